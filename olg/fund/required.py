"""What employers would pay if they always paid what the plan's actuary requires.

Where a statute collects less, each real valuation bills the unpaid dollars again. A sum of those
figures would count a bill's cost many times, and show a higher statutory rate as a saving. So the
required contribution is that of a fund which receives it, and meets the same returns.
"""

from dataclasses import replace

import numpy as np

from olg.arrays import FloatArray
from olg.fund.build import Financed
from olg.fund.simulation import FundPaths, simulate
from olg.fund.stages import staged_fund
from olg.fund.step import Decision, Fund, Position, excess_of
from olg.funding.arc import Arc
from olg.funding.build import build_actuary


def required_contributions(
    financed: Financed, paths: FundPaths, portfolio_returns: FloatArray
) -> FloatArray:
    """Real dollars [year, path] from employers and the state, beside one plan's recorded `paths`.

    Those must have kept their `pensions`. Bonds and deposits lower it, and are no part of it. A
    rule that has no actuarial method of its own is measured by the one that it replaced.
    """
    if not financed.stages:
        raise ValueError("Each plan of a pool has its own required contribution.")
    budget = financed.fund.budget
    others = (budget.member_contributions + budget.deposits)[: len(paths.paid), None]
    if _pays_in_full(financed.fund):
        return np.maximum(paths.paid - paths.member_extra - others, 0)
    books = financed.opening.books
    method = books.funding
    stages = []
    for stage in financed.stages:
        method = stage.funding if stage.funding.has_actuary else method
        budget = replace(
            stage.budget,
            extra_contributions=stage.budget.deposits,
            commitment_to_come=None,
            above_cap="refund",
            cola_threshold=None,  # pensions are those of the fund as it really is
        )
        stages.append(stage._replace(budget=budget, funding=method))
    rules = [Arc(build_actuary(stage.funding)) for stage in stages]
    fund = staged_fund(financed.fund.budget, stages, books, rules).on_own_returns()

    def earned(decision: Decision) -> Position:
        position = fund.advance(decision, portfolio_returns[decision.position.year])
        year = position.year
        real = position._replace(cola_state=paths.cola_state[year], pensions=paths.pensions[year])
        budget = fund.in_year(year).budget
        if budget.timing != "contributions_first":
            return real
        assets = fund.grown(decision, portfolio_returns[year - 1])
        return real._replace(assets=budget.after_raises(assets, excess_of(real, budget), year))

    years, count = portfolio_returns.shape
    start = fund.start(count)._replace(cola_state=paths.cola_state[0])
    paid = np.array([now.paid - now.member_extra for now in simulate(fund, earned, start, years)])
    return np.maximum(paid - others, 0)


def _pays_in_full(fund: Fund) -> bool:
    """Whether employers are sure to pay just what is required, so that no other fund is needed."""
    budget, rule = fund.budget, fund.rule
    if fund.funds or budget.above_cap != "refund" or not isinstance(rule, Arc):
        return False
    no_floor = rule.floor is None or not (
        rule.floor or budget.state_contributions.any() or any(budget.run_off)
    )
    is_plain = budget.extra_contributions is None and budget.commitment_to_come is None
    return is_plain and no_floor and rule.commitment == 1 and rule.cap is None
