"""The order in which a bill's levers take effect, which never depends on how they are listed."""

from collections.abc import Sequence, Set
from itertools import combinations
from math import inf
from typing import Any, NamedTuple

from olg.errors import InputError, within
from olg.law import funding_levers, levers
from olg.law.base import Section
from olg.law.changes import ColaEdit
from olg.law.fields import FIRST_YEAR, LAST_YEAR
from olg.law.tiered.terms import CLEARS

_FUTURE_RETIREES = {"hires", "workers", "deferred"}
_EVERYONE = _FUTURE_RETIREES | {"retirees"}
_PEOPLE = {
    "new_hires": {"hires"},
    "workers": {"hires", "workers"},
    "future_retirees": _FUTURE_RETIREES,
    "retirees": {"retirees"},
}
# Within a year, terms are set first and then changed, so that no change is lost.
_STAGES = (
    *("reopen_plan", "amend", "hiring", "hiring into a new tier", "amend of a new tier"),
    *("change_cola", "freeze_cola", "relative", "pay_lump_sum"),
)


class _Claim(NamedTuple):
    """What a lever says that terms must be."""

    position: int
    keys: dict[str, Any]
    least_raise: float
    most_raise: float


def order_of(bill: Sequence[Section], first_year: int) -> list[int]:
    """The levers' positions, by start and then by stage. Those that contradict are refused.

    Within a stage the narrower come later, so that an exception overrides its rule.
    """
    starts = [levers.start_of(lever, first_year) for lever in bill]
    order: list[int] = []
    for start in sorted(set(starts)):
        together = {at: lever for at, lever in enumerate(bill) if starts[at] == start}
        if len(together) > 1:
            opened = {x.name for x in together.values() if isinstance(x, levers.NewTier)}
            ranked = sorted((_rank(lever, opened), at) for at, lever in together.items())
            together = {at: bill[at] for _, at in ranked}
            _refuse_contradictions(together, start)
        order += together
    return order


def _reach(lever: Any) -> list[Set[Any]]:
    """Its kinds of people, groups, tiers and years of retirement. No names mean all."""
    keys = vars(lever)
    retired = keys.get("retired_from") or FIRST_YEAR, keys.get("retired_before") or LAST_YEAR + 1
    names = (set(keys.get(name, ())) for name in ("groups", "tiers"))
    return [_PEOPLE.get(keys.get("applies_to", ""), _EVERYONE), *names, set(range(*retired))]


def overlap(first: Any, second: Any) -> bool:
    """Whether some member could be reached by both levers."""
    pairs = zip(_reach(first), _reach(second), strict=True)
    return all(not these or not those or these & those for these, those in pairs)


def is_exception(narrow: Any, wide: Any) -> bool:
    """Whether one lever is for only some of those whom the other is for."""
    inner, outer = _reach(narrow), _reach(wide)
    if inner[0] == _PEOPLE["new_hires"] != outer[0]:
        return True
    pairs = zip(inner, outer, strict=True)
    return inner != outer and all(not those or (these and these <= those) for these, those in pairs)


def _rank(lever: Any, opened: set[str]) -> tuple[Any, ...]:
    reach = _reach(lever)
    for_new_tier = reach[2] & opened
    match lever:
        case levers.NewTier() | levers.ClosePlan():
            stage = "hiring into a new tier" if for_new_tier else "hiring"
        case levers.Amend() if for_new_tier:
            stage = "amend of a new tier"
        case funding_levers.RampContributions(employer_rate=float()):
            stage = "amend"
        case _:
            stage = lever.lever if lever.lever in _STAGES else "relative"
    # A multiplier or a rate clears its steps, and the first may bring back members.
    given = lever.provisions if isinstance(lever, levers.Amend) else {}
    has_steps = any(name in given for cleared in CLEARS.values() for name in cleared)
    formula_first = ("multiplier" not in given, "member_rate" not in given and has_steps, has_steps)
    return _STAGES.index(stage), [-(len(x) or inf) for x in reach], formula_first, repr(lever)


def _refuse_contradictions(bill: dict[int, Any], start: int) -> None:
    claims = [claim for at, lever in bill.items() if (claim := _claim(at, lever))]
    for first, second in combinations(claims, 2):
        disputed = [name for name, x in first.keys.items() if second.keys.get(name, x) != x]
        if first.least_raise > second.most_raise or second.least_raise > first.most_raise:
            disputed.append("the size of the COLA")
        wide, narrow = bill[first.position], bill[second.position]
        if disputed and overlap(wide, narrow) and not is_exception(narrow, wide):
            with within("", "levers", second.position):
                raise InputError(
                    f"the levers {wide.lever} and {narrow.lever} contradict each other on "
                    f"{disputed[0]}, for the same people from {start}. Keep one, or give them "
                    "different starts, groups or tiers."
                )


def _claim(position: int, lever: Any) -> _Claim | None:
    keys: dict[str, Any] = {}
    least = -inf
    most = inf
    match lever:
        case levers.Amend():
            keys = lever.amended
            if cola := keys.get("cola"):
                least, most = cola.formula.extremes
        case levers.ChangeCola():
            keys = {name: x for name, x in lever.given.items() if name in ColaEdit.model_fields}
            least, most = keys.pop("at_least", least), keys.pop("at_most", most)
        case levers.FreezeCola(indexation=0, years=None, until_funded_ratio=None):
            most = inf if lever.share_of_raise else 0.0
        case funding_levers.RampContributions(employer_rate=float()):
            keys = {"employer_rate": object()}  # even equal rates would be added twice
        case _:
            return None
    timed = {name: (value, lever.phase_in_years) for name, value in keys.items()}
    return _Claim(position, timed, least, most)
