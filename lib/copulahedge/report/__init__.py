"""Notebook pages and reports. Presentation only: nothing that computes imports this package."""
