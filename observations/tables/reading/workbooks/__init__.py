"""Read .xlsx workbooks. openpyxl is imported only when one is opened."""
