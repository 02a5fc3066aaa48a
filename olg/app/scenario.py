"""Turns what the page sends into a plan and a bill. It opens no file that they name, and refuses
funding rules in Python."""

from collections.abc import Callable
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Literal

from pydantic import Base64Bytes

from olg.app.own_plan import NEW, Corrections, Table, corrected, no_file, refuse_python
from olg.errors import InputError, within
from olg.law.base import Section
from olg.law.current_law import plans_of, require_tiers
from olg.law.economy import Economy, Provenance
from olg.law.messages import validate
from olg.law.reform import Reform
from olg.readers.loading import load_economy, load_reform, shipped_reforms
from olg.readers.plan_files import completed
from olg.readers.shipped_plans import find_plan


class Question(Section):
    """One job for a worker. A plan or a bill is a shipped name, or the tables of a file."""

    job: str = ""
    plan: str | Table = ""
    corrections: Corrections = []  # noqa: RUF012
    bill: str | Table | None = None
    funding: Table | None = None
    basis: Literal["assumed", "one_point_less", "one_point_more", "safe"] = "assumed"
    through: int | None = None  # the last fiscal year of the note's totals
    preferences: str | None = None
    accuracy: Literal["draft", "standard", "fine"] = "standard"
    ranges: bool = True
    member: Table = {}  # noqa: RUF012
    state: str = ""  # whose plans are compared; by default all
    study: Literal["cost", "evaluate", "member", "bill", "plan"] = "cost"  # the last two are files
    format: Literal["html", "xlsx", "pdf"] = "html"
    files: dict[str, Base64Bytes] = {}  # noqa: RUF012  # an upload, by name
    wanted: str = ""  # what she chose to upload: "plan", "bill", or a key of a group
    groups: tuple[str, ...] = ()  # the one that a table is for, then the rest
    life_table: Table = {}  # noqa: RUF012  # the entry whose `rates` are wanted

    def __hash__(self) -> int:
        return hash(repr(self))

    def only(self, *keys: str) -> "Question":
        """Its economy and these keys, by which a worker finds what it has already worked out."""
        keys += ("plan", "corrections", "funding", "preferences")
        return Question.model_construct(**{key: getattr(self, key) for key in keys})

    @property
    def economy(self) -> Economy:
        """The plan, under the chosen funding rule and preferences."""
        return _economy(self.only())

    @property
    def own_plan(self) -> Economy:
        """The plan with her corrections alone."""
        return self.replaced(funding=None, preferences=None).economy

    @property
    def reform(self) -> Reform | None:
        """The bill, if there is one."""
        return None if self.bill is None else self.required_reform

    @property
    def required_reform(self) -> Reform:
        """The bill, for a job that needs one."""
        if self.bill is None:
            raise InputError("There is no bill yet. Add a provision.")
        with within("", "bill"):
            return read_bill(self.bill)

    @property
    def solving(self) -> Table:
        """The options of a study that solves households."""
        return {"accuracy": self.accuracy, "ranges": self.ranges}

    @property
    def settings(self) -> Table:
        """Those that put both laws under the chosen funding rule.

        They go key by key, so that each plan of a pool keeps its own value of a key left blank.
        """
        return {f"funding.{key}": x for key, x in (self.funding or {}).items() if x is not None}


@lru_cache(8)
def _economy(question: Question) -> Economy:
    if question.funding is None and question.preferences is None:
        return _own_plan(question.plan, question.corrections)
    economy = question.own_plan
    if question.funding is not None:
        refuse_python(given := dict(question.funding))
        policy = str(given.pop("policy", ""))
        with within("", "funding"):
            for plan in plans_of(economy):
                plan.funding.adopt(policy, given)
        economy = _with_a_record(economy)
    return load_economy(economy, question.settings, preferences=question.preferences)


def _with_a_record(economy: Economy) -> Economy:
    """A plan's `calibration` is where it is recorded that a funding rule is the user's."""
    pool = tuple(map(_with_a_record, economy.pool))
    return economy.replaced(pool=pool, calibration=economy.calibration or Provenance())


def _own_plan(plan: str | Table, corrections: Corrections) -> Economy:
    if not corrections and plan != NEW:
        return read_plan(plan)
    economy = None if plan == NEW else Question(plan=plan).economy
    with within("", "own"):
        return corrected(economy, corrections)


def read_plan(plan: str | Table, find: Callable[[str], Path] = no_file) -> Economy:
    """A shipped plan, or one from tables."""
    if isinstance(plan, str):
        return load_economy("{}@{}".format(*find_plan(plan)))
    refuse_python(plan)
    economy = validate(Economy, completed(deepcopy(plan), Path("The plan"), find))
    require_tiers(economy, "The workbench")
    return load_economy(economy)


def read_bill(bill: str | Table) -> Reform:
    """A shipped bill, or one from tables."""
    if isinstance(bill, str):
        if bill not in shipped_reforms():
            raise InputError(f"No shipped bill is named {bill!r:.60}.")
        return load_reform(bill)
    refuse_python(bill)
    return validate(Reform, bill)._within_limits("The bill")


def as_written(reform: Reform) -> Table:
    """A bill's tables for the page, with only the keys that its file gave."""
    given = reform.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return {"name": reform.name, "levers": []} | given
