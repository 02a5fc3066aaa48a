"""The figures that are derived from several columns of a plan's report. Money is in thousands."""

from statistics import median

from olg.calibrate.plans import Reader, Report
from olg.calibrate.ppd import COLUMNS
from olg.calibrate.screening import ACTUARIAL, BENEFITS, MARKET

LONGEST_AMORTIZATION = 50  # plans write 99 or 100 for "never"
ASSET_COLUMNS = {"market": MARKET, "actuarial": ACTUARIAL}
RECENT = 3  # years
_MOST_FUNDED = 3  # assets over the liability; more is a slip
_HALF_YEAR = 1.025  # the growth of benefits from the middle of a year to its end
BENEFIT_GROWTH = _HALF_YEAR**2 - 1
_LONGER_THAN_SMOOTHING = 8  # years
_LASTING_GAP = 0.08
_CALSTRS = (10, "CA")  # its accounts cover programs that its valuation does not


def within(column: str, lowest: float, highest: float) -> Reader:
    """The reader of a column whose figures are believable only in a range."""

    def read(row: Report) -> float | None:
        value = row.read(column)
        if not value or lowest <= value <= highest:
            return value or None
        if highest <= 1 and lowest <= value / 100 <= highest:
            row.say(f"{column} of {value:g} in {row.year} read as a percentage.")
            return value / 100
        row.say(f"{column} of {value:g} in {row.year} is past belief; treated as blank.")
        return None

    return read


YEARLY_RETURN = within("InvestmentReturn_1yr", -0.6, 0.6)
INFLATION = within("InflationAssumption_GASB", 0.01, 0.08)


def real_wage_growth(row: Report) -> float | None:
    """That which the actuary assumes."""
    row = row.ago(0)
    prices = row.read(INFLATION)
    for name in ("WageInflation", "PayrollGrowthAssumption"):
        wages = row.read(within(name, 0.01, 0.1))
        if prices and wages and 0 <= wages - prices <= 0.0151:  # more includes merit
            return (1 + wages) / (1 + prices) - 1
    return None


def risky_share(row: Report) -> float | None:
    """Stocks, property and alternatives as a share of the portfolio."""
    risky = row.total(*COLUMNS.risky_assets)
    total = risky + row.total(*COLUMNS.other_assets)
    if not total:
        return None
    if total > 10:
        risky, total = risky / 100, total / 100
    borrowed = abs(row.Leverage_Total_Actl or 0)
    borrowed /= 100 if borrowed > 1 else 1
    if not borrowed and row.Leverage_Flag == 1 and 1.02 < total < 1.6:
        borrowed = total - 1
    if abs(total - borrowed - 1) < abs(total - 1):
        row.say(f"leverage of {borrowed:.0%} in {row.year} counted as negative bonds.")
        total -= borrowed
    elif borrowed >= 0.01:
        row.say(
            f"leverage of {borrowed:.0%} in {row.year} not used, as the asset classes make up the "
            "fund without it; the risky share may be understated."
        )
    # A blank class holds nothing only if the classes given make up the whole fund.
    if not 0.9 <= total <= 1.1:
        row.say(f"asset classes add to {total:.2f} in {row.year}; treated as blank.")
        return None
    if abs(total - 1) > 0.02:
        row.say(f"asset classes add to {total:.2f} in {row.year}; rescaled.")
    if risky > total:
        row.say(f"borrows to invest in {row.year}; risky share held to 1.")
    return min(risky / total, 1.0)


def amortization_period(row: Report) -> float | None:
    """Years left to pay off the unfunded liability."""
    period = row.read("UAALAmortPeriod_GASB")
    if not period and (period := row.read("RemainingAmortPeriod")):
        row.say(f"RemainingAmortPeriod used for {row.year}.")
    if period and period > LONGEST_AMORTIZATION:
        row.say(f"period of {period:g} years in {row.year} held to {LONGEST_AMORTIZATION}.")
        return LONGEST_AMORTIZATION
    return period


def partial_accounts(row: Report) -> bool:
    """Whether market assets drop because the year's accounts cover only a part of the fund."""

    def change(name: str, earlier: str = "") -> float:
        now = row.plan.rows.get(row.year, {}).get(name)
        before = row.ago().read(earlier or name)
        return abs(now / before) if now and before else 1.0

    # A crash lowers neither the opening assets nor the benefits.
    shrunk = min(change("BegMktAssets_net", MARKET), change(BENEFITS)) < 0.75
    return shrunk and change(MARKET) < min(0.85 * change(ACTUARIAL), 1)


def funded_ratio(assets: str, row: Report) -> float | None:
    """Assets over the same year's liability, at `market` or `actuarial` value."""
    if not (liability := row.ActLiabilities_GASB):
        return None
    other = "actuarial" if assets == "market" else "market"
    value, spare = row.read(ASSET_COLUMNS[assets]), row.read(ASSET_COLUMNS[other])
    if spare and not 0.01 < spare / liability < _MOST_FUNDED and value is not None:
        return value / liability
    if assets == "market" and spare and partial_accounts(row):
        row.say(f"the accounts of {row.year} cover part of the fund; actuarial assets used.")
    elif assets == "market" and value is not None and spare and not 0.5 <= value / spare <= 1.5:
        row.say(
            f"market assets are {value / spare:.2f} times actuarial ones in {row.year}, too far "
            "apart to be the same fund's; actuarial value used."
        )
    elif value is None and spare is not None:
        row.say(f"no {assets} assets for {row.year}; {other} value used.")
    else:
        return value and value / liability
    return spare / liability


