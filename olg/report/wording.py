"""Words that any report may use."""

from collections.abc import Sequence

DISCLAIMER = "These are estimates from an economic model, not an actuarial valuation."


def heading(name: str) -> str:
    """A column's or a table's name, as words."""
    words = name.replace("_pct", ", %").replace("_", " ")
    return words[:1].upper() + words[1:] if name.isidentifier() else name


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
