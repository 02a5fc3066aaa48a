"""Prices many reforms in many economies, on this machine's cores or on a cluster."""
