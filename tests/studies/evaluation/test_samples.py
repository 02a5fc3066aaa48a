"""The fund's paths and the panel of lives."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import olg
from olg.studies.evaluation.pricing import price
from olg.studies.evaluation.samples import Sizes
from olg.welfare.fund_paths import FundOnPaths
from tests.meanings import assert_explained
from tests.solved import priced, solved

DATA = Path(__file__).parents[2] / "data"
PLAN = DATA / "plan/plan.toml"
RAISE = olg.Reform(levers=[{"lever": "raise_pensions", "share": 0.1}])
FOLLOWS_FUND = {"return_share": 1.0, "hurdle": 0.05, "floor": -0.5}


@pytest.fixture(scope="module")
def result():
    return price(solved(PLAN, "draft"), RAISE, sizes=Sizes.of(paths=50, lives=60))


def by_law(table, column):
    return (table.loc[table["law"] == law, column].to_numpy() for law in ("baseline", "reform"))


def test_they_cost_nothing_and_change_nothing_unless_asked_for(result):
    plain = priced(PLAN, RAISE, "draft")
    assert plain.lives.empty
    assert plain.fund_paths.empty
    assert not {"lives", "fund_paths"} & set(plain.tables)
    assert plain["welfare_pct"] == result["welfare_pct"]
    assert_explained(result)


def test_paths_share_their_shocks_and_keep_the_funds_books(result):
    paths = result.fund_paths
    for shock in ("stock_return", "inflation"):
        assert np.array_equal(*by_law(paths, shock))
    share = result.economy.plan.equity_share
    grown = 1 + share * paths["stock_return"] + (1 - share) * result.economy.markets.risk_free_rate
    flows = paths.eval("employer_contributions + member_contributions - benefits")
    next_year = paths["assets"] * grown + flows * np.sqrt(grown)
    found = paths.groupby(["law", "path"])["assets"].shift(-1).dropna()
    assert found.to_numpy() == pytest.approx(next_year[found.index], rel=1e-9, abs=1)
    tax = result.fiscal_paths.query("regime == 'reform' and variable == 'tax_rate' and year == 15")
    sampled = paths.query("law == 'reform' and year == 15").eval("weight * tax_rate").sum()
    assert sampled == pytest.approx(tax["mean"].item(), abs=0.1 * tax["sd"].item())


def test_weights_count_everyone(result):
    first_years = result.lives.query("law == 'baseline'").groupby("life").head(1)
    assert len(first_years) == 60
    weights = first_years.groupby(["generation", "sector"])["weight"].sum()
    people = result.generations.set_index(["generation", "sector"])["people"]
    assert weights.to_numpy() == pytest.approx(people[weights.index])


def test_only_the_law_differs_between_a_persons_two_lives(result):
    lives = result.lives
    assert np.array_equal(*by_law(lives, "status"))
    old, new = by_law(lives.query("generation == 'retirees' and year > 0"), "pension")
    assert new == pytest.approx(1.1 * old, rel=0.005)
    assert np.array_equal(*by_law(lives.query("year == 0 and status == 'at work'"), "wealth"))


def test_a_life_meets_the_returns_and_taxes_of_her_path(result):
    lives = result.lives.query("sector == 'private'").merge(
        result.fund_paths[["law", "path", "year", "stock_return", "tax_rate"]]
    )
    safe = result.economy.markets.risk_free_rate
    earned = 1 + safe + lives["stock_share"] * (lives["stock_return"] - safe)
    found = lives.groupby(["law", "life"])["wealth"].shift(-1).dropna()
    wanted = lives.eval("wealth + income - consumption") * earned
    assert found.to_numpy() == pytest.approx(wanted[found.index], abs=1e-3)
    at_work = lives.query("status == 'at work'").eval("pay = income / (1 - tax_rate)")
    old, new = by_law(at_work, "pay")
    assert new == pytest.approx(old)


def test_they_are_saved_and_the_command_repeats_them(result, tmp_path):
    result.save(tmp_path / "out", report=False)
    loaded = olg.load(tmp_path / "out")
    for name in ("lives", "fund_paths"):
        pd.testing.assert_frame_equal(loaded.tables[name], result.tables[name])
    assert loaded.command.endswith("--paths 50 --lives 60")
    assert "lives" not in loaded.document().data


@pytest.mark.parametrize(
    "option", [("--lives", 5001), ("--lives", 3), ("--paths", 2001), ("--paths", -1)]
)
def test_sizes_past_the_limits_are_refused_at_once(run_olg, option):
    status, _, error = run_olg("evaluate", PLAN, "end-cola", *option)
    assert status == 2
    assert option[0].lstrip("-") in error


@pytest.mark.parametrize(
    "lever",
    [
        {"lever": "amend", "applies_to": "everyone", "cola": FOLLOWS_FUND},
        {
            "lever": "amend",
            "applies_to": "everyone",
            "cola": {**FOLLOWS_FUND, "never_below_first": True},
        },
        {"lever": "freeze_cola", "applies_to": "all_retirees", "until_funded_ratio": 1.0},
    ],
)
def test_a_retirees_pension_follows_the_raises_that_her_path_grants(lever):
    certain_prices = olg.load_economy(PLAN, {"markets.inflation_sd": 0})
    regime = solved(certain_prices, "draft", everyone=False).regime_under(
        olg.Reform(levers=[lever])
    )
    fund = FundOnPaths(regime, paths=16, seed=0)
    # Before 65, a COLA that waits is at its mean.
    for age in (72, 57) if "cola" in lever else (72,):
        row = regime.roster.people.query(f"generation == 'retirees' and age == {age}").index[0]
        career = regime.roster.career(row)
        mean = career.path_by_age[career.age :, None] / career.path_by_age[career.age]
        hers = mean * fund.pension_level(career, np.arange(16))
        assert hers[:15] == pytest.approx(fund.paths.purchasing_power[:15], rel=0.02)
        assert np.ptp(hers[14]) > 0.1
