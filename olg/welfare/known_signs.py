"""What one law leaves open to her beside another, and careers that can be ranked unsolved."""

from dataclasses import replace
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.career import Career

_ON_LEAVING = (
    *("leaving_probability", "cash", "pension", "refund", "forfeited", "pension_age"),
    *("full_pension", "disabled_share"),
    *("starts_on_leaving", "early_path", "early_variance", "early_raise"),
)
_SAME_STAY = 1e-9  # in years
_SAME_COLA = 1e-3  # the widest gap between its paths
_SAME_TERMS = 0.99  # a smaller gap may be only that between those paths
_ROUNDING = 1e-7  # in mean wages


def open_to_her(career: Career, other: Career, safe_return: float) -> tuple[list[Career], bool]:
    """The uses of a career that may be her best, and whether the `other` is surely no better."""
    uses = [career, *filter(None, [_staying_as_long(career, other)])]
    if is_no_better(other, career, safe_return):
        return uses, True
    if not (late := _claiming_as_late(_on_like_path(career, other, safe_return), other)):
        return uses, False
    is_as_good = is_no_better(other, late, safe_return)
    if is_as_good and is_no_better(late, other, safe_return):
        return [*uses, other], True  # which is solved anyway
    kept, usually = (_values(each, safe_return)[0].sum(axis=0) for each in (late, career))
    return uses + [late] * bool((kept > usually + _ROUNDING).any()), is_as_good


def _staying_as_long(career: Career, other: Career) -> Career | None:
    """Her career at the `other`'s rates of leaving, if they keep her in the job for longer."""
    if career.former or other.in_job.sum() - career.in_job.sum() <= _SAME_STAY:
        return None
    return replace(career, leaving_probability=other.leaving_probability)


def _claiming_as_late(career: Career, other: Career) -> Career | None:
    """Her career if she does by choice what the `other` makes her do, where that is anything.

    The actuary's members take a reduced pension at once, and a disability pension whenever they
    can. She may put off the one, and turn down the other for what any leaver gets.
    """
    if career.pension_age is None or other.pension_age is None:
        return None
    own: Any = career
    new: Any = other
    ahead = career.former | (np.arange(career.pay.size) >= career.age - career.entry_age)
    waits = ahead & (own.pension_age < new.pension_age) & (new.full_pension > 0)
    # Nobody counts as disabled once she may retire, but then more leave.
    is_refused = (own.disabled_share > 0) & (new.disabled_share == 0)
    is_refused &= np.isclose(career.leaving_probability, other.leaving_probability)
    if not (waits | (ahead & is_refused)).any():
        return None
    disabled = np.where(waits | (own.disabled_share > 0), new.disabled_share, 0.0)
    healthy = _ratio(1 - disabled, 1 - own.disabled_share)
    refund, forfeited = (healthy * (0.0 if x is None else x) for x in (own.refund, own.forfeited))
    to_disabled = own.pension - (0.0 if own.forfeited is None else own.forfeited)
    pension = forfeited + to_disabled * _ratio(disabled, own.disabled_share)
    if waits.any():  # for the pension that she has earned under her own law
        earned = _ratio(own.full_pension, new.full_pension) * _own_terms_then(career, other)
        pension = np.where(waits, earned * new.pension, pension)
        forfeited = np.where(waits, earned * new.forfeited, forfeited)
    return replace(
        career,
        leaving_probability=other.leaving_probability,
        cash=healthy * career.cash,
        pension=pension,
        refund=refund,
        forfeited=forfeited,
        starts_on_leaving=1.0 * (career.in_pay & ~waits) if career.in_pay.any() else None,
    )


def _own_terms_then(own: Any, new: Any) -> FloatArray:
    """By year of leaving: the share of the `new` law's pension that her `own` pays from that age.

    It is for each dollar earned. Waiting wins her no milder reduction, nor more for a spouse.
    """
    hers, its = (_ratio(x.forfeited, (1 - x.disabled_share) * x.full_pension) for x in (own, new))
    share = _ratio(hers, its)
    is_less = (own.pension_age == new.pension_age) & (share > 0) & (share < _SAME_TERMS)
    leaving_then = (new.pension_age - own.entry_age - 1).clip(0, share.size - 1).astype(int)
    return np.where(is_less, share, 1.0)[leaving_then]


def _on_like_path(career: Career, other: Career, safe_return: float) -> Career:
    """A later start moves one COLA's mean path a little. Her pensions keep their values."""
    is_alike = np.allclose(career.pension_path, other.pension_path, rtol=_SAME_COLA)
    if career.forfeited is None or not is_alike:
        return career
    moved = replace(career, pension_path=other.pension_path)
    scale = _ratio(_prices(career, safe_return), _prices(moved, safe_return))
    return replace(moved, pension=scale * career.pension, forfeited=scale * career.forfeited)


def _ratio(part: FloatArray, whole: FloatArray) -> FloatArray:
    return np.divide(part, whole, out=np.zeros(part.shape), where=whole > 0)


def is_no_better(career: Career, other: Career, safe_return: float) -> bool:
    """Whether the jobs are alike, and whenever she leaves the `other` has choices as good."""
    if career.former or replace(career, **{x: getattr(other, x) for x in _ON_LEAVING}) != other:
        return False
    excess = _values(career, safe_return)[:, None] - _values(other, safe_return)
    ahead = excess[..., career.age - career.entry_age :]
    return bool(ahead.max(axis=2).min(axis=1).max() < _ROUNDING)


def _values(career: Career, safe_return: float) -> FloatArray:
    """Her `choices`, with each pension at its safe price when she leaves."""
    return career.choices * [np.ones(career.pay.size), _prices(career, safe_return)]


def _prices(career: Career, safe_return: float) -> FloatArray:
    discount = np.cumprod(np.append(1.0, career.survival[:-1] / safe_return))
    to_come = (discount * career.path_by_age)[::-1].cumsum()[::-1]
    leaves_at = career.entry_age + 1 + np.arange(career.pay.size)
    return to_come[np.where(career.in_pay, leaves_at, career.working_years)] / discount[leaves_at]
