"""The comparison of every model on eight pairs, which is too slow to run with the book.

``python -m copulahedge.comparison`` computes it and stores a summary, which `stored.load` reads.
"""
