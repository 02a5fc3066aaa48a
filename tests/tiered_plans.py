"""Plans and bills for the tests of tiered plans."""

import tomllib
from pathlib import Path

import numpy as np

from olg import Reform, load_economy
from olg.inflation import InflationRisk
from olg.law.apply import apply
from olg.law.messages import validate
from olg.law.tiered.plan import TieredPlan
from olg.resources import data_directory
from olg.valuation.expected import AS_ASSUMED
from olg.valuation.tiered import member
from olg.valuation.tiered.basis import ValuationBasis
from olg.valuation.tiered.group_law import GroupLaw
from olg.valuation.tiered.valuation import value_plan

BENCHMARK = Path(__file__).parent / "data" / "plan"
YEAR, INFLATION, WAGE_GROWTH = 2024, 0.025, 0.005
SHIPPED = ("TX-TRS@2024", "FL-FRS@2022", "NC-TSERS@2016")
SERIES = (
    "liability",
    "normal_cost",
    "benefits",
    "payroll",
    "member_contributions",
    "dc_employer_contributions",
    "dc_member_contributions",
)
ECONOMY = load_economy(BENCHMARK / "plan.toml")


def read(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def shipped(name):
    return read(data_directory("calibration") / "plans" / f"{name}.toml")


def benchmark(tier=None, **group):
    """The benchmark's [plan] table, with some keys of its group and of every tier replaced."""
    table = read(BENCHMARK / "plan.toml")["plan"]
    table["groups"][0] |= group
    for each in table["groups"][0]["tiers"]:
        each |= tier or {}
    return table


def levers(*tables):
    return Reform(levers=tables).levers


def build(plan, *bill, year=YEAR):
    """A plan, or its table, under the levers with these keys."""
    plan = plan if isinstance(plan, TieredPlan) else validate(TieredPlan, plan, "plan")
    economy = ECONOMY.model_copy(update={"plan": plan, "year": year})
    return apply(economy, Reform().with_levers(*(levers(lever)[0] for lever in bill))).plan


def value(plan, *bill, horizon=40, **options):
    return value_plan(build(plan, *bill), YEAR, INFLATION, WAGE_GROWTH, horizon, **options)


def member_paths(plan, year, inflation, growth, *, group, discount_rate=None, **who):
    """Valued at the plan's rate by default, with no waiting COLA ever resuming."""
    law = GroupLaw.of(plan, plan.group(group), ValuationBasis(year, inflation, growth, 0))
    rate = discount_rate or plan.discount_rate
    view = member.MarketView(rate, InflationRisk(inflation), AS_ASSUMED, {None: 1.0})
    return member.member_paths(law, view, **who)


def assert_same(first, second):
    for name in SERIES:
        ours, theirs = getattr(first, name), getattr(second, name)
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-3, err_msg=name)
