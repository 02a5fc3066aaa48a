"""A plan's [funding] table: its law, and for the rest its practice in the Public Plans Data."""

from statistics import fmean, median, median_low

import numpy as np

from olg.calibrate import figures
from olg.calibrate.figures import RECENT, usual_employer_rate, within
from olg.calibrate.plans import Report
from olg.calibrate.tiered.draft import INFERRED, THOUSANDS, Draft, Source, Stated, Table
from olg.calibrate.tiered.law_files import PlanLaw, stated
from olg.calibrate.tiered.terms import TERMS_DESCRIBE
from olg.funding.closed_forms import amortization_factor

_AGGREGATE_METHODS = (3, 4)  # they spread the unfunded liability over members' future pay
_WORKING_LIFE = 12  # years, until the members are known
AGGREGATE = Source("default", "the aggregate method: today's members' future pay")
_LITTLE_TO_PAY = 0.9  # a funded ratio above which no period can be read from the payment
_BELIEVABLE_PERIODS = range(8, 36)
_LAGS = range(3)
CATCH_UP = 0.1  # of the gap to the required rate, in a year: see `olg calibrate --catch-up`
CATCH_UP_AFTER = 5  # years, so that a budget's years show the statute
_FAR = 0.25  # a rate this far from what was paid is of another payroll, or of other money


def funding_rule(draft: Draft, law: PlanLaw, growth: float, assets: float) -> Table:
    """`growth` is that of nominal pay, and `assets` the fund's market value in dollars."""
    by_law = stated(law.funding if draft.year >= TERMS_DESCRIBE else {})
    paid = usual_employer_rate(draft)
    policy = policy_of(draft, by_law)
    is_set = policy == "fixed_rate"
    rule = Stated()
    rule.put(Source("default", "from what was paid and required"), policy=policy)
    rule.put(draft.reported, **practice(draft))
    if is_set and paid and "rate" not in by_law:
        _set_rates(draft, rule, paid)
    _amortization(draft, rule, rule | by_law, growth)
    share = draft.nearby(within("PercentReqContPaid", 0.001, 20)) or 1
    if share < 0.95 and not is_set and "policy" not in by_law:
        rule.put(draft.reported, commitment=round(share, 2))
    add_law(rule, by_law, draft.year)
    if gains := _deferred_gains(draft, rule["smoothing_years"], assets):
        rule.put(draft.reported, deferred_gains=gains)
    if paid and not is_set and (rates := _rates_already_set(draft, rule, law, paid)):
        rule.put(draft.reported, rates_already_set=rates)
    return draft.record("funding", rule)


def policy_of(row: Report, by_law: Stated) -> str:
    """The law's, or else the one that payments suggest."""
    is_set = 0 < (usual_employer_rate(row) or 0) <= 1.5 and _is_fixed(row.recent(RECENT))
    return str(by_law.get("policy", "fixed_rate" if is_set else "smoothing"))


def add_law(rule: Stated, law: Stated, year: int) -> None:
    """Give the rule the law's keys, as they stand at the end of `year`. A set rate catches up."""
    if (rule | law)["policy"] == "fixed_rate":
        usual = Source("default", "as legislatures did from 2002 to 2022")
        rule.put(usual, catch_up=CATCH_UP, catch_up_after=CATCH_UP_AFTER)
    if past := [rate for first, rate in law.get("rate_steps", ()) if first <= year + 1]:
        law.put(law.sources["rate_steps"], rate=past[-1], rate_steps=law["rate_steps"][len(past) :])
    if law.get("paid_off_by", year + 1) <= year:
        del law["paid_off_by"]
    for key, value in law.items():
        confirmed = rule.get(key) == value and rule.sources[key].kind == "reported"
        if not (confirmed and law.sources[key] == INFERRED):
            rule.sources[key] = law.sources[key]
        rule[key] = value
        if value == []:
            del rule[key]


def _is_fixed(recent: list[Report]) -> bool:
    """Whether statute sets the rate, and does not simply follow the actuary."""
    for row in recent:
        law, asked = row.ReqContRate_ER_Stat, row.ReqContRate_ER
        if law and not (asked and abs(law - asked) < 0.002):
            return True
    rates = list(filter(None, map(figures.employer_rate, recent)))
    misses = [abs(row.PercentReqContPaid - 1) for row in recent if row.PercentReqContPaid]
    return len(rates) == RECENT and max(rates) < 1.08 * min(rates) and fmean(misses or [0]) > 0.05


def _set_rates(draft: Draft, rule: Stated, paid: float) -> None:
    """The statute's rate, where payments bear it out, and any other money that came with it."""
    statute = draft.read(within("ReqContRate_ER_Stat", 0.001, 1.5))
    if not statute or paid < (1 - _FAR / 2) * statute:
        rule.put(Source("default", f"PPD {draft.year}: as lately paid"), rate=round(paid, 4))
        return
    rule.put(Source("reported", f"PPD {draft.year}: the statutory rate"), rate=round(statute, 4))
    from_state = figures.over_pay(draft, draft.total("contrib_ER_state", "contrib_other_tot")) or 0
    rest = paid - statute
    if rest > _FAR * statute or 0.01 < rest < 2 * from_state:
        origin = Source("default", f"PPD {draft.year}: the rest of what was paid")
        rule.put(origin, state_rate=round(rest, 4))


