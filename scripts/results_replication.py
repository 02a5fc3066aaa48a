"""Replicates the papers, and keeps the small files: results_replication.py FOLDER [PAPER...]

The 2022 results and the plan data in Costrell and McGee need files that do not ship, under the
folder that OLG_SOURCE_DATA names. Without them, those results are left as they are. With
--readme in place of the papers, it only writes the README again.
"""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from readmes import bullets, table, write_readme

import olg
from olg.files import atomic_path, write_text
from olg.papers.run import PAPERS
from olg.progress import Progress
from olg.report.document import Picture
from olg.report.terminal import progress_display
from olg.results.csv_tables import write_table

AUTHORS = "plans/pandolfo_winkelmann_2022"
AUTHORS_2022 = "pandolfo-winkelmann-2022"
PLAN_DATA = "plans/ppd_plans_2001_2020.csv"
KEPT_SERIES = ("inputs", "range", "other_states")


def source(name: str) -> Path | None:
    """A file or folder of source data, if it is there."""
    root = os.environ.get("OLG_SOURCE_DATA")
    return Path(root, name) if root and Path(root, name).exists() else None


def keep(
    folder: Path,
    tables: Mapping[str, pd.DataFrame],
    figures: Mapping[str, Picture],
    text: list[str],
) -> None:
    """Write tables to five significant digits, figures as PNG, and the remarks."""
    for name, rows in tables.items():
        short = rows.map(lambda cell: float(f"{cell:.5g}") if isinstance(cell, float) else cell)
        write_table(folder / f"{name}.csv", short)
    for name, picture in figures.items():
        with atomic_path(folder / f"{name}.png") as scratch:
            scratch.write_bytes(picture.data("png"))
    if text:
        write_text(folder / "notes.txt", "\n".join(text) + "\n")


def one_paper(paper: str, folder: Path, progress: Progress) -> None:
    """A paper's comparison and figures."""
    needs_plans = paper == "costrell-mcgee-2022"
    if needs_plans and source(PLAN_DATA) is None and (folder / "comparison.csv").exists():
        print(f"{paper}: left as it is, because OLG_SOURCE_DATA holds no {PLAN_DATA}.")
        return
    result = olg.replicate(paper, ppd=source(PLAN_DATA) if needs_plans else None, progress=progress)
    series = {name: rows for name, rows in result.tables.items() if name in KEPT_SERIES}
    notes = [note for note in result.notes if note.code != "reason_for_gap"]
    keep(folder, {"comparison": result.rows, **series}, result.figures, notes)
    counts = result.rows["verdict"].value_counts()
    print(f"{paper}: {', '.join(f'{verdict} {count}' for verdict, count in counts.items())}.")


def authors_2022(folder: Path, progress: Progress) -> None:
    """The check of the paths, the comparison of welfare, and the bridge."""
    files = source(AUTHORS)
    if files is None:
        print(f"{folder.name}: left as it is, because OLG_SOURCE_DATA holds no {AUTHORS}.")
        return
    built = olg.authors_economies(files)
    solved = olg.sweep(built.reforms, states=built.economies, progress=progress)
    if failed := [run for run in solved.summary["runs"] if run["status"] != "done"]:
        sys.exit("\n".join(f"{run['state']}, {run['reform']}: {run['error']}" for run in failed))
    paths = olg.check_authors_paths(files)
    welfare = olg.compare_published(solved, files)
    bridge = olg.bridge_from_authors(files, accuracy="draft", progress=progress)
    tables = {**paths.tables, **welfare.tables}
    tables |= {f"bridge_{name}": bridge.tables[name] for name in ("ends", "steps")}
    text = [line for study in (paths, welfare, bridge) for line in (*study.sentences, *study.notes)]
    keep(folder, tables, {**welfare.figures, **bridge.figures}, text)
    print("\n".join(welfare.sentences))


def readme(folder: Path) -> None:
    rows = {paper: pd.read_csv(folder / paper / "comparison.csv") for paper in PAPERS}
    verdicts = pd.DataFrame({paper: x["verdict"].value_counts() for paper, x in rows.items()})
    bills = rows["actuaries"].dropna(subset="ours").set_index("exhibit")
    shown = bills[["quantity", "published", "ours", "ratio"]].rename_axis("bill")
    write_readme(
        folder,
        verdicts=table(verdicts.T, ".0f"),
        hits=(bills["verdict"] == "reproduces").sum(),
        priced=len(bills),
        misses=table(shown[bills["verdict"] == "differs"], "z,.2f"),
        illinois=table(shown[shown["quantity"].str.startswith("All three")], ",.2f"),
        notes={
            path.parent.name: bullets(path.read_text(encoding="utf-8").splitlines())
            for path in folder.glob("*/notes.txt")
        },
    )


def main(results: Path, papers: Sequence[str]) -> None:
    with progress_display() as progress:
        for paper in papers:
            if paper == AUTHORS_2022:
                authors_2022(results / "replication" / paper, progress)
            else:
                one_paper(paper, results / "replication" / paper, progress)
    readme(results / "replication")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit("Usage: python scripts/results_replication.py FOLDER [PAPER...]")
    papers = sys.argv[2:] or [*PAPERS, AUTHORS_2022]
    main(Path(sys.argv[1]), [] if papers == ["--readme"] else papers)
