"""An evaluation in brief."""

from collections.abc import Callable, Iterator

from olg.report.document import Table
from olg.report.numbers import GAIN, cell_text, printable
from olg.studies.evaluation import members, words
from olg.studies.evaluation.findings import compensation_test
from olg.studies.evaluation.record import Record, figure_at


def brief(result: Record) -> Iterator[str | Table]:
    """Welfare, the budget and the checks, with numerical errors if they were measured."""
    summary = result.summary
    errors = summary.get("numerical_error", {})

    def cell(figure: str | None, format: str = GAIN) -> str:
        if figure is None:
            return "unaffected"
        text = cell_text(figure_at(summary, figure), format)
        error_format = ".4f" if format == GAIN else format.lstrip("+")
        return f"{text} ± {cell_text(errors[figure], error_format)}" if errors else text

    yield printable(f"{result.reform.name}, in {result.economy.name}")
    yield words.UNIT + (" After ± is the gap to a solution on finer grids." if errors else "")
    if result.economy.is_tiered:
        yield (headlines := members.headline_table(result))
        yield headlines.note
        yield from members.tier_table(result)
    header = ("", "Public", "Private")
    rows = [[label, *map(cell, keys)] for label, *keys in words.welfare_lines(summary)]
    yield Table("", "Welfare gain, %", header, rows)
    if result.economy.is_tiered:
        yield from members.leaver_table(result)
    else:
        yield f"Statewide, today's workers: {cell('welfare_pct.statewide')}%"

    if not summary["workers_only"]:
        causes = [
            [label, *(cell(f"decomposition.{sector}.{cause}") for sector in ("public", "private"))]
            for cause, label in words.CAUSES.items()
        ]
        yield Table("", "What explains the gain of today's workers, points", header, causes)
        yield from _dollars(result, cell)
    rows = [
        [label, *(cell(f"{regime}.{key}", format) for regime in ("baseline", "reform"))]
        for label, key, format in words.budget_lines(summary)
    ]
    yield Table("", "The plan and the budget", ("", "Baseline", "Reform"), rows)
    yield words.TAX_BASE
    yield from _checks(result)


def _dollars(result: Record, cell: Callable[[str, str], str]) -> Iterator[str | Table]:
    lines = [
        (words.GENERATIONS[generation].format(sector), f"welfare_dollars.{generation}.{sector}")
        for generation, by_sector in result.summary["welfare_dollars"].items()
        for sector in by_sector
        if (generation, sector) != ("retirees", "private")
        and (generation != "deferred" or "deferred" in members.counted(result))
    ]
    lines.append((words.GENERATIONS["later"], "left_to_later_generations"))
    lines.append(("Everyone", "compensation.net_dollars"))
    lines.append((words.GENERATIONS["stranded"], "stranded_in_fund"))
    rows = [[label, cell(figure, "+$")] for label, figure in lines]
    yield Table("", "Everyone counted", ("", "Gain, present value"), rows)
    yield from compensation_test(result)


def _checks(result: Record) -> Iterator[str | Table]:
    found = result.summary["diagnostics"]
    off_grid = max(found["probability_off_household_grid"], found["probability_off_lattice"])
    yield ""
    yield (
        f"Diagnostics at {result.summary['accuracy']} accuracy: "
        f"{'all within their limits' if found['clean'] else 'SOME OVER THEIR LIMITS'}. "
        f"The largest estimated error in a gain is {found['gain_error']:.0%} of its tolerance. "
        f"Euler error {found['euler_error_mean']:.0e} on average and "
        f"{found['euler_error_max']:.0e} at most; accounting identity "
        f"{found['accounting_identity_error']:.0e}; probability off a grid {off_grid:.0e}; tax on "
        f"the lattice within {found['lattice_tax_gap']:.0e} of the exact simulation, and "
        f"{found['lattice_tax_gap_bad_markets']:.0e} in bad markets."
    )
