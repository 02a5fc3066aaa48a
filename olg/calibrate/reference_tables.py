"""Reads and checks tables of people, wages and Social Security, in the layouts users supply."""

from pathlib import Path

import numpy as np
import pandas as pd

from olg.calibrate.selection import nearest_or
from olg.errors import InputError
from olg.law.death_rates import IMPOSSIBLE, doubt_on, out_of_line
from olg.law.economy import FIRST_AGE, LAST_AGE
from olg.readers.plan_search import state_names
from olg.readers.tables.table import read_table, unique_rows
from olg.readers.tables.units import Measure
from olg.resources import read_shipped

BAND_STARTS = range(FIRST_AGE, 90, 5)  # five-year age bands; the last is open
_LAYOUT = read_shipped("user_tables.toml")
_MEASURES = {name: Measure(**keys) for name, keys in _LAYOUT["measures"].items()}
_HIGHEST_DEATH_RATE = 0.7
_EARLIEST_CLOSE = 85  # of a life table that is extended
_TREND_AGES = 10
_ROUNDING = 1e-9

ByYear = dict[int, float]
Counts = dict[int, list[float]]  # people by age, for each year
WageSeries = dict[str, ByYear]


def require(
    path: Path, column: pd.Series, low: float, high: float, advice: str = "", whole: bool = False
) -> None:
    """Refuse a blank, or a value out of range, in a column that is indexed by line."""
    for line, value in column.to_dict().items():
        if not low - _ROUNDING <= value <= high + _ROUNDING:
            shown = "blank" if pd.isna(value) else f"{value:g}"
            raise InputError(
                f"{path}, line {line}: {column.name} is {shown}, but must be from {low:g} to "
                f"{high:g}. {advice}".rstrip()
            )
        if whole and value % 1:
            raise InputError(f"{path}, line {line}: {column.name} is {value:g}, not whole.")


def _read(path: Path, kind: str, notes: list[str], *key: str) -> pd.DataFrame:
    """A table within its limits. One of states has a row for each `key`, and none of the nation."""
    table = read_table(path, measures=_MEASURES, **_LAYOUT["tables"][kind])
    notes += table.attrs.pop("notes")
    if "state" in table:
        table = unique_rows(path, _with_postal_codes(path, table), ["state", *key], notes)
    for name, limits in _LAYOUT["limits"].items():
        if name in table:
            require(path, table[name].dropna(), **limits)
    return table


def _with_postal_codes(path: Path, table: pd.DataFrame) -> pd.DataFrame:
    names = state_names()
    codes = {typed.upper(): code for code, name in names.items() for typed in (code, name)}
    given = table["state"].fillna("")
    given = given[~given.str.upper().isin(["US", "USA", "UNITED STATES"])]
    if given.empty:
        raise InputError(f"{path} has national rows only. Give each state's figures.")
    for line, typed in given.items():
        if typed.upper() not in codes:
            hint = nearest_or(
                typed, names.values() if typed[2:] else (), "a postal code such as OK"
            )
            shown = repr(typed) if typed else "blank"
            raise InputError(f"{path}, line {line}: state is {shown}. {hint}")
    return table.loc[given.index].assign(state=given.str.upper().map(codes))


def _counts(path: Path, table: pd.DataFrame, age: str, in_bands: bool) -> dict[str, Counts]:
    table = table[table[age] >= FIRST_AGE].astype({age: int, "year": int}).sort_values(age)
    if table.empty:
        raise InputError(f"{path} has no rows for ages {FIRST_AGE} and over. Add them.")
    require(path, table["population"], 0, 1e8)
    result: dict[str, Counts] = {}
    for (state, year), rows in table.groupby(["state", "year"]):
        ages, people = rows[age].to_numpy(), rows["population"]
        step = 5 if in_bands and not any(ages % 5) else 1
        if missing := set(range(FIRST_AGE, max(*ages, BAND_STARTS[-1]) + 1, step)) - set(ages):
            raise InputError(
                f"{path}: {state} has no row for age {min(missing)} in {year}. Give every "
                f"{'age' if step == 1 else 'five-year band'} from {FIRST_AGE} to "
                f"{BAND_STARTS[-1]} or beyond; the last row counts everyone older too."
            )
        require(path, people[ages <= BAND_STARTS[-1]], 10, 1e8, "Count persons.")
        starts = np.searchsorted(ages, BAND_STARTS if in_bands else ages)
        result.setdefault(state, {})[year] = np.add.reduceat(people.to_numpy(), starts).tolist()
    return result


def read_population(path: Path, notes: list[str]) -> dict[str, Counts]:
    """People at each age from 20; the last count includes everyone older."""
    return _counts(path, _read(path, "population", notes, "year", "age"), "age", False)


def read_projections(path: Path, notes: list[str]) -> dict[str, Counts]:
    """People in each band of `BAND_STARTS`."""
    result = _counts(path, _read(path, "projections", notes, "year", "age_from"), "age_from", True)
    for state, years in result.items():
        if len(years) < 2:
            raise InputError(f"{path}: {state} has only the year {min(years)}. Give two or more.")
    return result


