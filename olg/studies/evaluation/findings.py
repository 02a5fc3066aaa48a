"""An evaluation in a few plain sentences."""

from olg.report.numbers import NEGLIGIBLE, money
from olg.report.wording import listed
from olg.studies.evaluation.members import TOO_CLOSE, counted, spans_zero
from olg.studies.evaluation.record import Record

_CAUSES = {
    "benefits": "the change in pensions",
    "pay": "the change in pay and contributions",
    "tax_level": "the change in the mean tax",
    "tax_risk": "the change in tax risk",
    "interaction": "the way that the changes interact",
}
_GROUPS = {
    "public": ("today's members at work", "workers", "public"),
    "retirees": ("retirees", "retirees", "public"),
    "deferred": ("deferred members", "deferred", "public"),
    "new_hires": ("those hired in the next 45 years", "entrants", "public"),
    "private": ("taxpayers now at work", "workers", "private"),
}


def _size(percent: float) -> str:
    return f"{abs(percent):.{2 if abs(percent) >= 0.1 else 3}f}%"


def outcome(percent: float, dollars: float | None = None) -> str:
    """What a group does, as in "lose 1.92% ($5.94bn)"."""
    if abs(percent) < NEGLIGIBLE:
        return "neither gain nor lose"
    worth = ""
    if dollars is not None:
        # Dollars weigh people differently, so they can point the other way.
        against = "" if dollars * percent >= 0 else f"though in dollars they {_verb(dollars)} "
        worth = f" ({against}{money(abs(dollars))})"
    return f"{_verb(percent)} {_size(percent)}{worth}"


def _verb(amount: float) -> str:
    return "gain" if amount > 0 else "lose"


def change(percent: float) -> str:
    """As in "a loss of 7.66%"."""
    if abs(percent) < NEGLIGIBLE:
        return "no change"
    return f"a {'gain' if percent > 0 else 'loss'} of {_size(percent)}"


def findings(result: Record) -> list[str]:
    """Who gains, who loses, by how much and why; then the budget, and any doubt."""
    parts = (_workers, _ages_and_cause, _everyone_else, _budget, _doubts)
    return [text for part in parts if (text := " ".join(part(result)))]


def _members(result: Record) -> list[str]:
    """A tiered plan's headlines, each with its range."""
    summary, said = result.summary, []
    dollars = summary.get("welfare_dollars", {})
    for key in counted(result):
        if key not in _GROUPS:
            continue
        people, generation, sector = _GROUPS[key]
        low, high = summary.get("welfare_range_pct", {}).get(key, (0, 0))
        digits = 2 if max(-low, high) >= 0.1 else 3
        span = f"{low:+.{digits}f}% to {high:+.{digits}f}%"
        found = outcome(summary["welfare_pct"][key], dollars.get(generation, {}).get(sector))
        if spans_zero(summary, key):
            said.append(f"For {people} it is {TOO_CLOSE}: {span}.")
        else:
            ranged = f", in a range of {span}" if max(-low, high) >= NEGLIGIBLE else ""
            said.append(f"{people.capitalize()} {found}{ranged}.")
    said.append(_unit(bool(dollars)))
    return said + ["Ranges are over three sets of preferences."] * ("welfare_range_pct" in summary)


def _unit(with_dollars: bool) -> str:
    unit = "Percentages are of what people can spend in every remaining year of life"
    return unit + ("; dollars are totals in present value." if with_dollars else ".")


def _workers(result: Record) -> list[str]:
    if result.economy.is_tiered:
        return _members(result)
    gains = result.summary["welfare_pct"]
    dollars = result.summary.get("welfare_dollars", {}).get("workers", {})
    total = sum(dollars.values()) if dollars else None
    public, private = (outcome(gains[s], dollars.get(s)) for s in ("public", "private"))
    return [
        f"On average, today's public workers {public} and today's private workers {private}.",
        f"Taken together, they {outcome(gains['statewide'], total)}.",
        _unit(bool(dollars)),
    ]


