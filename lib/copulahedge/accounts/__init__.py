"""Contracts, cash, funding, rolls and liquidation. It knows no model, and places no order."""
