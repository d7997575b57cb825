"""From a lab's files to a fit that needs no editing."""
