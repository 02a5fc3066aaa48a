"""Backward induction by endogenous grid points: a whole working life or retirement in one call.

Years count from the first one solved. `expectations.py` says how values are laid out.
"""

from typing import NamedTuple

import numpy as np

from olg.arrays import FloatArray, IntArray
from olg.compiled import kernel
from olg.household.kernels.expectations import (
    add_persistent_shock,
    certainty_equivalent,
    over_fund_states,
    over_transitory_shock,
    repeated,
)
from olg.household.kernels.interpolation import Axis, copy_into, spline_weights
from olg.household.kernels.moves import (
    ONE_DRAW,
    in_new_units,
    moved,
    moved_in_logs,
    with_pension_scaled,
)
from olg.household.kernels.policy import (
    COLUMNS,
    STOCK_SHARE,
    Policy,
    Shock,
    Tastes,
    invert_euler,
    spending_everything,
)
from olg.household.kernels.portfolio import Returns, best_stock_share
from olg.household.kernels.utility import Value, add_utility, as_value, no_utility


class Model(NamedTuple):
    """What stays the same from year to year. The `knots` of wealth are also the amounts saved."""

    tastes: Tastes
    returns: Returns
    knots: FloatArray


class Years(NamedTuple):
    """By year: mean `income` [year, row], of which the first `rows` are in use, and the fund.

    The fund has `nodes` in each year and the one after the last. Each year's weights [return,
    node, next node] start at its `first_weight` in the flat `transitions`. `sure_income` is laid
    out as `income` is, and no shock moves it.
    """

    income: FloatArray
    sure_income: FloatArray
    rows: IntArray
    current_utility_weight: FloatArray
    nodes: IntArray
    transitions: FloatArray
    first_weight: IntArray
    jump_aversion: float


class Values(NamedTuple):
    """A `Value` for each year, in the first `size` [year] columns of its arrays."""

    equivalent: FloatArray
    slope: FloatArray
    size: IntArray


class Work(NamedTuple):
    """The risks of a job. `deposit` [year] goes into the account, which earns `account_return`.

    `on_leaving` is the value of leaving after each year.
    `level_weights` [draw, level, next level] interpolate to where the persistent shock leads.
    """

    transitory: Shock
    persistent: Shock
    level_weights: FloatArray
    account: Axis
    deposit: FloatArray
    account_return: FloatArray
    leaving_probability: FloatArray
    on_leaving: Values


class PensionRisks(NamedTuple):
    """The risks to a pension in pay. Its `axis` is a leaver's amount, or a retiree's mix.

    `inflation` [year, draw] multiplies it by surprise, with these `inflation_probabilities`, and
    `pension_growth` [year, return·node] as the fund grants. Either has no columns if it is sure.
    A leaver's growth is the same at every node.
    """

    axis: Axis
    inflation: FloatArray
    inflation_probabilities: FloatArray
    pension_growth: FloatArray

    @classmethod
    def none(cls, axis: Axis) -> "PensionRisks":
        """For a pension that is sure, or not yet in pay."""
        return cls(axis, np.zeros((0, 0)), np.zeros(0), np.zeros((0, 0)))


