"""One member's careers under an economy's law, and what she would have on leaving."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from olg.arrays import FloatArray
from olg.career import Career
from olg.errors import InputError, suggest
from olg.law.economy import FIRST_AGE, LAST_AGE, Economy
from olg.law.fields import SEXES
from olg.law.tiered.plan import TieredPlan
from olg.valuation.demography import survivors
from olg.valuation.expected import AS_ASSUMED, Expected
from olg.valuation.social_security import earnings_record
from olg.valuation.tiered.basis import ValuationBasis
from olg.valuation.tiered.expected_pensions import MarketView, PensionTrack
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.member import MemberPath, member_paths
from olg.valuation.tiered.member_career import member_career, years_off_record
from olg.valuation.tiered.mortality import RETIREE


class Hire(NamedTuple):
    """Her age and fiscal year at hire. Without a `sex` she is both, and `pay` is the usual.

    In today's dollars, `savings` are hers today, or when hired if that is later, and
    `social_security` is her benefit with a full record. By default both are the model's.
    """

    hired_at: int
    hired_in: int
    group: str
    sex: str | None = None
    pay: float | None = None
    savings: float | None = None
    social_security: float | None = None


def plan_with_tiers(economy: Economy) -> TieredPlan:
    if not isinstance(economy.plan, TieredPlan):
        raise InputError(
            f"{economy.name} is the paper's model, in which all members have one career. Name "
            "a plan with tiers, such as TX-TRS, or use `olg evaluate`."
        )
    return economy.plan


def group_of(economy: Economy, name: str | None, sex: str | None) -> str:
    """Check her group and sex against the plan. By default she is in its largest group."""
    plan = plan_with_tiers(economy)
    largest = max(plan.groups, key=lambda each: sum(row.count for row in each.actives))
    group = largest if name is None else plan.group(name)
    if sex is not None and sex not in SEXES:
        raise InputError(f"Unknown sex {sex!r:.40}. {suggest(str(sex), SEXES)}")
    if sex and not (group.differs_by_sex and group.female_share != (sex == "male")):
        raise InputError(
            f"The group '{group.name}' has no rates of its own for sex = {sex}.", key="sex"
        )
    return group.name


@dataclass(frozen=True)
class MemberCareers:
    """She has one path for each sex and tier that she may have, valued at the safe rate."""

    economy: Economy
    paths: Sequence[MemberPath]
    hire: Hire

    @classmethod
    def of(
        cls,
        economy: Economy,
        hire: Hire,
        cola_prices: FloatArray | None = None,
        expected: Expected = AS_ASSUMED,
    ) -> Self:
        """`cola_prices` are those of a waiting COLA's resuming never, and in each year."""
        plan = plan_with_tiers(economy)
        # A factor that fits the plan's totals is no part of what the law promises her.
        plan = plan.replaced(fitted=plan.fitted.replaced(future_pensions=1.0))
        law = GroupLaw.of(plan, plan.group(hire.group), ValuationBasis.of(economy, 0))
        view = MarketView.of(economy, cola_prices, expected)
        hire_date = hire.hired_in - economy.first_fiscal_year
        paths = member_paths(law, view, hire.hired_at, hire_date, hire.pay)
        return cls(economy, [path for path in paths if hire.sex in (None, path.sex)], hire)

    def careers(
        self, dc_rate: float = 0.0, extra_pay: float = 0.0
    ) -> Iterator[tuple[str | None, float, Career]]:
        """Each path's sex, share and career in mean wages.

        From today and while she stays, her employer adds `dc_rate` to her account, and she takes
        home `extra_pay`. Both are shares of pay, and neither counts toward her pension.
        """
        for path in self.paths:
            is_ahead = path.date >= 0
            paid_more = replace(
                path,
                dc_employer_rate=path.dc_employer_rate + dc_rate * is_ahead,
                member_rate=path.member_rate - extra_pay * is_ahead,
            )
            yield path.sex, path.share, self._career(paid_more).in_mean_wages()

    @property
    def mean_wage(self) -> float:
        """The unit of her `careers`."""
        return self._career(self.paths[0]).mean_wage

    def _career(self, path: MemberPath) -> Career:
        career = replace(member_career(path, self.economy), savings=self.hire.savings)
        if self.hire.social_security is None:
            return career
        of_a_dollar = replace(career, social_security=1.0).benefit(career.relative_pay[-1], 1.0)
        return replace(career, social_security=float(self.hire.social_security / of_a_dollar))

    def drawn(self) -> pd.DataFrame:
        """`pension_by_age` on her first path, if she stays until the age of retirement."""
        path = self.paths[0]
        last_year = max(self.economy.retirement.age - 1 - path.age[0], -path.date[0])
        return pension_by_age(path.track(last_year), int(path.date[0] - path.age[0]))

    def saving_as_in(self, other: Self) -> Self:
        """What she pays the plan in `other`, and not here, goes to an account of her own.

        She is in Social Security only when she is there, so that just the pensions differ.
        """
        by_sex = {path.sex: path for path in other.paths}
        paths = []
        for path in self.paths:
            counterpart = by_sex[path.sex]
            saved = path.dc_member_rate + counterpart.member_rate - path.member_rate
            covered = counterpart.in_social_security
            paths.append(replace(path, dc_member_rate=saved, in_social_security=covered))
        return replace(self, paths=paths)

    def by_year_of_leaving(self) -> pd.DataFrame:
        """Means over her paths, from today. Money is real, and valued when she leaves."""
        tables = [_on_leaving(self.economy, path, self._career(path)) for path in self.paths]
        mean = np.average(tables, axis=0, weights=[path.share for path in self.paths])
        table = pd.DataFrame(mean, columns=tables[0].columns)
        return table.assign(**{name: tables[0][name].to_numpy() for name in ("age", "service")})


