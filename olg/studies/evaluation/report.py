"""What an evaluation's report says, section by section."""

from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING

from olg.report import wording
from olg.report.document import Block, Bullets, Chart, Document, Number, Picture, Section, Table
from olg.report.numbers import GAIN
from olg.studies.evaluation import members, words
from olg.studies.evaluation.findings import findings
from olg.studies.evaluation.fiscal_note import fiscal_note, side_by_side
from olg.studies.evaluation.inputs_section import inputs
from olg.studies.evaluation.paths import REGIMES, Paths, funded_fan
from olg.studies.evaluation.record import Record, figure_at

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SECTORS = ("public", "private")


def draw(result: Record, name: str) -> "Figure":
    """One figure. Until one is wanted, matplotlib is not imported."""
    from olg.studies.evaluation import figures

    return getattr(figures, name)(result)


def _chart(result: Record, name: str, caption: str) -> Chart:
    return Chart(name, caption, Picture(partial(draw, result, name)))


def evaluation_report(result: Record) -> Document:
    summary = result.summary
    sections = [
        Section("Who gains and who loses", _welfare(result)),
        *(
            [Section("Members by age, service and stay", found)]
            if (found := _members(result))
            else []
        ),
        Section("What explains it", _causes(result)),
        Section("The fund and the tax", _fund_and_tax(result)),
        Section("Fiscal note", fiscal_note(result)),
        Section("Numerical accuracy", _accuracy(result)),
        *([Section("Notes on this run", [Bullets(result.notes)])] if result.notes else []),
        Section("Inputs and sources", inputs(result)),
        Section(
            "Limits of the model",
            [Bullets(members.LIMITS if result.economy.is_tiered else words.LIMITS)],
        ),
    ]
    return Document(
        title=f"{result.reform.name}, in {result.economy.name}",
        subtitle=words.stamp(summary),
        sentences=findings(result),
        sections=sections,
        data={name: table for name, table in result.tables.items() if len(table)},
    )


def welfare_table(result: Record) -> Table:
    summary = result.summary
    rows = [
        [label, *(figure_at(summary, key) if key else "unaffected" for key in keys)]
        for label, *keys in words.welfare_lines(summary)
    ]
    header = ["", "Public", "Private"]
    return Table("welfare", "Welfare gain, %", header, rows, ["", GAIN, GAIN], note=words.UNIT)


def _members(result: Record) -> list[Block]:
    if not result.economy.is_tiered:
        return []
    blocks: list[Block] = [*members.tier_table(result)]
    if table := members.map_table(result):
        caption = "Gain of members at work, in percent of lifetime consumption."
        blocks += [_chart(result, "welfare_by_age_and_service", caption), *table]
    if table := members.leaver_table(result):
        blocks += [
            _chart(result, "leavers", "Gain of typical members, by when they leave."),
            *table,
        ]
    return blocks


def _welfare(result: Record) -> list[Block]:
    tables = [members.headline_table(result)] if result.economy.is_tiered else []
    tables.append(welfare_table(result))
    scales = "Each panel has its own scale."
    by_age = _chart(result, "welfare_by_age", f"Gain by age. {scales}")
    if result.summary["workers_only"]:
        return [*tables, by_age]
    amounts = attrgetter("people", "gain_pct", "dollars", "market_dollars")
    by_entry = _chart(result, "welfare_by_entry_year", f"Gain of future workers. {scales}")
    rows = [
        [words.GENERATIONS[row.generation].format(row.sector), *amounts(row)]
        for row in result.generations.itertuples()
        if (row.generation, row.sector) != ("retirees", "private") and row.people != 0
    ]
    totals = result.generations[["dollars", "market_dollars"]].sum().tolist()
    everyone = Table(
        "generations",
        "Everyone counted",
        ["", "People", "Gain, %", "Worth to them", "Market value"],
        [*rows, ["Everyone", None, None, *totals]],
        ["", ",.0f", GAIN, "+$", "+$"],
        note="Dollars are present values. Worth to them is the flat tax cut, or for retirees the "
        "lump sum, that people would like as much. Market value prices the change in their "
        "pay, pensions and taxes; it only moves money between groups, apart from what lenders "
        "charge on a bond. Stranded assets are those beyond the cost of every benefit that the "
        "fund will ever pay: the state may not withdraw them.",
    )
    return [*tables, by_age, by_entry, everyone]