def _ages_and_cause(result: Record) -> list[str]:
    summary, said = result.summary, []
    by_age = summary["welfare_pct_by_age"]
    sector = max(by_age, key=lambda name: max(map(abs, by_age[name].values()), default=-1))
    gains = by_age[sector]
    worst, best = min(gains, key=gains.get), max(gains, key=gains.get)
    if gains[best] - gains[worst] >= 2 * NEGLIGIBLE:
        said.append(
            f"Among {sector} workers the effect runs from {change(gains[worst])} at age {worst} "
            f"to {change(gains[best])} at age {best}."
        )
    causes = {
        name: _CAUSES[max(parts, key=lambda cause: abs(parts[cause]))]
        for name, parts in summary.get("decomposition", {}).items()
        if abs(summary["welfare_pct"][name]) >= NEGLIGIBLE
    }
    if len(causes) == 2 and causes["public"] == causes["private"]:
        said.append(f"In both sectors the largest force is {causes['public']}.")
    elif causes:
        forces = ", and ".join(f"{cause} for {name} workers" for name, cause in causes.items())
        said.append(f"The largest force is {forces}.")
    return said


def _everyone_else(result: Record) -> list[str]:
    summary, table = result.summary, result.generations
    if summary["workers_only"]:
        return ["Retirees and later generations were not counted, so costs passed on look free."]
    groups = zip(table["generation"], table["sector"], strict=True)
    gains = dict(zip(groups, table["gain_pct"], strict=True))
    later = summary["left_to_later_generations"]
    retirees = outcome(
        gains["retirees", "public"], summary["welfare_dollars"]["retirees"]["public"]
    )
    said = [
        f"The plan's retirees {retirees}.",
        "Of those who start work in the next 45 years, public workers "
        f"{outcome(gains['entrants', 'public'])} and private workers "
        f"{outcome(gains['entrants', 'private'])}.",
    ]
    if result.economy.is_tiered:
        taxpayers = outcome(gains["entrants", "private"])
        said = [f"Taxpayers who start work in the next 45 years {taxpayers}."]
    if abs(later) > 0.5:
        said.append(f"Generations after them {_verb(later)} {money(abs(later))} at market value.")
    stranded = summary.get("stranded_in_fund", 0.0)
    if abs(stranded) > max(0.01 * abs(later), 0.5):
        said.append(
            f"{money(abs(stranded))} {'more' if stranded > 0 else 'less'} ends up stranded in the "
            "fund, beyond the cost of all its benefits: the state may not withdraw it."
        )
    return said + compensation_test(result)


def compensation_test(result: Record) -> list[str]:
    """Whether winners could compensate losers, and any large gap in values that this rests on."""
    test = result.summary["compensation"]
    if max(test["winners_dollars"], -test["losers_dollars"]) <= 0.5:  # nobody is touched
        return []
    said = [
        f"Winners gain {money(test['winners_dollars'])} and losers lose "
        f"{money(-test['losers_dollars'])}, so the winners could "
        f"{'' if test['winners_could_compensate_losers'] else 'not '}compensate the losers."
    ]
    gaps = [
        f"{'new' if row.generation == 'entrants' else 'current'} {row.sector} "
        f"{'workers' if row.generation in ('workers', 'entrants') else 'retirees'} "
        f"{_verb(row.market_dollars)} {money(abs(row.market_dollars))}"
        for row in result.generations.itertuples()
        if abs(row.dollars - row.market_dollars) > 0.25 * test["winners_dollars"]
    ]
    if gaps:
        said.append(
            f"That counts what the reform is worth to people: at market prices, {listed(gaps)}."
        )
    return said


def _moves(before: str, after: str, rises: bool) -> str:
    if before == after:
        return f"stays at {before}"
    return f"{'rises' if rises else 'falls'} from {before} to {after}"


def _budget(result: Record) -> list[str]:
    old, new = result.summary["baseline"], result.summary["reform"]
    owed = _moves(
        money(old["liability"]), money(new["liability"]), new["liability"] > old["liability"]
    )
    tax = _moves(
        f"{old['tax_rate']:.2%}", f"{new['tax_rate']:.2%}", new["tax_rate"] > old["tax_rate"]
    )
    return [
        f"The plan's liability {owed}, and this year's wage tax, which pays for public salaries "
        f"and pensions, {tax}."
    ]


def _doubts(result: Record) -> list[str]:
    summary, said = result.summary, []
    if not summary["diagnostics"]["clean"]:
        said.append("Some accuracy checks failed: run at a finer accuracy before citing this.")
    errors = summary.get("numerical_error", {})
    for group, percent in summary["welfare_pct"].items():
        if errors.get(f"welfare_pct.{group}", 0) > abs(percent) >= NEGLIGIBLE:
            said.append(f"The {group} figure is within its numerical error of zero.")
    return said
