"""How long work says where it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # the step's name, steps done, steps in all


def silent(step: str, done: int, total: int) -> None:
    """Report to nobody."""
