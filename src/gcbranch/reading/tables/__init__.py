"""Named columns from text, workbooks and DataFrames, whatever they are about."""
