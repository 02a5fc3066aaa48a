"""The state budget and the fund, simulated exactly or placed on a lattice."""
