"""An economy's [funding] table: which rule sets contributions, and its settings."""

import json
from collections.abc import Mapping
from itertools import pairwise
from operator import not_
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    BeforeValidator,
    Field,
    JsonValue,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from olg.errors import InputError, suggest
from olg.law.base import Section, check, refusal
from olg.law.fields import (
    FIRST_YEAR,
    LAST_YEAR,
    dollars_key,
    fiscal_year,
    key,
    of_pay_key,
    rate_at,
    share_key,
    yearly_key,
    years_key,
)
from olg.law.messages import validate

PolicyName = Literal[
    "arc",
    "fixed_rate",
    "funding_target",
    "two_gap",
    "smoothing",
    "reserve_fund",
    "stable_debt",
    "custom",
]
POLICIES: tuple[str, ...] = get_args(PolicyName)

LONGEST_RULE = 1_000_000
LONGEST_LAG = 4
LONGEST_PERIOD = 100  # years, of amortization
# What a rule remembers on the plan's date, as opposed to what the law says.
OPENING_STATE = (
    *("amortization_layers", "deferred_gains", "rates_already_set"),
    *("opening_rate", "reserve_balance", "debt_held", "rule_memory", "steps_taken"),
)
SCHEDULE = ("paid_off_by", "amortization_layers", "target_year")  # of the debt that is there now
_ALWAYS_ALLOWED = frozenset({"policy", "commitment", "amortization_years"})
_OF_EVERY_POLICY = {"expense_rate", "state_rate", "state_dollars"}
_AMORTIZATION = {
    *("amortization_years", "amortization_method", "amortization_period", "amortize_surplus"),
    *("payroll_growth", "paid_off_by", "amortization_layers", "benefit_change_years"),
    *("lag_years", "rates_already_set"),
}
_ARC = _AMORTIZATION | {"commitment"}
_SMOOTHING = {"smoothing_years", "smoothing_method", "smoothing_corridor", "deferred_gains"}
_FIXED_RATE = {"rate", "rate_steps", "catch_up", "catch_up_after", "adjustment", "steps_taken"}
_SWITCHES = ("amortization_period", "debt_anchor")  # each brings other keys into use
_NEEDS = {
    "amortization_minimum_years": 'amortization_period = "closed"',
    "debt_held": 'policy = "stable_debt" and debt_anchor = "initial"',
}
_TARGET = {"target_funded_ratio", "target_year"}

_Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
_Dollars = Annotated[float, Field(ge=-1e14, le=1e14)]
_Rate = Annotated[float, Field(ge=0, le=1.5)]


class Adjustment(Section):
    """An `adjustment` steps a fixed rate up after a year whose contributions fall short of what is
    required, and down after one of excess.

    Members' steps reach only a `member_share`, and those of the raise only a `cola`, that is
    `set_by_rule`.
    """

    below: float = key(
        0.98,
        "Contributions over the required that bring a step up",
        "ratio",
        gt=0,
        le=2,
        not_above="above",
    )
    above: float = key(1.2, "The same, for a step down", "ratio", gt=0, le=5)
    employer_step: float = of_pay_key(0.0, "What a step up adds to the employers' rate", le=0.1)
    member_step: float = of_pay_key(0.0, "What it adds to the members' rate", le=0.1)
    raise_step: float = yearly_key(0.0, "What it takes off the raise, down to none", le=0.05)
    least_steps: int = key(0, "The lowest count of steps", "number", ge=-50, le=0)
    most_steps: int = key(4, "The highest", "number", ge=0, le=50)

    some_of = ("employer_step", "member_step", "raise_step")


