"""What a pool of plans shows as its own: one state's households, and its plans' terms together.

Money never comes from this summary. Each plan of the pool is valued and funded by itself.
"""

from collections.abc import Collection, Sequence
from statistics import fmean
from typing import TYPE_CHECKING, Any, cast

from olg.errors import InputError
from olg.law.origins import SET_BY_USER
from olg.law.tiered.group import refuse_repeats, refuse_unknown
from olg.law.tiered.plan import Fitted, TieredPlan

if TYPE_CHECKING:
    from olg.law.economy import Economy

_SAME_IN_ALL = ("year", "preferences", "retirement", "demography", "accounts")
_FROM_THE_FIRST = (*_SAME_IN_ALL, "markets", "wages", "social_security", "funding")
_ONE_MARKET = ("risk_free_rate", "equity_premium", "equity_sd")
_LEAST_GRADED_SHARE = 0.05  # of the liability


def plan_of(economy: "Economy") -> TieredPlan:
    """The plan of one of a pool's economies."""
    return cast(TieredPlan, economy.plan)


def group_names(economy: "Economy") -> list[str]:
    """The groups of one of a pool's economies."""
    return [group.name for group in plan_of(economy).groups]


def plan_name(economy: "Economy") -> str:
    """What a pool calls one of its plans: CA-PERS, if its groups are "CA-PERS safety" and so on."""
    names = group_names(economy)
    codes = {name.partition(" ")[0] for name in names}
    return codes.pop() if len(codes) == 1 < len(names) else ", ".join(names)


def check_pool(pool: Sequence["Economy"], supplements: Collection[str]) -> None:
    """Refuse plans that one state's taxpayers could not all be paying for."""
    first = pool[0]
    for economy in pool:
        if economy.pool or not economy.is_tiered:
            raise InputError(f"'{economy.name}' cannot be in a pool, which holds plans with tiers")
        differing = [key for key in _SAME_IN_ALL if getattr(economy, key) != getattr(first, key)]
        differing += [
            f"markets.{key}"
            for key in _ONE_MARKET
            if getattr(economy.markets, key) != getattr(first.markets, key)
        ]
        if differing:
            raise InputError(
                f"'{economy.name}' and '{first.name}' differ in {differing[0]}, which the plans of "
                "a pool must share"
            )
    names = [name for economy in pool for name in group_names(economy)]
    refuse_repeats("groups", names)
    refuse_unknown("supplements: the pool has no later group", supplements, names[1:])


def pool_sections(pool: Sequence["Economy"], supplements: Collection[str]) -> dict[str, Any]:
    """The sections of the pool's economy, but for its `calibration`."""
    plans = [plan_of(economy) for economy in pool]
    weights = _weights(pool)
    assets = [plan.assets for plan in plans]

    def for_its_groups(kind: str) -> tuple[Any, ...]:
        return tuple(
            term.replaced(groups=term.groups or tuple(group_names(economy)))
            for economy in pool
            for term in getattr(economy.plan, kind)
        )

    factors = {
        name: round(fmean([getattr(plan.factors, name) for plan in plans], weights), 4)
        for name in Fitted.model_fields
    }
    summary = {
        "discount_rate": round(fmean([plan.discount_rate for plan in plans], weights), 8),
        "assets": sum(assets),
        "equity_share": fmean([p.equity_share for p in plans], assets if any(assets) else None),
        "fitted": Fitted(**factors),
        "groups": tuple(group for plan in plans for group in plan.groups),
        "changes": for_its_groups("changes"),
        "awards": for_its_groups("awards"),
        "buyouts": for_its_groups("buyouts"),
    }
    return {key: getattr(pool[0], key) for key in _FROM_THE_FIRST} | {
        "plan": plans[0].replaced(**summary),
        "pool": tuple(pool),
        "supplements": tuple(supplements),
    }


def pool_record(pool: Sequence["Economy"], supplements: Collection[str]) -> dict[str, Any]:
    """The pool's `calibration`: its plans' notes, and the sums of what they report."""
    records = {plan_name(each): each.calibration for each in pool if each.calibration}
    if len(records) < len(pool):
        return {"method": "pooled plans"}
    plans_noted: dict[str, list[str]] = {}
    for name, record in records.items():
        for note in record.notes:
            plans_noted.setdefault(note, []).append(name)
    reported = {}
    for figure in ("liability", "payroll", "actives", "retirees"):
        counted = [
            x for name, x in records.items() if figure == "liability" or name not in supplements
        ]
        if all(figure in record.reported for record in counted):
            reported[figure] = sum(record.reported[figure] for record in counted)
    first, *others = records.values()
    sources = first.sources | dict.fromkeys(("plan", "reported"), "The pooled plans' sum or mean")
    sources["funding"] = "The first plan's. Each of the others has its own"
    for record in others:
        sources |= {key: source for key, source in record.sources.items() if source == SET_BY_USER}
    return {
        "state": first.state,
        "year": first.year,
        "method": "pooled plans",
        "notes": [f"{', '.join(names)}: {note}" for note, names in plans_noted.items()],
        "reported": reported,
        "sources": sources,
    }


def pool_grade(pool: Sequence["Economy"]) -> str | None:
    """The lowest grade among the plans that matter to its total; none if one of those has none."""
    weights = _weights(pool)
    least = min(_LEAST_GRADED_SHARE * sum(weights), max(weights))
    grades = [each.grade for each, weight in zip(pool, weights, strict=True) if weight >= least]
    return None if None in grades else max(map(str, grades))


def _weights(pool: Sequence["Economy"]) -> list[float]:
    """Reported liabilities, or head counts if a plan reports none."""
    reported = [each.calibration and each.calibration.reported.get("liability") for each in pool]
    if all(reported):
        return cast(list[float], reported)
    return [sum(group.members for group in plan_of(each).groups) for each in pool]
