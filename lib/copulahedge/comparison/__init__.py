"""Stored results that take too long for a build: the comparisons of chapters 11 and 14."""
