"""Builds plans with tiers from the Public Plans Data and the shipped terms."""
