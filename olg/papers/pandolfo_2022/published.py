"""Compares a sweep with a published welfare table, such as the authors' of 2022."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd

from olg.calibrate.reference_tables import require
from olg.errors import InputError
from olg.notes import Note
from olg.papers.figures import scatter
from olg.papers.pandolfo_2022.files import KEEP_UNITS, LAYOUT, optional_file, welfare_tables
from olg.papers.pandolfo_runs import GROUPS
from olg.readers.tables.table import read_table
from olg.results.folder import SWEEP_FILE, inside, read_manifest, read_tables
from olg.results.result import Result
from olg.studies.study import Flag, full_path, study
from olg.studies.sweep.result import Sweep, accuracy_warning, load_sweep

OLDEST_AVERAGED = 64
_COHORTS = LAYOUT["welfare"]["cohorts"]
_MOSTLY = 0.9  # of the states; a group whose sign agrees in fewer is named
_FEWEST_TO_CORRELATE = 3


def _sweep_folder(sweep: Any) -> list[Any]:
    return full_path(getattr(sweep, "folder", sweep))


@study()
def compare_published(
    sweep: Annotated[
        Sweep | str | Path,
        Flag("A folder from `olg sweep`.", "SWEEP", positional=True, spell=_sweep_folder),
    ],
    table: Annotated[
        str | Path,
        Flag(
            "The authors' repository, or a table of gains.",
            "TABLE",
            positional=True,
            spell=full_path,
        ),
    ],
) -> Result:
    """Correlation and mean gap across states, by reform and group, in percent of consumption.

    `table` is the folder of the authors' repository, or a file with the columns reform, state,
    public, private and statewide (or public_avg, private_avg and state_avg) and any of theirs by
    age. Its averages are taken to cover ages 20 to 64. A gap is ours less the published figure.
    """
    sweep = _open(sweep)
    notes = list(sweep.edits)
    published = _read_published(Path(table), notes)
    runs = _matched_runs(sweep, published, Path(table), notes)
    notes += accuracy_warning(list(runs.values()))
    rows = []
    oldest = OLDEST_AVERAGED
    for key, run in runs.items():
        folder = inside(sweep.folder, run["folder"])
        cohorts = read_tables(folder, read_manifest(folder), ["cohorts"])["cohorts"]
        today = cohorts.query(f"entry_year <= 0 and age <= {OLDEST_AVERAGED}")
        oldest = min(oldest, today["age"].max())
        ours = _gains(today)
        for name in (*GROUPS, *_COHORTS):
            group = _COHORTS.get(name, name)
            rows.append((run["reform"], run["state"], group, published[key][name], ours.get(group)))
    pairs = pd.DataFrame(rows, columns=["reform", "state", "group", "published", "ours"]).dropna()
    if pairs.empty:
        raise InputError(f"{table} is blank for every run of the sweep. Fill in the gains.")
    if oldest < OLDEST_AVERAGED:
        notes.append(
            Note(
                "ages_differ",
                f"Our averages stop at age {oldest} and the published ones at {OLDEST_AVERAGED}, "
                "because the sweep left out retirees. Sweep without --workers-only to compare "
                "alike.",
            )
        )
    return _result(pairs, notes)


def _open(sweep: Sweep | str | Path) -> Sweep:
    if not isinstance(sweep, Sweep):
        if not Path(sweep, SWEEP_FILE).is_file():
            raise InputError(f"{sweep} is not a sweep's folder. Name the --out of `olg sweep`.")
        sweep = load_sweep(sweep)
    if varied := sweep.summary.get("varied"):
        raise InputError(
            f"{sweep.folder} varies {', '.join(varied)}, so a state has several results for a "
            "reform. Sweep with --set instead of --vary."
        )
    return sweep


def _key(reform: str, state: str) -> tuple[str, str]:
    return reform.lower(), state.upper()


def _read_published(path: Path, notes: list[str]) -> dict[tuple[str, str], dict[Any, Any]]:
    keys = ["reform", "state"]
    if path.is_dir():
        path = optional_file(path, "welfare_pct.csv") or path
    if path.is_dir():
        table = welfare_tables(path, [*_COHORTS, *GROUPS])
    else:
        aliases = LAYOUT["welfare"]["aliases"]
        table = read_table(
            path, numbers=GROUPS, text=keys, optional=_COHORTS, aliases=aliases, key=keys
        )
        notes += table.attrs["notes"]
    for name in (*GROUPS, *_COHORTS):
        require(path, table[name].dropna(), -100, 100, KEEP_UNITS)
    rows = {}
    for line, row in table.to_dict("index").items():
        if (key := _key(row["reform"], row["state"])) in rows:
            raise InputError(f"{path}, line {line}: {', '.join(key)} is there twice. Keep one.")
        rows[key] = row
    if blanks := table[GROUPS].isna().sum().sum():
        notes.append(Note("blanks_left_out", f"{path.name}: {blanks} blank average(s) left out."))
    return rows


def _matched_runs(
    sweep: Sweep, published: dict[tuple[str, str], Any], path: Path, notes: list[str]
) -> dict[tuple[str, str], dict[str, Any]]:
    listed = sweep.summary["runs"]
    done = {_key(run["reform"], run["state"]): run for run in listed if run["status"] == "done"}
    if not (matched := {key: run for key, run in done.items() if key in published}):

        def some(keys: Any) -> str:
            return "; ".join(" in ".join(key) for key in list(keys)[:3]) or "no finished run"

        raise InputError(
            f"No reform and state are in both: the sweep has {some(done)}, and {path} has "
            f"{some(published)}. Name the reform and economy files as the table does."
        )
    for count, what in (
        (len(listed) - len(done), "run(s) of the sweep that failed or are unfinished"),
        (len(done) - len(matched), f"run(s) of the sweep with no row in {path.name}"),
        (len(published) - len(matched), f"row(s) of {path.name} with no finished run"),
    ):
        if count:
            notes.append(Note("runs_left_out", f"Left out: {count} {what}."))
    return matched


def _gains(cohorts: pd.DataFrame) -> dict[str, float]:
    groups = {**dict(list(cohorts.groupby("sector"))), "statewide": cohorts}
    means = {name: np.average(x["gain_pct"], weights=x["people"]) for name, x in groups.items()}
    return means | {f"{x.sector}, age {x.age}": x.gain_pct for x in cohorts.itertuples()}


def correlation(ours: pd.Series, theirs: pd.Series) -> float:
    """Across states; NaN if they are too few, or all alike."""
    defined = len(ours) >= _FEWEST_TO_CORRELATE and min(ours.nunique(), theirs.nunique()) > 1
    return ours.corr(theirs) if defined else np.nan


def _result(pairs: pd.DataFrame, notes: list[str]) -> Result:
    headline: list[dict[str, Any]] = []
    by_age: list[dict[str, Any]] = []
    for (reform, group), states in pairs.groupby(["reform", "group"], sort=False):
        ours, published = states["ours"], states["published"]
        gap = ours - published
        row = {
            "reform": reform,
            "group": group,
            "states": len(states),
            "published": published.mean(),
            "ours": ours.mean(),
            "correlation": correlation(ours, published),
            "mean_gap": gap.mean(),
            "mean_absolute_gap": gap.abs().mean(),
            "largest_gap": gap.abs().max(),
            # A published 0.00 has no sign to disagree with.
            "same_sign": sum(ours * published >= 0),
        }
        (headline if group in GROUPS else by_age).append(row)
    if any(np.isnan(row["correlation"]) for row in headline):
        text = "A correlation needs three states or more, and figures that differ."
        notes.append(Note("too_few_states", text))
    columns = list(row)
    return Result(
        "published-comparison",
        "A sweep against a published table",
        [
            *(_sentence(row) for row in headline if row["group"] == "public"),
            *(_on_signs(row) for row in headline if row["same_sign"] < _MOSTLY * row["states"]),
        ],
        {
            "agreement": pd.DataFrame(headline, columns=columns),
            "agreement_by_age": pd.DataFrame(by_age, columns=columns),
        },
        {
            "agreement": "Agreement across states. Gains are % of consumption; gaps are ours less "
            "the published figure, in points",
            "scatter": "Each state's published gain against ours",
            "agreement_by_age": "The same, for single cohorts",
        },
        {"agreement": headline, "by_age": by_age},
        notes,
        {"scatter": scatter(pairs)},
        brief=["agreement"],
    )


def _sentence(row: dict[Any, Any]) -> str:
    alike = f", with a correlation of {row['correlation']:.3f}"
    return (
        f"Under the reform '{row['reform']}', public workers' welfare changes by "
        f"{row['ours']:+.2f}% against a published {row['published']:+.2f}%, on average over "
        f"{row['states']} state{'s' * (row['states'] > 1)}. A state's two figures are "
        f"{row['mean_absolute_gap']:.2f} points apart on average"
        f"{'' if np.isnan(row['correlation']) else alike}."
    )


def _on_signs(row: dict[Any, Any]) -> str:
    return (
        f"Under '{row['reform']}', the {row['group']} gain has the published sign in only "
        f"{row['same_sign']} of {row['states']}: it averages {row['ours']:+.2f}% against "
        f"{row['published']:+.2f}%."
    )
