"""Seeded random economies and reforms, drawn from the whole range that the inputs accept."""

from pathlib import Path

import numpy as np

import olg

ECONOMY = Path(__file__).parents[1] / "tests/data/economy.toml"
STATES = ("OK", "IL", "KY", "NJ", "WI", "AK", "CA", "TX")
SETTINGS = {
    "preferences.discount_factor": (0.5, 1.05),
    "preferences.risk_aversion": (0.5, 30),
    "markets.risk_free_rate": (-0.05, 0.15),
    "markets.equity_premium": (0, 0.15),
    "markets.equity_sd": (0, 0.5),
    "markets.inflation": (0, 0.15),
    "wages.persistent_variance": (0, 0.06),
    "wages.transitory_variance": (0, 0.3),
    "wages.public_ratio": (0.2, 3),
    "wages.shocks": ["median_one"],
    "retirement.annuity": ["proportional"],
    "social_security.public": (0, 60_000),
    "social_security.private": (0, 60_000),
    "demography.public_share": (0.01, 0.6),
    "demography.entrant_growth": (-0.05, 0.05),
    "plan.benefit": (2_000, 100_000),
    "plan.discount_rate": (-0.02, 0.2),
    "plan.funded_ratio": (0, 3),
    "plan.equity_share": (0, 1),
    "plan.accrual": ["entry_age"],
    "plan.refund_above": (0.5, 5),
    "funding.commitment": (0, 3),
    "funding.amortization_years": range(1, 101),
}
WHOM = ["future_retirees", "all_retirees"]
LEVERS = [
    ("close_plan", {"dc_rate": (0, 0.5), "share": (0, 1)}),
    ("freeze_cola", {"applies_to": WHOM, "indexation": (0, 1), "years": range(1, 60)}),
    ("freeze_cola", {"applies_to": WHOM, "until_funded_ratio": (0.3, 1.5)}),
    ("set_discount_rate", {"rate": (-0.02, 0.2)}),
    ("reduce_accruals", {"cut": (0, 1), "dc_rate": (0, 0.5)}),
    ("cut_benefits", {"cut": (0, 1), "fades_by_age": range(21, 76)}),
    ("raise_retirement_age", {"years": range(16)}),
    ("change_member_contribution", {"change": (-0.2, 0.3)}),
    ("change_public_wages", {"change": (-0.5, 1)}),
    ("set_public_wage_risk", {"persistent_variance": (0, 0.06), "transitory_variance": (0, 0.3)}),
    ("set_equity_share", {"share": (0, 1)}),
    ("set_commitment", {"commitment": (0, 3)}),
    ("set_amortization", {"years": range(1, 101), "period": ["open", "closed", "layered"]}),
    ("cap_surplus", {"funded_ratio": (0.5, 5)}),
    ("issue_bond", {"share_of_unfunded": (0, 2), "years": range(1, 41), "spread": (0, 0.1)}),
    (
        "set_funding_policy",
        {"policy": ["fixed_rate", "two_gap", "smoothing", "reserve_fund", "stable_debt"]},
    ),
]


def _draw(random: np.random.Generator, choices):
    if isinstance(choices, tuple):  # one draw in six is an end of the range
        return float(np.interp(random.uniform(-0.1, 1.1), (0, 1), choices))
    return choices[random.integers(len(choices))]


def random_case(seed: int) -> tuple[olg.Economy, olg.Reform]:
    """A state or the benchmark economy with about five keys changed, and one to three levers."""
    random = np.random.default_rng(seed)
    settings = {key: _draw(random, x) for key, x in SETTINGS.items() if random.random() < 0.22}
    pulled = (LEVERS[k] for k in random.permutation(len(LEVERS))[: random.integers(1, 4)])
    levers = {
        name: {"lever": name, **{key: _draw(random, x) for key, x in keys.items()}}
        for name, keys in pulled
    }
    economy = olg.load_economy(_draw(random, [ECONOMY, ECONOMY, *STATES]), settings)
    return economy, olg.Reform(name=f"Case {seed}", levers=list(levers.values()))
