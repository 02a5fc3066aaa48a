"""The terms of a tier that can move with prices or the fund: its COLA, and members' share."""

from dataclasses import fields, replace
from functools import lru_cache, partial
from math import inf
from operator import not_
from typing import Annotated, Any

from pydantic import Field, model_validator

from olg.errors import InputError
from olg.law.base import Section, check
from olg.law.fields import (
    MOST_RETURN_YEARS,
    fiscal_year,
    key,
    of_pay_key,
    share_key,
    yearly_key,
    years_key,
)
from olg.law.tiered import steps
from olg.law.tiered.steps import Steps, steps_key
from olg.raises import Outlook, RaiseRule, ShareRule

DOLLAR_BANDS = "the part of a pension above that gets at most this raise"
PURCHASING_POWER = "Pensions are topped up to this share of what they first bought"
DEEPEST_CUT = -0.5  # in one year
_RETURN_YEARS = "The return is the fund's geometric mean over this many years"
_return_years = partial(years_key, 1, _RETURN_YEARS, ge=1, le=MOST_RETURN_YEARS)
_Part = Annotated[float, Field(ge=DEEPEST_CUT, le=0.5)]


class Cola(Section):
    """A `cola` raises a pension each year by rate + inflation_share·inflation +
    return_share·(return - hurdle), held between `floor` and `cap`.

    Inflation is last year's. Years before the valuation earn the discount rate, unless the plan
    lists its `past_returns`. Of several caps the lowest counts. No freeze stops `purchasing_power`.
    With `never_below_first`, the default of `assumed` is never a cut, and today's pensions are
    protected at their present amounts unless `first_share` says that they began lower.
    """

    rate: float = yearly_key(0.0, "Fixed part of the raise", ge=-0.05, le=0.1)
    inflation_share: float = share_key(0.0, "Share of inflation that is added", le=1.5)
    inflation_bands: Steps = steps_key(
        "of inflation above that, this share is added instead", steps.INFLATION, steps.SHARE
    )
    return_share: float = share_key(
        0.0,
        "Share of the return that is added, beyond the return that adds nothing",
        le=1.5,
        exclude_if=not_,
    )
    hurdle: float = yearly_key(
        0.0, "The nominal return that adds nothing", ge=-0.05, le=0.2, needs=["return_share"]
    )
    return_part: tuple[_Part, _Part] | None = key(
        None,
        "The least and the most that the return adds to the raise",
        "share a year",
        needs=["return_share"],
    )
    return_years: int = _return_years(needs=["return_share", "cap_by_return"])
    floor: float = yearly_key(
        0.0,
        "The least raise; if negative, pensions can fall",
        ge=DEEPEST_CUT,
        le=0.1,
        not_above="cap",
    )
    cap: float | None = yearly_key(None, "No year's raise is more than this", le=0.2)
    cap_by_funded_ratio: Steps = steps_key(
        "the cap from that ratio on. The first also holds below", steps.FUNDED, steps.CAP
    )
    cap_by_return: Steps = steps_key(
        "the cap from that return on. The first also holds below", steps.RETURN, steps.CAP
    )
    share_by_funded_ratio: Steps = steps_key(
        "the share of the raise that is paid from that ratio on. The first also holds below",
        steps.FUNDED,
        steps.SHARE,
    )
    set_by_rule: bool = key(False, "Whether the funding rule may change the raise")
    never_below_first: bool = key(False, "Whether a pension never falls under its first amount")
    first_share: float = share_key(
        1.0,
        "For never_below_first: today's retirees' first pensions over their present ones",
        needs=["never_below_first"],
    )
    assumed: float | None = yearly_key(
        None,
        "The raise that the actuary values; by default the formula's at the assumed return and "
        "inflation, fully funded",
        ge=-0.05,
        le=0.2,
    )
    compound: bool = key(True, "Whether it is a share of the present pension, or of the first")
    first_dollars: float | None = key(
        None, "Only this much of a pension earns a raise", "dollars a year", gt=0, le=2e6
    )
    first_dollars_indexed: bool = key(
        False, "Whether first_dollars grows by the raise's formula", needs=["first_dollars"]
    )
    first_dollars_year: int | None = fiscal_year(
        None,
        "The year of an indexed first_dollars; by default the plan's coming year",
        needs=["first_dollars_indexed"],
    )
    dollar_bands: Steps = steps_key(DOLLAR_BANDS, steps.PENSION, steps.RAISE)
    purchasing_power: float = share_key(0.0, PURCHASING_POWER)
    from_age: int = years_key(0, "No raise comes before this age", le=100)
    after_years: int = years_key(
        1, "Years from the pension's start to its first raise", ge=1, le=30
    )
    service_before: int | None = fiscal_year(
        None, "The raise is scaled by the share of her service that came before this year"
    )

    def rule(self, outlook: Outlook) -> RaiseRule:
        """What it grants in any year, and what the actuary values."""
        return _rule(self, outlook)

    def yearly_raise(self, inflation: float, fund_return: float) -> float:
        """The raise that the actuary values, on these assumptions."""
        return self.rule(Outlook(inflation, fund_return)).assumed

    @property
    def formula(self) -> RaiseRule:
        """Its rule, with nothing yet assumed."""
        given = {name: getattr(self, name) for name in RULE_KEYS - {"assumed"}}
        return RaiseRule(**{name: item for name, item in given.items() if item is not None})

    @model_validator(mode="before")
    @classmethod
    def _follow_no_return_at_a_share_of_zero(cls, table: Any) -> Any:
        return cls.without_idle(table, "return_share")

    @check
    def _limits_agree(self) -> None:
        rows = (*self.cap_by_funded_ratio, *self.cap_by_return)
        if self.floor > max((cap for _, cap in rows), default=inf):
            raise InputError(f"floor = {self.floor} is above every cap in the rows", "floor")
        if self.return_part and self.return_part[0] > self.return_part[1]:
            raise InputError("return_part must give its least first", "return_part")


