"""A plan's typical new hire, and the same person in a private job."""

from dataclasses import dataclass, replace

import numpy as np

from olg.errors import InputError
from olg.household.careers import career_resolution
from olg.inputs.economy import Economy
from olg.pension.tiered.member_career import MemberCareer
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.members.life import Life


@dataclass(frozen=True, eq=False)
class NewHire:
    """The next year's hires of one `group` and `age`: each kind's share, and her career."""

    group: str
    age: int
    kinds: list[tuple[float, MemberCareer]]
    tax: float

    def equivalent(self, economy: Economy, sector: str, grids: str) -> float:
        """The sure consumption worth as much as the job, before her first year's luck is known.

        The private job has the same mean pay and Social Security in full, but no plan.
        """
        if sector == "private":
            own = dict.fromkeys(("public_persistent_variance", "public_transitory_variance"))
            economy = economy.model_copy(update={"wages": economy.wages.model_copy(update=own)})
        total = 0.0
        for share, career in self.kinds:
            job = _without_a_plan(career) if sector == "private" else career
            total += (
                share
                * Life(
                    economy, job, career_resolution(grids, economy.preferences.risk_aversion)
                ).today(self.tax, 1, 0)[1][0]
            )
        return float(total)


def _without_a_plan(career: MemberCareer) -> MemberCareer:
    nothing = np.zeros(career.pay.size)
    terms = dict.fromkeys(("deduction_rate", "account_rate", "cash", "pension"), nothing)
    return replace(career, record=nothing + 1, **terms)  # type: ignore[arg-type]


def typical_hire(baseline: SolvedEconomy) -> NewHire:
    """Of the group that hires most, those of the median age."""
    assert baseline.regime.roster is not None
    table = baseline.regime.roster.people
    table = table[(table["generation"] == "entrants") & table["in_model"] & (table["people"] > 0)]
    if table.empty:
        raise InputError(
            f"{baseline.economy.name} hires nobody, so nobody chooses between it and a private "
            "job. `olg member` says what its pension is worth to one of today's members."
        )
    table = table[table["date"] == table["date"].min()]
    group = table.groupby("group")["people"].sum().idxmax()
    table = table[table["group"] == group]
    by_age = table.groupby("age")["people"].sum().cumsum()
    age = int((by_age >= by_age.iloc[-1] / 2).idxmax())
    people = table["people"][table["age"] == age]
    kinds = [
        (float(count / people.sum()), baseline.regime.roster.career(row))
        for row, count in zip(people.index, people, strict=True)
    ]
    return NewHire(str(group), age, kinds, baseline.regime.tax_now)
