"""Words that the terminal and the reports share."""

from collections.abc import Sequence

DISCLAIMER = "These are estimates from an economic model, not an actuarial valuation."
UNIT = "Gains are in percent of consumption in every remaining year of life; losses are negative."
TAX_BASE = "The wage tax pays for public salaries as well as pensions."

GENERATIONS = {
    "workers": "Today's {} workers",
    "retirees": "Today's {} retirees",
    "entrants": "New {} workers, next 45 years",
    "migrants": "Later migrants (market value)",
    "later": "All later generations (market value)",
}
CAUSES = {
    "benefits": "Pensions",
    "pay": "Pay and contributions",
    "tax_level": "Mean tax",
    "tax_risk": "Tax risk",
    "interaction": "Interaction",
}


def heading(name: str) -> str:
    """A column's or a table's name, as words."""
    words = name.replace("_pct", ", %").replace("_", " ")
    return words[:1].upper() + words[1:] if name.isidentifier() else name


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
