"""Lays a comparison's gains out as tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from olg.household.distribution import WAGE_GROUPS
from olg.lattice.market_value import MarketValue
from olg.pension.career import SECTORS
from olg.pension.demography import YOUNGEST_TODAY
from olg.welfare.baseline import Comparison, SolvedEconomy
from olg.welfare.cohorts import LAST_ENTRY_YEAR
from olg.welfare.generations import Generation, generations

_HEADLINES = {"retirees": "retirees", "deferred": "deferred", "entrants": "new_hires"}


class WelfareTables:
    """Gains, or their `errors`, by cohort, wage level and generation. Dollars are of year 0."""

    def __init__(
        self, baseline: SolvedEconomy, comparison: Comparison, errors: bool = False
    ) -> None:
        self._everyone, self._member_share = baseline.everyone, baseline.member_share
        self._tiered, self._groups = (
            baseline.economy.is_tiered,
            generations(baseline, comparison, errors),
        )
        sectors = comparison.errors if errors else comparison.gains
        self._parts = {sector: gains.parts for sector, gains in sectors.items()}
        self._public_share = baseline.economy.demography.public_share
        self._retirement_age = baseline.economy.retirement.age
        self.members: pd.DataFrame | None = None
        self._column = "estimated_error" if errors else "gain_pct"
        if comparison.members:
            from olg.welfare.members.tables import in_bands

            safe_rate = baseline.economy.markets.risk_free_rate
            self.members = in_bands(comparison.members, safe_rate, self._retirement_age)
            members = {cause: pair[errors] for cause, pair in comparison.members.parts.items()}
            self._parts = {"public": members} | self._parts
            public, private = (group.people.sum() for group in self._named("workers"))
            self._public_share = float(public / (public + private))

    def _named(self, generation: str) -> list[Generation]:
        return [group for group in self._groups if group.name == generation]

    def headline(self) -> dict[str, float]:
        """Today's workers by sector and statewide, and the plan's other members if counted."""
        share = self._public_share
        found = {group.sector: _average_pct(group) for group in self._named("workers")}
        found["statewide"] = share * found["public"] + (1 - share) * found["private"]
        for group in self._groups:
            wanted = group.name in _HEADLINES if self._tiered else group.name == "retirees"
            if wanted and group.sector == "public":
                found[_HEADLINES[group.name]] = _average_pct(group)
        return found

    def by_cohort(self, generation: str) -> dict[str, dict[str, float]]:
        """Percent gains by sector, then by age or, for entrants, by years since the reform."""
        return {
            group.sector: {str(label): x for label, x in group.by_label(100 * group.gain).items()}
            for group in self._named(generation)
        }

    def in_summary(self) -> dict[str, Any]:
        """The gains that a summary holds, under its keys."""
        found = {"welfare_pct": self.headline(), "welfare_pct_by_age": self.by_cohort("workers")}
        if self.members is not None:
            from olg.welfare.members.tables import in_summary

            found |= in_summary(self.members, self._column, self._everyone, self._retirement_age)
        if not self._everyone:
            return found
        return found | {
            "welfare_pct_retirees_by_age": self.by_cohort("retirees")["public"],
            "welfare_pct_by_entry_year": self.by_cohort("entrants"),
            "decomposition": {
                sector: {cause: 100 * gain for cause, gain in self._parts[sector].items()}
                for sector in SECTORS
            },
        }

    def every_gain(self) -> dict[str, Any]:
        """Those, and the gains that only the tables hold."""
        levels = self.wage_levels()
        names = (f"{row.generation}.{row.sector}.{row.wage_fifth}" for row in levels.itertuples())
        return self.in_summary() | {
            "welfare_pct_of_entrants": {x.sector: _average_pct(x) for x in self._named("entrants")},
            "wage_levels": dict(zip(names, levels["gain_pct"].tolist(), strict=True)),
        }

    def cohorts(self) -> pd.DataFrame:
        """One row for each cohort of each sector. A tiered plan's mix ages or years of entry."""

        def rows(group: Generation) -> dict[str, Any]:
            def means(values: np.ndarray) -> np.ndarray:
                return np.array(list(group.by_label(values).values()))

            return {
                "generation": group.name,
                "sector": group.sector,
                "age": means(group.age).round().astype(int),
                "entry_year": means(group.entry_year).round().astype(int),
                "people": np.bincount(np.unique(group.label, return_inverse=True)[1], group.people),
                "gain_pct": means(100 * group.gain),
                "dollars_per_person": means(group.dollars.mean(axis=1)),
            }

        return _stack(rows(group) for group in self._groups)

    def wage_levels(self) -> pd.DataFrame:
        """One row for each fifth of wage levels, lowest first, averaged over a generation."""
        return _stack(
            {
                "generation": group.name,
                "sector": group.sector,
                "wage_fifth": np.arange(1, WAGE_GROUPS + 1),
                "gain_pct": 100 * group.mean(group.by_wage),
                "dollars_per_person": group.mean(group.dollars),
            }
            for group in self._groups
        )

    def generations(self, before: MarketValue, after: MarketValue) -> pd.DataFrame:
        """Everyone, once: the generations solved, then the rest at market value."""
        rows: list[tuple[Any, ...]] = []
        change = {name: getattr(after, name) - getattr(before, name) for name in SECTORS}
        # A tiered plan's members at work bear their share of their cohorts' taxes.
        taxes = np.where(self._member_share > 0, change["private"] * self._member_share, 0.0)
        change = {"public": change["public"] + taxes, "private": change["private"] - taxes}
        for group in self._groups:
            dollars = group.people[:, None] * group.dollars / WAGE_GROUPS
            market = change[group.sector][group.cohorts].sum() + group.market_dollars * (
                before is not after
            )
            split = dollars[dollars > 0].sum(), dollars[dollars < 0].sum()
            who = group.name, group.sector, group.people.sum()
            rows.append((*who, _average_pct(group), dollars.sum(), *split, market))
        counted = slice(YOUNGEST_TODAY + LAST_ENTRY_YEAR + 1)
        migrants = (after.migrants - before.migrants)[counted].sum()
        # The state's budget balances in present value, so the others' gain is later people's loss.
        later = 0.0 - sum(row[-1] for row in rows) - migrants - (after.bond_cost - before.bond_cost)
        stranded = after.stranded - before.stranded
        for name, value in (("migrants", migrants), ("later", later - stranded)):
            rows.append((name, "both", np.nan, np.nan, value, max(value, 0), min(value, 0), value))
        rows.append(("stranded", "both", np.nan, np.nan, 0.0, 0.0, 0.0, stranded))  # nobody's gain
        return pd.DataFrame(rows, columns=GENERATION_COLUMNS)


GENERATION_COLUMNS = [
    *("generation", "sector", "people", "gain_pct"),
    *("dollars", "winners_dollars", "losers_dollars", "market_dollars"),
]


def _average_pct(group: Generation) -> float:
    return 100 * float(group.mean(group.gain))


def _stack(blocks: Any) -> pd.DataFrame:
    """One table from blocks of columns, in which text stands for a whole column."""
    columns: dict[str, list[Any]] = {}
    for block in blocks:
        length = max(len(values) for values in block.values() if not isinstance(values, str))
        for name, values in block.items():
            column = [values] * length if isinstance(values, str) else values.tolist()
            columns.setdefault(name, []).extend(column)
    return pd.DataFrame(columns)
