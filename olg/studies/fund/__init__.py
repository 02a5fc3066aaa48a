"""Funding rules compared on common paths of returns."""
