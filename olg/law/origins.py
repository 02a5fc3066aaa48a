"""Where each of a tiered plan's figures came from, and the two parts of its grade."""

import json
import math
import zlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from olg.law.base import Section

if TYPE_CHECKING:
    from olg.law.economy import Economy

Standing = Literal["read", "reported", "inferred", "yours"]
Kind = Literal["reported", "model-labelled", "default", "fitted", "yours"]
SET_BY_USER = "Set by the user"
CORRECTED = "Corrected by the user"  # unlike a setting, it is her account of current law
# The largest gap to the reported liability, and the largest doubt, that each grade allows.
GRADES = {"A": 0.05, "B": 0.10, "C": 0.20, "D": math.inf}
# The terms by which the reading of a plan's law is measured. Every tier records them.
MAIN_TERMS = (
    *("multiplier", "normal", "early", "cola"),
    *("final_average_years", "vesting_years", "member_rate", "hired_from"),
)
_COLUMNS = ("kind", "source", "check", "effect", "address", "as_of")
_VALUED = ("plan.groups", "plan.fitted", "plan.changes")


class Origin(Section):
    """One figure's provenance, typed as [kind, source, check, effect, address, as_of]."""

    kind: Kind = Field(description="The kind of origin")
    source: str = Field(description="Where it came from")
    check: str = Field(default="", description="A checksum of the value, so that an edit shows")
    effect: float = Field(default=0.0, ge=0, description="Effect of a likely error on liability")
    address: str = Field(
        default="", description="Where it was read, or that page's key in `sources`"
    )
    as_of: int | None = Field(default=None, description="The year of that page, if it has one")

    @property
    def standing(self) -> Standing:
        """Read in a named source, taken from a compiler's table, inferred, or the user's."""
        if self.address:
            return "read"
        return self.kind if self.kind in ("reported", "yours") else "inferred"

    @property
    def citation(self) -> str:
        """Its source, with any date and address."""
        dated = f"{self.source} of {self.as_of}" if self.as_of else self.source
        return f"{dated}, {self.address}" if self.address else dated

    @model_validator(mode="before")
    @classmethod
    def _from_list(cls, row: Any) -> Any:
        is_row = isinstance(row, list | tuple) and len(row) <= len(_COLUMNS)
        return dict(zip(_COLUMNS, row, strict=False)) if is_row else row

    @model_serializer(mode="wrap")
    def _to_list(self, _: SerializerFunctionWrapHandler) -> list[Any]:
        row = [getattr(self, name) for name in _COLUMNS]
        while len(row) > _COLUMNS.index("effect") and not row[-1]:
            row.pop()
        return row


_YOURS = Origin(kind="yours", source=SET_BY_USER)
_UNRECORDED = Origin(kind="default", source="no source gives it")
_ABSENT = Origin(kind="reported", source="the sources of its formula give no such term")


def value_at(table: Any, key: str) -> Any:
    """What a key such as plan.groups.members.actives.count holds; None if it is left out.

    An entry of a list that has no name goes by its place, from 1, as in plan.changes.2.
    """
    for part in key.split("."):
        if isinstance(table, list):
            table = {
                item["name"] if isinstance(item, dict) and "name" in item else str(place): item
                for place, item in enumerate(table, 1)
            }
        table = table.get(part) if isinstance(table, dict) else None
    return table


def check_of(value: Any) -> str:
    """Six characters that change with the value."""
    return f"{zlib.crc32(json.dumps(value, sort_keys=True).encode()):08x}"[:6]


def as_they_stand(
    origins: Mapping[str, Origin], table: Mapping[str, Any], sources: Mapping[str, str]
) -> dict[str, Origin]:
    """The origins, with each figure that has been set or edited since marked as the user's."""
    chosen = [key for key, source in sources.items() if source in (SET_BY_USER, CORRECTED)]
    now = {}
    for key, origin in origins.items():
        was_set = any(_overlap(key, name) for name in chosen)
        differs = origin.check != check_of(value_at(table, key))
        if origin.address in sources:
            origin = origin.replaced(address=sources[origin.address])
        now[key] = _YOURS if was_set or differs else origin
    for name in chosen:  # a key that the plan was built without
        if name.startswith(_VALUED) and not any(_overlap(name, key) for key in origins):
            now[name] = _YOURS
    return now


