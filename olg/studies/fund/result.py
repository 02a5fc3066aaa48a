"""A comparison of funding rules, as a study that can be saved and reported."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import pandas as pd

from olg.files import plain_json
from olg.report.numbers import money
from olg.results.study import Study, TypedStudy
from olg.studies.fund.stress import SCENARIOS

_CAPTIONS = {
    "risk": "Risk and cost under each policy",
    "fans": "Each policy on the same paths of returns",
    "biggs": "Biggs's four criteria",
    "draine": "Draine's measures, over all paths and near each percentile of returns",
    "stress": "Stress tests, with contributions adjusting or held",
    "liability": "The liability today",
}
_COLUMNS = {
    "below_40_funded": ("Ever under 40% funded", ".1%"),
    "runs_dry": ("Ever dry", ".1%"),
    "average_rate": ("Average rate, of payroll", ".1%"),
    "average_cost": ("Average cost, of wages", ".2%"),
    "peak_cost": ("Mean peak cost, of wages", ".2%"),
    "median_final_funded": ("Median final funded ratio", ".0%"),
    "insolvency": ("Insolvency", ".1%"),
    "volatility": ("Volatility", ".1%"),
    "generational_ratio": ("Generational ratio", ".2f"),
    "share_of_paths_affordable": ("Paths affordable", ".0%"),
    "compound_return": ("Real return", ".1%"),
    "rise_above_4_points": ("A rise over 4 points", ".0%"),
    "no_rise_after_year_10": ("No rise after year 10", ".0%"),
    "below_60_funded": ("Ever under 60% funded", ".0%"),
    "ends_fully_funded": ("Ends fully funded", ".0%"),
    "lowest_funded_ratio": ("Lowest funded ratio", ".0%"),
    "final_funded_ratio": ("Final funded ratio", ".0%"),
    "peak_employer_rate": ("Peak rate", ".1%"),
    "year_dry": ("Year dry", "d"),
    "total_contributions": ("Total paid", "$"),
    "final_unfunded_liability": ("Final unfunded liability", "$"),
    "basis": ("Valued at", ""),
    "nominal_rate": ("Rate", ".2%"),
    "liability": ("Liability", "$"),
    "unfunded_liability": ("Unfunded", "$"),
    "funded_ratio": ("Funded", ".1%"),
}


@dataclass(frozen=True)
class FundComparison(TypedStudy):
    """The tables of `olg fund`. Shares are fractions and money is real dollars."""

    run: dict[str, Any]
    notes: list[str]
    risk: pd.DataFrame
    biggs: pd.DataFrame
    draine: pd.DataFrame
    stress: pd.DataFrame
    liability: pd.DataFrame
    fans: pd.DataFrame
    risk_by_year: pd.DataFrame
    stress_by_year: pd.DataFrame
    inputs: dict[str, str]
    command: str = ""

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name."""
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: part for name, part in parts.items() if isinstance(part, pd.DataFrame)}

    def to_json(self) -> dict[str, Any]:
        """The settings of the run, the notes, and each table as a list of rows."""
        rows = {name: table.to_dict("records") for name, table in self.tables().items()}
        return plain_json({"format_version": 1, **self.run, "notes": self.notes, **rows})

    def _study(self) -> Study:
        return _as_study(self)


def _sentences(result: FundComparison) -> list[str]:
    run, risk = result.run, result.risk.set_index("policy")

    def span(column: str, format: str) -> str:
        values = risk[column]
        low, high = (f"{value:{format}}" for value in (values.min(), values.max()))
        if low == high:
            return f"is {low}"
        return f"runs from {low} under {values.idxmin()} to {high} under {values.idxmax()}"

    unfunded = result.liability.set_index("basis")["unfunded_liability"]
    return [
        f"The chance that the plan falls under 40% funded within {run['years']} years "
        f"{span('below_40_funded', '.1%')}. The average cost, as a share of all wages, "
        f"{span('average_cost', '.2%')}.",
        f"Today's unfunded liability is {money(unfunded['discount rate'])} at the plan's discount "
        f"rate and {money(unfunded['safe rate'])} at the safe rate.",
        f"Each policy meets the same {run['paths']:,} paths, with {run['returns']}. Rates are "
        f"shares of public payroll; today's is {run['current_employer_rate']:.1%}.",
    ]


def _as_study(result: FundComparison) -> Study:
    from olg.studies.fund import figures as draw

    run, name = result.run, result.run["economy"]
    columns = _COLUMNS | {"peak_above_threshold": (f"Rate ever over {run['peak_rate']:.0%}", ".0%")}
    goals = (
        f"never dry, an average rate of at most {1.2 * run['steady_employer_rate']:.1%}, "
        "volatility under 10%, and a generational ratio of at most 1.5"
    )
    return Study(
        kind="fund",
        title=f"Funding rules in {name}" + (f", under {run['reform']}" if run["reform"] else ""),
        sentences=_sentences(result),
        tables=result.tables(),
        captions=_CAPTIONS | {"biggs": f"{_CAPTIONS['biggs']}: {goals}"},
        summary={**run, "notes": result.notes},
        notes=result.notes,
        figures={
            "fans": partial(draw.fan_charts, result.fans, f"{name}: rules on common return paths"),
            "risk": partial(draw.risk_by_year, result.risk_by_year, name),
            "stress": partial(draw.stress_tests, result.stress_by_year, SCENARIOS, name),
        },
        labels={column: label for column, (label, _) in columns.items()},
        formats={column: format for column, (_, format) in columns.items()},
        inputs=result.inputs,
        command=result.command,
        data_only=["fans"],
    )
