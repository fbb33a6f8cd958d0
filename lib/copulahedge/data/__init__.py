"""Prices from a file, the registry or an exchange, turned into aligned returns."""
