"""A reform: a list of levers, which become law together and without warning."""

from collections.abc import Sequence
from operator import not_
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from olg.errors import InputError
from olg.law.base import Section, check
from olg.law.changes import SHARE_DIGITS, Dated
from olg.law.fields import FIRST_YEAR, LAST_YEAR, fiscal_year, key
from olg.law.levers import AnyLever, ClosePlan, needs_tiers, start_of
from olg.law.limits import MOST_LEVERS, plain_input
from olg.law.messages import validate
from olg.law.migrations import migrated

# A second copy of one of these, for the same people and years, would contradict the first.
_ONLY_ONCE = {
    *("close_plan", "freeze_cola", "reduce_accruals", "cut_benefits", "raise_retirement_age"),
    *("set_discount_rate", "set_public_wage_risk", "set_equity_share", "set_commitment"),
    *("set_amortization", "cap_surplus", "set_funding_policy"),
}
_WHOM = ("start", "groups", "tiers", "retired_from", "retired_before")
Lever = TypeVar("Lever")
Levers = tuple[Annotated[AnyLever, Field(discriminator="lever")], ...]


def pulled(reform: "Reform", kind: type[Lever]) -> Lever | None:
    """The reform's lever of a kind that cannot repeat, if it has it."""
    return next((lever for lever in reform.levers if isinstance(lever, kind)), None)


def repeated_lever(levers: Sequence[AnyLever]) -> str | None:
    """A complaint, if a lever that may appear only once does so more often."""
    by_reach: dict[tuple[Any, ...], list[AnyLever]] = {}
    for lever in levers:
        whom = _WHOM if isinstance(lever, Dated) else ()
        by_reach.setdefault((lever.lever, *map(vars(lever).get, whom)), []).append(lever)
    for (name, *_), copies in by_reach.items():
        if len(copies) == 1 or name not in _ONLY_ONCE:
            continue
        appears = f"the lever {name} appears {len(copies)} times"
        closed = [lever.share for lever in copies if isinstance(lever, ClosePlan)]
        if not closed:
            return f"{appears}, so the copies contradict or repeat each other. Keep one."
        if round(sum(closed), SHARE_DIGITS) > 1:
            return (
                f"{appears}, for {100 * sum(closed):g}% of new hires. Lower a share, or keep one."
            )
    return None


class Reform(Section):
    """A named list of levers. With none, it is no reform.

    `paper_levers` stand in for them on the paper's plan, which has no tiers.
    """

    format_version: Literal[2] = key(2, "A file with none is version 1, and is migrated")
    name: str = key("Unnamed reform", "The title in reports. A file's name stands in for it")
    description: str = key("", "A sentence or two")
    assumed: tuple[str, ...] = key((), "Figures that the sources do not confirm")
    simplifications: tuple[str, ...] = key((), "Ways in which the levers differ from the law")
    sources: tuple[str, ...] = key((), "References")
    enacted: int | None = fiscal_year(
        None,
        "First year in which contributions may move; by default its first start",
        exclude_if=not_,
    )
    levers: Levers = key((), "The changes, in any order")
    paper_levers: Levers | None = key(None, "They stand in for levers on the paper's plan")

    def _within_limits(self, origin: str) -> Self:
        if (count := max(len(self.levers), len(self.paper_levers or ()))) > MOST_LEVERS:
            raise InputError(
                f"{origin}: it has {count:,} levers, and the limit is {MOST_LEVERS}. "
                "Merge those that repeat."
            )
        return self

    @property
    def needs_tiers(self) -> bool:
        """Whether it has a lever that the paper's plan cannot take, and none in its place."""
        return self.paper_levers is None and any(map(needs_tiers, self.levers))

    @property
    def first_named_year(self) -> int | None:
        """The earliest `start` or `enacted` that it gives."""
        years = self.enacted, *(start_of(lever, 0) for lever in self.levers)
        return min(filter(None, years), default=None)

    def law_from(self, first_year: int) -> int:
        """The fiscal year in which it is first law, on a plan whose coming year is `first_year`."""
        starts = [start_of(lever, first_year) for lever in self.levers]
        return max(self.enacted or min(starts, default=first_year), first_year)

    def check_enacted(self, first_year: int) -> None:
        """Refuse a lever that starts before it is law. One with no start begins in `first_year`."""
        for lever in self.levers:
            start = start_of(lever, first_year)
            if start < (self.enacted or start):
                raise InputError(
                    f"enacted = {self.enacted} is after {start}, when {lever.lever} "
                    "starts. Enact it sooner, or give the lever a later start.",
                    "enacted",
                )

    def with_levers(self, *levers: AnyLever) -> "Reform":
        """This reform with these levers in place of its own."""
        return self.replaced(levers=levers, paper_levers=None)

    @model_validator(mode="before")
    @classmethod
    def _in_todays_format(cls, table: Any) -> Any:
        return migrated(plain_input(table))

    @check
    def _levers_agree(self) -> None:
        # `paper_levers` are checked where they are used, as a tiered plan never reads them.
        if any(getattr(lever, "policy", "") == "custom" for lever in self.paper_levers or ()):
            raise ValueError("paper_levers cannot bring a custom rule. Put it in the economy")
        if complaint := repeated_lever(self.levers):
            raise ValueError(complaint)
        self.check_enacted(LAST_YEAR)


def one_bill(reforms: Sequence[Reform]) -> Reform:
    """Several reforms as one, with their levers in order."""
    if len(reforms) == 1:
        return reforms[0]
    table: dict[str, Any] = {
        name: tuple(item for reform in reforms for item in getattr(reform, name))
        for name in ("assumed", "simplifications", "sources", "levers")
    }
    if any(reform.paper_levers is not None for reform in reforms):
        parts = (r.levers if r.paper_levers is None else r.paper_levers for r in reforms)
        table["paper_levers"] = tuple(lever for levers in parts for lever in levers)
    first = min(reform.law_from(FIRST_YEAR) for reform in reforms)
    if any(reform.enacted == first for reform in reforms):
        table["enacted"] = first
    table["name"] = name = " + ".join(reform.name for reform in reforms)
    table["description"] = " ".join(filter(None, (reform.description for reform in reforms)))
    return validate(Reform, table, name)._within_limits(name)
