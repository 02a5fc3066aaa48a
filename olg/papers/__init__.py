"""Replications of published work, and the authors' own conventions."""
