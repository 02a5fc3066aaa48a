"""What every report of gains says about their unit, and about the model."""

from collections.abc import Mapping
from typing import Any

UNIT = "Gains are in percent of consumption in every remaining year of life; losses are negative."

GENERATIONS = {
    "workers": "Today's {} workers",
    "retirees": "Today's {} retirees",
    "deferred": "Today's deferred members",
    "entrants": "New {} workers, next 45 years",
    "migrants": "Later migrants",
    "later": "All later generations",
    "federal": "The federal government (Social Security)",
    "lenders": "Lenders, beyond the safe rate",
    "expenses": "Running the plan (nobody's gain)",
    "stranded": "Stranded in the fund (nobody's gain)",
}
MARKET_VALUE = (
    "Market value is the price today of the change in a group's pay, pensions and taxes. A bill "
    "only moves it between groups. Each is priced from its own flows, so a total near zero is a "
    "check. In a real plan, the taxes of those not yet hired are counted with private workers'."
)
WORTH = (
    "Worth to them is the one sum today that people would like as much, or that would make up for "
    "their loss. It does not add up across generations, since the young cannot borrow."
)
OLD_WORTH = (
    "In this earlier result, worth to them is a flat cut in a worker's tax that she would like as "
    "much, and later generations' market value is what the others leave."
)
_LIMITS = (
    "One flat tax on wages balances the budget each year. Other spending does not respond.",
    "Pensions are always paid: the state never defaults, and courts undo no reform.",
    "Stock returns are independent from year to year and of wages. Reforms do not move prices.",
    "Households cannot borrow, buy annuities or leave bequests on purpose. So the young value pay "
    "today far above a distant pension, and may gain from a swap that loses market value.",
    "Nobody holds stocks before 20, so the young gain from a fund that holds them.",
)
_OF_A_CENSUS = (
    "A member leaves by the plan's own rates, and then earns the same pay in private work until "
    "65, beside any pension. Nobody values time off work.",
    "Nobody changes hours or state because of a bill.",
    "A census has no earnings histories or savings: both are simulated.",
    "Surprises in inflation move only pensions in pay. Pensioners' gains count that risk, but "
    "taxpayers' gains take each raise at its mean over inflation.",
    "A raise that moves is approximated if it is simple, delayed or limited.",
)
_OF_ONE_CAREER = (
    "The plans of a state are merged into one, with one career length and one pension.",
    "Nobody changes job, hours, retirement date or state because of a reform.",
    "The baseline indexes pensions fully to inflation. Where a real plan does not, a "
    "COLA freeze is a what-if.",
)


def limits(has_census: bool) -> list[str]:
    """What the model leaves out."""
    return [*(_OF_A_CENSUS if has_census else _OF_ONE_CAREER), *_LIMITS]


def stamp(summary: Mapping[str, Any]) -> str:
    """What produced a result."""
    return f"olg {summary['olg_version']}, {summary['accuracy']} accuracy, seed {summary['seed']}"
