"""Comparisons and fits. docs/contributing/architecture.md tells the way through a fit."""
