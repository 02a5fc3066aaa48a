"""A reform: a list of levers, all announced without warning at the start of year 0."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from olg.errors import InputError
from olg.inputs.base import Section
from olg.inputs.levers import AnyLever
from olg.inputs.limits import MOST_LEVERS
from olg.inputs.messages import validate
from olg.inputs.tiered.levers import Dated

# A second copy of one of these, for the same people and years, would contradict the first.
_ONLY_ONCE = {
    *("close_plan", "freeze_cola", "reduce_accruals", "cut_benefits", "raise_retirement_age"),
    *("set_discount_rate", "set_public_wage_risk", "set_equity_share", "set_commitment"),
    *("set_amortization", "cap_surplus", "set_funding_policy"),
}
_IN_VERSION_1 = _ONLY_ONCE | {"change_public_wages", "change_member_contribution", "issue_bond"}
Levers = tuple[Annotated[AnyLever, Field(discriminator="lever")], ...]


def _reach(lever: AnyLever) -> tuple[Any, ...]:
    if isinstance(lever, Dated):
        return lever.lever, lever.start, lever.groups, lever.tiers
    return (lever.lever,)


class Reform(Section):
    """A named list of levers. With none, it is no reform.

    `paper_levers` stand in for them on the paper's plan, which has no tiers.
    """

    format_version: Literal[1, 2] = 1
    name: str = "Unnamed reform"
    description: str = ""
    assumed: tuple[str, ...] = ()
    simplifications: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    levers: Levers = ()
    paper_levers: Levers | None = None

    def _within_limits(self, origin: str) -> Self:
        if len(self.levers) > MOST_LEVERS:
            raise InputError(
                f"{origin}: it has {len(self.levers):,} levers, and the limit is {MOST_LEVERS}. "
                "Merge those that repeat."
            )
        return self

    def with_levers(self, *levers: AnyLever) -> "Reform":
        """This reform with these levers in place of its own."""
        return self.model_copy(update={"levers": levers, "paper_levers": None})

    @model_validator(mode="after")
    def _levers_do_not_repeat(self) -> Self:
        if self.paper_levers is not None or any(
            lever.lever not in _IN_VERSION_1 or getattr(lever, "timing", None)
            for lever in self.levers
        ):
            object.__setattr__(self, "format_version", 2)
        if any(getattr(lever, "policy", "") == "custom" for lever in self.paper_levers or ()):
            raise ValueError("paper_levers cannot bring a custom rule. Put it in the economy")
        for (name, *_), count in Counter(map(_reach, self.levers)).items():
            if count > 1 and name in _ONLY_ONCE:
                raise ValueError(
                    f"the lever {name} appears {count} times, so the copies contradict or repeat "
                    "each other. Keep one."
                )
        return self


def one_bill(reforms: Sequence[Reform]) -> Reform:
    """Several reforms as one, with their levers in order."""
    if len(reforms) == 1:
        return reforms[0]
    table: dict[str, Any] = {
        key: tuple(item for reform in reforms for item in getattr(reform, key))
        for key in ("assumed", "simplifications", "sources", "levers")
    }
    if any(reform.paper_levers is not None for reform in reforms):
        parts = (r.levers if r.paper_levers is None else r.paper_levers for r in reforms)
        table["paper_levers"] = tuple(lever for levers in parts for lever in levers)
    table["name"] = name = " + ".join(reform.name for reform in reforms)
    table["description"] = " ".join(filter(None, (reform.description for reform in reforms)))
    return validate(Reform, table, name)._within_limits(name)
