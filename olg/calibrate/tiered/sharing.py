"""What moving terms need beyond a plan's law: its past returns, and today's shared payment."""

from collections.abc import Iterable, Iterator
from typing import cast

from olg.calibrate.describe import LOOK_AHEAD
from olg.calibrate.figures import YEARLY_RETURN
from olg.calibrate.tiered.draft import Draft, Source, Table
from olg.calibrate.tiered.law_files import PlanLaw
from olg.fund.build import finance
from olg.law.economy import Economy
from olg.law.tiered.plan import TieredPlan
from olg.valuation import shared_cost_rates

_NOTABLE_GAP = 0.0025
_LOSSES = "losses, which raise its later required rates and can keep it short of full funding"
_GAINS = "gains, which lower its later required rates"


def years_looked_back(table: Table) -> int:
    """The most years of returns that any term of a plan's file follows, now or by a later law."""
    plan = table["plan"]
    holders = [plan, *plan["groups"], *table.get("later_laws", ())]
    terms = [x for each in holders for kind in ("tiers", "changes") for x in each.get(kind, ())]
    rules = [term.get(key) or {} for term in terms for key in ("cola", "member_share")]
    follows = ("return_share", "cap_by_return", "of_return_shortfall")
    return max((x.get("return_years", 1) for x in rules if any(map(x.get, follows))), default=0)


def add_past_returns(draft: Draft, law: PlanLaw, table: Table) -> None:
    """The plan's own, as far back as its terms look and the data go without a gap."""
    returns: list[float] = []
    for row in draft.recent(years_looked_back(table)):
        if (earned := law.reported("return").get(row.year, row.read(YEARLY_RETURN))) is None:
            break
        returns.insert(0, round(earned, 4))
    if returns:
        table["plan"]["past_returns"] = returns
        draft.sources["plan.past_returns"] = Source("reported", "PPD, and the plan's later pages")


def remember_return(table: Table, earned: float) -> None:
    """A year is over. Its return joins those that the plan lists, or that its terms follow."""
    past = table["plan"].get("past_returns", ())
    if kept := max(years_looked_back(table), len(past)):
        table["plan"]["past_returns"] = [*past, earned][-kept:]


def shared_amortization(table: Table) -> dict[str, Table]:
    """Each tier's share in the amortization payment, by its key."""
    return {
        f"plan.groups.{group['name']}.tiers.{tier['name']}.member_share": share
        for group in table["plan"]["groups"]
        for tier in group["tiers"]
        if (share := tier.get("member_share") or {}).get("of_amortization")
    }


def set_shared_part(shares: Iterable[Table], economy: Economy) -> None:
    """Set `above`: the part of the amortization payment that members' own rates already hold.

    Where all members share the normal cost, the law splits the whole rate, so ours is split as it
    says. Elsewhere their announced rates hold their part of the coming year's payment.
    """
    groups = cast(TieredPlan, economy.plan).groups
    splits_whole_rate = all(x.member_share.of_normal_cost for group in groups for x in group.tiers)
    fund = finance(economy, LOOK_AHEAD, resumptions=()).fund
    first = fund.decide(fund.start(1))
    valued, budget = first.valuation, fund.in_year(0).budget
    payment = fund.in_year(0).rule.amortization(valued, first.position.memory)[0]
    shared_cost = shared_cost_rates(economy, economy, 1)[0, 0] * valued.payroll
    for share in shares:
        held = payment
        if splits_whole_rate:
            whole = budget.member_contributions[0] / share["of_amortization"]
            held = whole - shared_cost - budget.expenses[0]
        share["above"] = round(float(held / valued.payroll), 5)


def on_assumed_raise(economy: Economy) -> Iterator[str]:
    """Say where the actuary's raise, a mean over good years and bad, is not that of a sure path."""
    colas = (tier.cola for tier in cast(TieredPlan, economy.plan).groups[0].tiers)
    for rule in (cola.rule(economy.outlook) for cola in colas):
        if abs(gap := rule.at(economy.outlook) - rule.assumed) > _NOTABLE_GAP:
            effect = _LOSSES if gap > 0 else _GAINS
            yield (
                f"Its actuary assumes a raise of {rule.assumed:.2%}. Fully funded, at exactly the "
                "assumed return and inflation, the law gives "
                f"{rule.assumed + gap:.2%}, so that path has yearly {effect}."
            )
            return
