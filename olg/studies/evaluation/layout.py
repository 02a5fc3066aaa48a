"""An evaluation, section by section. What a run did not solve is left out."""

from collections.abc import Iterator, Mapping
from functools import reduce
from operator import getitem
from typing import TYPE_CHECKING, Any

import pandas as pd

from olg.report import charts
from olg.report.document import Block, Bullets, Chart, Document, Number, Picture, Section, Table
from olg.report.glossary import GLOSSARY, VALUES, Glossary
from olg.report.numbers import GAIN, cell_text
from olg.report.wording import TOO_CLOSE, too_close
from olg.results.result import notes_section
from olg.studies.cost import first_page
from olg.studies.evaluation import words
from olg.studies.evaluation.everyone import everyone
from olg.studies.evaluation.fund_and_tax import fund_and_tax
from olg.studies.evaluation.inputs_section import inputs, repeating
from olg.studies.key_words import labelled

if TYPE_CHECKING:
    from olg.studies.evaluation.result import Evaluation

_SECTORS = ("public", "private")
_HEADER = ("", "Public", "Private")
_ENTRY_YEARS = ("1", "15", "30", "45")
_SAMPLES = ("fund_paths", "lives")  # too long for any report
_SCALES = "Each panel has its own scale."
_CHARTS = Glossary(
    labels={
        "age": "Age when the reform starts, years",
        "year": "Start of work, years after the reform",
    },
    names={
        "public": "Public sector",
        "private": "Private sector",
        "workers": "Workers",
        "retirees": "Retirees",
    },
)
_BY_SECTOR: dict[str, Any] = {"down": "sector", "glossary": _CHARTS}


def layout(result: "Evaluation") -> Document:
    sections = {
        "Who gains and who loses": _welfare(result),
        "Members by age, service and stay": _members(result),
        "What explains it": _causes(result),
        "The fund and the tax": fund_and_tax(result),
        "Fiscal note": _fiscal_note(result),
        "Numerical accuracy": _accuracy(result),
    }
    return Document(
        result.title,
        words.stamp(result.summary),
        result.sentences,
        [
            *(Section(name, blocks) for name, each in sections.items() if (blocks := list(each))),
            *notes_section(list(map(labelled, result.notes))),
            Section("Inputs and sources", list(inputs(result))),
            repeating(result),
            Section("Limits of the model", [Bullets(words.limits(result.has_census))]),
        ],
        {
            name: table
            for name, table in result.tables.items()
            if len(table) and name not in _SAMPLES
        },
    )


def _gain(result: "Evaluation", *path: str) -> Number:
    """The gain at this place in the summary, with its gap to finer grids if that was measured."""
    error = result.summary.get("numerical_error", {}).get(".".join(path))
    return Number(reduce(getitem, path, result.summary), GAIN, error)


def _lines(x: str, **by_generation: Mapping[str, Mapping[str, float]]) -> Picture:
    """A panel for each sector's gains, with a line for each generation."""
    rows = [
        (generation, sector, int(at), gain)
        for generation, gains in by_generation.items()
        for sector in gains
        for at, gain in gains[sector].items()
    ]
    frame = pd.DataFrame(rows, columns=["generation", "sector", x, "gain_pct"])
    return charts.lines(frame, x, ["gain_pct"], by="generation" * (x == "age"), **_BY_SECTOR)


def _welfare(result: "Evaluation") -> Iterator[Block]:
    summary = result.summary
    ranges = summary.get("welfare_range_pct", {})
    rows = []
    for key in result.headlines:
        ends = ranges[key] if ranges else []
        verdict = f": {TOO_CLOSE}" if ends and too_close(*ends) else ""
        rows.append([VALUES["headline"][key] + verdict, _gain(result, "welfare_pct", key), *ends])
    note = words.UNIT
    if "preferences" in summary:
        note += f" They are under {summary['preferences'] or 'your own'} preferences."
    note += " The range is over the paper's, fitted and tolerant preferences." * bool(ranges)
    note += " After ± is the gap to a solution on finer grids." * ("numerical_error" in summary)
    header = ["", "Gain", *["Low", "High"] * bool(ranges)]
    formats = ["", *[GAIN] * len(header[1:])]
    yield Table("headlines", "Who gains, %", header, rows, formats, note, brief=True)
    if not summary["workers_only"]:
        yield _generations(result)
    yield _cohorts(result)

    retirees = {"public": summary.get("welfare_pct_retirees_by_age", {})}
    picture = _lines("age", workers=summary["welfare_pct_by_age"], retirees=retirees)
    yield Chart("welfare_by_age", f"Gain by age. {_SCALES}", picture)
    if not summary["workers_only"]:
        picture = _lines("year", entrants=summary["welfare_pct_by_entry_year"])
        yield Chart("welfare_by_entry_year", f"Gain of future workers. {_SCALES}", picture)


def _cohorts(result: "Evaluation") -> Table:
    rows = [["All workers", *(_gain(result, "welfare_pct", sector) for sector in _SECTORS)]]
    ages = list(result.summary["welfare_pct_by_age"]["private"])
    for key, label, shown in (
        ("welfare_pct_by_age", "  aged", dict.fromkeys([*ages[::10], ages[-1]])),
        ("welfare_pct_by_entry_year", "Starting work in year", _ENTRY_YEARS),
    ):
        rows += [
            [f"{label} {at}", *(_gain(result, key, sector, at) for sector in _SECTORS)]
            for at in shown
            if key in result.summary and at in result.summary[key]["public"]
        ]
    note = "Public workers are the plan's members, and private ones the other taxpayers."
    return Table("welfare", "Welfare gain, %", _HEADER, rows, note=note, brief=True)


