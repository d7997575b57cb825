"""What users write: configs, grids, tables and matrices, read and checked."""
