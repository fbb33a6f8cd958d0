"""Figures. Presentation only: nothing that computes imports this package."""
