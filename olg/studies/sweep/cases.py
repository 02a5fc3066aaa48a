"""A sweep's runs, grouped by reform and settings, and what drives the gaps between states."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.report.numbers import NEGLIGIBLE
from olg.studies.evaluation.findings import findings
from olg.studies.evaluation.paths import Fan, Paths, funded_fan, tax_fan
from olg.studies.evaluation.record import Record

GROUPS = {"public": "Public workers", "private": "Private workers", "statewide": "All workers"}
# Each driver's label on an axis, and its name in a sentence.
_DRIVERS = {
    "Liability, % of the state's wages": "the size of the liability",
    "Unfunded liability, % of the state's wages": "the unfunded liability",
    "Change in liability, % of the state's wages": "the reform's change in the liability",
    "Funded ratio, %": "the funded ratio",
    "Pension, % of the public wage": "the size of the pension",
    "Social Security, % of the public wage": "public workers' Social Security",
    "Public workers, % of all": "the public share of jobs",
    "Discount rate, %": "the discount rate",
    "Amortization period, years": "the amortization period",
    "Required contribution paid, %": "the share of the required contribution that is paid",
    "Stocks, % of the fund": "the fund's stock share",
}
DRIVERS, _IN_WORDS = tuple(_DRIVERS), tuple(_DRIVERS.values())
FEWEST_STATES, _FEWEST_FOR_A_PAIR = 5, 10
_FAN_STEP = 3


@dataclass(frozen=True)
class Brief:
    """The little that a sweep's report keeps of one run."""

    state: str
    gains: dict[str, float]
    drivers: list[float]
    clean: bool
    detail: dict[str, Any]


@dataclass(frozen=True)
class Case:
    """One reform at one choice of the varied settings, in each state where it ran."""

    label: str
    reform: str
    runs: list[Brief]

    def gains(self, group: str) -> FloatArray:
        return np.array([run.gains[group] for run in self.runs], dtype=float)

    def drivers(self) -> FloatArray:
        """[driver, state]."""
        return np.array([run.drivers for run in self.runs], dtype=float).T

    def correlations(self, group: str) -> FloatArray:
        """With each driver. NaN where states are too few, or do not differ."""
        gains, found = self.gains(group), np.full(len(DRIVERS), np.nan)
        if len(gains) >= FEWEST_STATES and np.ptp(gains) >= NEGLIGIBLE:
            drivers = self.drivers()
            differ = np.ptp(drivers, axis=1) > 1e-6
            if differ.any():
                found[differ] = np.corrcoef(gains, drivers[differ])[0, 1:]
        return found

    def main_driver(self, group: str) -> int | None:
        strength = np.abs(self.correlations(group))
        return None if np.isnan(strength).all() else int(np.nanargmax(strength))

    def explanation(self, group: str) -> str:
        """The closest driver, and the best straight-line fit on two."""
        main, correlations = self.main_driver(group), self.correlations(group)
        if main is None:
            few = len(self.runs) < FEWEST_STATES
            cause = f"That takes {FEWEST_STATES} states or more" if few else "They hardly differ"
            return f"The states are not compared. {cause}."
        said = (
            f"For {GROUPS[group].lower()}, the gain moves most closely with "
            f"{_IN_WORDS[main]} (correlation {correlations[main]:+.2f})."
        )
        pairs = list(combinations(np.flatnonzero(np.isfinite(correlations)).tolist(), 2))
        if len(self.runs) < _FEWEST_FOR_A_PAIR or not pairs:
            return said
        drivers, gains = self.drivers(), self.gains(group)
        share, pair = max((_explained(drivers[list(pair)], gains), pair) for pair in pairs)
        return (
            f"{said} Together, {_IN_WORDS[pair[0]]} and {_IN_WORDS[pair[1]]} account for "
            f"{share:.0%} of its variance across states."
        )


def _explained(drivers: FloatArray, gains: FloatArray) -> float:
    x, y = drivers.T - drivers.mean(axis=1), gains - gains.mean()
    left = y - x @ np.linalg.lstsq(x, y)[0]
    return float(1 - left @ left / (y @ y))


def case_label(run: Mapping[str, Any]) -> str:
    settings = (f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in run["settings"].items())
    return ", ".join([run["reform"], *settings])


def group_cases(runs: Iterable[tuple[Mapping[str, Any], Record]]) -> list[Case]:
    """`runs` pairs each entry of sweep.json with its result, which is not kept."""
    cases: dict[str, Case] = {}
    for run, result in runs:
        label = case_label(run)
        case = cases.setdefault(label, Case(label, result.reform.name, []))
        case.runs.append(_brief(run, result))
    return list(cases.values())


def _thinned(fan: Fan) -> dict[str, Any]:
    found: dict[str, Any] = {"axis": fan.axis, "top": fan.top, "cut": fan.cut, "step": _FAN_STEP}
    return found | {name: b[::2, ::_FAN_STEP].round(2).tolist() for name, b in fan.bands.items()}


def _brief(run: Mapping[str, Any], result: Record) -> Brief:
    summary, economy, paths = result.summary, result.economy, Paths(result.fiscal_paths)
    old, plan, wages = summary["baseline"], economy.paper_plan, paths("baseline", "wages")[0]
    public_wage = economy.mean_wage * economy.wages.public_ratio
    drivers = [
        100 * old["liability"] / wages,
        100 * (old["liability"] - old["assets"]) / wages,
        100 * (summary["reform"]["liability"] - old["liability"]) / wages,
        100 * old["funded_ratio"],
        100 * plan.benefit / public_wage,
        100 * economy.social_security.public / public_wage,
        100 * economy.demography.public_share,
        100 * plan.discount_rate,
        economy.funding.amortization_years,
        100 * economy.funding.commitment,
        100 * plan.equity_share,
    ]
    by_age = summary["welfare_pct_by_age"]
    detail = {
        "name": economy.name,
        "folder": run["folder"],
        "sentences": findings(result),
        "notes": result.notes,
        "firstAge": int(next(iter(by_age["public"]))),
        "byAge": {sector: np.round(list(by_age[sector].values()), 5).tolist() for sector in by_age},
        "fans": [_thinned(funded_fan(paths)), _thinned(tax_fan(paths))],
    }
    gains = dict(summary["welfare_pct"])
    if not summary["workers_only"]:
        gains["later"] = summary["left_to_later_generations"]
    return Brief(run["state"], gains, drivers, summary["diagnostics"]["clean"], detail)