def usual_market_share(row: Report) -> float:
    """Market over actuarial assets where they stay apart for longer than smoothing could explain.

    Then one of them covers more, as New Jersey's actuarial assets do its lottery. Otherwise 1.
    """
    shares = [
        each.MktAssets_net / each.ActAssets_GASB
        for each in row.recent(_LONGER_THAN_SMOOTHING)
        if each.MktAssets_net and each.ActAssets_GASB
    ]
    if len(shares) < _LONGER_THAN_SMOOTHING - 2:
        return 1.0
    apart = min(shares) > 1 + _LASTING_GAP or max(shares) < 1 - _LASTING_GAP
    return median(shares) if apart else 1.0


def market_value(row: Report) -> float | None:
    """That of the fund which the actuary values."""
    if not (value := row.read(MARKET)):
        return value
    if partial_accounts(row) or not 0.5 < value / (row.ActAssets_GASB or value) < 1.5:
        row.say(f"The market value of {row.year} is not of the same fund as the valuation.")
        return None
    if (row.plan.id, row.plan.state) == _CALSTRS and (share := usual_market_share(row)) > 1:
        row.say(f"Its accounts cover more than the valuation, so they are divided by {share:.2f}.")
        return value / share
    return value


def benefits_paid(row: Report) -> float | None:
    """PPD writes expenses as negative, but extracts often drop the sign."""
    if not (expense := row.read(BENEFITS)):
        return None
    if expense > 0:
        row.say(f"expense_TotBenefits is positive in {row.year}; read as benefits paid.")
    return abs(expense)


def average_benefit(row: Report) -> float | None:
    """A year's, for each beneficiary."""
    if average := row.read("BeneficiaryBenefit_avg"):
        return average
    paid, people = benefits_paid(row), row.read("beneficiaries_tot")
    if not (paid and people):
        return None
    row.say(f"no average benefit for {row.year}; benefits paid over beneficiaries used.")
    return paid / people


def pensions(row: Report) -> float | None:
    """A year's, in pay at the year's end, without lump sums."""
    paid, listed = benefits_paid(row), row.benefits_tot
    if paid is None or (listed and 0.7 < listed / paid < 1.15):
        return listed or None
    once = abs(row.expense_DROPBenefits or 0) + abs(row.expense_LumpSumBenefits or 0)
    return _HALF_YEAR * max(paid - once, paid / 2)


def retirees_share(row: Report) -> float | None:
    """The part of the liability that is for pensions in pay."""
    part, whole, paid = row.PVFB_retiree, row.ActLiabilities_GASB, row.expense_TotBenefits
    if part and whole and paid and part < 0.9 * whole and 7 < part / abs(paid) < 17:
        return part / whole
    return None


def normal_cost(row: Report) -> float | None:
    """Members' and employers' parts together."""
    rate, pay = row.read("NormCostRate_tot"), row.read("payroll")
    return rate and pay and rate * pay


def listed_pay(row: Report) -> float | None:
    """What the listed members earn. `payroll` may cover DC members too."""
    covered, listed = row.read("payroll"), row.ActiveSalaries
    if not (listed and covered):
        return covered or listed
    if 0.85 < listed / covered < 1.15:  # the same members, so take the one that is not a repeat
        return covered if listed == row.ago().ActiveSalaries else listed
    heads, average = row.actives_tot, row.ActiveSalary_avg
    return listed if heads and average and abs(listed / heads / average - 1) < 0.1 else covered


def over_pay(row: Report, dollars: float | None) -> float | None:
    """A sum as a share of the listed members' pay."""
    pay = listed_pay(row.ago(0))
    return dollars / pay if dollars is not None and pay else None


def member_rate(row: Report) -> float | None:
    """The mean of all members."""
    stated = row.read(within("NormCostRate_EE", 1e-6, 0.3))
    paid = over_pay(row, row.contrib_EE_regular)
    if paid is None or not 0 <= paid < 0.3:
        return stated
    if stated and 0 < paid < 0.75 * stated:
        row.say(f"Members paid {paid:.2%} of pay in {row.year}, not the stated {stated:.2%}.")
        return paid
    return stated or paid


def employer_dollars(row: Report) -> float:
    """What employers and the state paid."""
    return row.contrib_ER_tot or row.total("contrib_ER_regular", "contrib_ER_state")


def employer_rate(row: Report) -> float | None:
    """That and any other sources, over the listed members' pay."""
    paid = employer_dollars(row) + max(row.contrib_other_tot or 0, 0)
    return over_pay(row, paid) if paid > 0 else None


def usual_employer_rate(row: Report) -> float | None:
    """This year's rate, unless a deposit lifted it far above the recent ones."""
    if not (rates := list(filter(None, map(employer_rate, row.recent(RECENT))))):
        return None
    return rates[0] if rates[0] < 1.15 * median(rates) else median(rates)


def required_rate(row: Report) -> float | None:
    """What the actuary asked of employers, over the listed members' pay."""
    return over_pay(row, row.RequiredContribution)