def read_wages(path: Path, notes: list[str]) -> dict[str, WageSeries]:
    """Total `wages` in dollars, `jobs` and `state_local_job_share`, each in the years it has."""
    table = _read(path, "wages", notes, "year").astype({"year": int})
    given = list({"wages", "wages_total_k", "wages_m"}.difference(table.attrs["absent"]))
    if len(given) != 1:
        raise InputError(
            f"{path} needs exactly one of the columns wages (dollars), wages_total_k (thousands) "
            f"and wages_m (millions), but has {len(given)}."
        )
    table["wages"] = (table[given[0]] * _MEASURES[given[0]].size).round()
    require(path, table["wages"].dropna(), 1e6, 1e15, "Give the state's total, in dollars.")
    per_job = (table["wages"] / table["jobs"]).dropna().rename("wages per job")
    require(path, per_job, 2e3, 2e6, f"Check the units of {given[0]} and jobs.")
    if lacking := set(table["state"]) - set(table["state"][per_job.index]):
        raise InputError(f"{path}: {min(lacking)} has no year with both wages and jobs. Add one.")
    return {
        state: {x: rows[x].dropna().to_dict() for x in ("wages", "jobs", "state_local_job_share")}
        for state, rows in table.set_index("year").sort_index().groupby("state")
    }


def read_social_security(path: Path, notes: list[str]) -> dict[str, dict[str, float]]:
    """The mean retired worker's `monthly_benefit`, its `year`, and the public `covered_share`."""
    dated = "avg_retired_worker_benefit_monthly_dec2022"
    table = _read(path, "social_security", notes)
    absent = table.attrs["absent"]
    if "monthly_benefit" in absent and dated not in absent:
        table = table.assign(monthly_benefit=table[dated], year=2022.0)
    elif missing := ", ".join(name for name in ("year", "monthly_benefit") if name in absent):
        raise InputError(f"{path} lacks the needed column(s) {missing}. Add them.")
    paid = table.dropna(subset="monthly_benefit")
    if paid.empty:
        raise InputError(f"{path}: monthly_benefit is blank in every row. Fill it in.")
    require(path, paid["year"], 1900, 2200)
    return {state: row.dropna().to_dict() for state, row in table.set_index("state").iterrows()}


def check_neighboring_ages(
    path: Path, ages: pd.Series, deaths: pd.Series, notes: list[str]
) -> None:
    """Refuse a death rate far off the one before it, and note one that is less far off."""
    rates = list(zip(ages.astype(int), deaths, strict=True))
    if outlier := out_of_line(rates, IMPOSSIBLE):
        age, reason = outlier
        line = (ages == age).idxmax()
        advice = "Look for a slipped decimal point."
        if not deaths[line]:
            advice = "A zero means that nobody dies. If it stands for a blank, fill in the rate."
        raise InputError(f"{path}, line {line}: {reason}. {advice}")
    notes += doubt_on(rates, path.name)


def read_mortality(path: Path, notes: list[str]) -> list[float]:
    """The chance of dying within the year, at ages 20 to 98."""
    table = _read(path, "mortality", notes).sort_values("age")
    ages = table["age"]
    # A table closes with a rate of 1 for everyone of that age and over, which is no yearly rate.
    closing = ages[(table["qx"] == 1) & (ages > ages[table["qx"] < 1].max())]
    end = int(min([LAST_AGE, *closing]))
    if end < _EARLIEST_CLOSE:
        raise InputError(
            f"{path} closes at age {end} with a qx of 1, but people in the model live to "
            f"{LAST_AGE}. Give yearly rates up to age {_EARLIEST_CLOSE - 1} at least."
        )
    if missing := set(range(FIRST_AGE, end)) - set(ages):
        raise InputError(
            f"{path} has no row for age {min(missing)}. Give every age from {FIRST_AGE} to "
            f"{LAST_AGE - 1}, or to a last age of {_EARLIEST_CLOSE} or more with a qx of 1."
        )
    deaths = table[ages.between(FIRST_AGE, end - 1)]["qx"]
    advice = "Give the chance of dying within the year, as a fraction."
    require(path, deaths, 0, _HIGHEST_DEATH_RATE, advice)
    check_neighboring_ages(path, ages[deaths.index], deaths, notes)
    if end == LAST_AGE:
        return deaths.tolist()
    require(path, deaths.iloc[-_TREND_AGES:], 1e-6, _HIGHEST_DEATH_RATE, advice)
    hazard = -np.log1p(-deaths.to_numpy()[-_TREND_AGES:])
    growth = max(hazard[-1] / hazard[0], 1) ** (1 / (_TREND_AGES - 1))
    later = -np.expm1(-hazard[-1] * growth ** np.arange(1, LAST_AGE - end + 1))
    notes.append(
        f"{path.name} closes at age {end} with a qx of 1, read as {end} and over. From there to "
        f"{LAST_AGE - 1}, mortality keeps rising {growth - 1:.1%} a year, as at the "
        f"{_TREND_AGES} ages before (Gompertz's law)."
    )
    return [*deaths, *np.minimum(later, _HIGHEST_DEATH_RATE).tolist()]


def read_wage_index(path: Path, notes: list[str]) -> ByYear:
    """The national average wage in each year."""
    table = _read(path, "wage_index", notes).astype({"year": int})
    require(path, table["average_wage_index"], 1e-3, 1e7)
    if len(table) < 2:
        raise InputError(f"{path} has only one year. Give two or more.")
    return table.set_index("year")["average_wage_index"].to_dict()
