"""What the page says of one plan: its law in words, and where each of its figures is from."""

from collections.abc import Iterator, Mapping
from typing import Any

from olg.app.cost_answers import current_law
from olg.app.documents import page_table
from olg.app.own_plan import HOUSEHOLDS, NEW, figures
from olg.app.scenario import Question
from olg.app.uploads import warnings_heard
from olg.calibrate.describe import fit_table
from olg.law import current_law as law
from olg.law.current_law import plans_of
from olg.law.dates import date_note, plan_dates
from olg.law.earlier_laws import statutory_rate
from olg.law.economy import Economy, Provenance
from olg.law.origins import CORRECTED, SET_BY_USER, Origin
from olg.law.pool_summary import group_names, plan_name
from olg.notes import Note, codes, listed
from olg.readers.loading import load_economy
from olg.report.document import Table
from olg.report.glossary import VALUES, Glossary
from olg.report.numbers import money
from olg.studies.key_words import in_words, keys_in_words, labelled
from olg.studies.plan_notes import plan_notes

# Every shipped plan has such notes. Any other is a caution, and shows above every view.
_ROUTINE_NOTES = ("dates", "grade", "calibration")
_PEOPLE = {"actives": "members at work", "retirees": "retirees"}


def describe(question: Question, _: object) -> dict[str, Any]:
    """Current law in words, the valuation beside the actuary's, and each field's present value."""
    economy = question.economy
    projection = current_law(question.only("through")).project("assumed", economy)
    plans = plans_of(economy)
    fits = [fit_table(plan).set_index("figure") for plan in plans]
    valued = [
        fit["model"].to_dict() | part.figures
        for fit, part in zip(fits, projection.plans, strict=True)
    ]
    counted = economy.counted_once(valued) if economy.pool else valued
    heads = {key: sum(each[key] for each in counted) for key in _PEOPLE}
    opening = list(_opening(economy, heads | projection.figures))
    with warnings_heard() as warned:
        load_economy(economy)
    notes = [*_own_figures(economy), *plan_notes(economy, projection.figures["liability"])]
    notes = in_words([*notes, *(Note("out_of_scale", text) for text in warned)])
    routine = _ROUTINE_NOTES + ("gap_to_reported",) * bool(economy.grade)
    routine += ("fitted_factors",) * (question.plan != NEW)
    routine += ("edited_plan",) * ("corrected_figures" in codes(notes))  # it names them again
    by_code = list(zip(codes(notes), notes, strict=True))
    return {
        "name": economy.name,
        "year": economy.year,
        "grade": economy.grade,
        "grade_note": dict(by_code).get("grade"),
        "funding": {  # None where a pool's plans differ
            key: value if all(getattr(plan.funding, key) == value for plan in plans) else None
            for key, value in economy.funding
        },
        "groups": group_names(economy),
        "sentences": [*opening, *law.overview(economy), date_note(economy)],
        "valued": opening[-1],
        "valuations": [page_table(_valuation(*pair)) for pair in zip(plans, fits, strict=True)],
        "notes": notes,
        "cautions": [note for code, note in by_code if code not in routine],
        "tiers": list(map(_marked, law.tiers(economy))),
        "plans": list(map(_present_values, plans, valued)),
    }


def to_correct(question: Question, _: object) -> list[dict[str, Any]]:
    """For the plan, or each of a pool's, its `tables` and the `marks` of its figures by key."""
    if question.plan == NEW:
        return [{"tables": figures(None), "marks": {}}]
    return [
        {"name": plan.name, "tables": figures(plan), "marks": dict(_marks(plan))}
        for plan in plans_of(question.economy)
    ]


def _marks(plan: Economy) -> Iterator[tuple[str, dict[str, str]]]:
    record = plan.calibration or Provenance()
    # Inflation is never borrowed, so its source is that of all that the plan's own file gave.
    hers = (SET_BY_USER, CORRECTED, record.sources.get("markets.inflation"))
    for key, source in record.sources.items():
        if key.startswith(HOUSEHOLDS):
            yield key, _mark(Origin(kind="yours" if source in hers else "default", source=source))
    for key, origin in plan.origins.items():
        yield key, _mark(origin)
    told = record.sources.get("reported", "")
    actuarys = _mark(Origin(kind="default" if _is_rolled(plan) else "reported", source=told))
    for key in record.reported if record.origins else ():
        yield f"calibration.reported.{key}", actuarys


