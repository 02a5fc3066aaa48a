"""What a reader should be told about an evaluation."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from olg.fund.step import Fund
from olg.law.bill_terms import provisions_of
from olg.law.economy import LAST_AGE
from olg.law.reform import Reform
from olg.markets.stock_risk import HIGHEST_PRICE
from olg.notes import GAINS_IN_DOUBT, Note
from olg.studies.bill_words import inferred_terms
from olg.studies.plan_notes import plan_notes
from olg.studies.reform_notes import reform_notes
from olg.valuation import cola_terms
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import Comparison
from olg.welfare.diagnostics import diagnostics
from olg.welfare.gains import Gains
from olg.welfare.numerical_errors import gain_errors
from olg.welfare.regime import Regime

_NOTABLE_SHARE = 0.1


class Review(NamedTuple):
    """Each gain's estimated error, the checks on the solution, and what a reader is told."""

    errors: pd.DataFrame
    checks: pd.DataFrame
    notes: list[str]


def review(comparison: Comparison, reform: Reform) -> Review:
    errors = gain_errors(comparison)
    checks = diagnostics(comparison, errors)
    notes = [*_on_the_inputs(comparison.bill.before, reform, comparison.regime)]
    notes += in_doubt(errors)
    notes += failed_checks(checks["meaning"][~checks["passed"]])
    if comparison.gains.has_census:
        notes += _unfelt_changes(comparison.gains)
    return Review(errors, checks, notes)


def _on_the_inputs(baseline: SolvedEconomy, reform: Reform, after: Regime) -> Iterator[str]:
    """Notes on simplifications, idle levers and inputs that the model cannot use."""
    economy = baseline.economy
    reformed = after.economy
    before = baseline.regime.fund
    yield from inferred_terms(provisions_of(economy, reform))
    yield from reform_notes(economy, reform, before, after.fund)
    yield from (*before.remarks(), *after.fund.remarks())
    lattice = after.lattice
    if lattice.pension_growth and lattice.resumptions(lattice.probabilities)[-1, 0] > 1 - 1e-9:
        years = cola_terms(reformed).years
        lasts = "is for good" if years is None else f"lasts its {years} years"
        text = f"The plan never reaches the COLA's threshold, so the freeze {lasts}."
        yield Note("cola_never_resumes", text)
    if baseline.everyone:
        yield from on_market_values(after.fund)
    if economy.demography.survival[-1] > 0:
        text = f"Nobody lives past {LAST_AGE} here, so the last survival rate is not used."
        yield Note("last_survival_unused", text)
    yield from plan_notes(economy, float(before.budget.liability[0, 0]), reformed)


def on_market_values(fund: Fund) -> Iterator[str]:
    """Where they are not defined, or rest on a convention."""
    budget = fund.budget
    riskless_premium = budget.equity_sd == 0 and budget.equity_premium > 0
    if riskless_premium or budget.stocks.price == HIGHEST_PRICE:
        yield Note(
            "no_market_values",
            "Stocks pay a premium with almost no risk, so market values are not defined. Do "
            "not rely on the debt at market value, or on what is left to later generations.",
        )
    if budget.above_cap != "refund":
        yield Note(
            "surplus_set_aside",
            "What the state sets aside above the fund's cap is counted as left to later "
            "generations, although the model never pays it out.",
        )
    if budget.growth(budget.horizon) >= 1 + budget.safe_rate:
        yield Note(
            "growth_above_safe_rate",
            "Wages grow faster than the safe rate, so debt need never be repaid. What is left "
            "to later generations then depends on where the count stops.",
        )


def _unfelt_changes(gains: Gains) -> Iterator[Note]:
    """If much of what a bill moves goes to members whose gains cannot show it."""
    table = gains.table
    counted = (table["generation"] == "workers") | gains.everyone
    members = table[counted & (table["sector"] == "public")]
    moved = members["plan_dollars"].abs()
    unfelt = moved[~members["felt"]].sum()
    if unfelt > max(_NOTABLE_SHARE * moved.sum(), 1e-6 * members["people"] @ members["pay"]):
        yield Note(
            "value_outside_gains",
            f"{unfelt / moved.sum():.0%} of the change in members' market value is in none of "
            "their gains. Gains leave out what is paid on a death in service, work after "
            f"{gains.retirement_age}, and people too young or old to be followed.",
        )


def failed_checks(meanings: Iterable[str]) -> Iterator[Note]:
    """Names the checks on a solution that are over their limits."""
    if failed := "; ".join(meanings):
        text = f"These checks are over their limits: {failed}. Try a finer accuracy."
        yield Note("checks_failed", text)


def in_doubt(errors: pd.DataFrame) -> Iterator[Note]:
    """Names the gains whose errors are over the tolerance."""
    over = errors[~(errors["share"] <= 1)]
    if len(over):
        named = (
            f"{_in_words(row.figure)}, {row.value:+.3f} ± {row.error:.3f}"
            for row in over.sort_values("share", ascending=False)[:3].itertuples()
        )
        yield Note(
            GAINS_IN_DOUBT,
            f"The estimated error is over the tolerance in {len(over)} of {len(errors)} gains, "
            f"most in {'; '.join(named)}. The summary has each estimated error. Refinement "
            "stopped at its limit of work. A finer accuracy has a higher one, and can take long.",
        )


def _in_words(name: Any) -> str:
    return name.replace("welfare_pct", "gain").replace("_", " ").replace(".", ", ")
