"""From files, workbooks and data frames to tables of values."""
