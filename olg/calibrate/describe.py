"""Tables that say what an economy holds, where it came from and how well it fits."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from olg.inputs.economy import Economy, Provenance
from olg.inputs.loading import EconomyLike, economy_table, load_economy, shipped_states
from olg.inputs.regime import baseline_regime
from olg.pension.schedules import schedules
from olg.pension.terms import real_rate

_TARGETS = {"fiscal": {"liability", "wages"}, "paper": {"liability"}}


def _provenance(economy: Economy) -> Provenance:
    return economy.calibration or Provenance()


def _year_zero(economy: Economy) -> dict[str, float]:
    model = schedules(baseline_regime(economy), 0)
    liability, normal_cost = model.liability[0, 0], model.normal_cost[0, 0]
    rate = real_rate(economy.plan.discount_rate, economy)
    annuity = sum((1 + rate) ** -k for k in range(1, economy.funding.amortization_years + 1))
    arc = normal_cost + (1 - economy.plan.funded_ratio) * liability / annuity
    return {
        "liability": liability,
        "wages": model.wages[0],
        "benefits": model.benefits[0, 0],
        "normal_cost": normal_cost,
        "contributions": max(economy.funding.commitment * arc, 0.0),
        "payroll": model.payroll[0],
    }


def fit_table(economy: EconomyLike) -> pd.DataFrame:
    """Year 0 in dollars: each `figure`, its `model` and `reported` value, `ratio` and `targeted`."""
    economy = load_economy(economy)
    provenance = _provenance(economy)
    table = pd.DataFrame(_year_zero(economy).items(), columns=["figure", "model"])
    table["reported"] = table["figure"].map(provenance.reported).astype(float)
    table["ratio"] = table["model"] / table["reported"].where(table["reported"] > 0)
    table["targeted"] = table["figure"].isin(_TARGETS.get(provenance.method or "", ()))
    return table


def parameter_table(economy: EconomyLike) -> pd.DataFrame:
    """Each parameter, then each reported figure: `key`, `value`, `source` and `adjustments`."""
    economy = load_economy(economy)
    provenance = _provenance(economy)
    sections = economy_table(economy) | {"calibration": None, "reported": provenance.reported}
    values: dict[str, Any] = {
        f"{section}.{name}": value
        for section, settings in sections.items()
        if isinstance(settings, dict)
        for name, value in settings.items()
    }
    rows = []
    for key in {**values, **provenance.adjustments}:  # a figure may have a remark but no value
        section, _, name = key.partition(".")
        part = getattr(economy, section, None)
        field = type(part).model_fields.get(name) if hasattr(part, "model_fields") else None
        is_default = field is not None and getattr(part, name) == field.default
        unsourced = "Default" if is_default else "Not recorded" if key in values else ""
        remarks = list(provenance.adjustments.get(key, ()))
        rows.append((key, values.get(key), provenance.sources.get(key, unsourced), remarks))
    return pd.DataFrame(rows, columns=["key", "value", "source", "adjustments"], dtype=object)


def adjustments_table(economy: Economy) -> pd.DataFrame:
    """Each `adjustment`, with the `key` of the figure that it touched."""
    fired = _provenance(economy).adjustments
    rows = [(key, text) for key, texts in fired.items() for text in texts]
    return pd.DataFrame(rows, columns=["key", "adjustment"])


def summary_table(economies: Mapping[str, Economy]) -> pd.DataFrame:
    """One row of headline figures for each economy. Ratios are model over reported."""
    rows = []
    for state, economy in economies.items():
        provenance, fit = _provenance(economy), fit_table(economy).set_index("figure")
        workers = sum(economy.demography.population[: economy.working_years])
        rows.append(
            {
                "state": state,
                "name": economy.name.removesuffix(f", fiscal {provenance.year}"),
                "year": provenance.year,
                "liability": fit.at["liability", "model"],
                "funded_ratio": economy.plan.funded_ratio,
                "discount_rate": economy.plan.discount_rate,
                "commitment": economy.funding.commitment,
                "public_share": economy.demography.public_share,
                "benefit_over_wage": economy.plan.benefit * workers / fit.at["wages", "model"],
                "benefits_ratio": fit.at["benefits", "ratio"],
                "normal_cost_ratio": fit.at["normal_cost", "ratio"],
                "notes": list(provenance.notes),
            }
        )
    return pd.DataFrame(rows)


def states_table() -> pd.DataFrame:
    """The headline figures of every shipped economy."""
    return summary_table({state: load_economy(state) for state in shipped_states()})
