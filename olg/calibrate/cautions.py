"""Says where the plans differ from the model's baseline, and which figures are in doubt."""

from collections.abc import Iterator

from olg.calibrate import figures
from olg.calibrate.log import CalibrationLog
from olg.calibrate.plans import Report
from olg.calibrate.screening import ASSUMED_RETURN, LIABILITY
from olg.calibrate.strays import breaks_with

# For each key: its column, the baseline's choice, the others by code, and a setting for them.
_AMORTIZATION: dict[str, tuple[str, str, dict[float | None, str], str]] = {
    "method": (
        "FundingMethCode1_GASB",
        "level dollar",
        {1: "level percent of pay"},
        "level_percent",
    ),
    "period": ("FundingMethCode2_GASB", "open", {2: "fixed", 3: "closed"}, "closed"),
}
# Boards do change these at a stroke, so a larger change between years is kept, but in doubt.
_LARGEST_CHANGE = {
    "plan.equity_share": (figures.risky_share, "the risky share", 0.15, ".0%"),
    "funding.amortization_years": (figures.amortization_period, "the period in years", 8, "g"),
}


def _closed(row: Report) -> str | None:
    """The plan's name, if it was closed by then. PPD flags the years before a closing too."""
    plan = row.plan
    if closing := plan.closing_year():
        return plan.name if closing <= row.year else None
    if any(flag == 1 and when <= row.year for when, flag in plan.by_year("PlanClosed").items()):
        return f"{plan.name} (no closing date is given, so it may have been open in {row.year})"
    return None


def add_cautions(log: CalibrationLog, rows: list[Report], state_name: str) -> None:
    """Note closed plans, local plans and amortization that the baseline does not follow."""
    if closed := ", ".join(filter(None, map(_closed, rows))):
        log.notes.append(
            f"Already closed to new hires, but open in the model's baseline: {closed}. "
            "With --plans, a closed plan runs off."
        )
    if local := ", ".join(row.plan.name for row in rows if not row.plan.state_administered):
        log.notes.append(f"Run locally, but paid for in the model by all of {state_name}: {local}.")
    for name, (column, baseline, labels, setting) in _AMORTIZATION.items():
        key = f"funding.amortization_{name}"
        if others := ", ".join(
            f"{row.plan.name} ({label})"
            for row in rows
            if (label := labels.get(row.nearby(column)))
        ):
            log.adjust(
                key,
                f"The baseline's amortization is {baseline}. Not used: that of {others}. "
                f"To change it, set {key}={setting}.",
            )


def doubts(row: Report, assets: str) -> Iterator[tuple[str, str]]:
    """Each headline key that rests on a guess, a contradiction or an uncertain zero, and why."""
    plan = row.plan
    for column, key in {
        LIABILITY: "reported.liability",
        figures.ASSET_COLUMNS[assets]: "plan.funded_ratio",
        ASSUMED_RETURN: "plan.discount_rate",
        "actives_tot": "reported.active_members",
        "SocSecCovered": "social_security.public",
    }.items():
        value, when = row.borrow(column) or (None, 0)
        if when in plan.series(column).doubtful:
            yield key, plan.series(column).notes[when]
        elif value == 0 and plan.zero_filled:
            yield key, f"{column} of 0 may stand for a blank."
    for key, (read, what, limit, shown) in _LARGEST_CHANGE.items():
        values = plan.by_year(read)
        if (dated := row.borrow(read)) and (other := breaks_with(values, dated[1], limit)):
            change = f"{dated[0]:{shown}} in {dated[1]}, but {values[other]:{shown}} in {other}"
            yield key, f"{what} is {change}; kept as given."
    if assets == "market" and figures.partial_accounts(row):
        yield "plan.funded_ratio", f"the accounts of {row.year} look partial."
    if (stated := row.ActFundedRatio_GASB) and row.ActAssets_GASB and row.ActLiabilities_GASB:
        ratio = row.ActAssets_GASB / row.ActLiabilities_GASB
        if not any(0.8 < ratio * unit / stated < 1.25 for unit in (1, 100)):
            ours = f"ActAssets_GASB over {LIABILITY} is {ratio:.2f} in {row.year}"
            yield "plan.funded_ratio", f"{ours}, but ActFundedRatio_GASB is {stated:.2f}."
