"""A state's plans as one pool, in which each keeps its own fund, assumptions and funding rule."""

from collections.abc import Callable, Iterator
from typing import Any

from olg.errors import InputError, within
from olg.law.amend import enact
from olg.law.economy import Economy
from olg.law.memory import remembered
from olg.law.pool_summary import group_names, plan_of
from olg.law.reform import Reform

_IN_DOLLARS = ("issue_bond", "deposit")


def pool_under(
    economy: Economy, reform: Reform, apply: Callable[[Economy, Reform], Economy]
) -> Economy:
    """The pool, with the bill applied to each plan that it reaches."""
    with within(f"{economy.name} under {reform.name}"):
        for position, lever in enumerate(reform.levers):
            keys = dict(lever)
            with within("", "levers", position):
                if lever.lever in _IN_DOLLARS and keys["amount"] is not None:
                    _refuse_dollars(lever.lever, "amount", "share_of_unfunded")
                if keys.get("state_dollars"):
                    _refuse_dollars(lever.lever, "state_dollars", "state_rate")
        if any(lever.given.keys() & {"groups", "tiers"} for lever in reform.levers):
            # Only the whole pool can tell a misspelt name from another plan's.
            enact(economy.plan, reform.levers, economy.first_fiscal_year)
    # Each plan knows of the bill once any of it starts, though its own part starts later.
    enacted = reform.law_from(economy.first_law_year)
    reformed = []
    for plan in economy.pool:
        try:
            reformed.append(apply(plan, reaching(plan, reform).replaced(enacted=enacted)))
        except InputError as error:
            places: dict[Any, Any] = {
                ("levers", n): ("levers", at) for n, at in enumerate(reached(plan, reform))
            }
            faults = (
                fault._replace(path=places.get(fault.path[:2], fault.path[:2]) + fault.path[2:])
                for fault in error.faults
            )
            message = f"In {economy.name}, for {group_names(plan)[0]}: {error}"
            raise InputError(message, faults=faults) from None
    return economy.with_pool(reformed)


def _refuse_dollars(lever: str, key: str, instead: str) -> None:
    raise InputError(
        f"{lever} gives {key}, but not which plan's fund gets it. Give {instead}, or "
        "price it on one plan.",
        key,
    )


@remembered
def reaching(economy: Economy, reform: Reform) -> Reform:
    """The bill, without the groups and tiers that are another plan's."""
    return reform.with_levers(*reached(economy, reform).values())


def reached(economy: Economy, reform: Reform) -> dict[int, Any]:
    """Those levers, by their positions in the whole bill."""
    plan = plan_of(economy)
    groups = {name for group in plan.groups for name in group.names}
    tiers = {name for group in plan.groups for names in plan.tier_names(group) for name in names}

    def narrowed(levers: dict[int, Any], key: str, known: set[str]) -> Iterator[tuple[int, Any]]:
        for position, lever in levers.items():
            if not (named := getattr(lever, key, ())):
                yield position, lever
            elif own := tuple(name for name in named if name in known):
                yield position, lever.replaced(**{key: own})

    levers = dict(narrowed(dict(enumerate(reform.levers)), "groups", groups))
    tiers |= {lever.name for lever in levers.values() if lever.lever == "new_tier"}
    return dict(narrowed(levers, "tiers", tiers))
