"""What a bill's levers make of the [funding] table and of a rate set in statute."""

from typing import Any

import numpy as np

from olg.errors import InputError, within
from olg.law.economy import Economy
from olg.law.funding import LONGEST_PERIOD, OPENING_STATE, SCHEDULE, Funding
from olg.law.funding_levers import (
    RampContributions,
    SetAmortization,
    SetCommitment,
    SetFundingPolicy,
)
from olg.law.levers import start_of
from olg.law.plan import Ramp
from olg.law.reform import Reform, pulled

_SAME_RATE = 1e-12


def funding_tables(economy: Economy, reform: Reform) -> list[tuple[int, Funding]]:
    """Current law's table and then each of the bill's, after the fiscal year of its start.

    All have the bill's commitment, since a ramp says when that changes.
    """
    first_year = economy.first_law_year
    commitment = pulled(reform, SetCommitment)
    committed = {"commitment": commitment.commitment} if commitment else {}
    funding = economy.funding.replaced(**committed) if commitment else economy.funding
    tables = [(first_year, funding)]
    levers = pulled(reform, SetAmortization), pulled(reform, SetFundingPolicy)
    starts = {start_of(lever, first_year) for lever in levers if lever}
    years = sorted(starts) or [first_year] * len(committed)
    for start in years:
        amortized: Any
        adopted: Any
        amortized, adopted = (x if start_of(x, first_year) == start else None for x in levers)
        with within("", "levers", reform.levers.index(adopted or amortized or commitment)):
            refuse_overtaking(economy, "funding", first_year if committed else start)
            settings = committed if adopted or start == years[-1] else {}
            funding = _amended(funding, amortized, adopted, settings, start, first_year)
        tables.append((start, funding))
    return tables


def _amended(
    old: Funding,
    amortized: SetAmortization | None,
    adopted: SetFundingPolicy | None,
    committed: dict[str, Any],
    start: int,
    first_year: int,
) -> Funding:
    """The table under the levers that start in one year."""
    policy, own = (adopted.policy, adopted.funding_settings) if adopted else (old.policy, {})
    settings = dict(committed)
    if amortized:
        settings |= amortization_settings(amortized, old, policy, start, first_year)
    for key, value in own.items():
        if settings.setdefault(key, value) != value:
            raise InputError(
                f"one lever sets {key} = {settings[key]}, and set_funding_policy sets {key} = "
                f"{value}. Keep one.",
                key,
            )
    try:
        new = old.adopt(policy, settings)
    except InputError:
        _blame_unused(old, policy, own, settings)
        raise
    if new.schedule != old.schedule:
        new.check_dates(start)
    earliest = start + new.lag_years
    for key in ("paid_off_by", "target_year"):
        year = own.get(key) or getattr(amortized, key, None)
        if year and year < earliest and year not in (old.paid_off_by, old.target_year):
            raise InputError(
                f"{key} = {year} is too soon. With lag_years = {new.lag_years}, the first rate "
                f"that the bill can set is paid in {earliest}. Give that year or later.",
                key,
            )
    is_reshaped = new.amortization_method != old.amortization_method
    if amortized and amortized.method and is_reshaped and (new.target_year or 0) >= start:
        raise InputError(
            f"set_amortization.method would change no payment through {new.target_year}, since "
            "target_year sets each as a level share of pay. Give new years too, which ends that "
            "target.",
            "method",
        )
    return _starting_later(new, old, settings, start, first_year) if start > first_year else new


def amortization_settings(
    lever: SetAmortization, funding: Funding, policy: str, start: int, first_year: int
) -> dict[str, Any]:
    """The lever's settings. Where a target year ends today's debt, `paid_off_by` moves that."""
    settings = lever.funding_settings
    if lever.new_debt_only:
        return settings | _schedule_of(funding, start, first_year)
    kept = funding.carried_over(policy, {})
    if lever.paid_off_by and kept.get("target_year", 0) >= start and not funding.paid_off_by:
        settings["target_year"] = settings.pop("paid_off_by")
    return settings


def dropped_by(
    funding: Funding, policy: str, settings: dict[str, Any], start: int
) -> dict[str, Any]:
    """What takes the place of each setting that a bill ends without naming it."""
    try:
        new = funding.adopt(policy, settings)
    except InputError:  # it needs the bill's other lever
        return {}
    in_use = new.settings_in_use()
    dropped = {
        key: getattr(new, key) if key in in_use else None
        for key in funding.model_dump(exclude={"policy", *settings})
        if getattr(new, key) != getattr(funding, key)
    }
    if "target_funded_ratio" in dropped and new.has_actuary:
        dropped["target_funded_ratio"] = new.target
    if "paid_off_by" in dropped and new.amortization_period != "open" and not new.target_year:
        dropped["paid_off_by"] = _last_payment(new, start)
    return dropped


