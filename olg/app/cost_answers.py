"""The fiscal note as the page shows it: first on one basis, then whole."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from olg.app.page_tables import for_page
from olg.inputs.apply import apply
from olg.inputs.reform import Reform
from olg.report.document import table_of
from olg.report.numbers import cell_text
from olg.results.study import Study
from olg.studies.cost import words
from olg.studies.cost.projection import CurrentLaw
from olg.studies.cost.run import contributions_table
from olg.studies.plan_notes import plan_notes
from olg.studies.reform_notes import reform_notes

_HEADLINES = (
    "liability",
    "employer_rate_needed",
    "total_employer_cost",
    "final_unfunded_liability",
)


def first_note(today: CurrentLaw, reform: Reform | None, basis: str) -> dict[str, Any]:
    """The figures of `olg cost` on one basis, which take one valuation."""
    laws = {"baseline": today.economy} | (
        {"reform": apply(today.economy, reform)} if reform else {}
    )
    books = {name: today.books(basis, law) for name, law in laws.items()}
    figures, by_year = [kept.figures for kept in books.values()], contributions_table(books)
    columns = {name: words.COLUMNS[name] for name in by_year}
    at = f"{figures[0]['discount_rate']:.2%} ({words.BASES[basis].lower()})"
    return {
        "figures": dict(zip(books, figures, strict=True)),
        "headlines": [_headline(key, figures) for key in _HEADLINES],
        "fixed_rate": all(law.funding.policy == "fixed_rate" for law in laws.values()),
        "table": for_page(words.figures_table(figures, at)),
        "by_year": by_year.to_dict("list"),
        "by_year_table": for_page(table_of("What employers pay, by fiscal year", by_year, columns)),
    }


def _headline(key: str, figures: list[dict[str, Any]]) -> dict[str, str]:
    label, format = words.FIGURES[key]
    old, new = figures[0][key], figures[-1][key]
    if len(figures) == 1:
        return {
            "key": key,
            "label": label,
            "value": cell_text(old, format),
            "detail": "Current law",
        }
    change = cell_text(new - old, f"+{format}").replace("%", " points")
    before, after = cell_text(old, format), cell_text(new, format)
    detail = f"stays at {before}" if before == after else f"{before} to {after}"
    return {"key": key, "label": label, "value": change, "detail": detail}


def cautions(today: CurrentLaw, reform: Reform) -> list[str]:
    """What a drafter should hear at once, such as that a provision changes nothing."""
    old, new = today.economy, apply(today.economy, reform)
    before, after = (today.books("assumed", law) for law in (old, new))
    liability = before.figures["liability"]
    of_the_plan = set(plan_notes(old, liability))
    return [
        *reform_notes(old, reform, before.fund, after.fund),
        *(note for note in plan_notes(old, liability, new) if note not in of_the_plan),
    ]


def whole_note(note: Study) -> dict[str, Any]:
    """Its sentences, its risk by year and its other tables."""
    tables = {table.name: for_page(table) for table in note._document().tables}
    risk, fans = note.tables["risk_by_year"], {}
    for figure, format in (("employer_cost", "$"), ("funded_ratio", ".1%")):
        for law, rows in risk[risk["figure"] == figure].groupby("law"):
            columns = {"fiscal_year": words.COLUMNS["fiscal_year"]}
            columns |= {name: (words.COLUMNS[name][0], format) for name in rows.loc[:, "p5":]}
            fans[f"{figure}.{law}"] = {
                "series": rows[list(columns)].to_dict("list"),
                "table": for_page(table_of(words.LAWS[str(law)], rows, columns)),
            }
    shown = ["provisions"] * (len(note.tables["provisions"]) > 1)
    return {
        "sentences": note.sentences,
        "notes": note.notes,
        "fans": fans,
        "tables": [tables[name] for name in (*shown, "risk", "valuation", "funding", "liability")],
    }


def one_of_many(figures: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """A bill's cost in measures that can be set beside another plan's."""
    old, new = figures["baseline"], figures.get("reform", figures["baseline"])

    def share(key: str) -> float:
        return new[key] / old[key] - 1 if old[key] else np.nan

    found = {
        "liability_share": (share("liability"), "+.1%"),
        "liability": (new["liability"] - old["liability"], "+$"),
        "employer_rate_needed": (new["employer_rate_needed"] - old["employer_rate_needed"], "+.2%"),
        "total_employer_cost": (share("total_employer_cost"), "+.1%"),
    }
    return {key: {"value": x, "text": cell_text(x, format)} for key, (x, format) in found.items()}
