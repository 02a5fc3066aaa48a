"""The commands `calibrate`, `states` and `show`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from olg.cli.options import Json, Returns, Set, Unfitted, Year
from olg.cli.plans import build_plans, print_built, print_catch_up
from olg.errors import InputError
from olg.report import terminal


def _own(columns: str, more: str = "") -> Any:
    return typer.Option(
        metavar="FILE", help=f"Your own table, with the columns {columns}. {more}".strip()
    )


def calibrate(
    ppd: Annotated[
        Path, typer.Option(metavar="FILE", help="The Public Plans Data file: CSV, .xlsx or JSON.")
    ],
    year: Annotated[int, typer.Option(help="The fiscal year.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder for OK.toml and so on.")
    ] = None,
    plans: Annotated[
        bool,
        typer.Option(
            "--plans",
            help="Build each plan, with tiers; local ones too. Those hired after "
            "PlanYearClosed get a DC account, with 6% from members and 5% from employers. With "
            "no date of closing, hiring stops after the last year in which the plan is listed "
            "as open.",
        ),
    ] = False,
    catch_up: Annotated[
        bool,
        typer.Option(
            "--catch-up",
            help="Only estimate how fast rates set in law have caught up. Each state plan with a "
            "set rate starts from what it paid 20 years before, and moves toward each year's "
            "required rate.",
        ),
    ] = False,
    returns: Returns = None,
    state: Annotated[
        list[str] | None,
        typer.Option(metavar="CODE", help="Only these states: OK,RI, or repeat the option."),
    ] = None,
    more_states: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="CODE")] = None,
    plan: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Only these plans, by ppd_id or name; local ones too."),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="fiscal|paper",
            help="How the reported liability is matched. fiscal solves for the pension and keeps "
            "the state's true wages. One 45-year career stands for several shorter ones, so "
            "that is not what any one retiree gets, and a pension over 120% or under 20% of "
            "the mean wage brings a caution. paper takes the reported mean pension and scales"
            " the population, as Pandolfo and Winkelmann did. It misstates total wages, so "
            "use it only to replicate them.",
        ),
    ] = "fiscal",
    assets: Annotated[
        str, typer.Option(metavar="market|actuarial", help="How to value the fund.")
    ] = "market",
    public_share: Annotated[
        str,
        typer.Option(
            metavar="jobs|members",
            help="Who is a public worker, since plans have only about 0.6 members for each state "
            "and local job. jobs spreads the liability over the whole public sector: the "
            "pension is then a believable share of pay, but a lever priced on payroll costs "
            "more than it would for members alone. members matches the plans' payroll, but "
            "often gives a pension so large that households care too little about a cut. The "
            "liability and benefits are the same under both.",
        ),
    ] = "jobs",
    commitment_cap: Annotated[
        bool, typer.Option(help="Hold the share of the ARC paid to at most 1.")
    ] = True,
    population: Annotated[
        Path | None,
        _own("state, year, age, population", "It needs every age from 20 to 85 or beyond."),
    ] = None,
    projections: Annotated[
        Path | None,
        _own(
            "state, year, age_from, population",
            "It needs two years or more, and only its growth is used.",
        ),
    ] = None,
    wages: Annotated[
        Path | None,
        _own(
            "state, year, wages, jobs",
            "Wages are total dollars, or else wages_total_k or wages_m. It may add "
            "state_local_job_share.",
        ),
    ] = None,
    mortality: Annotated[
        Path | None,
        _own(
            "age, qx",
            "It needs ages 20 to 98, or may close with a qx of 1 from age 85. A rate four "
            "times its neighbour is refused, and one 1.6 times is in doubt.",
        ),
    ] = None,
    social_security: Annotated[
        Path | None,
        _own(
            "state, year, monthly_benefit",
            "It may add a covered_share, which overrides the plans' own flags.",
        ),
    ] = None,
    wage_index: Annotated[Path | None, _own("year, average_wage_index")] = None,
    as_json: Json = False,
) -> None:
    """Build state economies, or plans with tiers, from a Public Plans Data file.

    Example: olg calibrate --ppd ppd.csv --year 2019 --state OK --out my-states
    """
    from olg.calibrate import layout, run

    if more_states and (plan or not state):
        raise InputError(
            f"Unexpected argument '{more_states[0]}'. Write lists as --state OK,RI or --plan 89,90."
        )
    chosen: dict[str, Any] = {"states": [*(state or ()), *(more_states or ())], "plans": plan or ()}
    choices: dict[str, Any] = {
        "method": method.lower(),
        "assets": assets.lower(),
        "public_share": public_share.lower(),
        "cap_commitment": commitment_cap,
        "population": population,
        "projections": projections,
        "wages": wages,
        "mortality": mortality,
        "social_security": social_security,
        "wage_index": wage_index,
    }
    is_for_states = not choices.items() <= (run.calibrate.__kwdefaults__ or {}).items()
    if catch_up:
        if is_for_states or plans or returns or out or any(chosen.values()):
            raise InputError("--catch-up takes only --ppd, --year and --json.")
        return print_catch_up(ppd, year, as_json)
    if out is None:
        raise InputError("Give --out, the folder to write to.")
    if plans:
        if is_for_states:
            raise InputError(
                "--plans takes only --ppd, --year, --out, --state, --plan, --returns and --json. "
                "The other options are for the paper's model of a state."
            )
        return build_plans(ppd, year, out, returns, as_json, **chosen)
    if returns:
        raise InputError("--returns rolls plans with tiers forward. Add --plans, or remove it.")
    with terminal.progress_display() as progress:
        result = run.calibrate(ppd, year, **chosen, **choices, progress=progress)
    paths = result.save(out)
    summary = result.summary
    if as_json:
        terminal.print_json(
            {
                "format_version": 1,
                "files": [str(path) for path in paths],
                "states": summary.to_dict("records"),
                "fit": result.fit.to_dict("records"),
                "adjustments": result.adjustments.to_dict("records"),
                "failures": result.failures,
                "notes": result.notes,
            }
        )
    else:
        title = f"Fiscal {year}, {method.lower()} method"
        print_built(layout.of_states(title, summary, adjustments=result.adjustments), paths)
    terminal.print_notes(result.notes)
    for code, notes in zip(summary["state"], summary["notes"], strict=True):
        terminal.print_notes(f"{code}: {note}" for note in notes)
    if result.failures:
        raise InputError(
            f"{len(result.failures)} state(s) not written. {' '.join(result.failures.values())}"
        )


def states(as_json: Json = False) -> None:
    """List the states that ship with olg."""
    from olg.calibrate import layout, states_table

    table = states_table()
    if as_json:
        terminal.print_json(table.to_dict("records"))
    else:
        print_built(layout.of_states("Shipped states", table))


def show(
    economy: Annotated[
        str, typer.Argument(metavar="STATE_OR_FILE", help="OK, TX-TRS@2024 or a file.")
    ],
    year: Year = None,
    returns: Returns = None,
    settings: Set = None,
    unfitted: Unfitted = False,
    as_json: Json = False,
) -> None:
    """Show an economy's parameters, their sources and its fit to the data."""
    from olg.calibrate import fit_table, layout, parameter_table
    from olg.law.dates import plan_dates
    from olg.law.economy import Provenance
    from olg.law.origins import law_read
    from olg.readers.loading import parse_returns, parse_settings
    from olg.studies.economies import load_economy
    from olg.studies.plan_notes import calibration_notes

    loaded = load_economy(
        economy,
        parse_settings(settings),
        year=year,
        returns=parse_returns(returns),
        unfitted=unfitted,
    )
    provenance = loaded.calibration or Provenance()
    parameters = parameter_table(loaded)
    fit = fit_table(loaded)
    notes = [note.removeprefix("Calibration: ") for note in calibration_notes(loaded)]
    if any(plan.calibration and plan.calibration.rolled for plan in loaded.pool or [loaded]):
        notes.append("Its reported liability and payroll are projected from earlier reports.")
    origins = loaded.origins
    graded = {
        "grade": loaded.grade,
        "law_read": law_read(origins),
        "notes": notes,
        "origins": [
            {"key": key, "standing": origin.standing} | {n: x for n, x in origin if n != "check"}
            for key, origin in origins.items()
        ],
    }
    if as_json:
        terminal.print_json(
            {
                "format_version": 1,
                "name": loaded.name,
                **provenance.model_dump(include={"state", "year", "method", "notes"}),
                "dates": plan_dates(loaded),
                **(graded if origins else {}),
                "parameters": parameters.to_dict("records"),
                "fit": fit.to_dict("records"),
            }
        )
    else:
        print_built(layout.of_economy(loaded, parameters, fit))
        terminal.print_notes(notes)
