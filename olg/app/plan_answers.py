"""What the page can choose from, and what it says of one plan."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import olg
from olg.app import LARGEST_UPLOAD
from olg.app.documents import page_table
from olg.app.forms import STANDS_FOR, forms
from olg.app.own_plan import NEW, figures
from olg.app.scenario import Table as Tables
from olg.app.scenario import as_written, read_plan
from olg.calibrate.describe import fit_table
from olg.errors import OlgWarning
from olg.law import current_law as law
from olg.law.current_law import plans_of
from olg.law.dates import date_note, plan_dates
from olg.law.earlier_laws import statutory_rate
from olg.law.economy import Economy, Provenance
from olg.law.origins import CORRECTED, GRADES, Origin
from olg.law.pool_summary import group_names, plan_name
from olg.notes import Note, codes
from olg.readers.loading import load_economy, load_reform, shipped_reforms
from olg.readers.plan_search import everyday_names, state_names
from olg.readers.shipped_plans import POOL
from olg.report.document import Number, Table
from olg.report.glossary import GLOSSARY, VALUES
from olg.report.numbers import change_format, money
from olg.report.wording import listed
from olg.studies.cost.projection import CurrentLaw
from olg.studies.key_words import keys_in_words, labelled
from olg.studies.plan_notes import plan_notes

# Every shipped plan has such notes. Any other is a caution, and shows above every view.
_ROUTINE_NOTES = ("dates", "fitted_factors", "grade", "calibration")
_PEOPLE = {"actives": "members at work", "retirees": "retirees"}


def catalogue() -> dict[str, Any]:
    """The shipped plans and bills, and the forms."""
    states = state_names()
    plans = [
        {
            **{key: row[key] for key in ("name", "title", "state", "grade")},
            "known_as": min(everyday_names().get(row["name"], [""]), key=len),
            "about": f"{money(row['reported_liability'])} owed, {row['funded_ratio']:.0%} funded "
            f"in {row['year']}",
        }
        for row in olg.plans().to_dict("records")
    ]
    counts = Counter(plan["state"] for plan in plans)
    pools = [
        {"name": f"{code}-{POOL}", "title": f"All of {states[code]}'s plans", "state": code}
        | {"about": f"{count} plans added up, each with its own fund"}
        for code, count in counts.items()
        if count > 1
    ]
    return {
        "version": olg.__version__,
        "states": {code: states[code] for code in counts},
        "plans": plans,
        "pools": pools,
        "bills": {name: as_written(load_reform(name)) for name in shipped_reforms()},
        "bases": VALUES["basis"],
        "groups": VALUES["gain_of"],
        "origins": VALUES["origin"],
        "forms": forms(),
        "stands_for": STANDS_FOR,
        "largest_upload": LARGEST_UPLOAD,
    }


def describe(today: CurrentLaw) -> dict[str, Any]:
    """Current law in words, the valuation beside the actuary's, and each field's present value."""
    economy = today.economy
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", OlgWarning)
        load_economy(economy)
    out_of_scale = [
        Note("out_of_scale", str(x.message)) for x in warned if x.category is OlgWarning
    ]
    projection = today.project("assumed", economy)
    plans = plans_of(economy)
    fits = [fit_table(plan).set_index("figure") for plan in plans]
    valued = [
        fit["model"].to_dict() | part.figures
        for fit, part in zip(fits, projection.parts or (projection,), strict=True)
    ]
    counted = economy.counted_once(valued) if economy.pool else valued
    heads = {key: sum(each[key] for each in counted) for key in _PEOPLE}
    notes = [*_own_figures(economy), *plan_notes(economy, projection.figures["liability"])]
    notes += out_of_scale
    opening = list(_opening(economy, heads | projection.figures))
    routine = _ROUTINE_NOTES + ("gap_to_reported",) * bool(economy.grade)
    routine += ("edited_plan",) * ("corrected_figures" in codes(notes))  # it names them again
    return {
        "name": economy.name,
        "year": economy.year,
        "grade": economy.grade,
        "grade_meaning": _grade_meaning(economy),
        "funding": {  # None where a pool's plans differ
            key: value if all(getattr(plan.funding, key) == value for plan in plans) else None
            for key, value in economy.funding
        },
        "groups": group_names(economy),
        "sentences": [*opening, *law.overview(economy)],
        "valued": opening[-1],
        "valuations": [
            page_table(_valuation(plan, fit, in_a_pool=bool(economy.pool)))
            for plan, fit in zip(plans, fits, strict=True)
        ],
        "notes": notes,
        "cautions": [note for note in notes if codes([note])[0] not in routine],
        "tiers": list(map(_marked, law.tiers(economy))),
        "plans": list(map(_present_values, plans, valued)),
    }


def _mark(origin: Origin) -> dict[str, str]:
    """Whose a figure is, with its source and any page where that can be read."""
    kind = "read" if origin.standing == "read" else origin.kind
    source = "" if kind == "yours" else labelled(origin.source).removeprefix("inferred, ")
    is_link = origin.address.startswith(("http://", "https://"))
    source += f" of {origin.as_of}" * bool(origin.as_of)
    return {
        "kind": kind,
        "label": VALUES["origin"][kind],
        "source": source if is_link else origin.address or source,
        "address": origin.address if is_link else "",
    }


def _marked(tier: dict[str, Any]) -> dict[str, Any]:
    sentences = [
        {"text": each["text"], "marks": list(map(_mark, dict.fromkeys(each["origins"])))}
        for each in tier.get("sentences", ())
    ]
    return tier | {"sentences": sentences}


def to_correct(plan: str | Tables) -> dict[str, Any]:
    """A plan's `tables` before any correction, and the `marks` of its figures by their keys."""
    economy = None if plan == NEW else read_plan(plan)
    origins = economy.origins if economy else {}
    if economy and origins and (record := economy.calibration):
        kind = "default" if _is_rolled(economy) else "reported"
        told = Origin(kind=kind, source=record.sources.get("reported", ""))
        origins |= {f"calibration.reported.{key}": told for key in record.reported}
    return {"tables": figures(economy), "marks": {key: _mark(x) for key, x in origins.items()}}