def _mark(origin: Origin) -> dict[str, str]:
    """Whose a figure is, with its source and any page where that can be read."""
    kind = "read" if origin.standing == "read" else origin.kind
    source = "" if kind == "yours" else labelled(origin.source).removeprefix("inferred, ")
    source += f" of {origin.as_of}" * bool(origin.as_of)
    is_link = origin.address.startswith(("http://", "https://"))
    return {
        "kind": kind,
        "label": VALUES["origin"][kind],
        "source": source if is_link else origin.address or source,
        "address": origin.address * is_link,
    }


def _marked(tier: dict[str, Any]) -> dict[str, Any]:
    sentences = [
        {"text": each["text"], "marks": list(map(_mark, dict.fromkeys(each["origins"])))}
        for each in tier.get("sentences", ())
    ]
    return tier | {"sentences": sentences}


def _present_values(plan: Economy, ours: Mapping[str, float]) -> dict[str, Any]:
    """Those that all its tiers share, with `words` for the ones that our model works out."""
    words = {"unfunded_liability": f"{money(ours['unfunded_liability'])} is unfunded"}
    if ours["actives"]:
        words["mean_pay"] = f"mean pay is {money(ours['payroll'] / ours['actives'])}"
    if pension := law.mean_pension(plan):
        words["mean_pension"] = f"the mean pension is {money(pension)}"
    paid = statutory_rate(plan, plan.first_fiscal_year) or ours["employer_rate"]
    return {
        "plan": plan_name(plan),
        "values": law.shared_values(plan) | {"rate": paid, "employer_rate": paid},
        "words": {key: f"{text} in our model" for key, text in words.items()},
    }


def _own_figures(economy: Economy) -> Iterator[Note]:
    """An edit to the assets or an assumption leaves the grade, which tested neither."""
    for plan in plans_of(economy):
        keys = [key for key, origin in plan.origins.items() if origin.kind == "yours"]
        record = plan.calibration or Provenance()
        if keys and plan.grade and CORRECTED not in record.sources.values():
            yield Note(
                "edited_assumptions",
                f"You changed {keys_in_words(keys)} in {plan.name}. Its grade and its "
                "reported figures are those from before your change.",
            )


def _is_rolled(economy: Economy) -> bool:
    """Whether its `reported` figures are carried forward from reports, and so are none."""
    return any(plan_dates(plan)["returns"] for plan in plans_of(economy))


def _opening(economy: Economy, ours: Mapping[str, float]) -> Iterator[str]:
    """What the plan reported, and apart from that what our model makes of it."""
    record = economy.calibration or Provenance()
    reported = {} if _is_rolled(economy) else record.reported

    def facts(figures: Mapping[str, float], heads: Any) -> str:
        people = [f"{figures[key]:,.0f} {who}" for key, who in _PEOPLE.items() if key in heads]
        owed = figures.get("liability")
        return listed([*people, f"a liability of {money(owed)}"] if owed else people)

    if told := facts(reported, reported):
        who = f"the {len(economy.pool)} plans together" if economy.pool else "the plan"
        yield f"For fiscal {record.year or economy.year} {who} reported {told}."
    rates = sorted(plan.plan.discount_rate for plan in plans_of(economy))
    returns = " to ".join(dict.fromkeys(map(law.percent, (rates[0], rates[-1]))))
    yield (
        f"At the end of fiscal {economy.year} our model has "
        f"{facts(ours, _PEOPLE.keys() - reported)}, at an assumed return of {returns}. "
        f"Assets of {money(ours['assets'])} make that {ours['funded_ratio']:.1%} funded."
    ) + " Each plan has its own fund, and no fund pays another's pensions." * bool(economy.pool)


def _valuation(plan: Economy, fit: Any) -> Table:
    unfitted = fit_table(load_economy(plan, unfitted=True)).set_index("figure")["model"]
    fit = fit.assign(unfitted=unfitted, change=unfitted - fit["reported"])
    labels = {
        "reported": "Projected from reports" if _is_rolled(plan) else "Reported",
        "unfitted": "Ours, unfitted",
        "change": "Gap",
        "model": "Ours, as used",
    }
    grade = f"grade {plan.grade}" if plan.grade else "no grade"
    return Glossary(labels | {"payroll": "Payroll"}).table(
        "fit",
        f"Our valuation beside the actuary's: {plan.name} ({grade})",
        fit[list(labels)].reset_index(),
        note="Bills are priced on the last column. A total that was fitted is no evidence of fit.",
    )
