"""A state's economy as it is put together, with its plans added up into the model's one."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from olg.calibrate.log import CalibrationLog
from olg.calibrate.plans import BORROW_WITHIN, PpdPlan, Reader, Report, plans_in_year
from olg.calibrate.reference import COMMON, Reference
from olg.calibrate.screening import LIABILITY
from olg.errors import InputError

PPD = "Public Plans Data"


class StateDraft(CalibrationLog):
    """The tables as they fill up, with their provenance. Fallbacks are recorded under a `key`."""

    def __init__(
        self, state: str, year: int, plans: Sequence[PpdPlan], reference: Reference
    ) -> None:
        super().__init__()
        self.state = state
        self.year = year
        self.reference = reference
        self.table: dict[str, Any] = {}
        self.reported: dict[str, float] = {}
        self.sources: dict[str, str] = {}
        key = "reported.liability"
        self.rows = [Report(plan, year) for plan in plans_in_year(plans, year, self.teller(key))]
        if not self.rows:
            raise InputError(
                f"no plan has a usable {LIABILITY} within {BORROW_WITHIN} years of {year}. Fill it "
                "in, or choose another year."
            )
        self.liabilities = self.each(LIABILITY, "liability", key, money=True)
        for row in self.rows:
            name, owed = row.plan.name, self.liabilities[row.plan.id]
            if row.ActLiabilities_GASB and row.ActLiabilities_GASB == row.ago().ActLiabilities_GASB:
                self.adjust(key, f"{name}: liability repeats that of {year - 1}; kept as given.")
            members = row.total("actives_tot", "beneficiaries_tot")
            if members and not 2e3 <= owed / members <= 1e7:
                raise InputError(
                    f"{name} has a liability of ${owed / members:,.0f} a member. "
                    f"Give {LIABILITY} in thousands of dollars, and members as persons."
                )

    def set(self, key: str, value: Any, source: str) -> None:
        """Give a parameter its value."""
        section, name = key.split(".")
        self.table.setdefault(section, {})[name] = value
        self.sources[key] = source

    def report(self, name: str, value: float | None, source: str, digits: int = 0) -> None:
        """Record a reported figure, if there is one."""
        if value is not None:
            self.reported[name] = float(round(value, digits))
            self.sources[f"reported.{name}"] = source

    def or_default(self, value: float | None, name: str) -> float:
        """The value, or else the fallback for this key. For want of a column, there is none."""
        if value is not None:
            return value
        if name not in COMMON["fallbacks"]:
            raise InputError(
                f"its plans have no usable {name} within {BORROW_WITHIN} years of {self.year}. "
                "Fill it in, or choose another year."
            )
        default: float = COMMON["fallbacks"][name]
        self.adjust(name, f"No plan reports it; the default of {default:g} is used.")
        return default

    def each(self, read: Reader, what: str, key: str, money: bool = False) -> dict[int, float]:
        """The figure by plan id, for plans that have one. Money is in dollars of the year."""
        tell = self.teller(key)
        values = {}
        for row in self.rows:
            if dated := Report(row.plan, self.year, tell).borrow(read, what):
                value, when = dated
                if money:
                    growth = self.reference.wage_growth(when, self.year, tell)
                    value *= 1000 * growth
                    if when != self.year:
                        tell(f"Dollars of {when} moved {growth - 1:+.1%} with the wage index.")
                values[row.plan.id] = value
        return values

    def mean(
        self, read: Reader, what: str, key: str, weights: dict[int, float], money: bool = False
    ) -> float | None:
        """A weighted mean over the plans that have the figure."""
        values = {k: x for k, x in self.each(read, what, key, money).items() if k in weights}
        if not any(shares := [weights[plan] for plan in values]):
            return None
        self._name_gaps(values, key, f"no {what}; the other plans' mean stands in.")
        return fmean(values.values(), shares)

    def total(self, read: Reader, what: str, key: str, money: bool = True) -> float | None:
        """A sum, grossed up by liability for plans without the figure, if under half."""
        values = self.each(read, what, key, money)
        covered = sum(self.liabilities[plan] for plan in values) / sum(self.liabilities.values())
        if covered < 0.5:
            self.adjust(key, f"Most of the liability is in plans that report no {what}.")
            return None
        self._name_gaps(values, key, f"no {what}; estimated from the other plans, by liability.")
        return sum(values.values()) / covered

    def _name_gaps(self, values: dict[int, float], key: str, text: str) -> None:
        for row in self.rows:
            if row.plan.id not in values:
                self.adjust(key, f"{row.plan.name}: {text}")
