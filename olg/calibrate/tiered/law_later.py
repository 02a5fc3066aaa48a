"""Keeps a plan's dated terms true as a year passes, and lets later laws join it."""

from collections.abc import Callable

from olg.calibrate.tiered.draft import Table
from olg.errors import InputError, suggest
from olg.law.funding import Funding
from olg.law.later_laws import DATED_TERMS
from olg.law.messages import validate


def enact_laws(table: Table, year: int) -> list[str]:
    """Move the laws of `year` into the plan, each term with its law's origin, and name them."""
    plan = table["plan"]
    origins = table["calibration"]["origins"]
    names = []
    for place, law in enumerate(table.get("later_laws", ()), 1):
        if law["enacted"] != year:
            continue
        names.append(law["name"])
        keys = [f"funding.{key}" for key in law.get("funding", ())]
        if settings := law.get("funding"):  # as a bill would set them
            funding = validate(Funding, table["funding"], table["name"])
            adopted = funding.adopt(settings.get("policy", funding.policy), settings)
            table["funding"] = adopted.model_dump(mode="json")
        for kind in DATED_TERMS:
            for term in law.get(kind, ()):
                plan.setdefault(kind, []).append(term)
                keys.append(f"plan.{kind}.{len(plan[kind])}")
        for tier in law.get("tiers", ()):
            for group in _joined(plan["groups"], tier.pop("group", None), law["name"]):
                group["tiers"].append(dict(tier))
                keys.append(f"plan.groups.{group['name']}.tiers.{tier['name']}")
        if origin := origins.get(f"later_laws.{place}"):
            origins |= {key: list(origin) for key in keys}
    _keep(table, "later_laws", origins, "later_laws", lambda law: law["enacted"] != year)
    return names


def _joined(groups: list[Table], name: str | None, law: str) -> list[Table]:
    if joined := [group for group in groups if name in (None, group["name"])]:
        return joined
    hint = suggest(str(name), [group["name"] for group in groups])
    raise InputError(f"'{law:.60}' opens a tier in '{name}', but there is no such group. {hint}")


def end_freezes(table: Table, year: int) -> None:
    """Fiscal `year` began at the funded ratio that a COLA waited for, so its wait is over."""
    for freeze in (change.get("freeze", {}) for change in table["plan"]["changes"]):
        if freeze.pop("until_funded_ratio", None) is not None:
            freeze["through"] = min(freeze.get("through", year), year)


def pass_year(table: Table, year: int, unfunded: float) -> None:
    """Fiscal `year` is over. What was said of "the coming year" or "today" gets its date or sum."""
    plan = table["plan"]
    for kind in ("bonds", "deposits", "ramps"):
        for term in plan.get(kind, ()):
            term["start"] = term.get("start") or year
            if (share := term.pop("share_of_unfunded", None)) is not None:
                term["amount"] = round(share * max(unfunded, 0.0))
    terms = [*plan.get("changes", ()), *(t for group in plan["groups"] for t in group["tiers"])]
    for cola in (term["cola"] for term in terms if "cola" in term):
        if cola.get("first_dollars_indexed"):
            cola.setdefault("first_dollars_year", year)
    for award in plan.get("awards", ()):
        if award["start"] <= year:
            award["paid_through"] = year
        if not award.get("later_retirees"):  # it is for those who had retired when the year began
            before = max(year, award.get("retired_from", year)) + 1
            award["retired_before"] = min(award.get("retired_before", before), before)

    def still_pays(award: Table) -> bool:
        return bool(
            award["start"] + award.get("years", 1) + award.get("phase_in_years", 1) - 2 > year
        )

    if not plan.get("earlier_laws"):  # which name awards by their places
        _keep(plan, "awards", table["calibration"]["origins"], "plan.awards", still_pays)


def _keep(
    holder: Table, name: str, origins: Table, key: str, wanted: Callable[[Table], bool]
) -> None:
    """Drop entries from a list. Origins go by place, so those of the others move up."""
    entries = holder.pop(name, [])
    rows = [origins.pop(f"{key}.{place}", None) for place in range(1, len(entries) + 1)]
    for entry, origin in zip(entries, rows, strict=True):
        if wanted(entry):
            holder.setdefault(name, []).append(entry)
            if origin:
                origins[f"{key}.{len(holder[name])}"] = origin
