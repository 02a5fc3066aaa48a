"""Pandolfo and Winkelmann's 2022 inputs and results for every state."""
