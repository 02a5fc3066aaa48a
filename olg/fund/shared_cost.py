"""What a bill does to the required rate that members share, beside the amortization payment."""

from dataclasses import replace

import numpy as np

from olg.fund.budget import Budget
from olg.law.earlier_laws import same_promises
from olg.law.economy import Economy
from olg.valuation import shared_cost_rates


def with_cost_change(budget: Budget, law: Economy, current_law: Economy) -> Budget:
    """The `law`'s budget, with the change in the normal cost that its members share."""
    is_shared = any(rule.of_normal_cost or rule.of_revaluation for rule in budget.share_rules)
    if not is_shared or same_promises(law, current_law):
        return budget
    waits = current_law.plan.awaited_funded_ratio is not None
    if waits and budget.cola_threshold is None:
        resumed_now = current_law.plan.once_funded(law.first_law_year)
        current_law = current_law.replaced(plan=resumed_now)
    new, old, revaluation = shared_cost_rates(law, current_law, budget.horizon)
    # A COLA that resumes raises their cost as it does the whole plan's.
    cost = budget.normal_cost
    resumed = np.divide(cost, cost[0], out=np.ones(cost.shape), where=cost[0] > 0)
    in_all = new * resumed - old * (resumed if waits else 1.0)
    change = np.round([in_all, revaluation * resumed], 12)
    return replace(budget, cost_change=change) if change.any() else budget


def with_rates_set(budget: Budget, earlier: Budget, years: slice) -> Budget:
    """Members' part is as it was in the `years` whose rates were set under an `earlier` law.

    There the amortization payment is only what is left of a rate that cannot move.
    """
    own, before = (
        (x.normal_cost[0] + x.expenses - x.member_contributions - x.state_contributions) / x.payroll
        for x in (budget, earlier)
    )
    unbilled, change = budget.unbilled_cost.copy(), budget.cost_change.copy()
    unbilled[years] = (earlier.unbilled_cost + own - before)[years].round(12)
    change[..., years] = earlier.cost_change[:, :1, years]
    return replace(budget, unbilled_cost=unbilled, cost_change=change)
