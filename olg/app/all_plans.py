"""One bill in each shipped plan. It keeps nothing, or it would push out the plan in use."""

import math
from typing import Any

import olg
from olg.app.documents import gain_headlines, is_nothing
from olg.app.scenario import Question
from olg.law.apply import apply
from olg.law.bill_terms import provisions_of
from olg.progress import Progress
from olg.report.numbers import cell_text, change_format
from olg.studies.cost.budget import Comparison, is_any
from olg.studies.cost.projection import CurrentLaw
from olg.studies.reform_notes import idle_notes

_SHARES = ("liability", "total_employer_cost")
_POINTS = ("final_benefit_cost_rate", "employer_rate_needed")


def cost_of_one(question: Question, _: Progress) -> dict[str, Any]:
    """Measures that compare across plans. Values are as they are drawn, and a zero says `why`."""
    plan = question.economy
    reform = question.required_reform
    today = CurrentLaw(plan, question.through)
    laws = {"baseline": plan, "reform": apply(plan, reform)}
    projections = {name: today.project(question.basis, law) for name, law in laws.items()}
    books = Comparison(projections, provisions_of(plan, reform))
    old, new = books.old.figures, books.new.figures
    change = {key: new[key] - old[key] for key in (*_SHARES, *_POINTS)}
    required = books.share_of_pay("change", "required_cost")[books.lead_year]
    found = {
        **{f"{k}_share": (change[k] / abs(old[k] or math.nan), "+.2%") for k in _SHARES},
        **{key: (change[key], change_format(".2%")) for key in _POINTS},
        "required_cost_rate": (required, "+.2%"),
    }
    figures = {k: {"value": 100 * x, "text": cell_text(x, form)} for k, (x, form) in found.items()}
    figures["liability"] = {"text": cell_text(change["liability"], "+$")}
    idle = ""
    if not any(map(is_any, books.flows["change"].values())) and not is_any(change["liability"]):
        notes = filter(None, idle_notes(plan, reform).values())
        idle = next(notes, "The bill changes no payment in this plan.")
    reasons = _reasons(books, change)
    for key, figure in figures.items():
        if math.isnan(figure.get("value", 0)):
            figure["why"] = "The plan has no pay or payments to measure it against."
        elif is_nothing(figure["text"]):
            figure["why"] = idle or reasons.get(key) or "Too small to show."
    return figures | {"idle": idle}


def _reasons(books: Comparison, change: dict[str, float]) -> dict[str, str]:
    """For each measure that the bill leaves alone, although it changes something."""
    only_funding = "The bill changes how the plan is paid for, not what it promises."
    only_funding *= books.only_funding
    flows = books.flows
    reasons = {"employer_rate_needed": only_funding}
    if not is_any(change["liability"]):
        reasons["liability_share"] = only_funding or "It changes nothing that is now owed."
    if abs(change["final_benefit_cost_rate"]) < 1e-9:
        reasons["final_benefit_cost_rate"] = only_funding or "It does not reach later hires."
    if not is_any(flows["change"]["required_cost"][books.lead_year]):
        reasons["required_cost_rate"] = (
            "It leaves what is required in its first years as it is."
            if is_any(flows["reform"]["required_cost"][books.lead_year])
            else "The plan's surplus covers it."
        )
    is_fixed = books.new.economy.funding.policy == "fixed_rate"
    if is_fixed and not is_any(flows["change"]["employer_cost"]):
        reasons["total_employer_cost_share"] = "The law sets employers' rate, whatever the cost."
    return reasons


def gains_of_one(question: Question, progress: Progress) -> dict[str, Any]:
    """Each group's gain."""
    reform = question.required_reform
    result = olg.evaluate(question.economy, reform, **question.solving, progress=progress)
    return gain_headlines(result.headlines, result.summary)
