"""The list of plans, read from what their files record."""

import pandas as pd

from olg.calibrate.selection import state_code
from olg.calibrate.tiered.draft import Table
from olg.calibrate.tiered.law_files import shipped_law, shipped_name
from olg.errors import InputError
from olg.law.economy import Economy, Provenance
from olg.law.origins import Origin, check_first, grade, law_read
from olg.readers.shipped_plans import find_plan, plan_files, read_plan, yearly_cola


def plans(state: str | None = None) -> pd.DataFrame:
    """One row for each shipped plan, or for those of one state. Money is dollars.

    Its columns are `name`, `title`, `state`, `ppd_id`, `year`, `grade`, `funded_ratio`,
    `discount_rate`, `cola`, `social_security`, `funding_policy`, `check_first` and `notes`. It also
    has `liability`, `normal_cost_rate` and `liability_change_one_point_less`, each in two columns
    that begin `reported_` and `unfitted_`. The second is ours before anything is fitted.
    """
    return plan_rows(shipped_tables(state))


def shipped_tables(state: str | None) -> dict[str, Table]:
    """The tables of each shipped plan's newest file: all, a state's, or one plan's."""
    typed = str(state).upper()
    if typed[2:3] == "-" and (found := find_plan(typed))[0] in plan_files():
        return {found[0]: read_plan(*found)}
    code = "" if state is None else state_code(typed[:2] if typed[2:3] == "-" else str(state))
    names = sorted(name for name in plan_files() if name.startswith(code))
    if not names:
        raise InputError(f"No plan of {code} is shipped. Build them with `olg calibrate --plans`.")
    return {name: read_plan(name) for name in names}


def plan_rows(tables: dict[str, Table]) -> pd.DataFrame:
    """Headline figures from the tables of built plans' files."""
    return pd.DataFrame([_row(name, table) for name, table in tables.items()])


def left_out_table(economy: Economy) -> pd.DataFrame:
    """What a state plan's law has beyond its keys: each `term`, with its `source`."""
    record = economy.calibration or Provenance()
    law = shipped_law(shipped_name(record.ppd_id, record.state))
    rows = [(x.text, x.source.address or x.source.text) for x in law.moving_terms + law.left_out]
    return pd.DataFrame(rows, columns=["term", "source"])


def _row(name: str, table: Table) -> Table:
    record = table["calibration"]
    plan = table["plan"]
    reported = record["reported"]
    unfitted = record["unfitted"]
    origins = {key: Origin.model_validate(row) for key, row in record["origins"].items()}
    compared = ("liability", "normal_cost_rate", "liability_change_one_point_less")
    return {
        "name": name,
        "title": table["name"],
        "state": table["state"],
        "ppd_id": record["ppd_id"],
        "year": table["year"],
        "grade": grade(origins, unfitted, reported),
        "law_read": law_read(origins),
        **{
            f"{whose}_{figure}": figures.get(figure, float("nan"))
            for figure in compared
            for whose, figures in (("reported", reported), ("unfitted", unfitted))
        },
        "funded_ratio": plan["assets"] / reported["liability"],
        "discount_rate": plan["discount_rate"],
        "cola": yearly_cola(table),
        "social_security": all(group.get("social_security", True) for group in plan["groups"]),
        "funding_policy": table["funding"]["policy"],
        "check_first": check_first(origins),
        "notes": list(record.get("notes", ())),
    }
