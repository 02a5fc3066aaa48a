"""The yearly step, the budget, and the one loop that drives them."""
