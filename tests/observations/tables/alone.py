from observations.tables.reading.table import load_alone


def read_table(source, schema):
    table, warnings = load_alone(source, schema)
    return table.frame, warnings