def _present_values(plan: Economy, figures: Mapping[str, float]) -> dict[str, Any]:
    """Those that all its tiers share, with `words` for the ones that our model works out."""
    words = {"unfunded_liability": f"{money(figures['unfunded_liability'])} is unfunded"}
    if figures["actives"]:
        words["mean_pay"] = f"mean pay is {money(figures['payroll'] / figures['actives'])}"
    if pension := law.mean_pension(plan):
        words["mean_pension"] = f"the mean pension is {money(pension)}"
    in_law = statutory_rate(plan, plan.first_fiscal_year)
    paid = dict.fromkeys(("rate", "employer_rate"), in_law or figures["employer_rate"])
    return {
        "plan": plan_name(plan),
        "values": law.shared_values(plan) | paid,
        "words": {key: f"{text} in our model" for key, text in words.items()},
    }


def _her_keys(plan: Economy) -> list[str]:
    return [key for key, origin in plan.origins.items() if origin.kind == "yours"]


def _own_figures(economy: Economy) -> Iterator[Note]:
    """An edit to the assets or an assumption leaves the grade, which tested neither."""
    for plan in plans_of(economy):
        keys = _her_keys(plan)
        if (
            keys
            and plan.grade
            and CORRECTED not in (plan.calibration or Provenance()).sources.values()
        ):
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
    facts = [f"{reported[key]:,.0f} {who}" for key, who in _PEOPLE.items() if key in reported]
    if "liability" in reported:
        facts.append(f"a liability of {money(reported['liability'])}")
    if facts:
        who = f"the {len(economy.pool)} plans together" if economy.pool else "the plan"
        yield f"For fiscal {record.year or economy.year} {who} reported {listed(facts)}."
    if _is_rolled(economy):
        yield date_note(economy)
    modelled = [f"{ours[key]:,.0f} {who}" for key, who in _PEOPLE.items() if key not in reported]
    modelled.append(f"a liability of {money(ours['liability'])}")
    rates = sorted({plan.plan.discount_rate for plan in plans_of(economy)})
    returns = f"an assumed return of {law.percent(rates[0])}"
    if len(rates) > 1:
        returns = f"assumed returns of {law.percent(rates[0])} to {law.percent(rates[-1])}"
    yield (
        f"At the end of fiscal {economy.year} our model has {listed(modelled)}, at {returns}. "
        f"Assets of {money(ours['assets'])} make that {ours['funded_ratio']:.1%} funded."
    )
    if economy.pool:
        yield "Each plan has its own fund, and no fund pays another plan's pensions."


def _grade_meaning(economy: Economy) -> str:
    grade = economy.grade
    if grade is None:
        return "It has no grade. Only a plan that olg builds has one, and only until it is edited."
    measured = f"our figures may be more than {GRADES['C']:.0%} off. Use them with care."
    if grade != "D":
        measured = (
            f"our liability is within {GRADES[grade]:.0%} of the actuary's, and likely errors in "
            "the inputs would move it by no more. Grades run from A to D."
        )
    when = "Before your changes and" if any(map(_her_keys, plans_of(economy))) else "Before"
    lowest = "This is the lowest grade among its larger plans. " * bool(economy.pool)
    return f"{lowest}{when} any fitting, {measured}"


def _valuation(economy: Economy, fit: Any, in_a_pool: bool) -> Table:
    unfitted = fit_table(load_economy(economy, unfitted=True)).set_index("figure")["model"]
    rows = []
    for name, row in fit.iterrows():
        format = GLOSSARY.format(name, "fit")
        reported, ours, used = (
            Number(x, format) for x in (row.reported, unfitted[name], row.model)
        )
        gap = Number(ours.value / (reported.value or float("nan")) - 1, "+.1%")
        if format.endswith("%"):
            gap = Number(ours.value - reported.value, change_format(format))
        rows.append([GLOSSARY.label(name, "fit").partition(" (")[0], reported, ours, gap, used])
    header = [
        "",
        "Projected from reports" if _is_rolled(economy) else "Reported",
        "Ours, unfitted",
        "Gap",
        "Ours, as used",
    ]
    note = "Bills are priced on the last column. A total that was fitted is no evidence of fit."
    caption = "Our valuation beside the actuary's"
    if in_a_pool:
        caption += f": {plan_name(economy)}, grade {economy.grade or 'none'}"
    return Table("", caption, header, rows, note=note)
