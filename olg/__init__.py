"""Who gains and who loses from a U.S. state pension reform, and by how much."""

__version__ = "0.1.0"
