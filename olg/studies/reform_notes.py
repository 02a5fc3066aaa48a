"""What a reader should be told about a reform: idle levers, and terms that work oddly."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.errors import InputError
from olg.fund.budget import Budget
from olg.fund.build import finance
from olg.fund.simulation import sample_years
from olg.fund.step import Fund
from olg.funding.actuary import Actuary
from olg.funding.build import build_actuary
from olg.law.apply import apply, for_plan
from olg.law.cautions import idle_benefit_levers, lever_cautions
from olg.law.economy import Economy
from olg.law.reform import Reform
from olg.notes import Note, listed
from olg.report.glossary import PROVISIONS
from olg.valuation import later_age_notes

_YEARS_TRIED = 90
_PATHS_TRIED = 200
_TINY = {"bond": 1e-4, "deposit": 1e-6}  # of the liability

_Law = tuple[Economy, Fund]


def reform_notes(economy: Economy, reform: Reform, before: Fund, after: Fund) -> list[str]:
    """Levers that do nothing, undo one another, or do less than their names suggest."""
    if (priced := for_plan(reform, economy)) is not reform:
        named = listed([_title(lever) for lever in priced.levers])
        stand_in = f"this bill is priced as {named}" if named else "this bill changes nothing"
        text = f"The paper's plan is open, fully indexed and has no tiers, so {stand_in}."
        note = Note("paper_levers" if named else "idle_reform", text)
        return [note, *(reform_notes(economy, priced, before, after) if named else ())]
    if not reform.levers:
        return [Note("idle_reform", "This bill has no provisions, so it changes nothing.")]
    reformed = apply(economy, reform)
    idle = list(_idle(reform, (economy, before), (reformed, after)))
    is_new_wait = reformed.plan.awaited_funded_ratio != economy.plan.awaited_funded_ratio
    return [
        *idle,
        *(_met_at_once(reformed, after.budget) if is_new_wait else ()),
        *_on_terms(reformed, after.budget, float(before.budget.liability[0, 0])),
        *lever_cautions(economy, reform, reformed),
    ]


def _title(lever: Any) -> str:
    return f"“{PROVISIONS[lever.lever]}”"


def idle_notes(economy: Economy, reform: Reform) -> dict[int, Note | None]:
    """By position, the levers that a plan's tiers alone can judge, with a note on any idle one."""
    return {
        at: Note("idle_lever", f"{_title(reform.levers[at])} changes nothing: {why}.")
        if why
        else None
        for at, why in idle_benefit_levers(economy, reform).items()
    }


def _idle(reform: Reform, before: _Law, after: _Law) -> Iterator[Note]:
    economy, fund = before

    def under(part: Reform) -> _Law | None:
        if not part.levers:
            return before
        try:
            changed = apply(economy, part)
            return changed, finance(changed, fund.budget.horizon, resumptions=()).fund
        except InputError:
            return None  # these levers cannot stand without the others

    idle = idle_notes(economy, reform)
    for position, lever in enumerate(reform.levers):
        if position in idle:
            yield from filter(None, [idle[position]])
            continue
        without = under(
            reform.with_levers(*reform.levers[:position], *reform.levers[position + 1 :])
        )
        if without is None or not _same_for_people(after, without):
            continue
        if _never_suspended(after[0], after[1].budget) and not _waits(without[0]):
            continue  # it has a note of its own
        is_required_alike = _actuary(after[0]) == _actuary(without[0])
        if not (is_required_alike and _alike(_books(after[1]), _books(without[1]))):
            yield Note(
                "books_only",
                f"{_title(lever)} changes the plan's books, but nobody's pay, pension or tax: "
                "contributions under this funding rule do not respond.",
            )
            continue
        alone = under(reform.with_levers(lever))
        is_idle_alone = alone and _same_for_people(alone, before)
        where = "in this plan" if is_idle_alone else "beside the bill's other provisions"
        yield Note("idle_lever", f"{_title(lever)} changes nothing {where}.")


def _on_terms(economy: Economy, budget: Budget, liability_before: float) -> Iterator[Note]:
    cap = budget.refund_above
    yield from later_age_notes(economy)
    if cap is not None and budget.cola_threshold is not None and budget.cola_threshold > cap:
        yield Note(
            "cola_waits_above_cap",
            f"The COLA waits for {budget.cola_threshold:.0%} funded, above the cap of {cap:.0%}, "
            "so only a single year's windfall can bring it back.",
        )
    if cap is not None and budget.bond_proceeds and budget.assets > cap * budget.liability[0, 0]:
        yield Note(
            "bond_above_cap",
            f"The bond lifts the fund above its cap of {cap:.0%}, so proceeds leave it at once.",
        )
    for kind, least in _TINY.items():
        for term in getattr(economy.plan, f"{kind}s"):
            if 0 < (term.amount or 0) < least * liability_before:
                text = f"The {kind} of ${term.amount:,.0f} is tiny beside the plan."
                yield Note("tiny_amount", f"{text} Its amount is in dollars.")


def _met_at_once(economy: Economy, budget: Budget) -> Iterator[Note]:
    if _never_suspended(economy, budget):
        yield Note(
            "cola_never_suspended",
            f"The plan starts at least {economy.plan.awaited_funded_ratio:.0%} funded once the "
            "COLA is left out of its liability, so the COLA is never suspended.",
        )


def _waits(economy: Economy) -> bool:
    return not economy.pool and economy.plan.awaited_funded_ratio is not None


def _never_suspended(economy: Economy, budget: Budget) -> bool:
    return _waits(economy) and budget.cola_threshold is None


def _alike(first: FloatArray, second: FloatArray) -> bool:
    return bool(np.allclose(first, second, rtol=1e-12, atol=0))


def _actuary(economy: Economy) -> Actuary | None:
    """Beside a rate set in law, a lever may move only what this one requires."""
    return build_actuary(economy.funding) if economy.funding.policy == "fixed_rate" else None


def _books(fund: Fund) -> FloatArray:
    state = fund.start(1).cola_state[0]
    return np.concatenate([fund.budget.liability[state], fund.budget.normal_cost[state]])


def _offer(economy: Economy, fund: Fund) -> FloatArray:
    budget = fund.budget
    risk = economy.wage_variances_now("public")
    return np.concatenate([budget.other_spending, budget.member_contributions, budget.wages, risk])


def _same_for_people(first: _Law, second: _Law) -> bool:
    """Whether pay, pensions and taxes agree, on a common sample of markets."""
    if not _alike(_offer(*first), _offer(*second)):
        return False
    funds = first[1], second[1]
    last_year = min(_YEARS_TRIED, funds[0].budget.horizon)
    runs = (
        sample_years(fund, last_year, np.zeros(_PATHS_TRIED), np.random.default_rng(0))
        for fund in funds
    )
    for one, two in zip(*runs, strict=True):
        flows = ("tax_rate", "benefits", "member_extra")
        if not all(_alike(getattr(one, name), getattr(two, name)) for name in flows):
            return False
    # Assets that differ by then will reach later taxpayers.
    return _alike(one.position.assets, two.position.assets)
