from dataclasses import replace

import numpy as np
import pytest

import olg
from benchmarks.accuracy import worst_share
from benchmarks.random_cases import on_a_real_plan, random_case, with_epstein_zin
from olg.fund.simulation import sample_years
from olg.studies.evaluation.pricing import price
from olg.welfare.accuracy import LEVELS
from olg.welfare.baseline import SolvedEconomy
from olg.welfare.comparison import compare
from olg.welfare.numerical_errors import gain_errors
from tests.fine_answers import CASES, standard_and_fine
from tests.solved import from_terms_alone, gains_of, solved, solved_alone

PUBLIC_WORKERS = {("public", "workers")}
HARSH = {
    "wages.shocks": "median_one",
    "wages.budget_counts": "profile",
    "wages.transitory_variance": 0.3,
    "markets.risk_free_rate": 0.08,
}


def private(result, key, label):
    gain = result.summary[key]["private"][label]
    return gain, result.summary["estimated_error"][f"{key}.private.{label}"]


def test_the_young_are_solved_where_the_guess_bends(data):
    """Here and below, the figure wanted is that of fine accuracy."""
    harsh = olg.load_economy("OK", HARSH)
    gains = gains_of("private", "workers", harsh, data / "faults/raise10.toml")
    gain = gains["welfare_pct_by_age.private.23"]
    assert gain == pytest.approx(-1.254, abs=0.003 + 0.02 * 1.254)


@pytest.mark.parametrize(
    ("reform", "year", "wanted"),
    [("faults/bond5.toml", "4", -0.189), ("pension-bond", "41", 0.429)],
)
def test_entrants_around_a_bond(data, reform, year, wanted):
    gains = gains_of("private", "entrants", "IL", data / reform if "/" in reform else reform)
    gain = gains[f"welfare_pct_by_entry_year.private.{year}"]
    assert gain == pytest.approx(wanted, abs=0.003 + 0.02 * abs(wanted))


def test_a_gain_that_stays_in_doubt_is_named(data):
    result = olg.evaluate(data / "faults/e50.toml", data / "faults/r50.toml")
    gain, error = private(result, "welfare_pct_by_entry_year", "45")
    assert abs(gain - 0.42) < 2 * error < 0.2
    assert not result.summary["diagnostics"]["clean"]
    assert error > 0.003 + 0.02 * gain
    by_year = {k: private(result, "welfare_pct_by_entry_year", str(k)) for k in range(1, 46)}
    worst = max(by_year, key=lambda k: by_year[k][1] / (0.003 + 0.02 * abs(by_year[k][0])))
    (note,) = (note for note in result.notes if f"gain by entry year, private, {worst}," in note)
    assert "limit of work" in note


def test_work_is_limited(economy, reform):
    accuracy = replace(LEVELS["standard"], multiple=0.02, seconds=0)
    baseline = SolvedEconomy(economy(retirement__annuity="proportional"), accuracy, everyone=False)
    comparison = compare(baseline, reform(("cut_benefits", {"cut": 0.5})), only=PUBLIC_WORKERS)
    assert comparison.bill.finest_step == 1
    assert gain_errors(comparison)["share"].max() > 1


def failed_checks(case):
    return CASES[case].evaluation().diagnostics.query("not passed")["check"].tolist()


def test_a_random_case_is_within_tolerance_without_a_warning():
    share, figure = worst_share(*standard_and_fine("random"))
    assert failed_checks("random") == []
    assert share <= 1, figure


def test_late_entrants_gains_hold_when_only_rare_rich_funds_pay_refunds():
    """A coarse lattice with no knot among those funds is several times the tolerance off."""
    share, figure = worst_share(*standard_and_fine("spike"))
    assert failed_checks("spike") == []
    assert share <= 1, figure


def test_a_lattice_that_is_noisy_from_year_to_year_is_solved_to_the_end():
    share, figure = worst_share(*standard_and_fine("noisy"))
    assert share <= 1, figure


def test_every_figure_has_an_error_and_the_errors_cover_the_true_ones(economy, reform):
    quick = economy(retirement__annuity="proportional")
    result = olg.evaluate(quick, reform(("close_plan", {})), accuracy="draft", check=True)
    estimated, gaps = result.summary["estimated_error"], result.summary["numerical_error"]
    assert {name for name, gap in gaps.items() if gap > 1e-9 and "contribution" not in name} - {
        f"{regime}.{exact}"
        for regime in ("baseline", "reform")
        for exact in ("liability", "normal_cost", "assets")
    } <= set(estimated)
    gains = [name for name in gaps if name.startswith("welfare_pct") and gaps[name] > 1e-4]
    # An error is 2.6 standard deviations of each source, so that the worst gain holds.
    over_gap = [estimated[name] / gaps[name] for name in gains]
    assert np.quantile(over_gap, 0.05) > 1
    assert np.median(over_gap) < 20