def _causes(result: Record) -> list[Block]:
    summary = result.summary
    by_wage = _chart(result, "welfare_by_wage", "Gain of today's workers by wage level.")
    if summary["workers_only"]:
        return ["Run without --workers-only to split each gain by its cause.", by_wage]
    rows = [
        [label, *(summary["decomposition"][sector][cause] for sector in _SECTORS)]
        for cause, label in words.CAUSES.items()
    ]
    rows.append(["Total", *(summary["welfare_pct"][sector] for sector in _SECTORS)])
    note = (
        "Each cause is priced alone. Tax risk is the cost of a tax that rises when markets, and "
        "so people's own savings, fall. Interaction is what remains."
    )
    caption, header = "Gain of today's workers by cause, points", ["", "Public", "Private"]
    return [
        Table("decomposition", caption, header, rows, ["", GAIN, GAIN], note=note),
        _chart(result, "decomposition", "Gain of today's workers by cause."),
        by_wage,
    ]


def _fund_and_tax(result: Record) -> list[Block]:
    cut = funded_fan(Paths(result.fiscal_paths)).cut
    lines = [
        (label, [figure_at(result.summary[regime], key) for regime in REGIMES], format)
        for label, key, format in words.budget_lines(result.summary)
        if "tax" in key
    ]
    return [
        _chart(
            result, "funded_ratio", f"Assets over liability in simulated markets. {cut}".strip()
        ),
        _chart(result, "tax_rate", f"The tax in the same markets. {words.TAX_BASE}"),
        side_by_side("tax", "The tax's level and volatility", lines, "Changes are in points."),
    ]


def _accuracy(result: Record) -> list[Block]:
    checks, errors = result.diagnostics, result.numerical_error
    failed = int((~checks["passed"]).sum())
    verdict = f"{failed} of {len(checks)} checks are OVER their limits."
    rows = checks[["meaning", "value", "limit", "passed"]].to_numpy().tolist()
    header = ["Check", "Value", "Limit", "Passed"]
    blocks: list[Block] = [
        verdict if failed else f"All {len(checks)} checks on the solution are within their limits.",
        Table("diagnostics", "Checks", header, rows, ["", ".1e", ".1e", ""], folded=not failed),
    ]
    if estimated := result.summary.get("estimated_error"):
        blocks.append(_estimated_errors(result, estimated))
    if errors.empty:
        return [*blocks, "Add --check to solve again on finer grids and measure each error."]
    headline = errors[errors["figure"].str.startswith("welfare_pct.")]
    by_age = errors[errors["figure"].str.startswith("welfare_pct_by_age.")]
    rows = [
        [wording.heading(name.split(".")[1]), value, finer, Number(error, ".4f")]
        for name, value, finer, error in headline.to_numpy().tolist()
    ]
    header = ["", "This run", "Finer grids", "Gap"]
    note = f"The largest gap for any one age is {by_age['error'].max():.4f} points."
    caption = "Welfare gain on finer grids, %"
    return [*blocks, Table("errors", caption, header, rows, ["", "+.4f", "+.4f", ""], note=note)]


def _estimated_errors(result: Record, errors: dict[str, float]) -> Table:
    rows = [
        [wording.heading(group), gain, errors[f"welfare_pct.{group}"]]
        for group, gain in result.summary["welfare_pct"].items()
    ]
    largest = max(error for name, error in errors.items() if "_by_" in name)
    note = f"The largest estimated error for any one cohort is {largest:.4f} points."
    header, caption = ["", "Gain", "Estimated error"], "Welfare gain and its estimated error, %"
    return Table("estimated_errors", caption, header, rows, ["", "+.4f", ".4f"], note=note)
