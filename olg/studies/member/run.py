"""Prices a bill for one member, under a constant tax."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product
from typing import Annotated, Any

import pandas as pd

from olg.law.apply import apply
from olg.law.economy import Economy
from olg.law.pool_summary import group_names
from olg.law.pools import reaching
from olg.law.reform import Reform
from olg.notes import Note
from olg.readers.preferences import other_cases, preferences_name
from olg.report import charts
from olg.results.result import Result
from olg.studies.key_words import in_words
from olg.studies.member.laws import RUNG, HerLaws
from olg.studies.member.pension import pension_range
from olg.studies.member.person import Law, Person
from olg.studies.member.who import pay_today, status_of, who_is
from olg.studies.member.words import findings
from olg.studies.plan_notes import plan_notes
from olg.studies.reform_notes import reform_notes
from olg.studies.study import Flag, study
from olg.studies.tables import stacked
from olg.valuation.one_member import MemberCareers, group_of
from olg.welfare.accuracy import accuracy_named

_TAX_RATE = 0.15
_CAPTIONS = {
    "pension": "Her yearly pension in today's dollars, over good and bad markets",
    "pension_every_fifth_year": "Her yearly pension in today's dollars, at every fifth age",
    "by_age": "By the age of leaving",
    "pension_wealth": "Her pension wealth, by the age at which she leaves",
}


@study()
def member(
    plan: Economy,
    reform: Reform | None = None,
    *,
    age: Annotated[int | None, Flag("Her age today.", "AGE")] = None,
    service: Annotated[int | None, Flag("Her years so far, if at work.", "YEARS")] = None,
    pension: Annotated[
        float | None, Flag("Her yearly pension, if she is retired or has left.", "DOLLARS")
    ] = None,
    starts_at: Annotated[int | None, Flag("Her age when it starts, if later.", "AGE")] = None,
    hired_at: Annotated[int | None, Flag("Her age when hired, in place of --age.", "AGE")] = None,
    hired_in: Annotated[
        int | None, Flag("Her first fiscal year; by default the next hires'.", "YEAR")
    ] = None,
    group: Annotated[str | None, Flag("Her group; by default the largest.", "NAME")] = None,
    sex: Annotated[str | None, Flag("female or male; by default the mean of both.")] = None,
    pay: Annotated[
        float | None, Flag("Her pay today, or when --hired-at; by default the usual.", "DOLLARS")
    ] = None,
    savings: Annotated[float | None, Flag("Her savings; by default the usual.", "DOLLARS")] = None,
    social_security: Annotated[
        float | None, Flag("Her yearly Social Security; by default the usual.", "DOLLARS")
    ] = None,
    tax_rate: Annotated[
        float | None, Flag("The constant tax on her pay; 0.15 by default.", within=(0, 0.7))
    ] = None,
    accuracy: str = "standard",
    ranges: bool = True,
    seed: int = 0,
) -> Result:
    """One member's gain from `reform`, her pension, and what would leave her as well off.

    At work, give her `age` and `service`. Retired, give her `age` and `pension`; if she has left
    and it is yet to start, also the age that it `starts_at`. Or she is `hired_at` an age and first
    works in the fiscal year `hired_in`, by default that of the next hires, for `pay` in that
    year's dollars. With no reform, the DC rate and the raise are those that a member at work would
    take in place of earning any more pension.
    """
    options = {"age": age, "service": service, "pension": pension, "starts_at": starts_at}
    options |= {"hired_at": hired_at, "hired_in": hired_in, "pay": pay, "savings": savings}
    options |= {"social_security": social_security, "tax_rate": tax_rate}
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    group = group_of(plan, group, sex)
    status = status_of(given)
    tax_rate = _TAX_RATE if tax_rate is None else tax_rate
    tolerance = accuracy_named(accuracy).tolerance("member")
    has_groups = len(plan.pool or group_names(plan)) > 1
    if plan.pool:
        if reform:
            apply(plan, reform)  # only the whole pool can tell a misspelt name from another plan's
        plan = plan.plan_with(group)
        reform = reform and reaching(plan, reform)
    who = who_is(plan, status, given | {"group": group, "sex": sex})
    hers = HerLaws(plan, reform, who, tax_rate, accuracy, seed)
    laws = hers.laws
    notes = _notes(hers, reform)

    current = laws["baseline"]
    her = hers.person(current, RUNG[accuracy])
    gain = error = 0.0
    if reform:
        gain = her.gain(laws["reform"])
        error = abs(gain - hers.person(current, RUNG[accuracy] - 1).gain(laws["reform"]))
    if error > tolerance.allowed(gain):
        text = f"The gain's estimated error is {100 * error:.3f} points. Try a finer accuracy."
        notes.append(Note("gains_in_doubt", text))
    by_law = {
        name: pension_range(law.member.economy, hers.funds[name].fund, law.member.drawn(), seed)
        for name, law in laws.items()
    }
    bought = stacked(by_law, "law")
    summary = {
        "economy_name": plan.name,
        "grade": plan.grade,
        "reform_name": reform and reform.name,
        "year": plan.first_fiscal_year - 1,
        "status": status,
        **who._asdict(),
        **given,
        "tax_rate": 0.0 if status == "retired" else tax_rate,
        "preferences": preferences_name(plan),
        "gain_pct": 100 * gain,
        "gain_dollars": her.in_dollars(laws["reform"]) if reform else 0.0,
        "estimated_error": 100 * error,
        **(_range(laws, hers.person, 100 * gain) if ranges and reform else {}),
        "pension_by_age": {law: rows.to_dict("records") for law, rows in by_law.items()},
    }
    ranks = product(laws, ("p50", "p5", "p95"))
    tables = {"pension": bought, "pension_every_fifth_year": _every_fifth(bought, "age", ranks)}
    figures = {}
    retires = plan.retirement.age
    if len(bought):
        fans = bought.assign(figure="real_pension")
        figures["pension"] = charts.lines(fans, "age", ["real_pension"], by="law")
    if isinstance(current.member, MemberCareers):
        at_work: dict[str, Any] = {name: law.member for name, law in laws.items()}
        wealth = stacked({name: x.by_year_of_leaving() for name, x in at_work.items()}, "law")
        retires = max(retires, int(wealth["age"].min()))  # if past it, she works this year
        other = laws.get("reform") or hers.frozen()
        under_it = gain if reform else her.gain(other)
        first_pay = float(current.member.paths[0].pay[0])
        summary |= {
            "pay": first_pay if status == "hired" else pay_today(current.member),
            "tier": {name: careers.paths[0].tier for name, careers in at_work.items()},
            "dc_rate_needed": her.dc_rate_needed(other, under_it, current),
            "raise_needed": her.raise_needed(other, under_it),
            **_pension_figures(wealth, retires),
        }
        by_age = wealth.rename(columns={"age": "leaves_at"})
        shown = [(law, key) for key in ("pension_wealth", "replacement_rate") for law in laws]
        some = _every_fifth(by_age, "leaves_at", [("baseline", "chance_of_staying"), *shown])
        some = some.rename(columns={"baseline_chance_of_staying": "chance_of_staying"})
        tables |= {"pension_wealth": wealth, "by_age": some}
        figures["pension_wealth"] = charts.lines(
            by_age, "leaves_at", ["pension_wealth", "chance_of_staying"], by="law"
        )
    return Result(
        "member",
        f"One member of {plan.name}: {summary['reform_name'] or 'current law'}",
        findings(summary, bought, retires, has_groups),
        tables,
        _CAPTIONS,
        summary,
        notes,
        figures=figures,
        brief=["pension_every_fifth_year", "by_age"],
        data_only=["pension"],
        hidden_columns=["service", "pension_replacement"],
    )


def _notes(hers: HerLaws, bill: Reform | None) -> list[str]:
    today, *reformed = (law.member.economy for law in hers.laws.values())
    funds = [financed.fund for financed in hers.funds.values()]
    liability = float(hers.funds["baseline"].schedules.liability[0, 0])
    on_the_bill = reform_notes(today, bill, *funds) if bill else []
    return in_words([*on_the_bill, *plan_notes(today, liability, *reformed)])


def _range(
    laws: dict[str, Law], person: Callable[[Law, int], Person], gain_pct: float
) -> dict[str, Any]:
    today = laws["baseline"].member.economy
    by_set = {preferences_name(today) or "own": gain_pct}
    for name, case in other_cases(today).items():
        keys = {key: getattr(case, key) for key in ("preferences", "wages", "social_security")}
        old, new = (
            law._replace(member=replace(law.member, economy=law.member.economy.replaced(**keys)))
            for law in laws.values()
        )
        by_set[name] = 100 * person(old, RUNG["draft"]).gain(new)
    bounds = [min(by_set.values()), max(by_set.values())]
    return {"gain_range_pct": bounds, "gain_pct_by_preferences": by_set}


def _pension_figures(wealth: pd.DataFrame, retirement_age: int) -> dict[str, Any]:
    retiring = wealth[wealth["age"] == retirement_age].set_index("law").drop(columns="age")
    return {
        "replacement_rate": retiring["replacement_rate"].to_dict(),
        "at_retirement": retiring.to_dict("index"),
        "pension_wealth_by_age": {
            law: dict(zip(rows["age"].astype(str), rows["pension_wealth"], strict=True))
            for law, rows in wealth.groupby("law")
        },
    }


def _every_fifth(table: pd.DataFrame, age: str, columns: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """These columns, each a law's and a key's, side by side at the first age and every fifth."""
    ages = table[age]
    wide = table[(ages % 5 == 0) | (ages == ages.min())].pivot(index=age, columns="law")
    some = {f"{law}_{key}": wide[key, law] for law, key in columns if (key, law) in wide}
    return pd.DataFrame(some).rename_axis(age).reset_index()
