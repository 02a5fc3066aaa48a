"""Rebuilds the plans in this folder, from calibration/law and the publishers' data.

    python calibration/plans/rebuild.py VALUATIONS CURRENT [NAME...]

VALUATIONS has a folder for each detailed plan, with its report's tables as CSV files. CURRENT has
the Public Plans Data, and the tables of terms that calibration/README.md credits. Names, such as
OK-PERS or OK-PERS@2022, limit the work to those plans or files. Each plan is then rolled forward to
today.

The national mean returns are read from law/recent_figures.csv, with the columns `plan`,
`fiscal_year`, `item`, `value` and `source`.
"""

import sys
from pathlib import Path

import detailed
import occupations
import recent
import state_plans
import terms

from olg.readers.toml_text import dumps

HERE = Path(__file__).parent
HEADER = "# Written by calibration/plans/rebuild.py. To change it, work on a copy.\n"


def write(path: Path, header: str, table: dict) -> None:
    path.write_text(f"{header}{dumps(table)}", "utf-8")


def rebuild(valuations: Path, current: Path, only: list[str]) -> None:
    if unknown := {name.partition("@")[0] for name in only} - set(terms.NAMES.split()):
        sys.exit(f"There is no plan {', '.join(sorted(unknown))}.")
    reference = HERE.parent / "reference"
    write(reference / "occupations.toml", occupations.HEADER, occupations.build(valuations))
    write(reference / "plan_terms.toml", terms.HEADER, terms.build(current))

    def wanted(name: str) -> bool:
        return not only or name in only or name.partition("@")[0] in only

    mended: state_plans.Mended = {}
    plans = state_plans.read(current, mended)
    for name in filter(wanted, detailed.PLANS):
        table = detailed.build(name, valuations, current, plans[name.partition("@")[0]])
        write(HERE / f"{name}.toml", HEADER, table)
    generic = {
        name: plan
        for code, plan in plans.items()
        if wanted(name := f"{code}@{state_plans.YEAR}") and name not in detailed.PLANS
    }
    for name, table in state_plans.build(current, generic, mended):
        write(HERE / f"{name}.toml", HEADER, table)
    for name, table in state_plans.before_bills(plans, wanted):
        write(HERE.parent / "published" / "actuaries" / f"{name}.toml", HEADER, table)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    rebuild(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
    recent.rebuild(Path(sys.argv[2]), sys.argv[3:])
