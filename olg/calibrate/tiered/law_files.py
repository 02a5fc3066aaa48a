"""Reads the law of the shipped plans, which calibration/law holds term by term, with sources.

A term is `key = { value = ..., source = "id" }`. A bare value, or the source "inferred", means
that no source was found for it.

A file's tables are:

- `groups`: `name`, `also_called`, `occupation`, `share_of_actives` and `relative_pay`. By default
  there is one, `members`.
- `tiers`: A tier's keys, its `group`, and `enacted` if that was after 2022. `own_fund` says that
  PPD omits its members. A key left out comes from the compilers' tables, or is a default.
- A tier's `member_share`: As in a plan, but without `above`, which is worked out.
- `changes`, `awards`, `deposits`: `enacted`, `law`, `source` and the `terms`.
- `funding`: Keys of `[funding]`. `rate` is that of fiscal 2023.
- `figures`: Later reports, as `item`, `year`, `value` and `source`. A `raise` is the one that
  followed that year's return. Where a term looks back, returns also fill `plan.past_returns`.
- `cost_method`: A term, where the plan's is not entry age normal.
- `moving_terms`, `left_out`, `cautions`: Text, for what the keys cannot say. `olg show` lists the
  first two, and every result repeats the cautions.
"""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BaseModel, PlainValidator, ValidationInfo, model_validator

from olg.calibrate.tiered.draft import INFERRED, Source, Stated, Table
from olg.errors import InputError
from olg.law.base import Section
from olg.law.changes import Award, Change
from olg.law.fields import REQUIRED, Name, factor_key, fiscal_year, key, share_key
from olg.law.funding import Funding
from olg.law.messages import in_plain_words, validate
from olg.law.plan import Deposit
from olg.law.tiered.group import refuse_unknown
from olg.law.tiered.occupations import Occupation
from olg.law.tiered.provisions import Tier
from olg.resources import data_directory, read_shipped

ONE_GROUP = "members"
_LABELS = ("name", "also_called", "group", "occupation", "enacted", "own_fund")  # not terms
_KINDS = {
    "statute": "statute",
    "plan": "the plan's page",
    "official": "official page",
    "press": "press report",
}
_DATED: dict[str, type[Section]] = {"changes": Change, "awards": Award, "deposits": Deposit}


class _Page(Section):
    address: str = key(REQUIRED, "Where it is", min_length=1)
    kind: Literal["statute", "plan", "official", "press"]
    as_of: int | None = fiscal_year(None, "The year that it gives or implies")


def _cited(name: str, info: ValidationInfo) -> Source:
    """The file's [sources] are the context."""
    if name == "inferred":
        return INFERRED
    pages: Any = info.context
    refuse_unknown("[sources] has no", [str(name)], [*pages, "inferred"])
    page = validate(_Page, pages[name], f"sources.{name}")
    return Source("model-labelled", _KINDS[page.kind], 0.0, page.address, page.as_of)


class _Sourced(Section):
    source: Annotated[Source, PlainValidator(_cited)] = INFERRED
    note: str = ""


class _Term(_Sourced):
    value: bool | int | float | str | list[Any] | Table

    @model_validator(mode="before")
    @classmethod
    def _may_be_bare(cls, term: Any) -> Any:
        is_sourced = isinstance(term, dict) and term.keys() & {"value", "source"}
        return term if is_sourced else {"value": term}


class _CostMethod(_Sourced):
    value: Literal["entry_age_normal", "projected_unit_credit"]


class Enactment(_Sourced):
    """A dated term, and the law that made it."""

    enacted: int = fiscal_year(REQUIRED, "When it became law")
    law: str
    terms: Table


class _Figure(_Sourced):
    item: Literal[
        "employer_rate",
        "employer_dollars",
        "return",
        "raise",
        "market_assets",
        "liability",
        "funded_ratio",
        "normal_cost_rate",
        "discount_rate",
        "payroll",
        "inflation",
        "wage_growth",
    ]
    year: int = fiscal_year(REQUIRED, "The year that it is for")
    value: float


class _Remark(_Sourced):
    text: str


class _Group(Section):
    name: Name
    also_called: tuple[Name, ...] = ()
    occupation: Occupation | None = None
    share_of_actives: float | None = share_key(None, "Its share of those at work")
    relative_pay: float = factor_key(1.0, "Its mean pay over the plan's")


