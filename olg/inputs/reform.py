"""A reform: a list of levers, all pulled without warning at the start of year 0."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from olg.errors import InputError
from olg.inputs.base import Section
from olg.inputs.levers import AnyLever
from olg.inputs.limits import MOST_LEVERS

# These compound. A second copy of any other lever would contradict the first.
_REPEATABLE = {"change_public_wages", "change_member_contribution", "issue_bond"}


class Reform(Section):
    """A named list of levers. With none, it is no reform."""

    format_version: Literal[1] = 1
    name: str = "Unnamed reform"
    description: str = ""
    assumed: tuple[str, ...] = ()
    simplifications: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    levers: tuple[Annotated[AnyLever, Field(discriminator="lever")], ...] = ()

    def _within_limits(self, origin: str) -> Self:
        if len(self.levers) > MOST_LEVERS:
            raise InputError(
                f"{origin}: it has {len(self.levers):,} levers, and the limit is {MOST_LEVERS}. "
                "Merge those that repeat."
            )
        return self

    def with_levers(self, *levers: AnyLever) -> "Reform":
        """This reform with these levers in place of its own."""
        return self.model_copy(update={"levers": levers})

    @model_validator(mode="after")
    def _levers_do_not_repeat(self) -> Self:
        for name, count in Counter(lever.lever for lever in self.levers).items():
            if count > 1 and name not in _REPEATABLE:
                raise ValueError(
                    f"the lever {name} appears {count} times, so the copies contradict or repeat "
                    "each other. Keep one."
                )
        return self
