"""Rebuilds the reference figures and the shipped states from the publishers' files.

    python calibration/rebuild.py FOLDER

FOLDER holds the files listed in calibration/README.md, under people/ and plans/.
"""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from olg.calibrate import calibrate
from olg.calibrate import reference_tables as tables
from olg.errors import InputError
from olg.files import write_text
from olg.readers.loading import economy_to_toml
from olg.readers.tables.table import read_table
from olg.readers.toml_text import dumps

HERE = Path(__file__).resolve().parent
FIRST_YEAR = 2001  # of the Public Plans Data
SHIPPED_YEAR = 2019  # the last for which our download covers every state
EARLIER_YEARS = {2010: ["NJ", "OK", "RI"], 2014: ["OK"], 2017: ["MN"]}


def yearly(values: Mapping[int, float], unit: float = 1.0) -> dict[str, Any]:
    """An unbroken series from the first year of plan data."""
    years = range(FIRST_YEAR, max(values) + 1)
    return {"first_year": FIRST_YEAR, "values": [round(values[year] / unit, 6) for year in years]}


def by_year(counts: Mapping[str, tables.Counts]) -> dict[str, Any]:
    """Years as text, which TOML needs for its keys."""
    return {state: {str(y): row for y, row in years.items()} for state, years in counts.items()}


def entrant_growth(path: Path) -> float:
    """The nation's yearly growth in people aged 20 to 24, after state projections end."""
    table = read_table(path, numbers=["year", "age", "population"], key=["year", "age"])
    young = table[table["age"].between(20, 24)].groupby("year")["population"].sum()
    return round(float(young[2060] / young[2040]) ** (1 / 20) - 1, 4)


def reference_files(people: Path) -> dict[str, dict[str, Any]]:
    """The content of each file in reference/."""
    listed = read_table(people / "states.csv", numbers=[], text=["state", "name"])
    names = dict(sorted(zip(listed["state"], listed["name"], strict=True)))
    del names["US"]
    notes: list[str] = []
    population = tables.read_population(people / "population_state_age.csv", notes)
    projections = tables.read_projections(people / "population_projections_state.csv", notes)
    wages = tables.read_wages(people / "tax_base_state.csv", notes)
    sectors = tables.read_wages(people / "employment_wages_state.csv", notes)
    security = tables.read_social_security(people / "social_security_state.csv", notes)
    deaths = tables.read_mortality(people / "life_table_nchs_2019.csv", notes)
    index = tables.read_wage_index(people / "social_security_parameters.csv", notes)
    for note in notes:
        print(note, file=sys.stderr)

    def security_figure(name: str) -> dict[str, float]:
        return {state: row[name] for state, row in sorted(security.items()) if name in row}

    return {
        "nation": {
            "names": names,
            "mortality": {
                "source": "NCHS, United States Life Tables, 2019",
                "description": "Chance of dying within the year, ages 20 to 98, both sexes",
                "values": deaths,
            },
            "wage_index": {"source": "Social Security Administration", **yearly(index)},
            "entrant_growth": {
                "source": "Census Bureau, 2017 national projections: ages 20-24, 2040-2060",
                "value": entrant_growth(people / "population_projections_us.csv"),
            },
        },
        "population": {
            "source": "Census Bureau, Vintage 2019 civilian estimates",
            "description": "People at each age from 20 to 84, then 85 and over",
            "states": by_year(population),
        },
        "projections": {
            "source": "Weldon Cooper Center (University of Virginia) projections",
            "description": "People in five-year bands from 20-24 to 80-84, then 85 and over",
            "states": by_year(projections),
        },
        "wages": {
            "source": "Bureau of Economic Analysis, SAINC4",
            "description": "Wages and salaries, and wage and salary jobs, by calendar year",
            "states": {
                state: {"wages_millions": yearly(own["wages"], 1e6), "jobs": yearly(own["jobs"])}
                for state, own in wages.items()
            },
        },
        "job_shares": {
            "source": "Bureau of Economic Analysis, SAEMP27N",
            "description": "State and local government's share of wage and salary jobs",
            "states": {s: yearly(own["state_local_job_share"]) for s, own in sectors.items()},
        },
        "social_security_benefits": {
            "source": "Social Security Administration",
            "description": "Mean retired-worker benefit in December, dollars a month",
            "year": 2022,
            "states": security_figure("monthly_benefit"),
        },
        "social_security_coverage": {
            "source": "Congressional Research Service, R41936",
            "description": "Share of state and local employees whom Social Security covers",
            "states": security_figure("covered_share"),
        },
    }


def main() -> None:
    """Write reference/ first: the states are calibrated from it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for name, table in reference_files(folder / "people").items():
        text = "# Written by calibration/rebuild.py. Full credits are in calibration/README.md.\n"
        write_text(
            HERE / "reference" / f"{name}.toml", text + dumps({"format_version": 1, **table})
        )
    for year, states in {SHIPPED_YEAR: [], **EARLIER_YEARS}.items():
        result = calibrate(folder / "plans" / "ppd_plans_2001_2020.csv", year, states=states)
        if result.failures:
            raise InputError(" ".join(result.failures.values()))
        for state, economy in result.economies.items():
            name = state if year == SHIPPED_YEAR else f"{state}@{year}"
            write_text(HERE / f"{name}.toml", economy_to_toml(economy))
        print(f"Fiscal {year}: {len(result.economies)} state(s)")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
