"""Tuned, compiled loops over plain arrays. `olg.household.step` puts them in order."""
