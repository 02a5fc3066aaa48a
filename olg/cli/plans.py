"""The command `plans`, and `calibrate --plans`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from olg.errors import InputError
from olg.files import plain_json
from olg.report import terminal

if TYPE_CHECKING:
    import pandas as pd

    from olg.calibrate.tiered.run import PlanCalibration

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON value instead of tables.")]
Returns = Annotated[
    str | None,
    typer.Option(metavar="2025=0.1,...", help="The funds' returns, for rolling plans forward."),
]


def plans(
    state: Annotated[
        str | None,
        typer.Argument(metavar="[STATE]", help="Only this state's, such as OK, or this plan."),
    ] = None,
    year: Annotated[int | None, typer.Option(help="Roll them forward to this fiscal year.")] = None,
    returns: Returns = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write their files here, for you to edit.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the state plans that ship with olg, with their grades.

    Example: olg plans OK-PERS --year 2025 --returns 2025=0.11 --out my-plans
    """
    from olg.calibrate.tiered.listing import plan_rows, shipped_tables

    tables = shipped_tables(state)
    if year is None and returns is not None:
        raise InputError("--returns needs --year, the fiscal year to roll forward to.")
    if year is not None or out is not None:
        from olg.calibrate.tiered.run import PlanCalibration, calibrate_plans  # loads the compiler

        result = PlanCalibration(tables, {}, [])
        if year is not None:
            with terminal.progress_display() as progress:
                result = calibrate_plans(
                    None, year, plans=list(tables), returns=_by_year(returns), progress=progress
                )
        return _report(result, out, as_json, rows_only=True)
    table = plan_rows(tables)
    if as_json:
        terminal.print_json(plain_json(table.to_dict("records")))
        return
    _print_plans("Shipped plans", table)
    code = table["state"].iloc[0] if state else "OK"
    terminal.print_paragraph(
        f"{code}-ALL pools a state's plans. `olg show NAME` says where each figure came from."
    )


def build_plans(
    ppd: Path,
    year: int,
    out: Path,
    states: Sequence[str],
    chosen: Sequence[str],
    returns: str | None,
    as_json: bool,
) -> None:
    """Build the plans, write their files and print them."""
    from olg.calibrate.tiered.run import calibrate_plans

    with terminal.progress_display() as progress:
        result = calibrate_plans(
            ppd, year, states=states, plans=chosen, returns=_by_year(returns), progress=progress
        )
    _report(result, out, as_json)
    if chosen and result.failures:  # a whole download always has a few plans with too little data
        raise InputError(f"Could not build {', '.join(result.failures)}.")


def _report(
    result: "PlanCalibration", out: Path | None, as_json: bool, rows_only: bool = False
) -> None:
    paths, summary = [] if out is None else result.save(out), result.summary
    if as_json and rows_only:
        terminal.print_json(plain_json(summary.to_dict("records")))
    elif as_json:
        written = {"files": [str(path) for path in paths], "plans": summary.to_dict("records")}
        remarks = {"failures": result.failures, "notes": result.notes}
        terminal.print_json(plain_json({"format_version": 2, **written, **remarks}))
    else:
        _print_plans("Plans", summary)
    if paths and not as_json:
        print(f"\nWrote {len(paths)} file(s) to {out}. For the sources: olg show {paths[0]}")
    said: dict[str, list[str]] = {}
    for name, notes in zip(summary["name"], summary["notes"], strict=True):
        for note in notes:
            said.setdefault(note, []).append(name)
    terminal.print_notes([*result.notes, *(f"{_few(who)}: {note}" for note, who in said.items())])
    terminal.print_notes(f"Left out {failure}" for failure in result.failures.values())


def _few(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 5 else f"{names[0]} and {len(names) - 1} more"


def _by_year(text: str | None) -> dict[int, float]:
    pairs = [] if text is None else [part.partition("=") for part in text.split(",")]
    try:
        returns = {int(year): float(rate) for year, _, rate in pairs}
    except ValueError:
        raise InputError(
            f"Cannot read --returns {text!r:.60}. Write it like 2025=0.104,2026=-0.02."
        ) from None
    if len(returns) < len(pairs):
        raise InputError("--returns gives a year twice. Keep one value.")
    return returns


def _print_plans(title: str, table: "pd.DataFrame") -> None:
    header = [
        "Name",
        "Plan",
        "Year",
        "Grade",
        "Liability\n$bn",
        "Ours,\nunfitted",
        "Funded",
        "COLA",
    ]
    rows = [
        [
            row.name,
            row.title,
            str(row.year),
            row.grade,
            f"{row.reported_liability / 1e9:,.1f}",
            f"{row.unfitted_liability / row.reported_liability - 1:+z.0%}",
            f"{row.funded_ratio:.0%}",
            f"{row.cola:.1%}" if row.cola else "none",
        ]
        for row in table.itertuples()
    ]
    terminal.print_table(title, header, rows, text_columns=2)
    terminal.print_paragraph(
        "The COLA is that of today's retirees, before any limit. Funded ratios are at market value."
    )
