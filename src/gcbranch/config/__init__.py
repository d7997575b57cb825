"""The config: its sections, checked whole and resolved before anything runs."""
