"""Who may retire, on what share of her pension, and how many leave. Tables are [age, service]."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.errors import InputError
from olg.law.fields import EVERYONE_LEAVES_AT, LONGEST_SERVICE, OLDEST_WORKER, SEXES
from olg.law.tiered.group import Group
from olg.law.tiered.provisions import EarlyRule, EligibilityRule, Tier
from olg.law.tiered.rates import RateRow, rows_of
from olg.law.tiered.steps import Steps
from olg.valuation.tiered.kernels import fill_gaps

_AGE = np.arange(OLDEST_WORKER + 2)[:, None]
_SERVICE = np.arange(LONGEST_SERVICE + 2)[None, :]
SHAPE = (_AGE.size, _SERVICE.size)
_LATEST_START = 100  # the age by which every deferred pension starts
# Some rules let the young retire on next to nothing. They leave as if they met none.
_LEAST_SHARE_TAKEN = 1 / 3
# The first age of each list of rates. Termination is by service.
_LISTS_START_AT = {"retirement": 50, "early_retirement": 50, "disability": 20}


class Decrements(NamedTuple):
    """By age and service at the end of a year. The two rates are [sex, age, service]."""

    can_retire: np.ndarray  # whether she meets a normal rule, or an early one worth taking
    share_kept: FloatArray  # of her pension; zero if she has no right to one
    pension_age: IntArray
    withdrawal: FloatArray  # with retirement, if she is not disabled
    disability: FloatArray


class LeavingRules(NamedTuple):
    """The keys of a tier that say when a pension may start, and how it is reduced."""

    normal: tuple[EligibilityRule, ...]
    early: tuple[EarlyRule, ...]
    early_reduction: float
    late_factors: tuple[float, ...]
    career_factor: Steps
    vesting_years: int
    deferred_start: str

    @classmethod
    def of(cls, tier: Tier) -> "LeavingRules":
        """A tier's."""
        return cls._make(getattr(tier, name) for name in cls._fields)


@lru_cache(maxsize=32)
def decrement_tables(group: Group, tier: LeavingRules, hired_into: str) -> Decrements:
    """The tables for one set of rules."""
    normal = np.any([_meets(rule) for rule in tier.normal], axis=0)
    full_age = _full_age(tier.normal)
    early = np.zeros(SHAPE, bool)
    reduced = np.zeros(SHAPE)
    for rule in tier.early:
        kept = _meets(rule) * _share_kept(rule, tier, full_age)
        early |= kept >= _LEAST_SHARE_TAKEN
        reduced = np.maximum(reduced, kept)
    years_to_normal = _first_normal_age(tier.normal) - _AGE
    late = np.array([1.0, *tier.late_factors])[np.clip(-years_to_normal, 0, len(tier.late_factors))]

    def rates(name: str) -> FloatArray:
        return np.array([_rate_table(group, name, sex, hired_into, tier.normal) for sex in SEXES])

    def when_year_began(table: FloatArray) -> FloatArray:
        return np.roll(table, (1, 1), axis=(1, 2))

    before_normal = np.where(
        early, rates("early_retirement"), when_year_began(rates("termination"))
    )
    withdrawal = np.where(normal, rates("retirement"), before_normal)
    withdrawal[:, EVERYONE_LEAVES_AT:] = 1.0
    vested = 1.0 * (tier.vesting_years <= _SERVICE)
    deferred_to = full_age
    if tier.deferred_start == "earliest":
        first_early = np.where(early.any(axis=0), early.argmax(axis=0), _LATEST_START)
        deferred_to = np.minimum(full_age, first_early)
        vested = vested * np.where(
            first_early < full_age, reduced[early.argmax(axis=0), _SERVICE], 1.0
        )
    by_age = share_kept = np.where(normal, late, np.where(early, reduced, vested))
    for service, added in tier.career_factor:
        raised = np.minimum(by_age + added, max(tier.late_factors, default=1.0))
        share_kept = np.where((service <= _SERVICE) & (by_age > 0), raised, share_kept)
    return Decrements(
        can_retire=normal | early,
        share_kept=share_kept,
        pension_age=np.where(normal | early, _AGE, np.maximum(deferred_to, _AGE)),
        withdrawal=withdrawal,
        disability=when_year_began(rates("disability")) * ~normal,
    )


def _meets(rule: EligibilityRule) -> np.ndarray:
    return (rule.age <= _AGE) & (rule.service <= _SERVICE) & (rule.points <= _AGE + _SERVICE)


def _full_age(rules: tuple[EligibilityRule, ...]) -> IntArray:
    """The first age at which each length of service meets a rule; 75 if it never does."""
    never = 10 * _LATEST_START
    ages = [
        np.where(rule.service <= _SERVICE, np.maximum(rule.age, rule.points - _SERVICE), never)
        for rule in rules
    ]
    first = np.min(ages, axis=0)
    return np.where(first == never, EVERYONE_LEAVES_AT, np.minimum(first, _LATEST_START))


def _first_normal_age(rules: tuple[EligibilityRule, ...]) -> IntArray:
    """The age at which she first meets a rule if she works without a break."""
    entry = _AGE - _SERVICE
    ages = [
        np.maximum(np.maximum(rule.age, entry + rule.service), (rule.points + entry + 1) // 2)
        for rule in rules
    ]
    return np.min(ages, axis=0)


def _share_kept(rule: EarlyRule, tier: LeavingRules, full_age: IntArray) -> FloatArray:
    if rule.factors:
        return np.array(rule.factors)[np.clip(_AGE - rule.age, 0, len(rule.factors) - 1)]
    if rule.before_service is not None:
        years_early = rule.before_service - _SERVICE
    else:
        years_early = (full_age if rule.before_age is None else rule.before_age) - _AGE
    reduction = tier.early_reduction if rule.reduction is None else rule.reduction
    return np.clip(1 - reduction * years_early, 0.0, 1.0)


def _rate_table(
    group: Group, name: str, sex: str, tier: str, normal: tuple[EligibilityRule, ...]
) -> FloatArray:
    rates = getattr(group, name)
    rows = [r for r in rows_of(rates) if r.sex in (None, sex) and (not r.tiers or tier in r.tiers)]
    if not rows:
        listed = np.atleast_1d(rates)
        place = _AGE - _LISTS_START_AT[name] if name in _LISTS_START_AT else _SERVICE
        return np.broadcast_to(listed[np.clip(place, 0, len(listed) - 1)], SHAPE)
    by_rule = any(row.years_to_normal for row in rows)
    return _from_rows(tuple(rows), normal if by_rule else (), f"{name} of '{group.name}'")


@lru_cache(maxsize=64)
def _from_rows(
    rows: tuple[RateRow, ...], normal: tuple[EligibilityRule, ...], name: str
) -> FloatArray:
    """Gaps are filled along age first, then along service."""
    years_to_normal = _first_normal_age(normal) - _AGE if normal else _AGE
    table = np.full(SHAPE, np.nan)
    for row in rows:
        cells = tuple(slice(b[0], b[1] + 1) if b else slice(None) for b in (row.age, row.service))
        if row.years_to_normal is None:
            table[cells] = row.rate
        else:
            low, high = row.years_to_normal
            in_band = (years_to_normal[cells] >= low) & (years_to_normal[cells] <= high)
            table[cells][in_band] = row.rate
    if np.isnan(table).all():
        raise InputError(f"No row of {name} fits a member of working age. Check its bands.")
    by_service = table.T.copy()
    fill_gaps(by_service)
    table = by_service.T.copy()
    fill_gaps(table)
    return table
