"""What a fiscal note says of who bears the risk."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from olg.report.numbers import cell_text, money
from olg.report.wording import by_law, listed
from olg.studies.cost.budget import is_any

_YEAR_QUOTED = 20
_GUARANTEES = {
    "floor": "the least raise",
    "never_below_first": "the promise that no pension falls below its first amount",
    "cap": "the cap on raises",
    "most": "the limit on what members can be asked to pay",
    "least": "the least that members must pay",
}


def at_market_prices(dollars: float | None, last_year: int, safe_rate: float) -> str:
    """For the first page, of a bill whose cost one path cannot show; otherwise empty."""
    if dollars is None:
        return ""
    effect = "neither adds to what members get nor takes from it"
    if is_any(dollars):
        effect = f"{'costs' if dollars > 0 else 'saves'} employers about {money(abs(dollars))}"
    return (
        "But terms of this plan move with markets or prices, and no single path shows what that "
        f"costs. At market prices, which count bad years as well as good, the bill {effect}. That "
        "is the change in benefits, DC money, pay and payroll tax, less members' payments, over "
        f"the lives of today's members and of those hired through {last_year}, at a safe rate of "
        f"{safe_rate:.2%}."
    )


def who_bears_it(tables: Mapping[str, pd.DataFrame], last_year: int, own_rule: bool) -> list[str]:
    """From the tables of risk."""
    fans = tables["risk_by_year"]
    year = min(fans["fiscal_year"].min() + _YEAR_QUOTED - 1, last_year)
    then = fans[(fans["fiscal_year"] == year) & (fans["law"] != "change")].dropna()
    baseline = "without the bill" if own_rule else "under current law"
    whose = {"baseline": baseline, "reform": "under the bill"}

    def spans(figure: str, format: str, scale: float = 1.0) -> str:
        rows = then[then["figure"] == figure]
        if figure == "member_rate" and not rows["p95"].any():
            return ""
        ends = (scale * rows[["p5", "p95"]]).round(9).to_numpy()
        texts = (_span(low, high, format) for low, high in ends)
        return by_law(dict(zip(rows["law"], texts, strict=True)), whose, ", and ")

    sides = {
        "employers pay {}": spans("employer_cost_rate", ".1%"),
        "members pay {}": spans("member_rate", ".1%"),
    }
    sentences = []
    if rates := [words.format(span) for words, span in sides.items() if span]:
        sentences.append(
            f"Here is where nine outcomes in ten lie in fiscal {year}, over good and bad markets. "
            f"As a share of payroll, {'; '.join(rates)}."
        )
    if bought := spans("purchasing_power", "$", 100):
        sentences.append(
            f"By {year}, counting only yearly raises, each $100 of today's pensions buys {bought}."
        )
    return [*sentences, _in_all(tables["risk"], last_year), *_worth(tables, whose)]


def _span(low: float, high: float, format: str) -> str:
    """A rate that is sure keeps the digits that a statute gives it."""
    if low == high:
        return cell_text(low, format.replace(".1%", ".2%"))
    return " to ".join(dict.fromkeys(cell_text(end, format) for end in (low, high)))


def _in_all(risk: pd.DataFrame, last_year: int) -> str:
    paid: Mapping[Any, Any] = dict(risk[risk["figure"] == "total_employer_cost"].iloc[-1])
    is_change = paid["law"] == "change"
    low, high = (money(paid[end], is_change) for end in ("p5", "p95"))
    span = low if low == high else f"between {low} and {high}"
    effect = f"changes by {span}" if is_change else f"is {span}"
    if is_change and not is_any([paid["p5"], paid["p95"]]):
        effect = "stays as it is"
    return f"On nine paths in ten, what employers pay through {last_year} {effect}."


def _worth(tables: Mapping[str, pd.DataFrame], whose: Mapping[str, str]) -> Iterator[str]:
    market = tables["market_value"].set_index("figure").loc["market_liability"]
    laws = [law for law in whose if law in market]
    owed = by_law({law: money(market[law]) for law in laws}, whose, ", and ")
    if market[laws].notna().all():
        yield f"At market prices, the pensions earned so far are worth {owed}."
    guarantees = tables["guarantees"].itertuples(index=False)
    parts = [
        f"{_GUARANTEES[name]} {'gives' if dollars > 0 else 'costs'} them {money(abs(dollars))}"
        for name, law, today, later in guarantees
        if law == laws[-1] and is_any(dollars := today + later)
    ]
    if parts:
        under = f", {whose['reform']}" * (len(laws) > 1)
        yield f"Guarantees have a market price too. For members{under}, {listed(parts)}."
