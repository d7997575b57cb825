"""Analyses of one model. Like `core`, they touch no files and draw nothing."""
