"""Prices a bill for one member, under a constant tax."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from olg.compiled import reporting_compilation
from olg.errors import InputError, suggest
from olg.fund.build import Financed, finance
from olg.household.careers import RESOLUTIONS
from olg.inputs.apply import apply
from olg.inputs.economy import Economy
from olg.inputs.loading import (
    EconomyLike,
    ReformLike,
    Settings,
    economy_to_toml,
    load_economy,
    load_reform,
    reform_to_toml,
)
from olg.inputs.preferences import PREFERENCE_NAMES, preferences_name, with_preferences
from olg.inputs.reform import Reform
from olg.inputs.tiered.fields import SEXES, YOUNGEST_HIRE
from olg.inputs.tiered.plan import TieredPlan
from olg.inputs.whole_numbers import whole_number
from olg.pension.tiered.member import MemberPath, Resumptions, member_paths
from olg.progress import Progress, silent
from olg.results.folder import check_destination
from olg.results.study import Study
from olg.studies.limits import require_between
from olg.studies.member import words
from olg.studies.member.pension import by_year_of_leaving
from olg.studies.member.person import Law, Person
from olg.studies.plan_notes import plan_notes
from olg.studies.reform_notes import reform_notes
from olg.welfare.accuracy import LEVELS, accuracy_named
from olg.welfare.cohorts import LAST_ENTRY_YEAR
from olg.welfare.regime import HORIZON, resumptions, solve_regime


def member(
    plan: EconomyLike,
    reform: ReformLike | None = None,
    *,
    hired_at: int,
    hired_in: int | None = None,
    group: str | None = None,
    sex: str | None = None,
    pay: float | None = None,
    tax_rate: float = 0.15,
    settings: Settings | None = None,
    preferences: str | None = None,
    accuracy: str = "standard",
    ranges: bool = True,
    unfitted: bool = False,
    seed: int = 0,
    out: str | Path | None = None,
    progress: Progress = silent,
) -> Study:
    """One member's gain from `reform`, her pension, and what would leave her as well off.

    She is `hired_at` this age and first works in the fiscal year `hired_in`: by default that of the
    next hires, a year after the valuation. An earlier year makes her one of today's members. `pay`
    is that first year's, in its dollars. With no reform, the DC rate and the raise are those that
    she would take in place of earning any more pension.
    """
    economy = load_economy(plan, settings, preferences=preferences, unfitted=unfitted)
    if not economy.is_tiered:
        raise InputError(
            f"{economy.name} is the paper's model, in which all members have one career. Name a "
            "plan with tiers, such as TX-TRS, or use `olg evaluate`."
        )
    level, seed = accuracy_named(accuracy), whole_number("seed", seed)
    who = _who(economy, hired_at, hired_in, group, sex, pay)
    require_between("tax rate", tax_rate, 0, 0.7)
    bill = None if reform is None else load_reform(reform)
    reformed = apply(economy, bill) if bill else None
    if out is not None:
        check_destination(out)
    with reporting_compilation(progress):
        today = finance(economy, HORIZON, resumptions=())
        laws = {"baseline": _law(economy, today, who, seed)}
        notes = [*plan_notes(economy, float(today.schedules.liability[0, 0]), reformed)]
        if bill and reformed:
            after = finance(reformed, HORIZON, today.opening, ())
            laws["reform"] = _law(reformed, after, who, seed)
            notes = reform_notes(economy, bill, today.fund, after.fund) + notes
        other = laws.get("reform") or _frozen(laws["baseline"], who)

        def person(law: Law, grids: str) -> Person:
            return Person(law, RESOLUTIONS[grids], tax_rate, 4 * level.members.lives, seed)

        her = person(laws["baseline"], accuracy)
        gain = her.gain(other)
        needed = {
            "dc_rate_needed": her.dc_rate_needed(other, gain, laws["baseline"]),
            "raise_needed": her.raise_needed(other, gain),
        }
        rougher = (
            "lattice"
            if accuracy == "draft"
            else {"standard": "draft", "fine": "standard"}[accuracy]
        )
        error = 100 * abs(gain - person(laws["baseline"], rougher).gain(other)) * bool(bill)
        by_set = {preferences_name(economy) or "own": 100 * gain * bool(bill)}
        for name in PREFERENCE_NAMES if ranges and bill else ():
            if name not in by_set:
                old, new = ((with_preferences(law, name), paths) for law, paths in laws.values())
                by_set[name] = 100 * person(old, "draft").gain(new)
    gain_pct = next(iter(by_set.values()))
    if error > level.allowed_for_members(pd.Series([gain_pct]).to_numpy())[0]:
        notes.append(f"The gain's estimated error is {error:.3f} points. Try a finer accuracy.")
    wealth = pd.concat(
        {name: by_year_of_leaving(*law) for name, law in laws.items()}, names=["law"]
    )
    wealth = wealth.reset_index("law").reset_index(drop=True)
    retiring = wealth[wealth["age"] == economy.retirement.age].set_index("law").drop(columns="age")
    summary: dict[str, Any] = {
        "economy_name": economy.name,
        "reform_name": bill and bill.name,
        **who,
        "pay": float(laws["baseline"][1][0].pay[0]),
        "tier": {name: law[1][0].tier for name, law in laws.items()},
        "tax_rate": tax_rate,
        "preferences": preferences_name(economy),
        "accuracy": accuracy,
        "gain_pct": gain_pct,
        "estimated_error": error,
        **needed,
        "replacement_rate": retiring["replacement_rate"].to_dict(),
        "at_retirement": retiring.to_dict("index"),
        "pension_wealth_by_age": {
            law: dict(zip(rows["age"].astype(str), rows["pension_wealth"], strict=True))
            for law, rows in wealth.groupby("law")
        },
    }
    if len(by_set) > 1:
        summary["gain_range_pct"] = [min(by_set.values()), max(by_set.values())]
        summary["gain_pct_by_preferences"] = by_set
    inputs = {"economy.toml": economy_to_toml(economy)}
    inputs |= {"reform.toml": reform_to_toml(bill)} if bill else {}
    given = who | {"tax_rate": tax_rate, "accuracy": accuracy, "seed": seed}
    flags = [f"--{name.replace('_', '-')}={x}" for name, x in given.items() if x is not None]
    command = shlex.join(["olg", "member", *inputs, *flags, *["--no-range"] * (not ranges)])
    study = words.member_study(
        summary, wealth, list(dict.fromkeys(notes)), inputs, command, economy
    )
    if out is not None:
        study.save(out)
    return study


def _who(
    economy: Economy,
    age: int,
    year: int | None,
    group: str | None,
    sex: str | None,
    pay: float | None,
) -> dict[str, Any]:
    plan, first, retires = (
        cast(TieredPlan, economy.plan),
        economy.first_fiscal_year,
        economy.retirement.age,
    )
    require_between("age at hire", age := whole_number("hired_at", age), YOUNGEST_HIRE, retires - 1)
    year = first + 1 if year is None else whole_number("hired_in", year)
    if not first - (retires - 1 - age) <= year <= first + LAST_ENTRY_YEAR:
        raise InputError(
            f"Someone hired at {age} can be hired in {first - (retires - 1 - age)} to "
            f"{first + LAST_ENTRY_YEAR}, not in {year}: she must be under {retires} in {first}."
        )
    largest = max(plan.groups, key=lambda each: sum(row.count for row in each.actives))
    chosen = largest if group is None else plan.group(group)
    if sex is not None and sex not in SEXES:
        raise InputError(f"Unknown sex {sex!r:.40}. {suggest(str(sex), SEXES)}")
    if sex and not (chosen.differs_by_sex and abs((sex == "male") - chosen.female_share) > 0):
        raise InputError(f"The group '{chosen.name}' has no rates of its own for sex = {sex}.")
    if pay is not None:
        require_between("pay", pay, economy.mean_wage / 100, economy.mean_wage * 100)
    return {"hired_at": age, "hired_in": year, "group": chosen.name, "sex": sex, "pay": pay}


def _paths(economy: Economy, who: dict[str, Any], resumed: Resumptions) -> list[MemberPath]:
    paths = member_paths(
        cast(TieredPlan, economy.plan),
        economy.first_fiscal_year - 1,
        economy.markets.inflation,
        economy.wages.growth,
        group=who["group"],
        entry_age=who["hired_at"],
        hire_date=who["hired_in"] - economy.first_fiscal_year,
        first_pay=who["pay"],
        discount_rate=economy.markets.nominal_safe_rate,
        resumptions=resumed,
    )
    return [path for path in paths if who["sex"] in (None, path.sex)]


def _law(economy: Economy, financed: Financed, who: dict[str, Any], seed: int) -> Law:
    resumed: Resumptions = [(None, 1.0)]
    if financed.fund.budget.cola_threshold is not None:
        resumed = resumptions(
            solve_regime(economy, LEVELS["draft"], False, seed, financed.opening).lattice
        )
    return economy, _paths(economy, who, resumed)


def _frozen(law: Law, who: dict[str, Any]) -> Law:
    """She earns no more pension, and what she paid toward it goes to an account of her own."""
    economy, paths = law
    keys = {"multiplier": 0, "multiplier_steps": [], "cash_balance_credit": 0, "member_rate": 0}
    freeze = Reform.model_validate(
        {"levers": [{"lever": "amend", "applies_to": "workers", **keys}]}
    )
    frozen, paid = apply(economy, freeze), {path.sex: path.member_rate for path in paths}
    return frozen, [
        replace(path, dc_member_rate=path.dc_member_rate + paid[path.sex] - path.member_rate)
        for path in _paths(frozen, who, [(None, 1.0)])
    ]
