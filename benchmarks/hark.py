"""The yardstick: one solve of the reference problem by HARK (econ-ark 0.17.2)."""

from typing import Any

import numpy as np
from HARK.ConsumptionSaving.ConsRiskyAssetModel import RiskyAssetConsumerType, init_risky_asset
from HARK.distributions import DiscreteDistribution, DiscreteDistributionLabeled
from numpy.polynomial.hermite_e import hermegauss

from benchmarks.reference_problem import INCOME, REFERENCE, SURVIVAL, errors

_GIVEN = REFERENCE["parameters"]
_LOG_RETURN_VARIANCE = np.log1p((_GIVEN["equity_sd"] / _GIVEN["equity_mean"]) ** 2)


def _lognormal(variance: float, nodes: int) -> tuple[Any, Any]:
    points, weights = hermegauss(nodes)
    return np.exp(np.sqrt(variance) * points - variance / 2), weights / weights.sum()


def _income_shocks() -> list[Any]:
    permanent, permanent_chances = _lognormal(_GIVEN["var_permanent"], 5)
    transitory, transitory_chances = _lognormal(_GIVEN["var_transitory"], 15)
    names = ["PermShk", "TranShk"]
    working = DiscreteDistributionLabeled(
        np.outer(permanent_chances, transitory_chances).ravel(),
        np.array([np.repeat(permanent, 15), np.tile(transitory, 5)]),
        var_names=names,
    )
    retired = DiscreteDistributionLabeled(np.ones(1), np.ones((2, 1)), var_names=names)
    return [working] * 44 + [retired] * 35


def _returns() -> Any:
    values, chances = _lognormal(_LOG_RETURN_VARIANCE, 7)
    return DiscreteDistribution(chances, _GIVEN["equity_mean"] * values)


def hark_agent() -> Any:
    """The problem, set up but not solved. `solve()` is what gets timed."""
    constructors = {
        **init_risky_asset["constructors"],
        "IncShkDstn": _income_shocks,
        "RiskyDstn": _returns,
        "PermShkDstn": lambda: None,
        "TranShkDstn": lambda: None,
    }
    return RiskyAssetConsumerType(
        constructors=constructors,
        cycles=1,
        T_cycle=79,
        CRRA=_GIVEN["crra"],
        DiscFac=_GIVEN["beta"],
        Rfree=[_GIVEN["rf"]] * 79,
        LivPrb=SURVIVAL[:-1].tolist(),
        PermGroFac=(INCOME[1:] / INCOME[:-1]).tolist(),
        RiskyAvg=_GIVEN["equity_mean"],
        RiskyStd=float(np.sqrt(_LOG_RETURN_VARIANCE)),
        RiskyShareFixed=None,
        aXtraCount=200,
        ShareCount=26,
        vFuncBool=True,
    )


def hark_errors(agent: Any) -> dict[str, float]:
    """A solved agent's largest errors over the reference points."""
    power, years_left = 1 - _GIVEN["crra"], np.ones(80)
    for age in range(78, -1, -1):
        years_left[age] += _GIVEN["beta"] * SURVIVAL[age] * years_left[age + 1]
    found = []
    for point in REFERENCE["points"]:
        solution, cash = agent.solution[point["t"] - 1], point["m"]
        equivalent = (power * solution.vFunc(cash) / years_left[point["t"] - 1]) ** (1 / power)
        found.append((float(solution.cFunc(cash)), float(solution.ShareFunc(cash)), equivalent))
    return errors(found)
