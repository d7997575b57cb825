"""observations → question → answer → tables. docs/architecture.md tells the way through a fit."""