def practice(row: Report) -> Table:
    """Smoothing, the lag, payroll growth and expenses, where the data give them."""
    years = row.nearby("AssetSmoothingPeriod_GASB")
    found: Table = {"smoothing_years": 5 if years is None else min(max(round(years), 1), 30)}
    if 1 < (upper := row.nearby("UpperCorridor") or 0) <= 1.5:
        found["smoothing_corridor"] = round(upper - 1, 2)
    recent = row.recent(RECENT)
    lags = [(each.ContributionFY or 0) - each.year - 1 for each in recent]
    if believable := [int(lag) for lag in lags if lag in _LAGS]:
        found["lag_years"] = median_low(believable)
    if growth := row.nearby(within("PayrollGrowthAssumption", 0.01, 0.045)):
        found["payroll_growth"] = round(growth, 4)
    costs = (figures.over_pay(each, abs(each.expense_AdminExpenses or 0)) for each in recent)
    if (cost := median([*filter(None, costs)] or [1])) < 0.03:
        found["expense_rate"] = round(cost, 4)
    return found


def _amortization(draft: Draft, rule: Stated, known: Table, growth: float) -> None:
    """The method and period of new debt, and the year by which today's is paid."""
    if draft.nearby("ActCostMethCode_GASB") in _AGGREGATE_METHODS:
        rule.put(
            AGGREGATE,
            amortization_method="level_percent",
            amortization_years=_WORKING_LIFE,
            amortization_period="open",
        )
        return
    years = round(draft.figure("funding.amortization_years", figures.amortization_period, 25))
    origin = draft.sources["funding.amortization_years"]
    method = "level_dollar" if draft.nearby("FundingMethCode1_GASB") == 0 else "level_percent"
    has_an_end = known.keys() & {"paid_off_by", "target_year"}
    is_open = draft.nearby("FundingMethCode2_GASB") == 1 and not has_an_end
    period = known.get("amortization_period", "open" if is_open else "layered")
    rule.put(
        origin, amortization_years=years, amortization_method=method, amortization_period=period
    )
    if period == "open" or has_an_end:
        return
    level = known.get("amortization_method", method) == "level_dollar"
    implied = _implied_period(draft, 0.0 if level else known.get("payroll_growth", growth))
    by_law = known.get("amortization_years", years)
    left = min(years, by_law)
    if implied in _BELIEVABLE_PERIODS and abs(implied - left) > 3:
        left, origin = implied, Source("fitted", "to the required contribution")
        draft.adjust("funding.paid_off_by", f"The stated period is {by_law} years.")
    rule.put(origin, paid_off_by=draft.year + left)


def _implied_period(row: Report, growth: float) -> int:
    """The years in which the required contribution would pay off the actuary's debt; 0 if unknown.

    The stated period is often that of new layers alone, while most of the debt is in older ones.
    """
    liability, assets = row.ActLiabilities_GASB, row.ActAssets_GASB
    rate, normal_cost = row.InvestmentReturnAssumption_GASB, row.NormCostRate_tot
    asked, pay = figures.required_rate(row), figures.listed_pay(row)
    members = figures.member_rate(row)
    if not (liability and assets and rate and normal_cost and asked and pay):
        return 0
    if members is None or assets > _LITTLE_TO_PAY * liability:
        return 0
    share = (asked + members - normal_cost) * pay / (liability - assets) * (1 + rate) ** 0.5
    return min(range(1, 60), key=lambda n: abs(amortization_factor(rate, growth, n) - share))


def _rates_already_set(row: Report, rule: Table, law: PlanLaw, paid: float) -> list[float]:
    """What earlier valuations have settled for the coming years."""
    known = {
        each.ContributionFY: each.ReqContRate_ER_Stat or each.ReqContRate_ER
        for each in reversed(row.recent(len(_LAGS) + 1))
        if "target_year" not in rule  # the data then give the actuary's wish, not the law's
    } | law.reported("employer_rate")
    rates = []
    for ahead in range(rule.get("lag_years", 0)):
        if abs((rate := known.get(row.year + 1 + ahead) or 0) / paid - 1) > 1.5 * _FAR:
            break
        rates.append(round(rate, 4))
    return rates


def _deferred_gains(row: Report, years: int, assets: float) -> list[float]:
    """Market less actuarial assets, by the year that recognizes it.

    Each recent return's gain is recognized in equal parts. What those leave unexplained fades as
    steady gains would.
    """
    smoothed = row.ActAssets_GASB
    if years < 2 or not smoothed or smoothed == row.ago().ActAssets_GASB:
        return []
    total = assets - THOUSANDS * smoothed * min(figures.usual_market_share(row), 1)
    if not 1e-6 * assets < abs(total) < _FAR * assets:
        return []
    parts = np.zeros(years - 1)
    for ago, each in enumerate(row.recent(years - 1)):
        earned = each.read(figures.YEARLY_RETURN)
        fund, assumed = each.ago().MktAssets_net, each.ago().InvestmentReturnAssumption_GASB
        if earned and fund and assumed:
            parts[: years - 1 - ago] += THOUSANDS * fund * (earned - assumed) / years
    fading = np.arange(years - 1, 0, -1)
    parts += (total - parts.sum()) * fading / fading.sum()
    return [int(round(part, -3)) for part in parts.tolist()]
