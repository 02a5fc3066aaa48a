"""What the page can choose from, and what it says of one plan."""

from collections import Counter
from typing import Any, cast

import olg
from olg.app import LARGEST_UPLOAD, present_values
from olg.app import current_law as law
from olg.app.forms import forms
from olg.app.page_tables import for_page
from olg.app.scenario import as_written
from olg.calibrate.describe import FIT_LABELS, fit_table
from olg.inputs.economy import Economy
from olg.inputs.loading import load_economy, load_reform, shipped_reforms
from olg.inputs.origins import GRADES
from olg.inputs.shipped_plans import POOL
from olg.inputs.tiered.plan import TieredPlan
from olg.inputs.toml_text import read_toml
from olg.report.document import Number, Table
from olg.report.numbers import money
from olg.resources import data_directory
from olg.studies.cost.words import BASES
from olg.studies.plan_notes import plan_notes


def catalogue() -> dict[str, Any]:
    """The shipped plans and bills, and the forms."""
    states = read_toml(data_directory("calibration") / "reference" / "nation.toml")["names"]
    plans = [
        {
            **{key: row[key] for key in ("name", "title", "state", "grade")},
            "about": f"{money(row['reported_liability'])} owed, {row['funded_ratio']:.0%} funded "
            f"in {row['year']}",
        }
        for row in olg.plans().to_dict("records")
    ]
    counts = Counter(plan["state"] for plan in plans)
    pools = [
        {"name": f"{code}-{POOL}", "title": f"All of {states[code]}'s plans", "state": code}
        | {"about": f"{count} plans pooled in one fund"}
        for code, count in counts.items()
        if count > 1
    ]
    return {
        "version": olg.__version__,
        "states": {code: states[code] for code in counts},
        "plans": plans,
        "pools": pools,
        "bills": {name: as_written(load_reform(name)) for name in shipped_reforms()},
        "bases": BASES,
        "forms": forms(),
        "stands_for": present_values.STANDS_FOR,
        "largest_upload": LARGEST_UPLOAD,
    }


def describe(economy: Economy, figures: dict[str, Any]) -> dict[str, Any]:
    """Current law in words, the valuation beside the actuary's, and each field's present value."""
    plan, inflation = cast(TieredPlan, economy.plan), economy.markets.inflation
    fit = fit_table(economy).set_index("figure")
    ours, several = fit["model"].to_dict(), len(plan.groups) > 1
    retirees = [row for group in plan.groups for row in group.retirees]
    heads = sum(row.count for row in retirees)
    mean_pension = heads and sum(row.count * row.pension for row in retirees) / heads
    starts = {change.start for change in plan.changes} | {award.start for award in plan.awards}
    later = [str(year) for year in sorted(starts) if year > economy.first_fiscal_year]
    return {
        "name": economy.name,
        "year": economy.year,
        "grade": economy.grade,
        "grade_meaning": _grade_meaning(economy.grade),
        "funding": economy.funding.model_dump(),
        "groups": [group.name for group in plan.groups],
        "sentences": [
            f"At the end of fiscal {economy.year} the plan had {ours['actives']:,.0f} members at "
            f"work and {ours['retirees']:,.0f} retirees. It owed {money(figures['liability'])} "
            f"and held {money(figures['assets'])}, so it was {figures['funded_ratio']:.1%} funded "
            f"at its assumed return of {law.percent(plan.discount_rate)}.",
            law.funding_sentence(economy.funding),
            *(
                f"The COLA of today's retirees{f' in {group}' * several}: "
                f"{law.cola(terms, inflation)}."
                for group, terms in law.retirees_terms(economy)
            ),
            *[f"Changes already enacted start in fiscal {', '.join(later)}."] * bool(later),
        ],
        "tiers": [
            {
                "title": law.hired(tier) + f" ({tier.group})" * several,
                "name": tier.terms.tier.name,
                "sentences": list(law.sentences(tier.terms, inflation)),
            }
            for tier in law.standing_tiers(economy)
        ],
        "valuation": for_page(_valuation(economy, fit)),
        "notes": list(plan_notes(economy, figures["liability"])),
        "present": {
            "tiers": list(present_values.by_tier(economy)),
            "plan": present_values.of_the_plan(
                economy, ours | figures | {"mean_pension": mean_pension}
            ),
        },
    }


def _grade_meaning(grade: str | None) -> str:
    if grade is None:
        return "Only the plans that olg builds have a grade."
    if grade == "D":
        return (
            f"Before any fitting, our figures may be more than {GRADES['C']:.0%} off. Use them "
            "with care."
        )
    return (
        f"Before any fitting, our liability is within {GRADES[grade]:.0%} of the actuary's, and "
        "likely errors in the inputs would move it by no more. Grades run from A to D."
    )


def _valuation(economy: Economy, fit: Any) -> Table:
    unfitted = fit_table(load_economy(economy, unfitted=True)).set_index("figure")["model"]
    rows = []
    for name, row in fit.iterrows():
        format = "$" if name not in ("actives", "retirees") else ",.0f"
        format = ".2%" if name.endswith(("_rate", "_less", "_more")) else format
        values = (row["reported"], unfitted[name], row["model"])
        gap = Number(unfitted[name] / (row["reported"] or float("nan")) - 1, "+.1%")
        cells = [Number(value, format) for value in values]
        rows.append([FIT_LABELS[name].partition(" (")[0], *cells[:2], gap, cells[2]])
    header = ["", "Reported", "Ours, unfitted", "Gap", "Ours, as used"]
    note = "Bills are priced on the last column. A total that was fitted is no evidence of fit."
    return Table("", "Our valuation beside the actuary's", header, rows, note=note)
