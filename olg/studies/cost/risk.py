"""Who bears the risk: the range of what each side pays and gets, and its worth at market prices."""

from collections import defaultdict
from functools import lru_cache
from itertools import product

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.fund.market_cost import GUARANTEES, MarketPrices, moving_terms
from olg.fund.simulation import record_paths
from olg.markets.scenarios import even_scenarios
from olg.raises import ShareRule
from olg.report.glossary import side_by_side
from olg.studies.cost.budget import ByLaw, is_any, over_payroll, with_change
from olg.studies.cost.projection import Projection
from olg.studies.cost.series import added_up, nominal
from olg.studies.tables import Columns, percentiles, tidy

FANS = ("employer_cost_rate", "member_rate", "purchasing_power")
_BY_YEAR = ("employer_cost", *FANS, "funded_ratio")
_PATHS = 4096


def risky_series(
    projection: Projection, stocks: FloatArray, inflation: FloatArray | None
) -> Columns:
    """A projection's series over paths of real stock returns and inflation, each [year, path].

    It adds the nominal `oldest_raise` of today's retirees, their `purchasing_power`, and `prices`
    over those assumed. Present values are of real dollars.
    """
    if projection.parts:
        parts = [risky_series(part, stocks, inflation) for part in projection.parts]
        return added_up(projection.economy, parts) | _pooled_pensions(projection, parts)
    fund = projection.for_any_returns.fund
    paths = record_paths(fund, fund.own_returns(stocks), inflation)
    series = nominal(fund.budget, paths, projection.raises, projection.today.is_supplement)
    years = len(stocks)
    real_cost = (series["employer_cost"] / paths.prices)[:years]
    return series | {
        "present_employer_cost": projection.discount[None, :years] @ real_cost,
        **{name: getattr(paths, name) for name in ("oldest_raise", "purchasing_power", "prices")},
    }


def _pooled_pensions(pool: Projection, parts: list[Columns]) -> Columns:
    """What today's pensions buy, with each plan weighed by those in pay, and the raise implied."""
    weights = [x.financed.schedules.liability_by_status["in_pay"] for x in pool.parts]
    weighted = [x * part["purchasing_power"] for x, part in zip(weights, parts, strict=True)]
    power = np.nansum(weighted, axis=0) / (sum(weights) or np.nan)
    drawn = power * parts[0]["prices"]
    growth = drawn[1:] / drawn[:-1] * (1 + pool.economy.markets.inflation)
    raises = np.pad(growth - 1, ((1, 0), (0, 0)))
    return {"oldest_raise": raises, "purchasing_power": power, "prices": parts[0]["prices"]}


def risk_tables(assumed: ByLaw, seed: int) -> dict[str, pd.DataFrame]:
    """Both laws meet the same returns and inflation, so the change is that on each path."""
    today = assumed["baseline"].today
    scenarios = even_scenarios(today.economy.markets, today.years, _PATHS, seed)
    series = with_change(
        {law: _figures(risky_series(x, *scenarios), today.years) for law, x in assumed.items()}
    )
    fans = {
        (key, law): percentiles(series[law][key], "fiscal_year", today.fiscal_years[0])
        for key in series["baseline"]
        for law in series
    }
    whole, yearly = (
        tidy({key: x for key, x in fans.items() if (key[0] in _BY_YEAR) == wanted}, "figure", "law")
        for wanted in (False, True)
    )
    return {"risk": whole.drop(columns="fiscal_year"), "risk_by_year": yearly}


def _figures(paths: Columns, years: int) -> Columns:
    """[year, path], with one row for a figure of the whole span."""
    paths["member_rate"] = over_payroll(paths["member_contributions"], paths)
    growth = np.log1p(paths["oldest_raise"][1:])
    return {
        "total_employer_cost": paths["employer_cost"][None, :years].sum(axis=1),
        "present_employer_cost": paths["present_employer_cost"],
        "final_unfunded_liability": paths["liability"][years:] - paths["assets"][years:],
        "total_member_contributions": paths["member_contributions"][None, :years].sum(axis=1),
        "final_funded_ratio": paths["funded_ratio"][years:],
        "mean_raise": np.expm1(growth[None].mean(axis=1)),
        **{key: paths[key][:years] for key in _BY_YEAR},
    }


@lru_cache(maxsize=8)
def _prices(projection: Projection, seed: int) -> list[MarketPrices]:
    """Of each plan."""
    return [MarketPrices(x.for_any_returns, seed, x.today.is_supplement) for x in projection.plans]


def hidden_cost(assumed: ByLaw) -> float | None:
    """What a bill costs employers at market prices, if one path cannot show it.

    That is so where terms follow the fund, or where the bill sets a raise that follows prices.
    It is of today's members and the hires who are counted, and the same for any seed.
    """
    old, new = (
        {rule for part in law.plans for rule in moving_terms(part.economy, part.fund)}
        for law in assumed.values()
    )
    waits = any(part.fund.budget.cola_threshold for law in assumed.values() for part in law.plans)
    follows_fund = any(isinstance(rule, ShareRule) or rule.follows_fund for rule in old | new)
    if not (waits or follows_fund or new - old):
        return None
    before, after = (
        sum(plan.cost(law.today.last_hire) for plan in _prices(law, 0)) for law in assumed.values()
    )
    return after - before


def market_value_table(assumed: ByLaw, safe: ByLaw, seed: int) -> pd.DataFrame:
    """The liability at the plan's rate, at the safe rate and at market prices."""
    figures = {}
    for law, projection in assumed.items():
        market = np.nan  # the paper's plan has no vintages by which to price a COLA that waits
        if projection.financed.schedules.actuarial or not projection.fund.budget.cola_threshold:
            plans = zip(_prices(projection, seed), safe[law].plans, strict=True)
            market = sum(plan.liability(x.financed.schedules) for plan, x in plans)
        figures[law] = {
            "liability": projection.figures["liability"],
            "safe_liability": safe[law].figures["liability"],
            "market_liability": market,
        }
    return side_by_side(figures)


def guarantees_table(assumed: ByLaw, seed: int) -> pd.DataFrame:
    """What today's members would lose without each guarantee, and what later hires would."""
    worth = defaultdict[tuple[str, str], FloatArray](lambda: np.zeros(2))
    for law, projection in assumed.items():
        hires = 0, projection.today.last_hire
        for plan in _prices(projection, seed) if projection.economy.terms_can_move else ():
            for name, without in plan.without_each_guarantee():
                today, everyone = (plan.value(x) - plan.value(x, without) for x in hires)
                if is_any([today, everyone]):
                    worth[name, law] += [x * is_any(x) + 0.0 for x in (today, everyone - today)]
    rows = [(*key, *worth[key]) for key in product(GUARANTEES, assumed) if key in worth]
    return pd.DataFrame(rows, columns=["guarantee", "law", "todays_members", "later_hires"])
