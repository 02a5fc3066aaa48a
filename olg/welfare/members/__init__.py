"""The welfare of a tiered plan's members: some are solved, and the rest follow from them."""
