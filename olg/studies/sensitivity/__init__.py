"""How gains move with each uncertain input."""
