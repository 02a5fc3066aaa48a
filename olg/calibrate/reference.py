"""The figures that calibration needs besides plan data: shipped, or from the user's tables."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from olg.calibrate import reference_tables as tables
from olg.calibrate.log import Tell
from olg.calibrate.reference_tables import ByYear, Counts, WageSeries
from olg.readers.plan_search import state_names
from olg.resources import read_shipped

COMMON = read_shipped("common.toml")  # the parameters that all states share
TREND_YEARS = 10
Figures = TypeVar("Figures")


class Sourced(NamedTuple, Generic[Figures]):
    """Figures, with a short credit."""

    figures: Figures
    source: str


@dataclass(frozen=True)
class Reference:
    """Dictionaries are keyed by postal code."""

    population: dict[str, Sourced[Counts]]
    projections: dict[str, Sourced[Counts]]
    wages: dict[str, Sourced[WageSeries]]
    job_shares: dict[str, Sourced[ByYear]]
    benefits: dict[str, Sourced[tuple[int, float]]]  # a year, and dollars a month in it
    coverage: dict[str, Sourced[float]]
    own_coverage: set[str]  # states where the user's share overrides the plans' flags
    mortality: Sourced[list[float]]
    wage_index: Sourced[ByYear]
    entrant_growth: Sourced[float]

    def wage_growth(self, start: int, end: int, tell: Tell) -> float:
        """What a dollar of `start` becomes in `end`, by the national average wage."""
        known = self.wage_index.figures
        years = sorted(known)

        def level(year: int) -> float:
            if years[0] <= year <= years[-1]:
                return float(np.exp(np.interp(year, years, np.log([known[y] for y in years]))))
            edge = nearest(years, year)
            inner = nearest(known.keys() - {edge}, edge - TREND_YEARS * np.sign(year - edge))
            trend = (known[edge] / known[inner]) ** (1 / (edge - inner))
            tell(
                f"The wage index stops at {edge}; extrapolated to {year} at {trend - 1:.1%} a year."
            )
            return known[edge] * trend ** (year - edge)

        return 1.0 if start == end else level(end) / level(start)


def nearest(years: Iterable[int], year: int) -> int:
    """The closest of `years`; of two, the earlier."""
    return min(sorted(years), key=lambda other: abs(other - year))


def _yearly(series: Mapping[str, Any]) -> ByYear:
    return dict(enumerate(series["values"], series["first_year"]))


def _counts(years: Mapping[str, list[float]]) -> Counts:
    return {int(year): row for year, row in years.items()}


def _wages(series: Mapping[str, Any]) -> WageSeries:
    wages = {year: float(round(x * 1e6)) for year, x in _yearly(series["wages_millions"]).items()}
    return {"wages": wages, "jobs": _yearly(series["jobs"])}


def _shipped(name: str, convert: Callable[[Any], Figures]) -> dict[str, Sourced[Figures]]:
    table = read_shipped(f"reference/{name}.toml")
    return {state: Sourced(convert(x), table["source"]) for state, x in table["states"].items()}


def load_reference(files: Mapping[str, str | Path | None], notes: list[str]) -> Reference:
    """The shipped figures. A user's table replaces them for each state that it covers."""
    paths = {name: Path(file) for name, file in files.items() if file is not None}
    nation = read_shipped("reference/nation.toml")

    def own(name: str, read: Callable[..., dict[str, Figures]]) -> dict[str, Sourced[Figures]]:
        if not (path := paths.get(name)):
            return {}
        states = read(path, notes)
        if state_names().keys() - {*states, "DC"}:
            notes.append(
                f"{path.name} covers {', '.join(states)}; others keep the shipped figures."
            )
        return {state: Sourced(figures, path.name) for state, figures in states.items()}

    def national(name: str, read: Callable[..., Figures], shipped: Figures) -> Sourced[Figures]:
        if path := paths.get(name):
            return Sourced(read(path, notes), path.name)
        return Sourced(shipped, nation[name]["source"])

    year = read_shipped("reference/social_security_benefits.toml")["year"]
    reference = Reference(
        population=_shipped("population", _counts) | own("population", tables.read_population),
        projections=_shipped("projections", _counts) | own("projections", tables.read_projections),
        wages=_shipped("wages", _wages) | own("wages", tables.read_wages),
        job_shares=_shipped("job_shares", _yearly),
        benefits=_shipped("social_security_benefits", lambda monthly: (year, monthly)),
        coverage=_shipped("social_security_coverage", float),
        own_coverage=set(),
        mortality=national("mortality", tables.read_mortality, nation["mortality"]["values"]),
        wage_index=national("wage_index", tables.read_wage_index, _yearly(nation["wage_index"])),
        entrant_growth=Sourced(*map(nation["entrant_growth"].get, ("value", "source"))),
    )
    for state, (wages, source) in reference.wages.items():
        if shares := wages.get("state_local_job_share"):
            reference.job_shares[state] = Sourced(shares, source)
    for state, (row, source) in own("social_security", tables.read_social_security).items():
        if "monthly_benefit" in row:
            reference.benefits[state] = Sourced((int(row["year"]), row["monthly_benefit"]), source)
        else:
            notes.append(f"{source} leaves the benefit in {state} blank; it is not replaced.")
        if "covered_share" in row:
            reference.coverage[state] = Sourced(row["covered_share"], source)
            reference.own_coverage.add(state)
    return reference