def _overlap(key: str, other: str) -> bool:
    return f"{key}.".startswith(f"{other}.") or f"{other}.".startswith(f"{key}.")


def term_origin(
    economy: "Economy", key: str, group: str = "", tier: str = "", year: int | None = None
) -> Origin:
    """The origin of a tier's key, such as cola.cap, or else of a key such as funding.rate.

    It is that of the law before any bill, in fiscal `year`: by default the coming one.
    """
    plan = economy.plan_with(group)
    if not (origins := plan.origins):
        return _YOURS
    if tier:
        law: Any = plan.prior_law.plan
        changes = list(enumerate(law.changes, 1))
        own = law.group(group)
        called = next((names for names in law.tier_names(own) if names[0] == tier), (tier,))
        term = key.partition(".")[0]
        for place, change in reversed(changes):
            reaches = change.names_group(*own.names) and change.names_tier(*called)
            in_force = change.start <= (year or plan.first_fiscal_year)
            sets = term in change.provisions or (term == "cola" and change.edit_cola)
            if reaches and in_force and sets:
                return _holder(origins, f"plan.changes.{place}")
        place_of_tier = f"plan.groups.{group}.tiers.{tier}"
        found = _holder(origins, f"{place_of_tier}.{key}")
        formula = _holder(origins, f"{place_of_tier}.multiplier")
        return _ABSENT if found is _UNRECORDED and formula.standing != "inferred" else found
    if plan.calibration and plan.calibration.sources.get(key) in (SET_BY_USER, CORRECTED):
        return _YOURS
    return _holder(origins, key)


def _holder(origins: Mapping[str, Origin], key: str) -> Origin:
    """That of the key, or else of the nearest table that holds it."""
    while key and key not in origins:
        key = key.rpartition(".")[0]
    return origins.get(key, _UNRECORDED)


def law_read(origins: Mapping[str, Origin]) -> float | None:
    """The grade's second part: the share of the main terms and funding rule that was read."""
    terms = [
        origin
        for key, origin in origins.items()
        if key == "funding.policy" or (".tiers." in key and key.rpartition(".")[2] in MAIN_TERMS)
    ]
    return sum(origin.standing == "read" for origin in terms) / len(terms) if terms else None


def edited(origins: Mapping[str, Origin]) -> list[str]:
    """The user's own figures about members and their pensions. The grade did not test them."""
    return [
        key for key, origin in origins.items() if origin.kind == "yours" and key.startswith(_VALUED)
    ]


def doubt(origins: Mapping[str, Origin]) -> float:
    """How far independent errors in the inputs would likely move the liability, as a share."""
    return math.hypot(*(origin.effect for origin in origins.values()))


def check_first(origins: Mapping[str, Origin]) -> str | None:
    """The key whose likely error moves the liability most."""
    doubted = [key for key, origin in origins.items() if origin.effect]
    return max(doubted, key=lambda key: origins[key].effect, default=None)


def gap_to_reported(name: str, valued: Mapping[str, float], reported: Mapping[str, float]) -> float:
    """Ours over the actuary's, less one; zero if either is missing."""
    return valued[name] / reported[name] - 1 if valued.get(name) and reported.get(name) else 0.0


def grade(
    origins: Mapping[str, Origin], unfitted: Mapping[str, float], reported: Mapping[str, float]
) -> str | None:
    """The first part, its fit: A to D, by the worst of the doubt and the gaps to its actuary.

    The normal cost's gap counts for half, and A needs the plan's own census. The gaps were measured
    as the plan was built, so one whose members or terms have been edited has no grade.
    """
    if edited(origins):
        return None
    liability, cost = (
        abs(gap_to_reported(name, unfitted, reported)) for name in ("liability", "normal_cost_rate")
    )
    worst = max(doubt(origins), liability, cost / 2)
    in_totals = any(".actives." in key for key in origins)
    generic = in_totals and not any(key.endswith(".actives.shape") for key in origins)
    return next(letter for letter in "ABCD"[generic:] if worst <= GRADES[letter])