def test_an_entrants_risk_matches_exact_states_on_a_coarse_lattice(economy):
    regime = solved(economy(), "draft").regime
    *_, last = sample_years(regime.fund, 40, np.zeros(40000), np.random.default_rng(0))
    exact, at_nodes = 1 - 3 * last.tax_rate, 1 - 3 * regime.lattice.tax[40][:, None]
    found = regime.lattice.certainty_equivalent(40, at_nodes, 10.0)
    premium = found[0] / (regime.lattice.probabilities[40] @ at_nodes)[0] - 1
    assert premium == pytest.approx(np.mean(exact**-9) ** (-1 / 9) / exact.mean() - 1, rel=0.1)


@pytest.mark.parametrize("annuity", ["flat", "proportional"])
def test_median_wages_are_mean_wages_under_another_name(economy, reform, annuity):
    median = economy(wages__shocks="median_one", retirement__annuity=annuity)
    lift = np.exp(45 * 0.011 / 2) if annuity == "proportional" else 1.0
    mean = economy(
        wages__profile=median.wages.profile * np.exp((np.arange(1, 46) * 0.011 + 0.074) / 2),
        retirement__annuity=annuity,
        plan__benefit=24000 * lift,
        social_security__public=16000 * lift,
        social_security__private=16000 * lift,
    )
    change = reform(("reduce_accruals", {"cut": 0.3, "dc_rate": 0.02}))
    one, other = (olg.evaluate(x, change, accuracy="draft") for x in (median, mean))
    for figure in ("liability", "normal_cost", "tax_rate"):
        assert one.summary["reform"][figure] == pytest.approx(other.summary["reform"][figure])
    for group, gain in one.summary["welfare_pct"].items():  # their grids differ
        errors = [x.summary["estimated_error"][f"welfare_pct.{group}"] for x in (one, other)]
        assert abs(gain - other.summary["welfare_pct"][group]) <= min(sum(errors), 0.05)
    markets = (result.generations["market_dollars"].to_numpy() for result in (one, other))
    assert next(markets) == pytest.approx(next(markets))


def test_oklahoma_with_median_wages_has_one_payroll():
    settings = {"wages.shocks": "median_one"}
    economy = olg.load_economy("OK", settings)
    gains = gains_of("private", "workers", economy, "discount-rate-cut")
    assert gains["welfare_pct.private"] == pytest.approx(-0.193, abs=0.003)


def test_an_authors_economy_from_version_1_keeps_their_convention(economy):
    table = economy(wages__shocks="median_one").model_dump(exclude={"wages": {"budget_counts"}})
    assert olg.Economy(**table).wages.budget_counts == "mean"
    table["calibration"] = {"method": "authors"}
    assert olg.Economy(**table).wages.budget_counts == "profile"


def test_assets_stranded_in_a_closed_fund_are_nobodys_gain(economy, reform):
    """A safe fund that is rich for good: it gets nothing, so its surplus is known today."""
    rich = economy(plan__funded_ratio=3.0, plan__equity_share=0, retirement__annuity="proportional")
    rich = olg.load_economy(rich, {"demography.entrant_growth": 0.03, "funding.commitment": 0})
    baseline = SolvedEconomy(rich, LEVELS["draft"])
    close = reform(("close_plan", {"dc_rate": 0.0}))
    result, plan = price(baseline, close), baseline.regime_under(close).fund.budget
    surplus = plan.assets - plan.benefits[0, 1:] @ 1.02 ** -np.arange(1.0, plan.horizon + 1)
    rows = result.generations.set_index("generation")
    assert result.summary["stranded_in_fund"] == pytest.approx(surplus)
    assert rows.loc["stranded", "dollars"] == 0 < surplus
    assert rows["market_dollars"].sum() == pytest.approx(0, abs=1)
    refunded = price(baseline, reform(("close_plan", {}), ("cap_surplus", {"funded_ratio": 2})))
    assert refunded.summary["stranded_in_fund"] == 0


