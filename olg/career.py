"""One person's pay, contributions and pension: all that households see of a plan."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from olg.arrays import FloatArray
from olg.raises import RaiseRule, ShareRule

_PAY = (
    *("pay", "pay_factor", "wage_variances", "record"),
    *("deduction_rate", "account_rate", "member_shares"),
)
_IN_MONEY = (
    *("pay", "cash", "pension", "private_wage", "social_security"),
    *("refund", "forfeited", "full_pension", "savings"),
)
_PATHS = ("pension_path", "early_path")
_ONLY_IN_A_PLAN = ("deduction_rate", "account_rate", "leaving_probability", "cash", "pension")
_DIGITS = 10  # to which careers are compared
# Past its upper bend, Social Security pays 15 cents on the dollar in place of 32.
_SLOPE_PAST_BEND = 15 / 32


def benefit_at(
    level: FloatArray, earnings_share: float, bends: tuple[float, float] | None
) -> FloatArray:
    """Social Security at a last wage `level`, over the benefit on the line at a level of one."""
    if bends:
        under_bend, under_maximum = (np.minimum(level, bend) for bend in bends)
        level = under_bend + _SLOPE_PAST_BEND * (under_maximum - under_bend)
    return 1 + earnings_share * (level - 1)


class WageVariances(NamedTuple):
    """Of the yearly log shock that lasts, and of the one that passes."""

    persistent: float
    transitory: float


class ContingentRaise(NamedTuple):
    """A pension whose COLA waits for the fund. Arrays are by retired year.

    It follows `path` if the fund grants nothing. From each year to the next, its log also rises by
    `exposure` times the fund's `pension_growth`.
    """

    path: FloatArray
    exposure: FloatArray


class MovingRaise(NamedTuple):
    """Raises that follow the fund. Entry k is for the step from year k to the next.

    A share `exposure` of her pension gets the raise of the year's rule. `cushion` [year] is
    the log of her mean pension over the least that a guarantee allows, in that year's prices.
    """

    rules: tuple[RaiseRule, ...]
    exposure: FloatArray
    cushion: FloatArray


@dataclass(frozen=True, eq=False)
class Career:
    """A job that can be left, the private work that follows it, and retirement.

    Ages count from 0, the first age of the model's lives. Money is real, and for someone whose
    permanent income P is 1. Careers are equal if all that they hold is.
    """

    # The job, by year from hire to retirement. She leaves, if she does, at the year's end.
    pay: FloatArray
    pay_factor: FloatArray  # a raise by law, which does not follow her into private work
    deduction_rate: FloatArray  # all that she pays beside the tax
    account_rate: FloatArray  # all that goes into her account, from her and her employer
    leaving_probability: FloatArray
    cash: FloatArray  # paid on leaving, times P
    pension: FloatArray  # paid from retirement, times P unless `flat_pension`
    record: FloatArray  # the share of a full Social Security benefit that she ends up with
    wage_variances: WageVariances

    # Private work, by working age. A leaver's new P makes this wage equal to her last pay.
    private_wage: FloatArray
    private_wage_variances: WageVariances

    # Retirement, by retired year.
    social_security: float  # with a full record
    earnings_share: float  # the part of it that follows her last P
    pension_path: FloatArray  # its risk-neutral mean, if the fund can move it
    inflation_variance: FloatArray  # of the lasting surprise in her pension at the year's end

    survival: FloatArray  # by age
    account_equity_share: float | None = None  # None if what goes into her account is just pay
    contingent_raise: ContingentRaise | None = None
    moving_raise: MovingRaise | None = None
    # By year of the job, or empty. `deduction_rate` has the risk-neutral mean of what they add.
    member_shares: tuple[ShareRule | None, ...] = ()
    flat_pension: bool = False
    first_shock: bool = False  # whether P moves once before her first pay
    bends: tuple[float, float] | None = None  # the last P at which Social Security slows, and stops

    # By year of the job. A leaver may take a `refund` on top of her cash, for the part of her
    # pension that is then `forfeited`. She does whichever she likes better.
    refund: FloatArray | None = None
    forfeited: FloatArray | None = None
    pension_age: FloatArray | None = None  # at which the law starts it; infinite if she has none
    full_pension: FloatArray | None = None  # its first amount, before any early reduction
    disabled_share: FloatArray | None = None  # of the leavers. `pension` alone has their part

    # In the years of the job in which it `starts_on_leaving`, her pension is paid from then: times
    # `early_path` [working age] until retirement, with risks like those after it. She then earns
    # `work_share` of her private wage.
    starts_on_leaving: FloatArray | None = None
    early_path: FloatArray | None = None
    early_variance: FloatArray | None = None
    early_raise: MovingRaise | None = None
    work_share: float = 1.0

    # Given her `savings` at `age`, she is one person, whose P is 1. Otherwise she is hired with the
    # wealth of a private worker who has `private_survival` [age], or without that with none.
    savings: float | None = None
    private_survival: FloatArray | None = None

    # Her welfare is measured at this `age`, in the fund's year `date`. A `former` member has left
    # by then: she is paid `cash[-1]` at once, and her job says only how she came by her savings.
    age: int = 0
    date: int = 0
    former: bool = False

    @property
    def working_years(self) -> int:
        """The age of retirement."""
        return self.private_wage.size

    @property
    def entry_age(self) -> int:
        """Her age when hired."""
        return self.working_years - self.pay.size

    @cached_property
    def mean_wage(self) -> float:
        """The unit in which the solver counts money."""
        return float(self.private_wage.mean())

    @property
    def relative_pay(self) -> FloatArray:
        """What P is multiplied by if she leaves in each year of the job."""
        return self.pay / self.pay_factor / self.private_wage[self.entry_age :]

    @property
    def in_job(self) -> FloatArray:
        """Her chance of being in the job as each year begins, from her age until retirement."""
        leaving = self.leaving_probability[self.age - self.entry_age :]
        return np.cumprod(np.append(1.0, 1 - leaving[:-1]))

    @property
    def has_account(self) -> bool:
        """Whether any of her money is locked up until retirement."""
        return self.account_equity_share is not None and bool(self.account_rate.any())

    @property
    def in_pay(self) -> NDArray[np.bool_]:
        """By year of the job: whether a leaver draws her pension at once."""
        if self.starts_on_leaving is None:
            return np.zeros(self.pay.size, bool)
        return self.starts_on_leaving > 0

    @property
    def choices(self) -> FloatArray:
        """[keeps her pension | any refund, cash | pension, year of the job] What a leaver gets."""
        kept = np.array([[self.cash, self.pension]])
        if self.refund is None or self.forfeited is None:
            return kept
        return np.vstack([kept, kept + np.array([self.refund, -self.forfeited])])

    @property
    def first_age_in_pay(self) -> int:
        """The first age, from hers on, at which she may draw a pension."""
        first_year = np.append(self.in_pay[:-1], True).argmax()
        return max(self.age, self.entry_age + int(first_year) + 1)

    @property
    def variance_by_age(self) -> FloatArray:
        """The variance of inflation's surprises, for a pension in pay."""
        early = np.zeros(self.working_years) if self.early_variance is None else self.early_variance
        return np.append(early, self.inflation_variance)

    @property
    def path_by_age(self) -> FloatArray:
        """The mean path of a pension in pay, before retirement and after."""
        early = np.zeros(self.working_years) if self.early_path is None else self.early_path
        return np.append(early, self.pension_path)

    def flat_benefit(self, record: float) -> float:
        """The part of Social Security that ignores P."""
        return self.social_security * (1 - self.earnings_share) * record

    def benefit(self, permanent_income: FloatArray, record: FloatArray | float) -> FloatArray:
        """Social Security."""
        share = benefit_at(permanent_income, self.earnings_share, self.bends)
        return record * self.social_security * share

    def in_mean_wages(self) -> Self:
        """Rounded, so that cohorts who differ only by the growth of wages come out equal."""
        # Copies, since caches keep careers, and a view would keep its whole roster with it.
        changed: dict[str, Any] = {
            name: x.copy() for name, x in vars(self).items() if isinstance(x, np.ndarray)
        }
        for names, unit in ((_IN_MONEY, self.mean_wage), (_PATHS, 1.0)):
            for name in names:
                if (amount := getattr(self, name)) is not None:
                    changed[name] = np.divide(amount, unit).round(_DIGITS)
        return replace(self, **changed)

    def in_private_work(self) -> "Career":
        """The life of someone who never takes this job."""
        every_year = np.ones(self.working_years)
        terms: dict[str, Any] = dict.fromkeys(_ONLY_IN_A_PLAN, 0 * every_year)
        return Career(
            **terms,
            pay=self.private_wage,
            pay_factor=every_year,
            record=every_year,
            private_wage=self.private_wage,
            wage_variances=self.private_wage_variances,
            private_wage_variances=self.private_wage_variances,
            social_security=self.social_security,
            earnings_share=self.earnings_share,
            bends=self.bends,
            pension_path=np.ones(self.pension_path.size),
            inflation_variance=np.zeros(self.pension_path.size),
            survival=self.survival if self.private_survival is None else self.private_survival,
            first_shock=True,
        )

    def with_pay_of(self, other: "Career") -> Self:
        """These benefits, with another's pay, contributions and wage risk."""
        return replace(self, **{name: getattr(other, name) for name in _PAY})

    def unlocked(self) -> Self:
        """With what goes into her account paid to her instead."""
        return replace(self, account_equity_share=None) if self.has_account else self

    def leaving_after(self, years: int) -> Self:
        """For someone who knows that she has so many more years in the job."""
        last_year = self.age - self.entry_age + years - 1
        return replace(self, leaving_probability=1.0 * (np.arange(self.pay.size) == last_year))

    def undated(self) -> Self:
        """As if measured today, which changes nothing under a constant tax."""
        return self._at_date_0 if self.date else self

    @cached_property
    def _at_date_0(self) -> Self:
        return replace(self, date=0)

    @cached_property
    def _content(self) -> tuple[object, ...]:
        parts: list[object] = []
        for value in _field_values(self):
            parts += value if isinstance(value, tuple) else (value,)
        return tuple(
            [np.asarray(x, float).tobytes() if type(x) is np.ndarray else x for x in parts]
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Career) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)


_field_values = attrgetter(*(field.name for field in fields(Career)))
