"""An evaluation as tables in the terminal."""

from collections.abc import Callable

from olg.report import wording
from olg.report.numbers import GAIN, cell_text, printable
from olg.report.terminal import print_paragraph, print_table
from olg.studies.evaluation.findings import compensation_test
from olg.studies.evaluation.record import Record


def print_evaluation(result: Record) -> None:
    """Print welfare, the budget and the checks, with numerical errors if they were measured."""
    summary = result.summary
    errors = summary.get("numerical_error", {})

    def cell(figure: str | None, format: str = GAIN) -> str:
        if figure is None:
            return "unaffected"
        text = cell_text(wording.figure_at(summary, figure), format)
        error_format = ".4f" if format == GAIN else format.lstrip("+")
        return f"{text} ± {cell_text(errors[figure], error_format)}" if errors else text

    print_paragraph(printable(f"{result.reform.name}, in {result.economy.name}"))
    print_paragraph(
        wording.UNIT + (" After ± is the gap to a solution on finer grids." if errors else "")
    )
    header = ("", "Public", "Private")
    rows = [[label, *map(cell, keys)] for label, *keys in wording.welfare_lines(summary)]
    print_table("Welfare gain, %", header, rows)
    print_paragraph(f"Statewide, today's workers: {cell('welfare_pct.statewide')}%")

    if not summary["workers_only"]:
        causes = [
            [label, *(cell(f"decomposition.{sector}.{cause}") for sector in ("public", "private"))]
            for cause, label in wording.CAUSES.items()
        ]
        print_table("What explains the gain of today's workers, points", header, causes)
        _print_dollars(result, cell)
    rows = [
        [label, *(cell(f"{regime}.{key}", format) for regime in ("baseline", "reform"))]
        for label, key, format in wording.budget_lines(summary)
    ]
    print_table("The plan and the budget", ("", "Baseline", "Reform"), rows)
    print_paragraph(wording.TAX_BASE)
    _print_checks(result)


def _print_dollars(result: Record, cell: Callable[[str, str], str]) -> None:
    lines = [
        (wording.GENERATIONS[generation].format(sector), f"welfare_dollars.{generation}.{sector}")
        for generation, by_sector in result.summary["welfare_dollars"].items()
        for sector in by_sector
        if (generation, sector) != ("retirees", "private")
    ]
    lines.append((wording.GENERATIONS["later"], "left_to_later_generations"))
    lines.append(("Everyone", "compensation.net_dollars"))
    lines.append((wording.GENERATIONS["stranded"], "stranded_in_fund"))
    rows = [[label, cell(figure, "+$")] for label, figure in lines]
    print_table("Everyone counted", ("", "Gain, present value"), rows)
    for sentence in compensation_test(result):
        print_paragraph(sentence)


def _print_checks(result: Record) -> None:
    found = result.summary["diagnostics"]
    off_grid = max(found["probability_off_household_grid"], found["probability_off_lattice"])
    print()
    print_paragraph(
        f"Diagnostics at {result.summary['accuracy']} accuracy: "
        f"{'all within their limits' if found['clean'] else 'SOME OVER THEIR LIMITS'}. "
        f"The largest estimated error in a gain is {found['gain_error']:.0%} of its tolerance. "
        f"Euler error {found['euler_error_mean']:.0e} on average and "
        f"{found['euler_error_max']:.0e} at most; accounting identity "
        f"{found['accounting_identity_error']:.0e}; probability off a grid {off_grid:.0e}; tax on "
        f"the lattice within {found['lattice_tax_gap']:.0e} of the exact simulation, and "
        f"{found['lattice_tax_gap_bad_markets']:.0e} in bad markets."
    )
