"""The funded ratio at which a plan settles."""
