"""The shocks: returns, their nodes, their prices and their sampling."""
