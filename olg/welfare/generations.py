"""A comparison's gains as rows of people, in one shape for both kinds of plan."""

from dataclasses import dataclass

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.inputs.economy import FIRST_AGE
from olg.pension.demography import YOUNGEST_TODAY
from olg.welfare.baseline import Comparison, SolvedEconomy
from olg.welfare.cohorts import Cohorts

GENERATIONS = ("workers", "retirees", "deferred", "entrants")


@dataclass(frozen=True, eq=False)
class Generation:
    """One generation of one sector. Each array has a row for each kind of person in it.

    `gain` is a fraction. `by_wage` and `dollars` are [row, fifth of wage levels], and dollars are
    a head, in year 0. `cohorts` are the state's that these people make up, and `market_dollars`
    the change in what a tiered plan pays them.
    """

    name: str
    sector: str
    age: IntArray
    entry_year: IntArray
    people: FloatArray
    gain: FloatArray
    by_wage: FloatArray
    dollars: FloatArray
    cohorts: IntArray
    market_dollars: float = 0.0

    @property
    def label(self) -> IntArray:
        """The age today, or the year of entry."""
        return self.entry_year if self.name == "entrants" else self.age

    def mean(self, values: FloatArray) -> FloatArray:
        """Over everyone; zero if there is nobody."""
        return self.people @ values / max(self.people.sum(), 1e-300)

    def by_label(self, values: FloatArray) -> dict[int, float]:
        """Means for each age or year. A year with no hires has that of those who might be."""
        labels, place = np.unique(self.label, return_inverse=True)
        weight = np.where(np.bincount(place, self.people)[place] > 0, self.people, 1.0)
        means = np.bincount(place, values * (weight / np.bincount(place, weight)[place]))
        return dict(zip(labels.tolist(), means.tolist(), strict=True))


def generations(baseline: SolvedEconomy, comparison: Comparison, errors: bool) -> list[Generation]:
    """Everyone who was counted, with their gains or with the `errors` in them."""
    safe_return, found = 1 + baseline.economy.markets.risk_free_rate, []
    counted = Cohorts.counting(baseline.economy.working_years, baseline.in_full)
    for sector, gains in (comparison.errors if errors else comparison.gains).items():
        for name, cohorts in counted.generations().items():
            entry_year = cohorts - YOUNGEST_TODAY
            age = np.maximum(-entry_year, 0)
            found.append(
                Generation(
                    name,
                    sector,
                    FIRST_AGE + age,
                    entry_year,
                    baseline.careers[sector].people[cohorts, age],
                    gains.cohort[cohorts],
                    gains.wage_group[cohorts],
                    gains.dollars[cohorts] / safe_return ** np.maximum(entry_year, 0)[:, None],
                    cohorts,
                )
            )
    if members := comparison.members:
        from olg.welfare.members.cells import reported_cells

        ages = reported_cells(members.people, baseline.economy.retirement.age)["age"]
        table, side = members.people, "error" if errors else "value"
        gain, dollars = getattr(members.gain, side), getattr(members.dollars, side)
        for name in GENERATIONS if baseline.everyone else GENERATIONS[:1]:
            theirs = (table["generation"] == name).to_numpy()
            rows = theirs & table["in_model"] & ((table["people"] > 0) | (name == "entrants"))
            age, service, date = (
                x.to_numpy()[rows] for x in (ages, table["service"], table["date"])
            )
            found.append(
                Generation(
                    name,
                    "public",
                    age,
                    date - service,
                    table["people"].to_numpy()[rows],
                    gain[rows, 0],
                    gain[rows, 1:],
                    dollars[rows, 1:] / safe_return ** date[:, None],
                    counted.workers if name == "workers" else counted.workers[:0],
                    float(table["market_dollars"].to_numpy()[theirs].sum()),
                )
            )
    return sorted(found, key=lambda each: (GENERATIONS.index(each.name), each.sector != "public"))
