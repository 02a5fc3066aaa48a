"""One retiree's or deferred member's careers under an economy's law."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.career import Career
from olg.law.economy import FIRST_AGE, LAST_AGE, Economy
from olg.law.tiered.census import Deferred, Retirees
from olg.law.tiered.group import Group
from olg.valuation.expected import AS_ASSUMED, Expected
from olg.valuation.one_member import pension_by_age, plan_with_tiers
from olg.valuation.tiered.basis import ValuationBasis, require_range
from olg.valuation.tiered.expected_pensions import ExpectedPensions, MarketView, PensionTrack
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.membership import Membership
from olg.valuation.tiered.model_points import ModelPoints
from olg.valuation.tiered.roster import former_rows

_ANY_WORKER = 0, 30, 0, 0.0, 1e4, 1.0  # a projection needs one


class Former(NamedTuple):
    """Someone of the oldest tier, with this year's `pension` or one that `starts_at` a later age.

    Money is in today's dollars, and a deferred pension in those of its first year. A retiree whose
    `social_security` is given draws it from today, and earns no wage. A deferred member draws it
    from the age of retirement, and until then works for `pay`. What is not given is the model's.
    """

    age: int
    pension: float
    group: str
    sex: str | None = None
    savings: float | None = None
    social_security: float | None = None
    starts_at: int | None = None
    pay: float | None = None

    @property
    def is_deferred(self) -> bool:
        """Whether her pension has yet to start."""
        return (self.starts_at or 0) > self.age


@dataclass(frozen=True)
class FormerCareers:
    """`lives` are the sex, share and career, in dollars, of each that she may have."""

    economy: Economy
    former: Former
    lives: Sequence[tuple[str | None, float, Career]]
    track: PensionTrack

    @classmethod
    def of(
        cls,
        economy: Economy,
        former: Former,
        cola_prices: FloatArray | None = None,
        expected: Expected = AS_ASSUMED,
    ) -> Self:
        """`cola_prices` are those of a waiting COLA's resuming never, and in each year."""
        require_range("The age", former.age, FIRST_AGE + 1, LAST_AGE)
        plan = plan_with_tiers(economy).replaced(use_fitted=False)
        group = _alone_in(plan.group(former.group), former)
        law = GroupLaw.of(plan, group, ValuationBasis.of(economy, 0))
        members = Membership(law, ModelPoints._make(np.array([x]) for x in _ANY_WORKER))
        pensions = ExpectedPensions(members.tables, MarketView.of(economy, cola_prices, expected))
        (generation,) = members.former_members
        rows, track = former_rows(_as_she_lives(economy, former), members, pensions, generation)
        lives = []
        for row in np.flatnonzero(rows.columns["people"]).tolist():
            sex = str(rows.columns["sex"][row]) if group.differs_by_sex else None
            if former.sex in (None, sex):
                career = _her_own(rows.career(row), former, track(row), rows.columns["pay"][row])
                lives.append((sex, float(rows.columns["people"][row]), career))
        return cls(economy, former, lives, track(row))

    def careers(self, *_: float) -> Iterator[tuple[str | None, float, Career]]:
        """In mean wages. She has no job to which an employer could add."""
        return ((sex, share, career.in_mean_wages()) for sex, share, career in self.lives)

    @property
    def mean_wage(self) -> float:
        """The unit of her `careers`."""
        return self.lives[0][2].mean_wage

    def drawn(self) -> pd.DataFrame:
        """Her `pension_by_age`."""
        return pension_by_age(self.track, -self.former.age)


def _alone_in(group: Group, former: Former) -> Group:
    row = {"age": former.age, "count": 1, "pension": former.pension, "tier": group.tiers[0].name}
    keys: dict[str, Any] = {"retirees": (), "deferred": (), "pension_spread": 0.0}
    if former.is_deferred:
        keys["deferred"] = (Deferred.model_validate(row | {"start_age": former.starts_at}),)
    else:
        keys["retirees"] = (Retirees.model_validate(row),)
    return group.replaced(**keys)


def _as_she_lives(economy: Economy, former: Former) -> Economy:
    """A young retiree whose whole income is given has stopped work for good."""
    if former.is_deferred or former.social_security is None or former.age >= economy.retirement.age:
        return economy
    profile = economy.wages.profile[: former.age - FIRST_AGE]
    return economy.replaced(
        retirement=economy.retirement.replaced(age=former.age),
        wages=economy.wages.replaced(profile=profile),
    )


def _her_own(career: Career, former: Former, track: PensionTrack, usual_pay: float) -> Career:
    """A retiree is paid just what she is owed, as each year starts, with nothing for survivors."""
    keys: dict[str, Any] = {"savings": former.savings}
    if not former.is_deferred:
        today = 1.0 if career.early_path is None else career.early_path[career.age]
        keys["pension"] = np.full(career.pension.size, track.drawn[former.age] / today)
    if former.pay is not None:
        keys["pay"] = career.pay * former.pay / usual_pay
    if former.social_security is not None:
        keys |= {"social_security": former.social_security, "earnings_share": 0.0, "bends": None}
        keys["record"] = np.ones(career.record.size)
    return replace(career, **keys)