RULE_KEYS = {field.name for field in fields(RaiseRule)} & Cola.model_fields.keys()


@lru_cache(maxsize=1024)
def _rule(cola: Cola, outlook: Outlook) -> RaiseRule:
    formula = cola.formula
    for name in ("cap_by_funded_ratio", "cap_by_return"):  # rows that never bind
        without = replace(formula, **{name: ()})  # type: ignore[arg-type]
        if all(cap >= without.extremes[1] for _, cap in getattr(formula, name)):
            formula = without
    expected = formula.at(outlook)
    is_fixed = formula.extremes == (expected, expected) and cola.assumed in (None, expected)
    if cola.never_below_first:  # a new pension that was cut each year would stay where it began
        expected = max(expected, 0.0)
    if is_fixed and not formula.follows_rule:
        return RaiseRule.fixed(expected)
    return replace(formula, assumed=expected if cola.assumed is None else cola.assumed)


def raise_kept(outlook: Outlook, table: Any) -> Any:
    """A tier or a change with its COLA's `assumed` written out, so that no rate moves it."""
    if not ((cola := table.cola) and cola.formula.follows_returns):
        return table
    kept = cola.replaced(assumed=cola.rule(outlook).assumed)
    return table.replaced(cola=kept)


class MemberShare(Section):
    """A `member_share` adds to `member_rate` each year, as the fund fares.

    The addition earns no refund, and never takes her rate below zero. Employers pay the rest of
    what is required, or else their rate in law.
    """

    of_amortization: float = share_key(0.0, "Share of the amortization payment, over payroll")
    above: float = of_pay_key(
        0.0,
        "Only the payment's excess over this is shared, or its lack",
        ge=-0.5,
        le=1.5,
        needs=["of_amortization"],
    )
    of_normal_cost: float = share_key(
        0.0, "Share of any change that a bill makes in their normal cost", exclude_if=not_
    )
    follows_others: bool = key(
        False,
        "Whether they pay that share of the other tiers' change instead, and none of their own",
        needs=["of_normal_cost"],
        exclude_if=not_,
    )
    of_return_shortfall: float = key(
        0.0,
        "Points of pay for each point by which returns miss the discount rate",
        "ratio",
        ge=0,
        le=10,
    )
    return_years: int = _return_years(needs=["of_return_shortfall"])
    set_by_rule: bool = key(False, "Whether the rate that the funding rule asks of them is added")
    least: float = of_pay_key(
        0.0,
        "The least that is added. If negative, it takes off member_rate at most",
        ge=-0.5,
        not_above="most",
    )
    most: float = of_pay_key(0.25, "The most that is added", ge=-0.5)

    @property
    def moves(self) -> bool:
        """False for the empty table, which adds nothing."""
        shares = self.of_amortization, self.of_normal_cost, self.of_return_shortfall
        return any(shares) or self.set_by_rule

    def rule(self, member_rate: float = inf) -> ShareRule | None:
        """For one who pays this rate, which it can at most cancel."""
        if not self.moves:
            return None
        least, most = (max(end, -member_rate) + 0.0 for end in (self.least, self.most))
        keys = {name: value for name, value in self if name != "follows_others"}
        return replace(ShareRule(**keys), least=least, most=most) if least or most else None

    def phased_in(self, earlier: "MemberShare", done: float) -> "MemberShare":
        """Part of the way from an earlier share to this one."""
        sizes = ("of_amortization", "of_normal_cost", "of_return_shortfall", "least", "most")
        ends = [[getattr(end, name) * end.moves for name in sizes] for end in (earlier, self)]
        between = {n: old + done * (new - old) for n, old, new in zip(sizes, *ends, strict=True)}
        return (self if self.moves else earlier).replaced(**between)

    @check
    def _keys_have_a_use(self) -> None:
        if not self.moves and not self.least <= 0 <= self.most:
            raise InputError(
                "least and most need of_amortization, of_normal_cost, of_return_shortfall or "
                "set_by_rule. For a rate that never moves, change member_rate",
                "least",
            )