class _Tier(Tier):
    group: Name = ONE_GROUP
    enacted: int | None = fiscal_year(None, "When a tier that opens after 2022 became law")
    own_fund: bool = key(False, "Whether the plan's reported totals leave its members out")


Terms = dict[str, _Term]


class PlanLaw(BaseModel, extra="forbid"):
    """What is known of one plan's law. Its tiers hold the terms of fiscal 2022."""

    plan: str
    known_as: list[str] = []
    cautions: list[str] = []
    cost_method: _CostMethod | None = None
    sources: dict[str, _Page] = {}
    groups: list[Terms] = []
    tiers: list[Terms] = []
    changes: list[Enactment] = []
    awards: list[Enactment] = []
    deposits: list[Enactment] = []
    funding: Terms = {}
    figures: list[_Figure] = []
    moving_terms: list[_Remark] = []
    left_out: list[_Remark] = []

    def enactments(self) -> list[tuple[str, Enactment]]:
        """Each, after the name of the plan's list that it joins."""
        return [(kind, each) for kind in _DATED for each in getattr(self, kind)]

    def reported(self, item: str) -> dict[int, float]:
        """A later figure, by year."""
        return {figure.year: figure.value for figure in self.figures if figure.item == item}


def stated(terms: Terms) -> Stated:
    """The keys of a group, a tier or the funding rule."""
    sources = {name: term.source for name, term in terms.items() if name not in _LABELS}
    return Stated({name: term.value for name, term in terms.items()}, sources)


@cache
def shipped_terms() -> Table:
    """Names of the state plans, and their terms in the compilers' tables, by ppd_id."""
    return read_shipped("reference/plan_terms.toml")


def shipped_name(ppd_id: int | None, state: str | None) -> str:
    """Such as IL-TRS; empty if the id is a user's own."""
    name: str = shipped_terms().get(str(ppd_id), {}).get("name", "")
    return name if name[:2] == state else ""


def shipped_law(name: str) -> PlanLaw:
    """That of the plan's own file, or else of others.toml. It is empty if neither has any."""
    path = data_directory("calibration") / "law" / f"{name}.toml"
    if not path.exists():
        table = read_shipped("law/others.toml").get(name, {})
        return plan_law({"plan": name} | table, f"others.toml: {name}")
    if (table := read_shipped(path)).get("plan") != name:
        raise InputError(f'{path.name}: it needs the line plan = "{name}".')
    return plan_law(table, path.name)


def plan_law(table: Mapping[str, Any], origin: str) -> PlanLaw:
    """Check a law file's tables. Each error starts with `origin`, and names the key."""
    with in_plain_words(PlanLaw, origin):
        law = PlanLaw.model_validate(table, context=table.get("sources", {}))
    groups = list(map(stated, law.groups)) or [Stated({"name": ONE_GROUP})]
    tiers = list(map(stated, law.tiers))
    for group in groups:
        validate(_Group, group, f"{origin}: groups.{group.get('name')}")
    for tier in tiers:
        whole = {"multiplier": 0, "normal": [{"age": 65}], **tier}
        validate(_Tier, whole, f"{origin}: tiers.{tier.get('name')}")
    whole = {"policy": "fixed_rate", "lag_years": 4, **stated(law.funding)}
    validate(Funding, whole, f"{origin}: funding")

    shares = [group["share_of_actives"] for group in groups if "share_of_actives" in group]
    if shares and (len(shares) < len(groups) or abs(sum(shares) - 1) > 0.005):
        raise InputError(
            f"{origin}: groups: each needs a share_of_actives, and they must add to 1."
        )
    opened: dict[str, list[int]] = {group["name"]: [] for group in groups}
    for tier in tiers:
        name = tier.get("group", ONE_GROUP)
        refuse_unknown(f"{origin}: tiers: there is no group", [name], list(opened))
        opened[name].append(tier.get("hired_from", 0))
    for name, years in opened.items() if tiers or groups[1:] else ():
        if years[:1] != [0] or years != sorted(set(years)):
            raise InputError(
                f"{origin}: tiers of '{name}': the first has no hired_from, and each later one "
                "has a later hired_from."
            )
    for kind, each in law.enactments():
        place = f"{origin}: {kind} of {each.enacted}: terms"
        validate(_DATED[kind], each.terms, place)
        for what, parts in (("groups", groups), ("tiers", tiers)):
            known = [x for part in parts for x in (part["name"], *part.get("also_called", ()))]
            refuse_unknown(f"{place}.{what} has no such name as", each.terms.get(what, ()), known)
    return law