class Funding(Section):
    """A funding policy. Rates are shares of public payroll.

    A dump holds `commitment`, `amortization_years` and the settings in use, and never None. It
    validates back to an equal table, with or without `exclude_none` and `exclude_defaults`.
    """

    policy: PolicyName = key("arc", "The rule that sets contributions")
    commitment: float = share_key(1.0, "Share of the required contribution that is paid", le=3)
    amortization_years: int = years_key(
        30, "Years over which a shortfall is paid off", ge=1, le=100
    )
    amortization_method: Literal["level_dollar", "level_percent"] = key(
        "level_dollar", "Payments level in real dollars or as a payroll share"
    )
    amortization_period: Literal["open", "closed", "layered"] = key(
        "open", "The period restarts yearly, counts down, or runs apart for each year's loss"
    )
    amortization_minimum_years: int | None = years_key(
        None, "Length at which a closed period stops shrinking", ge=1, le=100
    )
    amortize_surplus: bool = key(True, "Whether a surplus brings contributions under normal cost")
    payroll_growth: float | None = yearly_key(
        None,
        "Nominal growth of level-percent payments; by default that of the projected payroll",
        ge=-0.05,
        le=0.15,
    )
    paid_off_by: int | None = fiscal_year(
        None,
        "Last year of payments on today's debt, or of the closed period now running. Later "
        "gains and losses are apart from it",
    )
    amortization_layers: tuple[tuple[_Year, _Dollars], ...] = key(
        (),
        "Debts that have a schedule already, as [last fiscal year, balance today]",
        "dollars",
        max_length=10 * LONGEST_PERIOD,
        exclude_if=not_,
    )
    benefit_change_years: int | None = years_key(
        None, "Years over which a bill's own liability is paid off", ge=1, le=100
    )
    lag_years: int = years_key(
        0,
        "Years that pass before a valuation's rate is paid. It first carries the fund to that"
        " year at the rates already set, so no debt is billed twice",
        le=LONGEST_LAG,
        exclude_if=not_,
    )
    rates_already_set: tuple[Annotated[float, Field(ge=-0.5)], ...] = key(
        (),
        "Employers' required rates in the coming lag_years; by default as today's valuation asks",
        "share of pay",
        exclude_if=not_,
    )
    expense_rate: float = of_pay_key(
        0.0, "What the fund pays to run the plan, until its last benefit", le=0.1, exclude_if=not_
    )
    rate: float | None = of_pay_key(None, "The fixed rate; by default the one paid today", le=1.5)
    rate_steps: tuple[tuple[_Year, _Rate], ...] = key(
        (),
        "Later fixed rates, as [first fiscal year, rate]",
        "share of pay",
        max_length=LONGEST_PERIOD,
        exclude_if=not_,
    )
    catch_up: float = share_key(
        0.0,
        "Share of its gap to the required rate that a fixed rate closes each year",
        exclude_if=not_,
    )
    catch_up_after: int = years_key(
        0,
        "Years after the first for which the fixed rate holds. It also waits for the last "
        "step in law, and a bill's new rate waits from its start",
        le=LONGEST_PERIOD,
        exclude_if=not_,
        needs=["catch_up"],
    )
    adjustment: Annotated[Adjustment | None, BeforeValidator(lambda table: table or None)] = key(
        None, "Steps that the law takes by itself; by default, or if empty, none"
    )
    steps_taken: int = key(
        0,
        "The count of those steps today, which rate and terms leave out",
        "number",
        ge=-50,
        le=50,
        exclude_if=not_,
    )
    state_rate: float = of_pay_key(
        0.0,
        "What the state pays beside employers: on top of a fixed rate, or as part of what is "
        "required",
        le=1.5,
        exclude_if=not_,
    )
    state_dollars: float = dollars_key(
        0.0, "The same, as a sum each year", unit="nominal dollars", le=1e12, exclude_if=not_
    )
    target_funded_ratio: float | None = key(
        None,
        "Funded ratio aimed at; by default 80% for funding_target and 100% otherwise",
        "ratio",
        ge=0,
        le=2,
    )
    target_year: int | None = fiscal_year(
        None,
        "Employers pay the level share of pay that reaches the target by this year's end. The"
        " rule then holds the target, and amortizes departures from it",
    )
    opening_rate: float | None = of_pay_key(
        None, "The employer rate that the rule moves on from; by default today's", ge=-1, le=None
    )
    rate_gap_speed: float = share_key(0.5, "Share of the gap to the steady rate closed each year")
    asset_gap_speed: float | None = share_key(
        None,
        "Rise in the rate per unit of missing assets over payroll; by default the "
        "fastest that does not oscillate",
    )
    return_basis: Literal["discount_rate", "expected_return"] = key(
        "discount_rate", "The return that the rule counts on"
    )
    smoothing_years: int = years_key(
        5,
        "Years over which gains and losses are recognized; under fixed_rate, by default 1",
        ge=1,
        le=30,
    )
    smoothing_method: Literal["straight_line", "geometric"] = key(
        "straight_line",
        "Recognize each gain in equal parts, or a fixed share of all deferred gains",
    )
    smoothing_corridor: float | None = share_key(
        None, "Smoothed assets stay within this share of market assets"
    )
    deferred_gains: tuple[_Dollars, ...] = key(
        (),
        "Market less smoothed assets today, split by the coming year that recognizes it. Any "
        "beyond the smoothing period count in its last year",
        "dollars",
        max_length=30,
        exclude_if=not_,
    )
    rate_floor: float = of_pay_key(0.0, "Lowest employer rate", le=0.9, not_above="rate_cap")
    rate_cap: float | None = of_pay_key(None, "Highest employer rate", le=1.5)
    reserve_buffer: float = of_pay_key(0.02, "Excess over the required rate that is not cut")
    reserve_floor: bool = key(True, "Whether cuts stop at normal cost plus the buffer")
    reserve_step: float = of_pay_key(
        0.01, "Yearly change in the rate when it moves by steps", le=0.9
    )
    reserve_build_years: int = years_key(10, "Years of building the reserve after adoption", le=100)
    reserve_build_rate: float = of_pay_key(0.01, "Extra rate paid while the reserve is built")
    reserve_cover_years: float = years_key(
        10.0, "The rate holds while the reserve covers its gap for this many years", ge=1, le=100
    )
    reserve_transfer_above: float = share_key(
        0.1, "Reserve over liability at which transfers begin", le=2
    )
    reserve_transfer_share: float = share_key(
        0.1, "Share of the reserve then moved to the trust yearly"
    )
    reserve_balance: float = dollars_key(0.0, "The reserve today", le=1e14, exclude_if=not_)
    debt_held: _Dollars | None = key(
        None, "The debt held as a share of wages; by default today's", "dollars"
    )
    debt_anchor: Literal["initial", "current"] = key(
        "initial", "Hold debt at year 0's share of wages, or at each year's own"
    )
    rule: str | None = key(None, 'Your own rule, as "my_rule.py:ClassName"')
    settings: dict[str, JsonValue] = Field(
        default_factory=dict, description="Keyword arguments for your own rule's class"
    )
    rule_memory: tuple[float, ...] = key(
        (), "Your own rule's memory today, in place of its initial_state", exclude_if=not_
    )
    rule_source: str | None = key(
        None,
        "The text of your own rule's file, filled in when the table is loaded",
        max_length=LONGEST_RULE,
        repr=False,
    )

    @property
    def target(self) -> float:
        """The funded ratio that the rule aims at."""
        if self.target_funded_ratio is not None:
            return self.target_funded_ratio
        return 0.8 if self.policy == "funding_target" else 1.0

    @property
    def has_actuary(self) -> bool:
        """Whether the table says how the required contribution is found."""
        return "amortization_period" in _KEYS[self.policy]

    @property
    def pays_by_actuary(self) -> bool:
        """Whether that contribution bears on what is paid."""
        is_frozen = self.policy == "fixed_rate" and not (self.catch_up or self.adjustment)
        return self.has_actuary and not is_frozen

    @property
    def schedule(self) -> tuple[Any, ...]:
        """When the existing debt is paid. Layers outlive a bill that leaves this as it is."""
        return self.amortization_period, *(getattr(self, name) for name in SCHEDULE)

    def rate_in(self, year: int) -> float | None:
        """The statute's employer rate in a fiscal year."""
        return rate_at(self.rate_steps, year, self.rate)

    def settings_in_use(self) -> frozenset[str]:
        """The keys, `policy` among them, that affect what is paid or required under this policy."""
        keys = _KEYS[self.policy] | _OF_EVERY_POLICY | {"policy"}
        if "amortization_period" in keys and self.amortization_period == "closed":
            keys.add("amortization_minimum_years")
        if self.policy == "stable_debt" and self.debt_anchor == "initial":
            keys |= {"amortization_years", "debt_held"}
        return frozenset(keys)

    def adopt(self, policy: str, settings: Mapping[str, Any]) -> "Funding":
        """This table under `policy` with `settings`, keeping what the new policy also uses.

        A given setting that the new policy ignores is an error, even `commitment`.
        """
        if policy not in POLICIES:
            raise InputError(f"There is no funding policy '{policy}'. {suggest(policy, POLICIES)}")
        keys = {**self.carried_over(policy, settings), **settings, "policy": policy}
        adopted = validate(Funding, keys, "funding")
        if ignored := sorted(set(settings) - adopted.settings_in_use()):
            raise adopted._ignoring(ignored[0])
        return adopted

    def carried_over(self, policy: str, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The settings that carry over to another policy, when it is given `settings`."""
        switches = {key: settings[key] for key in settings.keys() & _SWITCHES}
        usable = self.replaced(policy=policy, **switches).settings_in_use() | _ALWAYS_ALLOWED
        if settings.get("rule", self.rule) != self.rule or "rule_source" in settings:
            usable -= {"rule_source", "settings", "rule_memory"}
        if self.policy == "fixed_rate" != policy and self.smoothing_years == 1:
            usable -= {"smoothing_years"}
        if "rate" in settings:
            usable -= {"rate_steps"}
        if "adjustment" in settings and not settings["adjustment"]:
            usable -= {"steps_taken"}
        if self.is_reamortized_by(settings):
            usable -= set(SCHEDULE)
            if self.target_year and not settings.get("target_year"):
                usable -= _TARGET
        table = self.model_dump(include=set(usable))
        if "rates_already_set" in table and isinstance(lag := settings.get("lag_years"), int):
            table["rates_already_set"] = self.rates_already_set[:lag]
        return table

    def is_reamortized_by(self, settings: Mapping[str, Any]) -> bool:
        """Whether a new period covers the whole debt, as it does unless the old one is restated."""
        names = settings.keys() & SCHEDULE or {"amortization_years", "amortization_period"}
        return any(settings[name] != getattr(self, name) for name in names & settings.keys())

    def check_dates(self, first_year: int, origin: str = "") -> None:
        """Refuse a debt whose last payment is before `first_year`, or too far beyond it."""
        origin += ": " * bool(origin)
        ends = [("amortization_layers", year) for year, _ in self.amortization_layers]
        ends += [("paid_off_by", self.paid_off_by)] if self.paid_off_by else []
        ends += [("target_year", max(self.target_year, first_year))] if self.target_year else []
        if first_year == FIRST_YEAR and (
            dated := ends or [("rate_steps", 0)] * len(self.rate_steps)
        ):
            raise InputError(
                f"{origin}funding.{dated[0][0]} names a fiscal year. Give the economy its year."
            )
        for name, year in ends:
            if not first_year <= year < first_year + LONGEST_PERIOD:
                raise InputError(
                    f"{origin}funding.{name} ends in {year}, but must end from {first_year} to "
                    f"{first_year + LONGEST_PERIOD - 1}."
                )

    @model_validator(mode="before")
    @classmethod
    def _fit_a_fixed_rate(cls, table: Any) -> Any:
        """It is smoothed only if that is asked, and does not wait for a catch-up of zero."""
        is_fixed = isinstance(table, dict) and table.get("policy") == "fixed_rate"
        if is_fixed and _SMOOTHING.isdisjoint(table):
            table = table | {"smoothing_years": 1}
        return cls.without_idle(table, "catch_up")

    @check
    def _settings_fit_the_policy(self) -> None:
        if ignored := sorted(self.model_fields_set - self.settings_in_use() - _ALWAYS_ALLOWED):
            raise self._ignoring(ignored[0])
        if self.policy == "custom":
            split_rule(self.rule or "")
        if (least := self.amortization_minimum_years or 0) > self.amortization_years:
            raise InputError(
                f"amortization_minimum_years = {least} is above "
                f"amortization_years = {self.amortization_years}.",
                "amortization_minimum_years",
            )
        law = self.adjustment
        if self.steps_taken and not (law and law.least_steps <= self.steps_taken <= law.most_steps):
            raise InputError(
                f"steps_taken = {self.steps_taken} needs an adjustment whose least_steps and "
                "most_steps allow it.",
                "steps_taken",
            )
        if any(first >= second for (first, _), (second, _) in pairwise(self.rate_steps)):
            raise InputError(
                "rate_steps must list each fiscal year once, in rising order.", "rate_steps"
            )
        if len(self.rates_already_set) > self.lag_years:
            raise InputError(
                f"rates_already_set has {len(self.rates_already_set)} rates, but lag_years is "
                f"{self.lag_years}. Give at most one for each year of the lag, or [] for none.",
                "rates_already_set",
            )
        ends = {self.paid_off_by, self.target_year} - {None}
        if len(ends) > 1 and self.amortization_period != "closed":
            raise InputError(
                "paid_off_by and target_year both say when the debt is paid. Keep one.",
                "paid_off_by",
            )

    def _ignoring(self, key: str) -> InputError:
        if needs := _NEEDS.get(key):
            return InputError(f"{key} needs {needs}. Set that, or remove the key.", key)
        users = ", ".join(policy for policy, keys in _KEYS.items() if key in keys)
        text = f"policy '{self.policy}' does not use {key}. Remove it, or choose from: {users}."
        return refusal("unused", text, key)

    @model_serializer(mode="wrap")
    def _leave_out_unused(
        self, dump: SerializerFunctionWrapHandler, info: SerializationInfo
    ) -> dict[str, Any]:
        kept = self.settings_in_use() | _ALWAYS_ALLOWED
        table = {key: item for key, item in dump(self).items() if key in kept and item is not None}
        if info.exclude_defaults and self.policy == "fixed_rate":
            table["smoothing_years"] = self.smoothing_years  # left out, it would mean none
        return table

    def __hash__(self) -> int:
        return hash(json.dumps(self.model_dump(exclude={"settings"}), sort_keys=True))


_RESERVE = {key for key in Funding.model_fields if key.startswith("reserve_")}
_KEYS = {
    "arc": _ARC,
    "fixed_rate": _AMORTIZATION | _SMOOTHING | _TARGET | _FIXED_RATE,
    "funding_target": _ARC | _TARGET,
    "two_gap": {
        *("target_funded_ratio", "rate_gap_speed", "asset_gap_speed"),
        *("return_basis", "opening_rate"),
    },
    "smoothing": _ARC | _SMOOTHING | _TARGET | {"rate_floor", "rate_cap"},
    "reserve_fund": _ARC | _SMOOTHING | _RESERVE | {"opening_rate"},
    "stable_debt": {"debt_anchor", "return_basis"},
    "custom": {"rule", "settings", "rule_source", "rule_memory"},
}


def split_rule(rule: str) -> tuple[str, str]:
    """The file and the class that a `rule` setting names."""
    file, _, name = rule.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f'rule = "{rule}" must name a file and a class: "FILE.py:ClassName".')
    return file, name
