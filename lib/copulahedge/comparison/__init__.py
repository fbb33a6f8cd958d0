"""Stored results that take too long for a build: the comparison of every model on eight pairs."""