def pension_by_age(track: PensionTrack | None, born: int) -> pd.DataFrame:
    """Nominal dollars at the `assumed` and the `expected` raise, and the rule of each year's.

    `resumed` is what is assumed if a waiting COLA resumes at once.
    """
    columns = ["age", "date", "assumed", "expected", "rule", "exposure", "least", "resumed"]
    if track is None:
        return pd.DataFrame(columns=columns)
    age = np.arange(track.drawn.size)
    values = age, born + age, track.assumed, track.drawn, track.rules, track.exposure, track.least
    resumed = track.bounds[1] / np.maximum(track.bounds[0], 1e-300) if track.bounds else 1.0
    table = pd.DataFrame(dict(zip(columns, (*values, resumed * track.assumed), strict=True)))
    return table[(track.drawn > 0) & (age <= LAST_AGE)].reset_index(drop=True)


def _on_leaving(economy: Economy, path: MemberPath, career: Career) -> pd.DataFrame:
    inflation = 1 + economy.markets.inflation
    safe = 1 + economy.markets.risk_free_rate
    age = path.age + 1
    # The valuation has her choose at the plan's rate, which would make this wealth leap.
    keeps = path.takes_pension | (path.earned_value + path.cash_if_kept > path.cash_if_refunded)
    path = replace(path, takes_pension=keeps)
    pay = path.pay / inflation**path.date
    pension_value = path.pension_value / inflation ** (path.date + 1)
    cash = path.cash_value / inflation ** (path.date + 1)
    # At the safe rate, which is the account's market value however it is invested.
    grown = safe ** np.arange(pay.size)
    account = safe * grown * np.cumsum((path.dc_member_rate + path.dc_employer_rate) * pay / grown)
    alive = survivors((1 - path.death_rates[RETIREE]).clip(1e-9) / safe)
    annuity_price = (alive[::-1].cumsum()[::-1] / alive)[age]
    pension_replacement = keeps * path.pension / inflation ** (path.pension_age - age) / path.pay
    stays = 1 - path.withdrawal_probability - path.disability_probability
    stays = np.where(path.date >= 0, stays * (1 - path.death_probability), 1.0)
    columns = {
        "age": age,
        "service": 1 + np.arange(age.size),
        "chance_of_staying": survivors(stays),
        "pay": pay,
        "pension_value": pension_value,
        "cash": cash,
        "account": account,
        "pension_wealth": pension_value + cash + account,
        "pension_replacement": pension_replacement,
        "replacement_rate": pension_replacement + (cash + account) / annuity_price / pay,
        "social_security_replacement": _social_security(economy, path, career, pay) / pay,
    }
    return pd.DataFrame(columns)[path.date >= 0]


def _social_security(
    economy: Economy, path: MemberPath, career: Career, real_pay: FloatArray
) -> FloatArray:
    """Her real benefit, if she leaves after each year."""
    growth = 1 + economy.wages.growth
    last_age = np.minimum(path.age, economy.retirement.age - 1)
    wage = np.take(economy.wages.profile, last_age - FIRST_AGE, mode="clip") * growth**path.date
    record = earnings_record(np.cumsum(years_off_record(path, economy)), economy)
    return career.benefit(real_pay / path.pay_factor / wage, record)
