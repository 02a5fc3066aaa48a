"""Summaries of funds on common return paths, a chunk at a time so that memory stays constant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray
from olg.fund.histogram import YearlyHistogram
from olg.fund.measures import PathMeasures
from olg.fund.simulation import PERCENTILES, simulate, with_retirees
from olg.fund.step import Decision, Fund
from olg.inflation import InflationRisk
from olg.markets.returns import GivenPaths, ReturnDraws, ReturnModel

RETURN_BANDS = (10, 25, 50, 75)
_BAND_REACH = 2.5  # percentiles on either side
_CHUNK = 12_500  # paths whose year fits in the processor's cache
# Typical sizes, near which the histograms are finest.
_SCALES = {"funded_ratio": 1.0, "employer_rate": 0.25, "cost": 0.03}
_ALL_SCALES = _SCALES | {"member_rate": 0.1, "raise": 0.03, "purchasing_power": 1.0}


@dataclass(frozen=True)
class Summary:
    """`means` averages each path measure; `bands` does so near percentiles of compound return.

    `fans` holds, for each series, the mean and then PERCENTILES by year. Where they move, it has
    the members' rate, and the raise and purchasing power of today's retirees. `ever_below_40` and
    `ever_dry` are the probabilities of having been there by each year.
    """

    means: dict[str, float]
    bands: dict[int, dict[str, float]]
    fans: dict[str, FloatArray]
    ever_below_40: FloatArray
    ever_dry: FloatArray


def chunks(
    model: ReturnModel, years: int, paths: int, seed: int, prices: InflationRisk | None = None
) -> Iterator[ReturnDraws]:
    """The model's paths in chunks of nearly equal size.

    Inflation is drawn from `prices`, unless it comes with the returns or those are given.
    """
    random = np.random.Generator(np.random.SFC64(seed))
    for_prices = np.random.default_rng([seed, 1])  # so that returns are the same without them
    count = -(-paths // _CHUNK)
    for chunk in range(count):
        some = range(chunk * paths // count, (chunk + 1) * paths // count)
        draws = model.draw(random, years, some)
        if prices and prices.sd and draws.inflation is None and not isinstance(model, GivenPaths):
            shocks = for_prices.standard_normal((years, len(some)))
            draws = draws._replace(inflation=prices.paths(shocks))
        yield draws


def summarize(
    funds: Sequence[Fund],
    model: ReturnModel,
    *,
    years: int,
    paths: int,
    seed: int = 0,
    peak_rate: float = 0.15,
    affordable_rate: float = np.inf,
) -> list[Summary]:
    """Run every fund on the same paths. An `affordable` path averages under that rate."""
    tallies = [_Tally(fund, years) for fund in funds]
    prices = next((fund.budget.inflation_risk for fund in funds if fund.budget.vintages), None)
    for draws in chunks(model, years, paths, seed, prices):
        for tally in tallies:
            measures = tally.follow(draws).by_path(peak_rate)
            measures["affordable"] = (measures["average_rate"] < affordable_rate).astype(float)
            tally.add(measures)
    return [tally.summary() for tally in tallies]


class _Tally:
    def __init__(self, fund: Fund, years: int) -> None:
        self._fund = fund
        self._histograms: dict[str, YearlyHistogram] = {}
        self._ever = np.zeros((years + 1, 2))  # paths that have been under 40% funded, and dry
        self._counts = np.zeros(1 + len(RETURN_BANDS))
        self._sums: dict[str, FloatArray] = {}

    def follow(self, draws: ReturnDraws) -> PathMeasures:
        fund = self._fund.on_own_returns()
        years, paths = draws.returns.shape
        refunds = any(fund.in_year(year).budget.refund_above for year in range(years + 1))
        own_cost = refunds or draws.tax_base is not None  # or else it follows from the rate
        measures = PathMeasures(fund.budget, years, paths)

        def earned(decision: Decision) -> FloatArray:
            # A year at a time, so that the fund's returns are made where they are used: in cache.
            year = decision.position.year
            drawn = draws.returns[year]
            own = drawn if draws.whole_fund else fund.in_year(year).portfolio_return(drawn)
            return measures.earn(decision, own)

        inflation = draws.inflation if fund.budget.vintages else None
        run = simulate(fund, earned, paths, years, inflation)
        if inflation is not None or fund.budget.raises_move:
            run = self._counting_retirees(run, paths)
        for year, decision in enumerate(run):
            latest = measures.add(decision, draws.tax_base)
            self._ever[year] += [np.count_nonzero(measures.ever_below(x)) for x in (0.4, 0)]
            for name in _SCALES:
                if name != "cost" or own_cost:
                    self._count(name, year, getattr(latest, name))
            if fund.budget.share_rules:
                paid = fund.budget.member_contributions[year] + decision.member_extra
                self._count("member_rate", year, paid / fund.budget.payroll[year])
        return measures

    def _counting_retirees(self, run: Iterator[Decision], paths: int) -> Iterator[Decision]:
        for year, (decision, retirees) in enumerate(with_retirees(self._fund, run)):
            self._count("raise", year, np.full(paths, retirees.oldest_raise))
            self._count("purchasing_power", year, np.full(paths, retirees.purchasing_power))
            yield decision

    def _count(self, name: str, year: int, values: FloatArray) -> None:
        if name not in self._histograms:
            self._histograms[name] = YearlyHistogram(len(self._ever), _ALL_SCALES[name])
        self._histograms[name].add(year, values)

    def add(self, measures: dict[str, FloatArray]) -> None:
        order = measures["compound_return"].argsort()
        paths = len(order)
        # Ranks within a chunk stand for ranks among all paths; the chunks are large.
        percentile = 100 * (np.arange(paths) + 0.5) / paths
        bands = [order[abs(percentile - band) <= _BAND_REACH] for band in RETURN_BANDS]
        self._counts += [paths, *map(len, bands)]
        for name, values in measures.items():
            sums = np.array([values.sum(), *(values[band].sum() for band in bands)], dtype=float)
            self._sums[name] = self._sums.get(name, 0.0) + sums

    def summary(self) -> Summary:
        everyone, *bands = (
            {
                name: float(sums[group] / count) if count else np.nan
                for name, sums in self._sums.items()
            }
            for group, count in enumerate(self._counts)
        )
        fans = {
            name: np.vstack([histogram.mean(), histogram.percentiles(PERCENTILES)])
            for name, histogram in self._histograms.items()
        }
        if "cost" not in fans:
            budget = self._fund.budget
            years = slice(len(self._ever))
            other = (budget.other_spending - budget.salaries)[years]
            spending = fans["employer_rate"] * budget.payroll[years] + other
            fans["cost"] = spending / budget.wages[years]
        fans = {name: fans[name] for name in _ALL_SCALES if name in fans}
        below, dry = self._ever.T / self._counts[0]
        return Summary(everyone, dict(zip(RETURN_BANDS, bands, strict=True)), fans, below, dry)
