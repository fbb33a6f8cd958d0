"""Grids of backtests, saved cell by cell, on this machine or a cluster."""
