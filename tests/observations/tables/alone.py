from observations.tables.reading.table import load_table


def read_table(source, schema):
    table, warnings = load_table(source, schema)
    return table.frame, warnings
