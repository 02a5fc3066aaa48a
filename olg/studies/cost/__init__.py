"""The fiscal note: what a bill costs, with no household solved."""
