"""Pandolfo and Winkelmann's 2020 slides on Oklahoma."""
