"""The lifecycle solver and the distribution of wealth. It knows nothing of pensions."""