def refuse_overtaking(economy: Economy, key: str, start: int) -> None:
    """Refuse to change what an earlier bill has yet to change."""
    for law in economy.plan.earlier_laws:
        if getattr(law, key) is not None and law.until > start:
            raise InputError(
                f"the plan's {'refund_above' if key == 'capped' else key} is still to "
                f"change, in {law.until}. Start after that, or price both bills as one."
            )


def _schedule_of(funding: Funding, start: int, first_year: int) -> dict[str, Any]:
    """The settings that leave the existing debt on its schedule."""
    in_use = funding.settings_in_use()
    settings = {key: getattr(funding, key) for key in SCHEDULE if key in in_use}
    unscheduled = not any(settings.values())
    if unscheduled and (start == first_year or funding.amortization_period != "layered"):
        settings["paid_off_by"] = _last_payment(funding, first_year)
    return settings


def _last_payment(funding: Funding, start: int) -> int:
    lag = 0 if funding.amortization_period == "closed" else funding.lag_years
    return start + min(lag + funding.amortization_years, LONGEST_PERIOD) - 1


def _starting_later(
    new: Funding, old: Funding, settings: dict[str, Any], start: int, first_year: int
) -> Funding:
    """The table, with the periods that it begins counted from `start`."""
    for key in OPENING_STATE:
        if settings.get(key) and getattr(new, key) != getattr(old, key):
            raise InputError(
                f"{key} describes the plan's own date, so it cannot be set from {start}. "
                "Remove it, or the lever's start."
            )
    if new.policy == "fixed_rate" != old.policy and new.rate_in(start) is None:
        raise InputError(
            f"fixed_rate from {start} needs a rate, since the one paid by then is not "
            "known today. Give rate, or remove the lever's start."
        )
    keys: dict[str, Any] = {}
    has_period = new.amortization_period != "open" and not (new.paid_off_by or new.target_year)
    if has_period and old.is_reamortized_by(settings):
        keys["paid_off_by"] = _last_payment(new, start)
    if new.policy == "reserve_fund" and (
        old.policy != new.policy or "reserve_build_years" in settings
    ):
        keys["reserve_build_years"] = min(new.reserve_build_years + start - first_year, 100)
    is_new_rate = old.policy != new.policy or settings.keys() & {"rate", "catch_up_after"}
    if new.catch_up and (is_new_rate or not old.catch_up):
        keys["catch_up_after"] = min(new.catch_up_after + start - first_year, LONGEST_PERIOD)
    return new.replaced(**keys)


def _blame_unused(
    funding: Funding, policy: str, own: dict[str, Any], settings: dict[str, Any]
) -> None:
    """Name the lever whose setting the funding policy has no use for, if that is the trouble."""
    try:
        in_use = funding.adopt(policy, own).settings_in_use()
    except InputError:
        return
    for key in sorted(settings.keys() - in_use - {"amortization_minimum_years"}):
        lever = "set_commitment" if key == "commitment" else "set_amortization"
        raise InputError(
            f'the lever {lever} contradicts policy = "{policy}", which does not use '
            f'{key}. Remove the lever, or adopt policy = "arc".'
        )


def ramps_to_rate(
    lever: RampContributions,
    start: int,
    statute: Funding,
    earlier: tuple[Ramp, ...],
) -> tuple[Ramp, ...]:
    """What moves the statute's rate in `start` to the lever's.

    Later steps of the statute stay where they go further: a raise lowers no year's rate, and a cut
    raises none.
    """
    if statute.rate_in(start) is None:
        raise InputError(
            "employer_rate needs a rate in statute to start from, but the funding policy has none. "
            "Give change, or adopt fixed_rate with a rate.",
            "employer_rate",
        )
    count = lever.years or 2 * LONGEST_PERIOD
    scheduled = np.array([statute.rate_in(start + year) for year in range(count)])
    for ramp in earlier:
        if ramp.of == "employer_rate" and not ramp.years:
            scheduled += ramp.change * ramp.in_force(start, count)
    change = float(lever.employer_rate - scheduled[0])
    timing = lever.model_dump(include={"phase_in_years", "years"})
    whole = Ramp(of="employer_rate", change=change, start=start, **timing)
    if abs(change) < _SAME_RATE:
        return (whole,)
    ramped = change * whole.in_force(start, count)
    further = np.maximum if change > 0 else np.minimum
    steps = np.diff(further(scheduled[0] + ramped, scheduled) - scheduled - ramped, prepend=0)
    offsets = (
        Ramp(
            of="employer_rate", change=step, start=start + year, years=lever.years and count - year
        )
        for year, step in enumerate(steps.tolist())
        if abs(step) > _SAME_RATE
    )
    return whole, *offsets
