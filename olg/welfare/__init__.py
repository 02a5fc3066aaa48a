"""Consumption equivalents, and what explains them."""
