"""olg fund, olg steady-state and olg sustainability."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from olg.report.terminal import print_json, print_notes, print_paragraph, print_table
from olg.studies.commands import Json, Out, Seed, Set, State

Columns = Mapping[str, tuple[str, Callable[[Any], str]]]


def register(app: typer.Typer) -> None:
    app.command(context_settings={"allow_extra_args": True})(fund)
    app.command()(steady_state)
    app.command()(sustainability)


def fund(
    context: typer.Context,
    state: State,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME...",
            help="arc, fixed_rate, funding_target, two_gap, smoothing, reserve_fund, stable_debt "
            "or my_rule.py:ClassName, with any settings as NAME:key=value,key=value. "
            "By default, all the built-in ones.",
        ),
    ] = None,
    returns: Annotated[
        str,
        typer.Option(
            metavar="MODEL", help="lognormal, normal, history, history_centered, tax_base or a CSV."
        ),
    ] = "lognormal",
    years: Annotated[int | None, typer.Option(help="Years to simulate; 50 by default.")] = None,
    paths: Annotated[int | None, typer.Option(help="Paths; 10,000 by default.")] = None,
    reform: Annotated[str | None, typer.Option(help="Apply this reform first.")] = None,
    block_years: Annotated[
        int | None, typer.Option(help="Resample history in runs of this many years.")
    ] = None,
    correlation: Annotated[
        float | None, typer.Option(help="For tax_base returns, replace the estimated correlation.")
    ] = None,
    peak_rate: Annotated[
        float | None,
        typer.Option(help="The employer rate that counts as high; today's plus 0.10 by default."),
    ] = None,
    settings: Set = None,
    seed: Seed = 0,
    out: Out = None,
    json: Json = False,
) -> None:
    """Compare funding rules for a state: risk, cost, stress tests."""
    from olg.inputs.loading import parse_settings
    from olg.studies.fund.run import compare_funding

    _check(out)
    result = compare_funding(
        state,
        [*(policy or []), *context.args] or None,
        reform=reform,
        settings=parse_settings(settings),
        returns=returns,
        years=years,
        paths=paths,
        seed=seed,
        block_years=block_years,
        correlation=correlation,
        peak_rate=peak_rate,
    )
    if out is not None:
        result.save(out)
    if json:
        print_json(result.to_json())
    else:
        _print_comparison(result)
    print_notes([*result.notes, *_saved(out)])


def steady_state(
    rate: Annotated[float, typer.Option("--return", help="The return that the fund earns.")],
    growth: Annotated[float, typer.Option(help="Yearly growth of payroll.")],
    years: Annotated[int, typer.Option(help="The open amortization period.")] = 30,
    target: Annotated[float, typer.Option(help="The funded ratio aimed at.")] = 1.0,
    assumed_return: Annotated[
        float | None, typer.Option(help="The return that the plan assumes, if another.")
    ] = None,
    method: Annotated[str, typer.Option(help="level_percent or level_dollar.")] = "level_percent",
    json: Json = False,
) -> None:
    """Find the funded ratio at which a plan settles."""
    from olg.studies import fund_steady_state

    found = fund_steady_state.steady_state(
        rate, growth, years, target, assumed_rate=assumed_return, method=method
    )
    if json:
        print_json(found)
        return
    print_paragraph(found["message"])
    if found["burden_share"] is not None:
        print_paragraph(
            f"Each generation pays its normal cost and {found['burden_share']:.1%} of the gap "
            "between benefits and normal cost."
        )


def sustainability(
    ppd: Annotated[Path, typer.Option(metavar="FILE", help="A Public Plans Data file.")],
    year: Annotated[int, typer.Option(help="The fiscal year.")],
    rate: Annotated[
        float | None, typer.Option("--return", help="One return for all, in place of each plan's.")
    ] = None,
    growth: Annotated[float, typer.Option(help="Yearly growth of payroll.")] = 0.03,
    out: Out = None,
    json: Json = False,
) -> None:
    """Test, plan by plan, whether contribution rates can last."""
    from olg.studies import sustainability as study

    _check(out)
    result = study.sustainability(ppd, year, rate, growth)
    if out is not None:
        result.save(out)
    if json:
        print_json(result.to_json())
    else:
        columns: Columns = {
            "plan": ("Plan", str),
            "contribution_rate": ("Paid", _percent),
            "sustainable_rate": ("Sustainable", _percent),
            "margin": ("Margin", _percent),
            "passes": ("Passes", _yes),
        }
        _print(f"Contribution rates in fiscal {year}, as shares of payroll", result.plans, columns)
        print_paragraph(result.verdict())
    print_notes([*result.notes, *_saved(out)])


def _check(out: Path | None) -> None:
    if out is not None:
        from olg.results.folder import check_destination

        check_destination(out)


def _saved(out: Path | None) -> list[str]:
    return [f"Saved in {out}; open {out / 'report.html'}."] if out else []


def _number(pattern: str, unit: float = 1.0) -> Callable[[float], str]:
    return lambda value: "-" if math.isnan(value) else format(value / unit, f"z{pattern}")


_percent, _whole_percent, _billions = _number(".1%"), _number(".0%"), _number(",.1f", 1e9)


def _yes(value: bool | None) -> str:
    return "-" if value is None else "yes" if value else "no"


def _print(title: str, table: Any, columns: Columns) -> None:
    header = [heading for heading, _ in columns.values()]
    rows = (
        [show(row[key]) for key, (_, show) in columns.items()] for row in table.to_dict("records")
    )
    print_table(title, header, rows, sum(show is str for _, show in columns.values()))


def _print_comparison(result: Any) -> None:
    from olg.studies.fund.stress import SCENARIOS

    run, policy = result.run, {"policy": ("Policy", str)}
    under = f" under {run['reform']}" if run["reform"] else ""
    print_paragraph(
        f"{run['economy']}{under}: {run['paths']:,} paths of {run['years']} years, with "
        f"{run['returns']}. Rates are shares of public payroll; today's is "
        f"{run['current_employer_rate']:.1%}. Cost is a share of the tax base."
    )
    risk: Columns = {
        "below_40_funded": ("Ever under\n40% funded", _percent),
        "runs_dry": ("Ever\ndry", _percent),
        "median_final_funded": ("Median final\nfunded ratio", _whole_percent),
        "average_cost": ("Average\ncost", _number(".2%")),
        "peak_cost": ("Mean peak\ncost", _number(".2%")),
    }
    _print("Risk and cost", result.risk, {**policy, **risk})

    goals = ["solvent", "affordable", "stable", "fair"]
    met = [
        ", ".join(g for g in goals if row[g]) or "none" for row in result.biggs.to_dict("records")
    ]
    biggs: Columns = {
        "met": ("Goals met", str),
        "insolvency": ("Insolvency\ngoal: 0", _percent),
        "average_rate": (f"Average rate\n≤ {1.2 * run['steady_employer_rate']:.1%}", _percent),
        "volatility": ("Volatility\n< 10%", _percent),
        "generational_ratio": ("Generations\n≤ 1.5", _number(".2f")),
    }
    _print("Biggs's four criteria", result.biggs.assign(met=met), {**policy, **biggs})

    draine: Columns = {
        "average_rate": ("Average\nrate", _percent),
        "peak_above_threshold": (f"Rate ever\nover {100 * run['peak_rate']:g}%", _whole_percent),
        "rise_above_4_points": ("A rise over\n4 points", _whole_percent),
        "no_rise_after_year_10": ("No rise after\nyear 10", _whole_percent),
        "below_60_funded": ("Ever under\n60% funded", _whole_percent),
        "ends_fully_funded": ("Ends fully\nfunded", _whole_percent),
    }
    _print("Draine's measures", result.draine.query("paths == 'all'"), {**policy, **draine})

    stress: Columns = {
        "final_funded_ratio": ("Adjusting:\nfinal funded", _whole_percent),
        "peak_employer_rate": ("\npeak rate", _percent),
        "year_dry": ("\nyear dry", _number(".0f")),
        "final_funded_ratio_held": ("Held:\nfinal funded", _whole_percent),
        "year_dry_held": ("\nyear dry", _number(".0f")),
    }
    adjusting, held = (rows for _, rows in result.stress.groupby("contributions"))
    both = adjusting.merge(held, on=["policy", "scenario"], suffixes=("", "_held"))
    for scenario, title in SCENARIOS.items():
        heading = f"Stress test over {run['stress_years']} years: {title}"
        _print(heading, both[both["scenario"] == scenario], {**policy, **stress})

    liability: Columns = {
        "basis": ("Valued at", str),
        "nominal_rate": ("Rate", _number(".2%")),
        "liability": ("Liability ($bn)", _billions),
        "unfunded_liability": ("Unfunded ($bn)", _billions),
        "funded_ratio": ("Funded", _percent),
    }
    _print("The liability today", result.liability, liability)
