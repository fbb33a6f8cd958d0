"""Notebooks, slides and a PDF, made from the built book. See docs/course.md."""
