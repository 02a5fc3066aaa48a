"""Checking, dumping and amending a plan's table."""

import json
import tomllib

import numpy as np
import pytest
from pydantic import BaseModel

from olg.errors import InputError
from olg.law import changes, levers
from olg.law.tiered import census, group, plan, provisions, rates
from olg.readers.toml_text import dumps
from olg.resources import data_directory
from tests import random_plans
from tests.tiered_plans import SHIPPED, YEAR, benchmark, build, shipped

TABLES = {
    table
    for module in (census, changes, group, plan, provisions, rates)
    for name, table in vars(module).items()
    if isinstance(table, type) and issubclass(table, BaseModel) and table is not census.CensusRow
} | set((levers.TieredLever | levers.AwardLever | levers.Amend).__args__)


def assert_loads_back(original):
    for options in ({"exclude_none": True}, {"exclude_defaults": True}):
        assert build(tomllib.loads(dumps(original.model_dump(mode="json", **options)))) == original
    assert build(json.loads(original.model_dump_json())) == original
    assert hash(build(original.model_dump())) == hash(original)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(15))
def test_an_amended_plan_loads_back_equal(seed):
    random = np.random.default_rng(seed)
    table = random_plans.plan(random)
    bill = random_plans.any_bill(random)
    # Levers of one year may contradict each other; those of different years cannot.
    for place, lever in enumerate(bill):
        lever.setdefault("start", YEAR + 1 + place)
    assert_loads_back(build(table, *bill))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_plan_loads_back_equal(name):
    assert_loads_back(build(shipped(name)["plan"]))


def test_every_key_is_described_and_documented():
    docs = data_directory("reforms").parent / "docs"
    text = (docs / "reference.md").read_text("utf-8")
    for table in TABLES:
        for name, field in table.model_fields.items():
            if name != "lever":
                assert field.description, (table, name)
                assert f"`{name}`" in text, (table, name)
                if field.annotation in (int, float, int | None, float | None):
                    assert field.json_schema_extra["unit"], (table, name)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"actives": [[30, 5, 1, 4e4], [25, 20, 1, 4e4]]},
            r"actives \(item 2\).*hire before age 14",
        ),
        ({"actives": [[30, 5, -1, 4e4]]}, r"actives \(item 1\) count = -1 is out of range"),
        ({"actives": [[30, 5, 4e4]]}, r"4 numbers, \[age, service, count, pay\]"),
        ({"actives": [[30.5, 5, 1, 4e4]]}, "neither a whole number nor a band"),
        ({"actives": [[[34, 30], 5, 1, 4e4]]}, "runs backward"),
        ({"actives": [[30, 5, 1, 4e4]] * 10_001}, "over the limit of 10,000"),
        ({"actives": [[[20, 80], [0, 60], 1, 4e4]] * 30}, "over the limit of 100,000"),
        ({"actives": "census.csv"}, "is text"),
        ({"retirees": [[130, 1, 1e4]]}, "age = 130 is out of range"),
        ({"entrants": [[30, 0.5, 4e4]]}, "add to 0.5"),
        ({"termination": [0.1, 12]}, "item 2: 12 is not a chance"),
        (
            {"termination": [{"age": [20, 30], "rate": 0.1}, {"service": 3, "rate": 0.2}]},
            "rows 1 and 2",
        ),
        ({"termination": [{"age": 20, "rate": 7}]}, "row 1: rate = 7.*did you mean 0.07"),
        ({"termination": [{"sex": "male", "rate": 0.1}]}, "no row for a female"),
        ({"termination": [{"tiers": ["neu"], "rate": 0.1}]}, "Did you mean 'new'"),
        ({"death_rates": [0.01] * 80}, "needs 100"),
        ({"death_rates": [0.99] * 100}, "chance of dying"),
        ({"death_rates": [], "mortality": [{"table": "PubT2010"}]}, "Did you mean 'PubT-2010'"),
        (
            {"death_rates": [], "mortality": [{"table": "PubT-2010", "sex": "male"}]},
            "no table for a female",
        ),
        ({"tier": {"hired_from": 2000}}, "oldest tier"),
        ({"tier": {"name": "same"}}, "2 tiers are named"),
        ({"tier": {"multiplier": 2.2}}, "did you mean 0.022"),
        ({"tier": {"normal": [{}]}}, "at least one of age, service, points"),
        ({"tier": {"cola": {"rat": 0.02}}}, "Did you mean 'rate'"),
    ],
)
def test_an_impossible_plan_is_refused_with_its_cause(keys, message):
    with pytest.raises(InputError, match=message):
        build(benchmark(**keys))


@pytest.mark.parametrize(
    ("bill", "message"),
    [
        ([{"lever": "raise_pensions", "share": 0.1, "start": 2024}], "2025 or later"),
        (
            [{"lever": "raise_pensions", "share": 0.1, "retired_before": 2030}],
            "begin by its start",
        ),
        ([{"lever": "reopen_plan", "groups": ["teacher"]}], "Did you mean 'teachers'"),
        ([{"lever": "reopen_plan", "tiers": ["3"]}], "no tier '3'"),
        ([{"lever": "new_tier", "name": "new"}], "already has a tier"),
        ([{"lever": "change_member_contribution", "change": -0.1}], "member_rate comes to -4.00%"),
        ([{"lever": "set_discount_rate", "change": -0.1}], "discount_rate"),
        (
            [
                {"lever": "freeze_cola", "applies_to": "all_retirees", "until_funded_ratio": r}
                for r in (0.8, 1)
            ],
            "can wait for only one",
        ),
    ],
)
def test_an_impossible_bill_is_refused_with_its_cause(bill, message):
    with pytest.raises(InputError, match=message):
        build(benchmark(), *bill)


def test_the_election_rate_outlasts_later_bills():
    lower = {"lever": "set_discount_rate", "change": -0.01}
    twice = build(build(benchmark(), lower), lower)
    assert (twice.discount_rate, twice.election_rate) == (pytest.approx(0.05), 0.07)
