"""The layouts in which tables are published, brought to one row for each observation."""
