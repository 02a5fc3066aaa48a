"""Prices many reforms in many economies, on this machine's cores or on a cluster."""

from olg.studies.sweep.run import sweep

__all__ = ["sweep"]
