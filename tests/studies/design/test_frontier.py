from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

import olg
from olg.design.frontier import Frontier, fairness, welfare_at
from olg.design.objective import stranded_surplus
from olg.design.policies import GRIDS, Candidate, SearchSpace
from olg.law.apply import apply
from olg.progress import silent
from olg.studies.design.frontier_tables import FrontierTables
from olg.studies.evaluation.pricing import price
from olg.valuation.cohorts import SECTORS
from olg.valuation.roster import AT_WORK
from olg.welfare.comparison import compare
from tests.fund import actuarial
from tests.solved import solved as solved_economy

pytestmark = pytest.mark.usefixtures("blank_figures")

OKLAHOMA = olg.load_economy("OK", {"retirement.annuity": "proportional"})


@pytest.fixture(scope="module")
def search():
    baseline = solved_economy(OKLAHOMA)
    return Frontier(baseline, SearchSpace(None, None), 1.0, silent)


def policy(search, rule, **settings):
    grids = search.space.grids[rule].items()
    return Candidate(rule, tuple(grid.index(settings.get(k, grid[0])) for k, grid in grids))


def screened_and_solved(search, chosen):
    search.screen_one(chosen)
    search.confirm([search.screened[chosen]], fairness)
    return search.screened[chosen].outcome, search.solved[chosen].outcome


def test_savers_price_risk_as_the_market_does_and_the_young_do_not(search):
    drift = search.baseline.marginal_values_of("private").drift
    market = search.baseline.regime.fund.budget.stocks.price
    assert drift[25, 26:40] == pytest.approx(-market, rel=0.05)
    assert -0.4 * market < drift[0, 1] < 0


@pytest.mark.parametrize(("target", "years", "stocks"), [(1, 13, 0), (0.5, 13, 0.5), (1.6, 20, 1)])
def test_screening_agrees_with_the_full_solve(search, target, years, stocks):
    settings = {"target_funded_ratio": target, "amortization_years": years, "stock_share": stocks}
    screened, solved = screened_and_solved(search, policy(search, "funding_target", **settings))
    largest = np.abs(solved.gains).max()
    assert largest > 0.005
    assert np.abs(screened.gains - solved.gains).max() < 0.06 * largest
    assert screened.left == pytest.approx(solved.left, rel=0.03, abs=3e8)


def test_the_ledger_matches_an_evaluation():
    baseline = solved_economy(OKLAHOMA, "draft")
    search = Frontier(baseline, SearchSpace(["arc"], 0.5), 1.0, silent)
    chosen = policy(search, "arc", commitment=0.5, amortization_years=30)
    _, solved = screened_and_solved(search, chosen)
    summary = price(baseline, search.space.reform(chosen)).summary
    market = summary["market_value"]
    left = market["later"] + market["stranded"] - market["total"]
    assert solved.left == pytest.approx(left, rel=1e-6)
    assert solved.today > 0 > solved.later(0.02)


def test_a_small_flat_tax_is_a_pure_transfer_at_the_safe_rate(search):
    fund, ledger = search.baseline.regime.fund, search.ledger
    spending = 1e-4 * fund.budget.wages
    taxed = type(fund)(replace(fund.budget, dc_contributions=spending), fund.rule)
    outcome = search._screen.price(taxed)[0]
    # Not exact: the unit is set at year 0's tax, and the baseline's tax drifts away from that.
    assert outcome.dollars == pytest.approx(-1e-4 * ledger.lifetime_wages, rel=0.01)
    assert outcome.dollars.sum() == pytest.approx(-outcome.left, rel=0.01)


def test_paying_more_brings_back_a_cola_that_waits_for_the_fund(search):
    def pensions(threshold, commitment):
        freeze = {"applies_to": "all_retirees", "until_funded_ratio": threshold}
        paid = {"lever": "set_commitment", "commitment": commitment}
        reform = olg.Reform(levers=[{"lever": "freeze_cola", **freeze}, paid])
        return search.market_values(search.baseline.regime_under(reform).fund)[1]

    never, indexed = pensions(None, 1), search.ledger.all_pensions
    assert never < pensions(1.2, 0.5) < pensions(1.2, 2) < indexed


def test_the_current_policy_screens_as_no_change(search):
    outcome = search._screen.price(search.baseline.regime.fund)[0]
    assert not outcome.gains.any()
    assert outcome.bequest == 0


def test_a_surplus_beyond_all_benefits_is_stranded(search):
    plan = replace(search.baseline.regime.fund.budget, equity_share=0.0)
    rich = np.full((2, 1), 100 * plan.liability[0, 0])
    one, two = (stranded_surplus(plan, scale * rich, scale * rich) for scale in (1, 2))
    assert two - one == pytest.approx(rich[0, 0] / (1 + plan.safe_rate))
    assert stranded_surplus(plan, rich / 100, rich / 100) == 0
    assert stranded_surplus(replace(plan, refund_above=2.0), rich, rich) == 0


@pytest.mark.parametrize("rule", GRIDS)
def test_each_grids_ends_are_valid_and_the_quick_fund_is_the_reforms(search, rule):
    heights = [len(grid) - 1 for grid in search.space.grids[rule].values()]
    for points in ([0] * len(heights), heights):
        chosen = Candidate(rule, tuple(points))
        quick, full = (
            search.fund(chosen),
            search.baseline.regime_under(search.space.reform(chosen)).fund,
        )
        assert quick.same_as(full)
        assert "stock_share" in search.space.corners(chosen)


