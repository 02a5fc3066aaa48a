"""Laws that were enacted after a plan's valuation. They wait until it is rolled to their year."""

from typing import Any

from pydantic import JsonValue, SerializerFunctionWrapHandler, model_serializer

from olg.law.base import Section
from olg.law.changes import Award, Buyout, Change
from olg.law.fields import REQUIRED, Name, fiscal_year, key
from olg.law.plan import Bond, Deposit, Ramp
from olg.law.tiered.provisions import Tier

DATED_TERMS = ("changes", "awards", "buyouts", "bonds", "deposits", "ramps")


class LaterTier(Tier):
    """A tier that a later law opens."""

    group: Name | None = key(None, "The group that it joins; by default every group")


class LaterLaw(Section):
    """Its terms join the plan's lists of the same names, at the end."""

    enacted: int = fiscal_year(REQUIRED, "It counts once the plan stands at this year or later")
    name: str = key(REQUIRED, "What the law is called", min_length=1, max_length=300)
    source: str = key("", "Where its terms were read")
    tiers: tuple[LaterTier, ...] = key((), "Tiers that it opens")
    changes: tuple[Change, ...] = key((), "As in [[plan.changes]]")
    awards: tuple[Award, ...] = key((), "As in [[plan.awards]]")
    buyouts: tuple[Buyout, ...] = key((), "As in [[plan.buyouts]]")
    bonds: tuple[Bond, ...] = key((), "As in [[plan.bonds]]")
    deposits: tuple[Deposit, ...] = key((), "As in [[plan.deposits]]")
    ramps: tuple[Ramp, ...] = key((), "As in [[plan.ramps]]")
    funding: dict[str, JsonValue] = key({}, "Keys of [funding] that it sets")

    some_of = ("tiers", *DATED_TERMS, "funding")

    @model_serializer(mode="wrap")
    def _leave_out_what_is_empty(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: item for name, item in dump(self).items() if item}

    def __hash__(self) -> int:
        return hash((self.enacted, self.name))
