"""What a reader should be told about an evaluation's inputs."""

from collections.abc import Iterator

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.fiscal.budget import Budget, build_budget
from olg.fiscal.set_aside import SetAsideFund
from olg.fiscal.stock_risk import HIGHEST_PRICE, StockRisk, sample_years
from olg.inputs import reform as levers
from olg.inputs.economy import LAST_AGE
from olg.inputs.regime import reform_regime
from olg.pension.terms import equivalent_cut
from olg.studies.baseline import Baseline, Comparison

_YEARS_TRIED, _PATHS_TRIED = 90, 200
_TINY_BOND = 1e-4  # of the liability
_HIGHEST_REAL_THRESHOLD = 5  # a higher one may mean never, or be a percentage


def remarks(baseline: Baseline, comparison: Comparison) -> list[str]:
    """Notes on simplifications, idle levers and inputs that the model cannot use."""
    economy, budget = baseline.economy, comparison.outlook.budget
    notes = lever_notes(baseline.outlook.budget, budget)
    for solved in (baseline.outlook.budget, budget):
        notes += solved.fund.rule.remarks(solved.fund.plan)
    freeze, lattice = budget.regime.lever(levers.FreezeCola), comparison.outlook.lattice
    if freeze is not None and lattice.variant is not None and _starts_suspended(budget):
        waiting = lattice.expected_variant(lattice.chances)[:, 0]
        if waiting[-1] > 1 - 1e-9:
            lasts = "is for good" if freeze.years is None else f"lasts its {freeze.years} years"
            notes.append(f"The plan never reaches the COLA's threshold, so the freeze {lasts}.")
    if baseline.everyone:
        notes += _on_market_values(budget)
    if economy.demography.survival[-1] > 0:
        notes.append(f"Nobody lives past {LAST_AGE} here, so the last survival rate is not used.")
    if economy.calibration is not None:
        notes += [f"Calibration: {note}" for note in economy.calibration.notes]
    return list(dict.fromkeys(notes))


def _on_market_values(budget: Budget) -> Iterator[str]:
    plan = budget.fund.plan
    riskless_premium = plan.equity_sd == 0 and plan.equity_premium > 0
    if riskless_premium or StockRisk.of(plan).price == HIGHEST_PRICE:
        yield (
            "Stocks pay a premium with almost no risk, so market values are not defined. Do not "
            "rely on the debt at market value, or on what is left to later generations."
        )
    if isinstance(budget.fund, SetAsideFund):
        yield (
            "What the state sets aside above the fund's cap is counted as left to later "
            "generations, although the model never pays it out."
        )
    if plan.growth(plan.horizon) >= 1 + plan.safe_rate:
        yield (
            "Wages grow faster than the safe rate, so debt need never be repaid. What is left to "
            "later generations then depends on where the count stops."
        )


def lever_notes(baseline: Budget, budget: Budget) -> list[str]:
    """Levers that do nothing, undo one another, or do less than their names suggest."""
    if not budget.regime.reform.levers:
        return ["This reform pulls no levers, so it changes nothing."]
    return [*_idle(baseline, budget), *_on_benefits(budget), *_on_funding(baseline, budget)]


def _idle(baseline: Budget, budget: Budget) -> Iterator[str]:
    reform = budget.regime.reform

    def under(*pulled: levers.AnyLever) -> Budget | None:
        if not pulled:
            return baseline
        try:
            regime = reform_regime(
                baseline.regime.economy, reform.model_copy(update={"levers": pulled})
            )
            return build_budget(regime, baseline.fund.plan.horizon, baseline)
        except InputError:
            return None  # these levers cannot stand without the others

    for position, lever in enumerate(reform.levers):
        if isinstance(lever, levers.FreezeCola) and not _starts_suspended(budget):
            continue  # it has a note of its own
        without = under(*reform.levers[:position], *reform.levers[position + 1 :])
        if without is None or not _same_for_people(budget, without):
            continue
        if not _alike(_books(budget), _books(without)):
            yield (
                f"The lever {lever.lever} changes the plan's books, but nobody's pay, pension or "
                f"tax: contributions under {budget.regime.economy.funding.policy} do not respond."
            )
        elif (alone := under(lever)) is not None and _same_for_people(alone, baseline):
            yield f"The lever {lever.lever} changes nothing in this economy."
        else:
            yield f"The lever {lever.lever} changes nothing beside this reform's other levers."