def _generations(result: "Evaluation") -> Table:
    note = f"{words.MARKET_VALUE} {words.WORTH}"
    return GLOSSARY.table(
        "generations",
        "Everyone counted",
        everyone(result.generations, result.summary.get("numerical_error", {})),
        note=note if "market_value" in result.summary else words.OLD_WORTH,
        brief=True,
    )


def _members(result: "Evaluation") -> Iterator[Block]:
    if len(by_tier := result.summary.get("welfare_pct_by_tier", {})) > 1:
        frame = pd.DataFrame(by_tier.items(), columns=["Tier (group)", "gain_pct"])
        yield GLOSSARY.table("tiers", "Members at work, by tier", frame, brief=True)
    if cells := result.summary.get("welfare_pct_by_age_and_service"):
        grid = pd.DataFrame(cells).T.rename_axis(index="Age", columns="Years of service")
        grid = grid[sorted(grid, key=lambda band: int(band.rstrip("+").split("-")[0]))]
        texts = grid.map(lambda gain: cell_text(gain, "+.2f"), na_action="ignore").fillna("")
        title = GLOSSARY.axis("gain_pct")
        caption = "Gain of members at work by age and years of service, %"
        picture = charts.heat_maps({title: grid}, {title: texts})
        yield Chart("welfare_by_age_and_service", caption, picture)
        bands = Glossary(formats=dict.fromkeys(grid, "+.2f"))
        yield bands.table("age_by_service", caption, grid.reset_index(), folded=True)
    if len(result.leavers):
        leavers = list(result.leavers.itertuples())
        retires = result.economy.retirement.age
        frame = result.leavers.assign(
            member=[
                f"Hired at {row.age} in year {row.entry_year}"
                if row.generation == "entrants"
                else f"Aged {row.age}, with {row.service} year{'s' * (row.service != 1)}"
                for row in leavers
            ],
            stays=[
                f"until {retires}"
                if row.age + row.years_stayed >= retires
                else f"{row.years_stayed} more years"
                for row in leavers
            ],
        )
        picture = charts.lines(frame, "years_stayed", ["gain_pct"], by="member")
        yield Chart("leavers", "Gain of typical members, by when they leave.", picture)
        yield GLOSSARY.table(
            "leavers",
            "Those who leave early, and those who stay",
            frame[["member", "stays", "chance_of_staying", "gain_pct"]],
            note="Each is a typical member whose terms change, and who knows when she will leave. "
            "Her gain is from the new terms alone, at today's tax. The chance is that of staying "
            "so long.",
            brief=True,
        )


def _causes(result: "Evaluation") -> Iterator[Block]:
    if result.summary["workers_only"]:
        yield "Gains are split by cause only when everyone is counted."
    else:
        gains = {
            cause: [_gain(result, "decomposition", sector, cause) for sector in _SECTORS]
            for cause in result.summary["decomposition"]["public"]
        }
        gains["total"] = [_gain(result, "welfare_pct", sector) for sector in _SECTORS]
        yield Table(
            "decomposition",
            "Gain of today's workers by cause, points",
            _HEADER,
            [[VALUES["cause"][cause], *cells] for cause, cells in gains.items()],
            note="Each cause is priced alone. The first risk is that of raises and members' rates "
            "that follow the fund. Tax risk is the cost of a tax that rises when markets, and so "
            "people's own savings, fall. Interaction is what remains.",
            brief=True,
        )
        totals = result.welfare[:2].rename(columns={"group": "sector"}).assign(cause="total")
        picture = charts.bars(
            pd.concat([result.decomposition, totals]), "cause", "gain_pct", **_BY_SECTOR
        )
        yield Chart("decomposition", "Gain of today's workers by cause.", picture)
    workers = result.wage_levels[result.wage_levels["generation"] == "workers"]
    picture = charts.bars(
        workers.astype({"wage_fifth": str}), "wage_fifth", "gain_pct", **_BY_SECTOR
    )
    caption = "Gain of today's workers by wage level, in fifths of each age group."
    yield Chart("welfare_by_wage", caption, picture)


def _fiscal_note(result: "Evaluation") -> Iterator[Block]:
    """The first page of `olg cost`. A sweep's runs and early releases' folders have none."""
    if content := result.summary.get(first_page.FIRST_PAGE):
        yield from content["findings"]
        for section in first_page.sections(content, result.tables):
            yield from section.blocks


def _accuracy(result: "Evaluation") -> Iterator[Block]:
    summary = result.summary
    checks = result.diagnostics[["meaning", "value", "limit", "passed"]]
    failed = int((~checks["passed"]).sum())
    verdict = f"{failed} of {len(checks)} checks on the solution are OVER their limits."
    if not failed:
        verdict = f"All {len(checks)} checks on the solution are within their limits."
    frame = pd.DataFrame({"headline": list(result.headlines), "gain": result.headlines.values()})
    for key in ("estimated_error", "numerical_error"):
        if errors := summary.get(key):
            frame[key] = [errors[f"welfare_pct.{group}"] for group in result.headlines]
            largest = max(x for name, x in errors.items() if name.startswith("welfare_pct_by_"))
            name = GLOSSARY.label(key, "errors").lower()
            verdict += f" The largest {name} for any one cohort is {largest:.4f} points."
    if "numerical_error" not in summary:
        verdict += " No error was measured by solving again on finer grids."
    caption = f"Gains and their errors at {summary['accuracy']} accuracy, %"
    yield GLOSSARY.table("errors", caption, frame, note=verdict, brief=True)
    yield GLOSSARY.table("diagnostics", "Checks", checks, folded=not failed, brief=bool(failed))
