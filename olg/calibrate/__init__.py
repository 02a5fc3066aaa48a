"""Public data in, a state's economy out."""