def test_a_frontier_from_the_command_line(run_olg, tmp_path, prose):
    out, file = tmp_path / "out", tmp_path / "best.toml"
    status, printed, _ = run_olg(
        *("design", "frontier", "OK", "--accuracy", "draft", "--candidates", 30),
        *("--set", "retirement.annuity=proportional"),
        *(
            "--rules",
            "funding_target",
            "--social-discount-rate",
            0.017,
            "--out",
            out,
            "--write",
            file,
        ),
    )
    found = olg.load(out)
    tables = found.tables
    market = tables["welfare"]["market_dollars"]
    assert abs(market.sum()) < 0.01 * market.abs().sum()
    prose("design-frontier", found, printed)
    assert (status, found["candidates"]) == (0, 30)
    assert found["best"]["objective_dollars"] == pytest.approx(
        tables["finalists"]["objective_dollars"].max()
    )
    kept = tables["candidates"][tables["candidates"]["candidate"] > 0]
    assert set(kept["stock_share"]) == {olg.load_economy("OK").plan.equity_share}
    assert kept["dry_chance"].max() <= found["dry_limit"] == 0.05
    assert found["over_the_dry_limit"] == 30 - len(kept) > 0
    assert "dry_limit" in tables["best"]["corners"].iloc[-1]  # impatience would empty the fund
    counted = set(product(SECTORS, AT_WORK))  # as in the search, so that the same people are solved
    again = compare(solved_economy(OKLAHOMA, "draft"), olg.load_reform(file), only=counted).gains
    assert again.headline()["statewide"] == pytest.approx(found["best"]["workers_gain_pct"])

    today = tables["best"]["today_dollars"]
    assert today.iloc[-1] > today.iloc[0]  # impatience favours today's people
    points = tables["candidates"][["today_dollars", "later_dollars"]].to_numpy()
    beaten = [((points >= x).all(axis=1) & (points > x).any(axis=1)).any() for x in points]
    assert not (tables["candidates"]["on_frontier"] & np.array(beaten)).any()
    assert len(np.unique(points[~np.array(beaten)], axis=0)) == len(found["frontier"])


def test_current_policy_wins_when_every_candidate_is_worse():
    design = olg.design_frontier(
        OKLAHOMA, rules=["current"], stock_share=0.0, dry_limit=1, accuracy="draft"
    )
    assert design.summary["survives_preferences"] is None
    assert design.summary["candidates"] == 1
    assert design.summary["best"]["candidate"] == 0
    assert design.reform.levers == ()
    assert "checks_failed" not in design["note_codes"]
    assert design.plot("frontier").figure()
    assert design.plot("gains").figure()


def test_a_finalist_that_fails_is_solved_once_and_the_next_takes_its_place(monkeypatch):
    search = Frontier(solved_economy(OKLAHOMA, "draft"), SearchSpace(["arc"], 0.5), 1.0, silent)
    for commitment in (0.5, 1):
        search.screen_one(policy(search, "arc", commitment=commitment, amortization_years=30))
    goal = welfare_at(0.02)
    second, best = sorted(search.screened.values(), key=goal)
    tried = []

    def solve(priced):
        tried.append(priced.policy)
        if priced is best:
            raise olg.SolveError("The tax takes the whole wage.")
        return priced

    monkeypatch.setattr(search, "_solve", solve)
    for _ in range(2):
        search.confirm([second, best], goal)
    assert tried == [best.policy, second.policy]
    assert (list(search.dropped), list(search.solved)) == ([best.policy], [second.policy])


def test_a_poor_answer_does_not_survive_other_cases():
    baseline = solved_economy(OKLAHOMA, "draft")
    search = Frontier(baseline, SearchSpace(["current"], None), 1.0, silent)
    search.screen(11, [welfare_at(0.02)])
    no_stocks = search.screened[Candidate("current", (0,))]
    check = next(FrontierTables(search, 0.02).by_preferences(no_stocks))
    assert check["answer_dollars"] < 0 < check["best_dollars"]
    assert not check["survives"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--social-discount-rate", 3], "0.03"),
        (["--candidates", 10**6], "from 10 to 20,000"),
        (["--rules", "twogap"], "two_gap"),
        (["--stock-share", "nan"], "from 0 to 1"),
        (["--stock-share", 0.5, "--vary-stock-share"], "both held and varied"),
        (["--dry-limit", 5], "0.05"),
        (["--write", "."], "is a folder"),
    ],
)
def test_bad_options_are_refused(run_olg, options, message):
    status, printed, error = run_olg("design", "frontier", "OK", *options)
    assert (status, printed) == (2, "")
    assert message in error


def test_a_pool_is_refused_and_its_plans_are_named(run_olg):
    status, printed, error = run_olg("design", "frontier", "AK-ALL")
    assert (status, printed) == (2, "")
    assert "AK-PERS, AK-TRS" in error


def test_a_candidate_takes_over_the_plans_layers():
    today = actuarial.Run(actuarial.law(actuarial.EVERYTHING))
    economy, space = actuarial.law(actuarial.EVERYTHING), SearchSpace(None, None)
    baseline = SimpleNamespace(economy=economy, regime=today.financed)
    chosen = Candidate("arc", tuple(len(grid) - 1 for grid in space.grids["arc"].values()))
    quick = Frontier.fund(SimpleNamespace(baseline=baseline, space=space), chosen)
    assert quick.same_as(actuarial.Run(apply(economy, space.reform(chosen))).fund)
