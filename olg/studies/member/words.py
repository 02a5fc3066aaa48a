"""What is said of one member."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from olg.law.current_law import percent
from olg.report.glossary import VALUES
from olg.report.numbers import NEGLIGIBLE, money
from olg.report.wording import TOO_CLOSE, by_law, listed, too_close
from olg.studies.evaluation.findings import change

Summary = Mapping[str, Any]

_WEALTH = (
    "Pension wealth is what she would have on leaving, in today's dollars: her pension's value at "
    "the safe rate, or a refund if that is more, and any cash balance or account. The replacement "
    "rate is her first pension, whenever it starts, plus a real annuity bought with the rest, over "
    "her last pay."
)
_TASTES = {"fitted": "the fitted", "tolerant": "the risk-tolerant", "paper": "the paper's"}
_UNDER = {law: f"under {name.lower()}" for law, name in VALUES["law"].items()}
_AGE_QUOTED = 80
_YEARS_AHEAD = 10  # for someone who is near that age already


def findings(
    summary: Summary, pension: pd.DataFrame, retirement_age: int, has_groups: bool
) -> list[str]:
    """The first is her answer. For someone at work, the last says what pension wealth is."""
    bought = list(_what_it_buys(summary, pension, retirement_age))
    if summary["reform_name"] is None:
        sentences = [*bought, *_in_place_of_a_pension(summary)]
    else:
        sentences = [_answer(summary), *bought, *_range(summary), *_made_up(summary)]
    sentences.append(_who(summary, has_groups))
    if "at_retirement" in summary:
        sentences += [_at_retirement(summary, retirement_age), _WEALTH]
    return sentences


def _about(dollars: float) -> str:
    """To three digits."""
    return money(float(f"{abs(dollars):.3g}"))


def _answer(summary: Summary) -> str:
    gain = summary["gain_pct"]
    if abs(gain) < NEGLIGIBLE:
        return "The bill leaves this member no better and no worse off, apart from any new tax."
    dollars = summary["gain_dollars"]
    amount = f"about {_about(dollars)}" if abs(dollars) >= 1 else "under $1"
    doubt = f", but it is {TOO_CLOSE}" * too_close(*summary.get("gain_range_pct", (0, 0)))
    return (
        f"For this member, the bill is like having {amount} {'more' if gain > 0 else 'less'} to "
        f"spend each year for life, {change(gain)}{doubt}."
    )


def _range(summary: Summary) -> Iterator[str]:
    low, high = summary.get("gain_range_pct", (0, 0))
    if max(-low, high) >= NEGLIGIBLE and f"{low:.2f}" != f"{high:.2f}":
        yield (
            "The answer is in today's dollars, and counts risk. For people with other tastes and "
            f"careers, it runs from {low:+.2f}% to {high:+.2f}%."
        )


def _what_it_buys(summary: Summary, pension: pd.DataFrame, retirement_age: int) -> Iterator[str]:
    """At first and later, since a bill may move either alone."""
    if pension.empty:
        return
    first = pension["age"].min()
    later = min(max(_AGE_QUOTED, first + _YEARS_AHEAD), pension["age"].max())
    quoted = pension[pension["age"].isin([first, later])]
    at_first, *then = (
        _amounts(rows, list(summary["pension_by_age"])) for _, rows in quoted.groupby("age")
    )
    stays = f"If this member stays until {retirement_age}, the"
    opening = stays if "at_retirement" in summary else "The"
    odds = " Brackets hold nine outcomes in ten." * any(quoted["p95"] > 1.005 * quoted["p5"])
    yield (
        f"{opening} yearly pension at {first} is worth {at_first}, in today's dollars."
        + "".join(f" At {later} it is worth {amounts}." for amounts in then)
        + odds
    )


def _amounts(at_one_age: pd.DataFrame, laws: list[str]) -> str:
    amounts = dict.fromkeys(laws, "nothing")
    for law, row in at_one_age.set_index("law").iterrows():
        low, middle, high = (_about(row[key]) for key in ("p5", "p50", "p95"))
        amounts[str(law)] = middle + f" ({low} to {high})" * (low != high)
    return by_law(amounts, _UNDER)


def _who(summary: Summary, has_groups: bool) -> str:
    someone = {"female": "a woman", "male": "a man"}.get(summary["sex"], "someone")
    someone += f" in the group '{summary['group']}'" * has_groups
    pension = money(summary.get("pension", 0))
    today = f"{summary.get('age')} at the end of fiscal {summary['year']}"
    pay = money(summary["pay"] or 0)
    facts = {
        "hired": f"is hired at {summary.get('hired_at')} in fiscal {summary.get('hired_in')}, "
        f"on {pay}",
        "working": f"is {today}, with {summary.get('service')} years of service and pay of {pay}",
        "left": f"is {today}, has left, and is owed {pension} a year from "
        f"{summary.get('starts_at')}, on the oldest tier's terms",
        "retired": f"is {today}, and draws {pension} a year, on the oldest tier's terms",
    }
    own = {"savings": "savings", "social_security": "Social Security"}
    given = [
        f"{name} of {money(summary[key])}" for key, name in own.items() if summary[key] is not None
    ]
    usual = [name for key, name in own.items() if summary[key] is None]
    means = [*given, *[f"the {listed(usual)} usual for such a person"] * bool(usual)]
    tax = f" The tax on pay is {percent(summary['tax_rate'])}." * (summary["status"] != "retired")
    return (
        f"This is {someone} who {facts[summary['status']]}. "
        f"The figures count {listed(means)}.{tax} Risk and the future are weighed by "
        f"{_TASTES.get(summary['preferences'], 'your own')} preferences."
    )


def _share(rate: float) -> str:
    """`rate` is NaN where the search ended, at half of pay or more."""
    return "over half of pay" if math.isnan(rate) else f"{abs(rate):.1%} of pay"


def _in_place_of_a_pension(summary: Summary) -> Iterator[str]:
    if "raise_needed" not in summary:
        return
    dc = summary["dc_rate_needed"]
    rise = summary["raise_needed"]
    instead = "earning no more pension, with the member's own contributions paid to an account"
    if dc <= 0 and not rise > 0:
        yield f"Even with nothing in return, this member would be no worse off {instead}."
    else:
        yield (
            f"This member would be as well off {instead}, if the employer added {_share(dc)} to "
            f"it, or paid a raise of {_share(rise)}."
        )


def _made_up(summary: Summary) -> Iterator[str]:
    if "raise_needed" not in summary or abs(summary["gain_pct"]) < NEGLIGIBLE:
        return
    dc, rise = (_share(summary[key]) for key in ("dc_rate_needed", "raise_needed"))
    if dc == rise == _share(math.nan):
        yield f"The change is worth {rise}, for as long as this member stays at work."
    elif summary["gain_pct"] < 0:
        yield (
            f"The loss would be made up by {dc} more from the employer in a DC account, or by a "
            f"raise of {rise}."
        )
    else:
        yield (
            f"To match the gain, current law would need {dc} more from the employer in a DC "
            f"account. This member would give up {rise} for it."
        )


def _at_retirement(summary: Summary, age: int) -> str:
    rows = summary["at_retirement"]
    payers = {"replacement_rate": "the plan", "social_security_replacement": "Social Security"}
    parts = []
    for key, payer in payers.items():
        shares = {law: f"{row[key]:.0%}" for law, row in rows.items()}
        if len(set(shares.values())) == len(shares):  # one that stays would hide a COLA's loss
            parts.append(f"{payer} replaces {by_law(shares, _UNDER)}")
    replaced = f" Of the last pay, in the first year after that, {'; '.join(parts)}." * bool(parts)
    if summary.get("age") == age - 1:
        return f"This member is taken to work this year, and then to retire.{replaced}"
    chance = rows["baseline"]["chance_of_staying"]
    return f"The chance of staying until {age} is {chance:.0%}.{replaced}"
