"""Readers of the files that users write: text, YAML, tables and matrices."""