def _on_benefits(budget: Budget) -> Iterator[str]:
    regime, economy = budget.regime, budget.regime.baseline
    if (delay := regime.lever(levers.RaiseRetirementAge)) and delay.years:
        most = "up to " if delay.fades_by_age else ""
        yield (
            f"Retiring {delay.years} year{'s' * (delay.years > 1)} later is priced as a pension "
            f"{most}{equivalent_cut(economy, delay.years):.1%} smaller, the cut of equal actuarial "
            f"value. Everyone still stops work at {economy.retirement.age}."
        )
    hybrid, cut = regime.lever(levers.ReduceAccruals), regime.lever(levers.CutBenefits)
    if hybrid and cut and hybrid.dc_rate and cut.dc_rate:
        yield (
            "reduce_accruals and cut_benefits each pay a DC contribution, so those reached by both "
            f"get {hybrid.dc_rate + cut.dc_rate:.1%} of their wage."
        )
    freeze = regime.lever(levers.FreezeCola)
    if freeze and (threshold := freeze.until_funded_ratio or 0) > _HIGHEST_REAL_THRESHOLD:
        yield (
            f"until_funded_ratio = {threshold:g} means {threshold:,.0%} funded. "
            "It is a fraction: write 0.8 for 80%."
        )
    if freeze and freeze.until_funded_ratio is not None and not _starts_suspended(budget):
        yield (
            f"The plan starts at least {freeze.until_funded_ratio:.0%} funded once the COLA is "
            "left out of its liability, so the COLA is never suspended."
        )


def _on_funding(baseline: Budget, budget: Budget) -> Iterator[str]:
    regime, plan = budget.regime, budget.fund.plan
    old, new, cap = regime.baseline.funding, regime.economy.funding, plan.refund_above
    commits = ["commitment" in funding.settings_in_use() for funding in (old, new)]
    if commits == [True, False] and old.commitment != 1 and new.policy != "fixed_rate":
        yield (
            f"The state pays {old.commitment:.0%} of its required contribution today, but is taken "
            f"to pay all that {new.policy} asks. Part of the effect comes from that."
        )
    aims = new.policy not in ("fixed_rate", "stable_debt", "custom")
    reformed = regime.lever(levers.CapSurplus) is not None or new != old
    if cap is not None and cap < new.target and aims and reformed:
        yield (
            f"Assets above {cap:.0%} funded leave the fund while contributions aim at "
            f"{new.target:.0%}, so the two work against each other."
        )
    if cap is not None and plan.cola_threshold is not None and plan.cola_threshold > cap:
        yield (
            f"The COLA waits for {plan.cola_threshold:.0%} funded, above the cap of {cap:.0%}, so "
            "only a single year's windfall can bring it back."
        )
    if cap is not None and budget.bond_proceeds and plan.assets > cap * plan.liability[0, 0]:
        yield f"The bond lifts the fund above its cap of {cap:.0%}, so proceeds leave it at once."
    for bond in regime.levers(levers.IssueBond):
        if bond.amount and bond.amount < _TINY_BOND * baseline.fund.plan.liability[0, 0]:
            yield f"The bond of ${bond.amount:,.0f} is tiny beside the plan: amount is in dollars."
    stocks, discount = regime.lever(levers.SetEquityShare), regime.lever(levers.SetDiscountRate)
    if stocks and not discount and stocks.share != regime.baseline.plan.equity_share:
        yield (
            f"The discount rate stays at {regime.economy.plan.discount_rate:.2%} though the fund's "
            "expected return changes. Add set_discount_rate to move it too."
        )
    if discount and regime.economy.plan.normal_cost_rate is not None:
        yield "set_discount_rate moves the liability only: the normal cost has a rate of its own."


def _starts_suspended(budget: Budget) -> bool:
    freeze = budget.regime.lever(levers.FreezeCola)
    waits = freeze is not None and freeze.until_funded_ratio is not None
    return not waits or budget.fund.plan.cola_threshold is not None


def _alike(first: FloatArray, second: FloatArray) -> bool:
    return bool(np.allclose(first, second, rtol=1e-12, atol=0))


def _books(budget: Budget) -> FloatArray:
    plan, variant = budget.fund.plan, budget.fund.start(1).variant[0]
    return np.concatenate([plan.liability[variant], plan.normal_cost[variant]])


def _offer(budget: Budget) -> FloatArray:
    plan, risk = budget.fund.plan, budget.regime.economy.wages.variances("public")
    return np.concatenate([plan.other_spending, plan.member_contributions, plan.wages, risk])


def _same_for_people(first: Budget, second: Budget) -> bool:
    """Whether pay, pensions and taxes agree, on a common sample of markets."""
    if not _alike(_offer(first), _offer(second)):
        return False
    benefits = [budget.fund.plan.benefits for budget in (first, second)]
    last_year = min(_YEARS_TRIED, first.fund.plan.horizon)
    runs = (
        sample_years(budget.fund, last_year, np.zeros(_PATHS_TRIED), np.random.default_rng(0))
        for budget in (first, second)
    )
    for one, two in zip(*runs, strict=True):
        year = one.position.year
        paid = benefits[0][one.position.variant, year], benefits[1][two.position.variant, year]
        if not (_alike(one.tax_rate, two.tax_rate) and _alike(*paid)):
            return False
    # Assets that differ by then will reach later taxpayers.
    return _alike(one.position.assets, two.position.assets)
