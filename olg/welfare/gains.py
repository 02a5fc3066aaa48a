"""The table of people's gains. Every summary and documented table is a view of it.

The views work on plain arrays, since on tables this small pandas spends its time on itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from olg.household.people import WAGE_FIFTHS
from olg.valuation.cohorts import SECTORS
from olg.welfare.groups import MARKET_KEYS, OTHERS
from olg.welfare.reported_means import CAUSES, LONGEST_SERVICE, band_name

GENERATIONS = ("workers", "retirees", "deferred", "entrants")
_FIFTHS = range(1, WAGE_FIFTHS + 1)
GAINS = ["gain", *(f"gain_{fifth}" for fifth in _FIFTHS)]
DOLLARS = [f"dollars_{fifth}" for fifth in _FIFTHS]
GENERATION_COLUMNS = [
    *("generation", "sector", "people", "gain_pct"),
    *("dollars", "winners_dollars", "losers_dollars", "market_dollars"),
]
_HEADLINES = {"retirees": "retirees", "deferred": "deferred", "entrants": "new_hires"}
_GROUP = ["generation", "sector"]
_MEMBERS = {
    **{name: name for name in ("generation", "group", "tier")},
    **{"age_band": "age", "service_band": "service", "date": "entry_year"},
}

Columns = Mapping[str, Any]
Row = dict[str, Any]


def mean_by(table: Columns, keys: list[str], columns: list[str]) -> list[Row]:
    """These keys, in order, with `people` and their means.

    An empty cell has the means of those who might be in it.
    """
    cell = np.zeros(len(table["people"]), int)
    for key in keys:
        codes, values = pd.factorize(table[key], sort=True)
        cell = cell * len(values) + codes
    _, first, cell = np.unique(cell, return_index=True, return_inverse=True)
    people = np.bincount(cell, table["people"])
    weight = np.where(people[cell] > 0, table["people"], 1.0)
    weight = weight / np.bincount(cell, weight)[cell]
    means = {key: table[key][first] for key in keys} | {"people": people}
    means |= {name: np.bincount(cell, weight * table[name]) for name in columns}
    rows = zip(*(column.tolist() for column in means.values()), strict=True)
    return [dict(zip(means, row, strict=True)) for row in rows]


def where(table: Columns, wanted: Any = True, **values: str) -> Row:
    """The columns, in the `wanted` rows that have these values."""
    for key, value in values.items():
        wanted = wanted & (table[key] == value)
    rows = np.flatnonzero(wanted)
    return {name: column[rows] for name, column in table.items()}


@dataclass(frozen=True, eq=False)
class Gains:
    """`table` has a roster's rows, with these columns as fractions and in dollars of year 0.

    - `gain`, and `gain_1` to `gain_5` by fifth of permanent income; `felt`, if her terms change.
    - `plan_dollars`: the change in what the state pays all the row's people, at market value.
    - Where gains are explained: today's workers' gain by cause, what it is worth a head in
      `dollars_1` to `dollars_5`, and `market_dollars`, which is `plan_dollars` less taxes.

    `totals` has the market value of each of the OTHERS, and the `winners` and `losers` of the test
    of compensation. A table of errors also has that of the `total` of all market values, and each
    row's `gain_in_mean`: the part of her error that stays in her generation's mean.
    """

    table: pd.DataFrame
    totals: dict[str, float]
    everyone: bool
    has_census: bool
    retirement_age: int
    are_errors: bool = False

    @cached_property
    def _columns(self) -> Columns:
        return {str(name): np.asarray(column) for name, column in self.table.items()}

    @cached_property
    def counted(self) -> Columns:
        """The rows that have a gain. Without dollars, those columns are missing values."""
        table = dict.fromkeys(DOLLARS, np.full(len(self.table), np.nan)) | dict(self._columns)
        table["dollars"] = np.mean([table[name] for name in DOLLARS], axis=0)
        table["entry_year"] = table["date"] - table["service"]
        wanted = np.isin(table["generation"], GENERATIONS if self.everyone else GENERATIONS[:1])
        there = (table["people"] > 0) | (table["generation"] == "entrants")
        return where(table, wanted & there & table["in_model"])

    @cached_property
    def by_generation(self) -> dict[tuple[str, str], Row]:
        """Means for each generation and sector, public first; zero where there is nobody."""
        columns = [*GAINS, *DOLLARS, *(x for x in (*CAUSES, "gain_in_mean") if x in self.counted)]
        nobody = dict.fromkeys(["people", *columns], 0.0)
        present = {
            (row["generation"], row["sector"]): row if row["people"] else nobody
            for row in mean_by(self.counted, _GROUP, columns)
        }
        for row in present.values() if self.are_errors else ():
            row["gain"] = row.get("gain_in_mean", 0.0)
        return {
            (generation, sector): present.get((generation, sector), nobody)
            for generation in (GENERATIONS if self.everyone else GENERATIONS[:1])
            for sector in SECTORS
            if (generation, sector) in present or (self.has_census and sector == "public")
        }

    @cached_property
    def _by_cohort(self) -> dict[tuple[str, str], list[Row]]:
        cohorts: dict[tuple[str, str], list[Row]] = {group: [] for group in self.by_generation}
        columns = ["reported_age", "entry_year", "gain", "dollars"]
        for row in mean_by(self.counted, [*_GROUP, "label"], columns):
            cohorts[row["generation"], row["sector"]].append(row)
        return cohorts

    def headline(self) -> dict[str, float]:
        """Percent gains of today's workers by sector and statewide, and of the plan's others."""
        means = self.by_generation
        gains = {sector: means["workers", sector]["gain"] for sector in SECTORS}
        people = [means["workers", sector]["people"] for sector in SECTORS]
        gains["statewide"] = float(np.average(list(gains.values()), weights=people))
        for generation, name in _HEADLINES.items():
            if self.everyone and (self.has_census or generation == "retirees"):
                gains[name] = means[generation, "public"]["gain"]
        return {name: 100 * gain for name, gain in gains.items()}

    def by_cohort(self, generation: str) -> dict[str, dict[str, float]]:
        """Percent gains by sector, then by age or, for entrants, by years since the reform."""
        return {
            sector: {str(row["label"]): 100 * row["gain"] for row in cohorts}
            for (own, sector), cohorts in self._by_cohort.items()
            if own == generation
        }

    def decomposition(self) -> dict[str, dict[str, float]]:
        """Today's workers' percent gain by sector and cause. What they leave is as sure as they."""
        by_sector = {}
        for sector in SECTORS:
            means = self.by_generation["workers", sector]
            parts = {cause.removesuffix("_and_rates"): 100 * means[cause] for cause in CAUSES}
            rest = 100 * means["gain"] - sum(parts.values())
            by_sector[sector] = parts | {
                "interaction": max(parts.values()) if self.are_errors else rest
            }
        return by_sector

    def in_summary(self) -> dict[str, Any]:
        """The gains that a summary holds, under its keys."""
        summary = {"welfare_pct": self.headline(), "welfare_pct_by_age": self.by_cohort("workers")}
        if self.has_census:
            summary |= self._of_members
        if not self.everyone:
            return summary
        return summary | {
            "welfare_pct_retirees_by_age": self.by_cohort("retirees")["public"],
            "welfare_pct_by_entry_year": self.by_cohort("entrants"),
            **({"decomposition": self.decomposition()} if CAUSES[0] in self.table else {}),
        }

    def every_gain(self) -> dict[str, Any]:
        """Those, and the gains that only the tables hold."""
        return self.in_summary() | {
            "welfare_pct_of_entrants": {
                sector: 100 * means["gain"]
                for (generation, sector), means in self.by_generation.items()
                if generation == "entrants"
            },
            "wage_levels": {".".join(map(str, row[:3])): row[3] for row in self._by_fifth()},
        }

    @cached_property
    def _members(self) -> Columns:
        return where(self.counted, self.counted["people"] > 0, sector="public")

    @cached_property
    def _of_members(self) -> dict[str, Any]:
        workers = where(self._members, generation="workers")
        by_age_and_service: dict[str, dict[str, float]] = {}
        for row in mean_by(workers, ["age_band", "service_band"], ["gain"]):
            cells = by_age_and_service.setdefault(self._ages(row), {})
            cells[band_name(row["service_band"], LONGEST_SERVICE)] = 100 * row["gain"]
        summary: dict[str, Any] = {
            "welfare_pct_by_age_and_service": by_age_and_service,
            "welfare_pct_by_tier": {
                f"{row['tier']} ({row['group']})": 100 * row["gain"]
                for row in mean_by(workers, ["group", "tier"], ["gain"])
            },
        }
        if self.everyone:
            hires = mean_by(where(self._members, generation="entrants"), ["age_band"], ["gain"])
            summary["welfare_pct_by_entry_age"] = {self._ages(x): 100 * x["gain"] for x in hires}
        return summary

    def _ages(self, row: Row) -> str:
        return band_name(row["age_band"], self.retirement_age)

    def cohorts(self) -> pd.DataFrame:
        """One row for each cohort of each sector. A census's mix ages or years of entry."""
        return pd.DataFrame(
            {
                "generation": generation,
                "sector": sector,
                "age": round(row["reported_age"]),
                "entry_year": round(row["entry_year"]),
                "people": row["people"],
                "gain_pct": 100 * row["gain"],
                "dollars_per_person": row["dollars"],
            }
            for (generation, sector), cohorts in self._by_cohort.items()
            for row in cohorts
        )

    def wage_levels(self) -> pd.DataFrame:
        """One row for each fifth of permanent incomes, lowest first, averaged over a generation."""
        columns = [*_GROUP, "wage_fifth", "gain_pct", "dollars_per_person"]
        return pd.DataFrame(self._by_fifth(), columns=columns)

    def _by_fifth(self) -> list[tuple[Any, ...]]:
        return [
            (*group, fifth, 100 * means[f"gain_{fifth}"], means[f"dollars_{fifth}"])
            for group, means in self.by_generation.items()
            for fifth in _FIFTHS
        ]

    def members(self, errors: "Gains") -> pd.DataFrame:
        """A census's means in bands of age and service, each named by its first year."""
        table = self._members
        a_head = {
            "gain_pct": 100 * table["gain"],
            "estimated_error": 100 * errors._members["gain"],
            "dollars_per_person": table["dollars"],
            "market_dollars_per_person": table["plan_dollars"] / table["people"],
        }
        means = mean_by({**table, **a_head}, list(_MEMBERS), list(a_head))
        return pd.DataFrame(means, columns=[*_MEMBERS, "people", *a_head]).rename(columns=_MEMBERS)

    @cached_property
    def generations(self) -> pd.DataFrame:
        """Everyone, once: the generations solved, then the rest at market value."""

        def total(table: Columns, values: Any, generation: str, sector: str) -> float:
            rows = (table["generation"] == generation) & (table["sector"] == sector)
            return float(np.nansum(values[rows]))

        counted = self.counted
        market = partial(total, self._columns, self._columns["market_dollars"])
        dollars = np.array([counted[name] for name in DOLLARS]) * (counted["people"] / WAGE_FIFTHS)
        sides = dollars.clip(min=0).sum(axis=0), dollars.clip(max=0).sum(axis=0)
        rows: list[tuple[Any, ...]] = []
        for group, means in self.by_generation.items():
            won, lost = (total(counted, side, *group) for side in sides)
            figures = means["people"], 100 * means["gain"], won + lost, won, lost
            rows.append((*group, *figures, market(*group)))
        at_market = {"migrants": market("migrants", "both")}
        for name, value in (at_market | {name: self.totals[name] for name in OTHERS}).items():
            value = abs(value) if self.are_errors else value
            gained = 0.0 if name in ("expenses", "stranded") else value  # those are nobody's gain
            figures = np.nan, np.nan, gained, max(gained, 0), min(gained, 0)
            rows.append((name, "both", *figures, value))
        return pd.DataFrame(rows, columns=GENERATION_COLUMNS)

    def in_dollars(self) -> dict[str, Any]:
        """The dollars that a summary holds, under its keys."""
        worth: dict[str, dict[str, float]] = {}
        for row in self.generations.to_dict("records"):
            if row["generation"] not in OTHERS:
                worth.setdefault(row["generation"], {})[row["sector"]] = row["dollars"]
        market = market_values(self.generations)
        winners, losers = self.totals["winners"], self.totals["losers"]
        net = winners + losers
        if self.are_errors:
            market = {key: abs(x) for key, x in market.items()} | {"total": self.totals["total"]}
            net = winners
        return {
            "market_value": market,
            "welfare_dollars": worth,
            "left_to_later_generations": market["later"],
            "stranded_in_fund": market["stranded"],
            "compensation": {
                "winners_dollars": winners,
                "losers_dollars": losers,
                "net_dollars": net,
            },
        }


def market_values(generations: pd.DataFrame) -> dict[str, float]:
    """Every group's in a table of `generations`, under its key, and their `total`."""
    groups = zip(generations["generation"], generations["sector"], strict=True)
    by_group = dict(zip(groups, generations["market_dollars"].tolist(), strict=True))
    values = {key: by_group.get(group, 0.0) for group, key in MARKET_KEYS.items()}
    return values | {"total": sum(by_group.values())}
