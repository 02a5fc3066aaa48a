"""The [funding] table, and rules of the user's own."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from olg.errors import InputError
from olg.fund.build import finance
from olg.fund.step import Fund
from olg.funding import build_rule
from olg.law.apply import apply
from olg.law.funding import POLICIES, Funding
from olg.law.trust import Permission, permitted
from olg.readers.loading import load_economy, load_reform
from olg.readers.rule_files import with_source
from tests.helpers import along

ROOT = Path(__file__).parents[2]
EXAMPLE = "examples/rate_collar.py:RateCollar"
STOCKS = np.random.default_rng(2).lognormal(0.04, 0.15, (40, 20))


@pytest.fixture(scope="module")
def plan():
    return finance(load_economy("OK"), len(STOCKS)).fund.budget


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("options", [{}, {"exclude_none": True}, {"exclude_defaults": True}])
def test_dumps_round_trip(policy, options):
    own = {"rule": EXAMPLE, "settings": {"step": 0.02}} if policy == "custom" else {}
    funding = with_source(Funding(policy=policy, commitment=1.2, **own), ROOT)
    again = Funding.model_validate_json(funding.model_dump_json(**options))
    assert (again, hash(again)) == (funding, hash(funding))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"rate": 0.2}, "does not use rate"),
        ({"policy": "two_gap", "smoothing_years": 5}, "does not use smoothing_years"),
        ({"amortization_minimum_years": 5}, "closed"),
        ({"policy": "smoothing", "rate_floor": 0.2, "rate_cap": 0.1}, "more than rate_cap"),
        ({"policy": "fixed_rate", "rate": 7.5}, "at most 1.5"),
        ({"policy": "custom"}, "ClassName"),
    ],
)
def test_settings_that_cannot_work_are_refused(table, words):
    with pytest.raises(ValueError, match=words):
        Funding(**table)


def test_adopting_keeps_what_both_policies_use():
    start = Funding(policy="smoothing", commitment=0.9, smoothing_years=3, rate_cap=0.3)
    assert start.adopt("reserve_fund", {"reserve_step": 0.02}) == Funding(
        policy="reserve_fund", commitment=0.9, smoothing_years=3, reserve_step=0.02
    )
    with pytest.raises(InputError, match="does not use commitment"):
        start.adopt("two_gap", {"commitment": 1})
    with pytest.raises(InputError, match="two_gap"):
        start.adopt("twogap", {})


def test_a_reform_can_set_a_key_back_to_its_default(tmp_path):
    lever = 'lever = "set_funding_policy", policy = "arc", amortization_period = "open"'
    (tmp_path / "open.toml").write_text(f"levers = [{{ {lever} }}]")
    economy = load_economy("OK", {"funding.amortization_period": "layered"})
    reformed = apply(economy, load_reform(tmp_path / "open.toml"))
    assert reformed.funding.amortization_period == "open"


@pytest.fixture
def code_allowed():
    with permitted(Permission(any_code=True)):
        yield


def test_the_example_rule(plan, code_allowed):
    def run(**settings):
        funding = with_source(Funding(policy="custom", rule=EXAMPLE, settings=settings), ROOT)
        return along(Fund(plan, pickle.loads(pickle.dumps(build_rule(funding)))), STOCKS)

    arc = along(Fund(plan, build_rule(Funding(amortization_years=20))), STOCKS)
    np.testing.assert_allclose(run(step=10).tax_rate, arc.tax_rate, atol=1e-12)
    rates = run(step=0.005).paid[:10] / plan.payroll[:10, None]
    assert abs(np.diff(rates, axis=0)).max() == pytest.approx(0.005)


def test_the_manual_shows_the_example():
    code = (ROOT / "examples/rate_collar.py").read_text().split('"""')[-1].strip()
    assert code in (ROOT / "docs/funding.md").read_text()


def test_the_example_runs_from_the_command_line(run_olg):
    policy = f"{ROOT / EXAMPLE}:step=0.005,years=15"
    status, out, _ = run_olg("fund", "OK", "--policy", "arc", policy, "--paths", 200, "--json")
    arc, collar = json.loads(out)["biggs"]
    assert status == 0
    assert collar["volatility"] < arc["volatility"] / 2


def test_loading_a_rule_runs_no_code(tmp_path, code_allowed):
    (tmp_path / "r.py").write_text("raise RuntimeError('ran')")
    funding = with_source(Funding(policy="custom", rule="r.py:R"), tmp_path)
    (tmp_path / "r.py").unlink()
    funding = Funding(**funding.model_dump())
    with pytest.raises(InputError, match="line 1: RuntimeError: ran"):
        build_rule(funding)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return v.asets", "line 4: AttributeError"),
        ("return v.normal_cost", "Return olg.funding.Payment"),
        ("return Payment(v.assets * float('nan'))", "finite"),
        ("return Payment(v.assets[:3])", "one amount for each"),
        ("return Payment(v.assets, v.assets)", "single row"),
        ("return Payment(v.assets, v.assets[None])", "initial_state"),
        ("return (", "SyntaxError"),
    ],
)
def test_a_faulty_rule_is_explained(plan, body, words, code_allowed):
    source = f"from olg.funding import *\nclass R(Rule):\n def decide(self, v, memory):\n  {body}"
    funding = Funding(policy="custom", rule="r.py:R", rule_source=source)
    with pytest.raises(InputError, match=words):
        along(Fund(plan, build_rule(funding)), STOCKS)
