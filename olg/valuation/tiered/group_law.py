"""All that one group's valuation depends on, beside the discount rate."""

from typing import NamedTuple, cast

from olg.law.changes import Award, Buyout, Change
from olg.law.economy import Economy
from olg.law.tiered.group import Group
from olg.law.tiered.plan import Fitted, TieredPlan
from olg.raises import Outlook
from olg.valuation.tiered.basis import ValuationBasis


class GroupLaw(NamedTuple):
    """It is the same at another discount rate, and under a bill that passes the group by.

    So it is the key under which a group's figures are kept.
    """

    group: Group
    changes: tuple[Change, ...]
    awards: tuple[Award, ...]
    buyouts: tuple[Buyout, ...]
    factors: Fitted
    election_rate: float
    is_unit_credit: bool
    basis: ValuationBasis

    @classmethod
    def each(cls, plan: TieredPlan, basis: ValuationBasis) -> list["GroupLaw"]:
        """One for each of a plan's groups."""
        plan = plan.with_raises_kept(basis.inflation)
        return [
            cls(
                group,
                plan.changes_for(group),
                plan.awards_for(group),
                plan.buyouts_for(group),
                plan.factors,
                plan.election_rate,
                plan.cost_method == "projected_unit_credit",
                basis,
            )
            for group in plan.groups
        ]

    @classmethod
    def in_economy(cls, economy: Economy, horizon: int) -> list["GroupLaw"]:
        """Those of an economy's plan."""
        return cls.each(cast(TieredPlan, economy.plan), ValuationBasis.of(economy, horizon))

    @classmethod
    def of(cls, plan: TieredPlan, group: Group, basis: ValuationBasis) -> "GroupLaw":
        """For a group of the plan, or another in its place."""
        return cls.each(plan.replaced(groups=(group,)), basis)[0]

    @property
    def outlook(self) -> Outlook:
        """No return is needed, as each raise that follows one has its `assumed` written out."""
        return Outlook(self.basis.inflation)
