"""What is particular to the paper: its figures' needs, its table and its claims."""