def test_assets_stranded_in_a_risky_fund_match_a_simulation(economy, reform):
    quick = economy(plan__funded_ratio=1.6, retirement__annuity="proportional")
    baseline, close = (
        SolvedEconomy(quick, LEVELS["standard"]),
        reform(("close_plan", {"share": 0.9})),
    )

    def simulated(budget):
        *_, last = sample_years(budget.fund, 89, np.ones(50000), np.random.default_rng(0))
        needed = budget.fund.budget.cost_of_all_benefits[0, 89]
        return np.maximum(last.position.assets - needed, 0).mean() / 1.02**89

    wanted = simulated(baseline.regime_under(close)) - simulated(baseline.regime)
    assert price(baseline, close).summary["stranded_in_fund"] == pytest.approx(wanted, rel=0.1)


def test_locked_accounts_leave_the_entrants_average_within_tolerance():
    share, figure = worst_share(*standard_and_fine("locked"))
    assert share <= 1, figure


def test_a_young_workers_locked_account_is_within_tolerance_of_the_finest_grids(economy, reform):
    locked = economy(retirement__annuity="proportional", accounts__locked=True)
    gift = reform(("reduce_accruals", {"cut": 1e-9, "dc_rate": 0.05}))
    baseline = solved(locked, everyone=False)
    found = compare(baseline, gift, only=PUBLIC_WORKERS)
    row = found.bill.rows("public", ("workers",))[0]
    youngest = found.from_terms.value[row, 0]
    finest = from_terms_alone(found.bill, row, 3)
    assert youngest == pytest.approx(finest, abs=baseline.tolerance("public").allowed(finest))


def test_a_bump_in_the_guess_is_solved_even_where_its_level_is_right():
    share, figure = worst_share(*standard_and_fine("bump"))
    assert share <= 1, figure


@pytest.mark.parametrize(
    ("case", "seed", "sector", "generation", "figure", "wanted"),
    [
        (with_epstein_zin, 2009, "private", "entrants", "by_entry_year.private.45", 0.370),
        (random_case, 2000, "private", "workers", "by_age.private.20", 1.805),
        (random_case, 2012, "public", "workers", "by_age.public.21", -3.890),
        (random_case, 3120, "public", "entrants", "by_entry_year.public.7", -0.710),
    ],
    ids=[
        "lattices that share paths",
        "a first order coarser than its miss",
        "a sharp bend",
        "a mistimed cliff",
    ],
)
def test_errors_that_coarse_solves_hide(case, seed, sector, generation, figure, wanted):
    """The figure wanted is that of fine accuracy."""
    name = f"welfare_pct_{figure}"
    gains = gains_of(sector, generation, *case(seed))
    assert worst_share(gains, {name: wanted})[0] < 0.9


def test_marginal_values_are_smooth_where_the_stock_share_is_hard_to_find():
    baseline = solved(olg.load_economy("OK", HARSH), everyone=False)
    rough, close = (
        baseline.setting(step, step).marginal_values(baseline.typical("private")).slope[0, 0, :30]
        for step in (0, 1)
    )
    assert rough == pytest.approx(close, rel=0.1)


def test_a_small_cell_of_members_who_can_retire_early_is_that_of_solving_them_all():
    economy, reform = on_a_real_plan(3010)
    found = compare(solved(economy, everyone=False), reform, only=PUBLIC_WORKERS)
    cell = found.bill.people.query("sector == 'public' and 40 <= age < 45 and service >= 25")
    each = [from_terms_alone(found.bill, row, 1) for row in cell.index]
    kriged, wanted = np.average([found.from_terms.value[cell.index, 0], each], 1, cell["people"])
    assert kriged == pytest.approx(wanted, abs=0.0002 + 0.03 * abs(wanted))


def test_hires_of_each_age_gain_what_closer_solves_give():
    """The first grids' error swings from one age of hire to the next."""
    reform = olg.load_reform("dc-for-new-hires")
    found = compare(solved("OK-TRS"), reform, only={("public", "entrants")})
    hires = found.bill.people.query("sector == 'public' and date == 10 and age > 40 and people > 0")
    for row in hires.drop_duplicates("age").index:
        wanted = from_terms_alone(found.bill, row, 3)
        assert abs(found.from_terms.value[row, 0] - wanted) < 0.0002 + 0.03 * abs(wanted)


def test_a_moving_rate_matters_to_someone_who_will_probably_soon_retire():
    baseline = solved("LA-MERS", everyone=False)
    found = compare(baseline, olg.load_reform("shared-cost"), only=PUBLIC_WORKERS)
    like_her = "generation == 'workers' and age == 54 and service == 33"
    row = found.bill.people.query(like_her).index[0]
    wanted = solved_alone(found.bill, row, 1)
    assert abs(found.log_gains[row, 0] - wanted) < 0.0002 + 0.03 * abs(wanted)