@kernel
def solve_working_years(
    model: Model,
    years: Years,
    work: Work,
    risks: PensionRisks,
    policy: Policy,
    tables: FloatArray,
    continuation: Values,
) -> None:
    """Fill the first years' flat `tables`, and `continuation` values once the return is known.

    `policy` is that of the year after the last, for anyone who is still in the job.
    """
    risk_aversion = model.tastes.risk_aversion
    account = work.account
    behind_account = years.rows[0] // years.nodes[0] // account.knots.size * model.knots.size
    behind_pension = behind_account // risks.axis.knots.size
    balance_after_shock = _growth_weights(account, 1.0 / work.persistent.values, 0.0)
    for year in range(len(years.income) - 1, -1, -1):
        value = value_in(work.on_leaving, year)
        if work.leaving_probability[year] < 1.0:
            value = before_wage_shocks(
                policy, model, work, year, balance_after_shock, behind_account
            )
        if year < len(continuation.size):
            copy_into(continuation.equivalent[year], value.equivalent)
            copy_into(continuation.slope[year], value.slope)
        if risks.inflation.shape[1]:
            pension = _growth_weights(risks.axis, risks.inflation[year], 0.0)
            surprised = moved_in_logs(value, pension, behind_pension, ONE_DRAW)
            value = certainty_equivalent(surprised, risks.inflation_probabilities, risk_aversion)
        value = over_next_node(value, years, year, model.returns.stocks.size)
        one_return = years.rows[year] * model.knots.size
        if account.knots.size > 1:
            balance = _growth_weights(account, work.account_return, work.deposit[year])
            value = moved(value, balance, behind_account, value.slope.size // one_return)
        if risks.pension_growth.shape[1]:
            pension = _growth_weights(risks.axis, risks.pension_growth[year], 0.0)
            value = moved_in_logs(value, pension, behind_pension, value.slope.size // one_return)
        policy = choose(value, model.knots, policy, model, years, year)
        _keep(policy, tables, year)


@kernel
def before_wage_shocks(
    tomorrow: Policy,
    model: Model,
    work: Work,
    year: int,
    balance_after_shock: FloatArray,
    behind_account: int,
) -> Value:
    """u(W) = (1 - q)·E u(ν·W(a/ν, P·ν)) + q·u(W if she leaves), at a `year`'s end."""
    tastes, _, knots = model
    value = over_transitory_shock(tomorrow, knots, work.transitory, tastes)
    size = value.slope.size
    if work.level_weights.shape[1] > 1:
        value = moved_in_logs(value, work.level_weights, knots.size, ONE_DRAW)
    if work.account.knots.size > 1:  # it is counted over P too
        value = moved(value, balance_after_shock, behind_account, value.slope.size // size)
    leaving = work.leaving_probability[year : year + 1]
    mean = no_utility(size)
    add_persistent_shock(mean, value, knots, work.persistent, 1 - leaving[0], tastes.risk_aversion)
    if leaving[0] > 0.0:
        add_utility(mean, value_in(work.on_leaving, year), leaving, tastes.risk_aversion)
    return as_value(mean, tastes.risk_aversion)


@kernel
def solve_retired_years(
    model: Model, years: Years, risks: PensionRisks, tables: FloatArray
) -> None:
    """Fill the first years' `tables`, back from the last age."""
    tastes, returns, knots = model
    certain = Shock(np.ones(1), np.ones(1))
    as_consumption = Tastes(0.0, tastes.inverse_elasticity)
    last = len(years.income) - 1
    policy = spending_everything(years.income[last][: years.rows[last]], knots.size)
    _keep(policy, tables, last)
    for year in range(last - 1, -1, -1):
        value = over_transitory_shock(policy, knots, certain, as_consumption)
        if risks.inflation.shape[1]:
            value = with_pension_scaled(value, risks.inflation[year], risks.axis, knots, ONE_DRAW)
            value = certainty_equivalent(value, risks.inflation_probabilities, tastes.risk_aversion)
        value = over_next_node(value, years, year, returns.stocks.size)
        if risks.pension_growth.shape[1]:
            granted = risks.pension_growth[year][: returns.stocks.size * years.nodes[year]]
            if years.nodes[year + 1] == 1:
                value = repeated(value, returns.stocks.size)
            value = with_pension_scaled(value, granted, risks.axis, knots, granted.size)
        policy = choose(value, knots, policy, model, years, year)
        _keep(policy, tables, year)


@kernel
def over_next_node(value: Value, years: Years, year: int, returns: int) -> Value:
    """From next year's nodes to this year's. With one to come, the return makes no difference."""
    nodes = years.nodes[year]
    next_nodes = years.nodes[year + 1]
    if next_nodes == 1:
        return value if nodes == 1 else repeated(value, nodes)
    weights = years.transitions[years.first_weight[year] :][: returns * nodes * next_nodes]
    return over_fund_states(value, weights.reshape(-1, next_nodes), years.jump_aversion)


@kernel
def choose(
    value: Value, savings: FloatArray, tomorrow: Policy, model: Model, years: Years, year: int
) -> Policy:
    """The stock share and then consumption, given the `value` of wealth after each return.

    The amounts of `savings` must fill their lanes.
    """
    income = years.income[year][: years.rows[year]]
    weight = years.current_utility_weight[year]
    table = np.empty((COLUMNS, income.size * savings.size))
    shares = table[STOCK_SHARE]
    _guess_shares(shares, tomorrow.table[STOCK_SHARE], years.nodes[year])
    risk_aversion = model.tastes.risk_aversion
    later = best_stock_share(value, model.knots, savings, shares, model.returns, risk_aversion)
    invert_euler(table, later, savings, weight, model.tastes)
    return Policy(table, income, years.sure_income[year][: income.size], weight)


@kernel
def add_value_of_leaving(
    total: Values,
    leavers: Values,
    knots: FloatArray,
    share: FloatArray,
    on_pension_and_level: FloatArray,
    on_account: FloatArray,
    cash: FloatArray,
    relative_pay: FloatArray,
) -> None:
    """Add a `share` [year] of the leavers' continuation, read at a member's states, to `total`.

    The weights are [year, member's place, leavers' knot], and `cash` and `relative_pay` are [year,
    place among pensions and levels]. Years line up at their end.
    """
    not_solved = len(share) - len(leavers.size)
    for year in range(max(not_solved, 0), len(share)):
        if not share[year]:
            continue
        now = slice(year, year + 1)
        after = value_in(leavers, year - not_solved)
        value = moved_in_logs(after, on_pension_and_level[now], knots.size, ONE_DRAW)
        if on_account.shape[2] > 1:
            behind_account = on_pension_and_level.shape[1] * knots.size
            value = moved_in_logs(value, on_account[now], behind_account, ONE_DRAW)
        value = in_new_units(value, knots, knots, cash[now], relative_pay[now])
        equivalent, slope = value_in(total, year)
        for i in range(equivalent.size):
            equivalent[i] += share[year] * value.equivalent[i]
            slope[i] += share[year] * value.slope[i]


@kernel
def value_in(values: Values, year: int) -> Value:
    """One year's."""
    size = values.size[year]
    return Value(values.equivalent[year][:size], values.slope[year][:size])


@kernel
def _growth_weights(axis: Axis, growth: FloatArray, deposit: float) -> FloatArray:
    """[draw, balance, next balance], when the balance and a deposit grow by each draw."""
    knots = axis.knots
    balances = np.empty(growth.size * knots.size)
    for i in range(balances.size):
        balances[i] = growth[i // knots.size] * (knots[i % knots.size] + deposit)
    return spline_weights(axis, balances).reshape(growth.size, knots.size, knots.size)


@kernel
def _guess_shares(shares: FloatArray, tomorrow: FloatArray, nodes: int) -> None:
    """Next year's, from a node in a like place among its nodes."""
    length = shares.size // nodes
    if tomorrow.size and tomorrow.size % length == 0:
        for node in range(nodes):
            like = node * (tomorrow.size // length) // nodes
            copy_into(shares[node * length :], tomorrow[like * length :][:length])
    else:
        shares.fill(0.5)


@kernel
def _keep(policy: Policy, tables: FloatArray, year: int) -> None:
    if year < len(tables):
        copy_into(tables[year], policy.table.reshape(-1))
