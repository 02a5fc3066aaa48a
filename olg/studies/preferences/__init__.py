"""The named sets of preferences, and the fit of their patience."""
