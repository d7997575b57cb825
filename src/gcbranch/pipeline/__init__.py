"""The jobs of the workflow: their plan, their frozen specifications and their files."""
