"""Lays a comparison's gains out as tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from olg.arrays import FloatArray, IntArray
from olg.household.distribution import WAGE_GROUPS
from olg.inputs.economy import FIRST_AGE
from olg.lattice.market_value import MarketValue
from olg.pension.career import SECTORS
from olg.pension.demography import YOUNGEST_TODAY
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.cohorts import LAST_ENTRY_YEAR, Cohorts
from olg.welfare.comparison import Gains


class WelfareTables:
    """Gains by cohort, wage level and generation. Dollars are present values in year 0."""

    def __init__(self, baseline: SolvedEconomy, gains: dict[str, Gains]) -> None:
        self._economy, self._everyone, self._gains = baseline.economy, baseline.everyone, gains
        self._counts = {career.sector: career.people for career in baseline.regime.careers}
        counted = Cohorts.counting(baseline.economy.working_years, baseline.everyone)
        self._groups: list[tuple[str, str, IntArray]] = [
            (generation, sector, cohorts)
            for generation, cohorts in counted.generations().items()
            for sector in SECTORS
        ]

    def _people(self, sector: str, cohorts: IntArray) -> FloatArray:
        return self._counts[sector][cohorts, np.maximum(YOUNGEST_TODAY - cohorts, 0)]

    def _dollars(self, sector: str, cohorts: IntArray) -> FloatArray:
        """Per person, [cohort, wage group]."""
        wait = np.maximum(cohorts - YOUNGEST_TODAY, 0)[:, None]
        safe_return = 1 + self._economy.markets.risk_free_rate
        return self._gains[sector].dollars[cohorts] / safe_return**wait

    def _average_pct(self, sector: str, cohorts: IntArray) -> float:
        gains = self._gains[sector].cohort[cohorts]
        return 100 * float(np.average(gains, weights=self._people(sector, cohorts)))

    def headline(self) -> dict[str, float]:
        """Today's workers by sector and statewide, and the plan's retirees if counted."""
        share = self._economy.demography.public_share
        found = {sector: 100 * self._gains[sector].workers for sector in SECTORS}
        found["statewide"] = share * found["public"] + (1 - share) * found["private"]
        for generation, sector, cohorts in self._groups:
            if (generation, sector) == ("retirees", "public"):
                found["retirees"] = self._average_pct(sector, cohorts)
        return found

    def by_cohort(self, generation: str) -> dict[str, dict[str, float]]:
        """Percent gains by sector, then by age or, for entrants, by years since the reform."""
        return {
            sector: {
                str(_label(cohort)): 100 * gain
                for cohort, gain in zip(
                    cohorts.tolist(), self._gains[sector].cohort[cohorts].tolist(), strict=True
                )
            }
            for name, sector, cohorts in self._groups
            if name == generation
        }

    def in_summary(self) -> dict[str, Any]:
        """The gains that a summary holds, under its keys."""
        found = {"welfare_pct": self.headline(), "welfare_pct_by_age": self.by_cohort("workers")}
        if not self._everyone:
            return found
        return found | {
            "welfare_pct_retirees_by_age": self.by_cohort("retirees")["public"],
            "welfare_pct_by_entry_year": self.by_cohort("entrants"),
            "decomposition": {
                sector: {cause: 100 * gain for cause, gain in gains.parts.items()}
                for sector, gains in self._gains.items()
            },
        }

    def every_gain(self) -> dict[str, Any]:
        """Those, and the gains that only the tables hold."""
        levels = self.wage_levels()
        names = (f"{row.generation}.{row.sector}.{row.wage_fifth}" for row in levels.itertuples())
        return self.in_summary() | {
            "welfare_pct_of_entrants": {
                sector: self._average_pct(sector, cohorts)
                for generation, sector, cohorts in self._groups
                if generation == "entrants"
            },
            "wage_levels": dict(zip(names, levels["gain_pct"].tolist(), strict=True)),
        }

    def cohorts(self) -> pd.DataFrame:
        """One row for each cohort of each sector."""
        return _stack(
            {
                "generation": generation,
                "sector": sector,
                "age": FIRST_AGE + np.maximum(YOUNGEST_TODAY - cohorts, 0),
                "entry_year": cohorts - YOUNGEST_TODAY,
                "people": self._people(sector, cohorts),
                "gain_pct": 100 * self._gains[sector].cohort[cohorts],
                "dollars_per_person": self._dollars(sector, cohorts).mean(axis=1),
            }
            for generation, sector, cohorts in self._groups
        )

    def wage_levels(self) -> pd.DataFrame:
        """One row for each fifth of wage levels, lowest first, averaged over a generation."""

        def rows(generation: str, sector: str, cohorts: IntArray) -> dict[str, Any]:
            people = self._people(sector, cohorts)
            weight = people / people.sum()
            return {
                "generation": generation,
                "sector": sector,
                "wage_fifth": np.arange(1, WAGE_GROUPS + 1),
                "gain_pct": 100 * weight @ self._gains[sector].wage_group[cohorts],
                "dollars_per_person": weight @ self._dollars(sector, cohorts),
            }

        return _stack(rows(*group) for group in self._groups)

    def generations(self, before: MarketValue, after: MarketValue) -> pd.DataFrame:
        """Everyone, once: the generations solved, then the rest at market value."""
        rows: list[tuple[Any, ...]] = []
        for generation, sector, cohorts in self._groups:
            people = self._people(sector, cohorts)
            dollars = people[:, None] * self._dollars(sector, cohorts) / WAGE_GROUPS
            market = (getattr(after, sector) - getattr(before, sector))[cohorts].sum()
            split = dollars[dollars > 0].sum(), dollars[dollars < 0].sum()
            gain = self._average_pct(sector, cohorts)
            rows.append((generation, sector, people.sum(), gain, dollars.sum(), *split, market))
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


def _label(cohort: int) -> int:
    entry = cohort - YOUNGEST_TODAY
    return entry if entry > 0 else FIRST_AGE - entry


def _stack(blocks: Any) -> pd.DataFrame:
    """One table from blocks of columns, in which text stands for a whole column."""
    columns: dict[str, list[Any]] = {}
    for block in blocks:
        length = max(len(values) for values in block.values() if not isinstance(values, str))
        for name, values in block.items():
            column = [values] * length if isinstance(values, str) else values.tolist()
            columns.setdefault(name, []).extend(column)
    return pd.DataFrame(columns)
