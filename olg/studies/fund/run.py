"""Compares funding rules for one state on common paths of returns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd

from olg.errors import InputError
from olg.fund.budget import Budget
from olg.fund.build import finance
from olg.fund.measures import CAREER_YEARS
from olg.fund.step import Fund
from olg.fund.summary import Summary, summarize
from olg.law.apply import apply
from olg.law.economy import Economy
from olg.law.funding import POLICIES, Funding
from olg.law.reform import Reform
from olg.law.trust import allow_source
from olg.markets.returns import GivenPaths
from olg.notes import Note, prefixed
from olg.readers.loading import parse_settings
from olg.readers.rule_files import read_rule_source, with_source
from olg.report import charts
from olg.report.glossary import GLOSSARY
from olg.report.numbers import money
from olg.results.result import Result
from olg.studies.fund.returns import Returns, choose_returns, model_named
from olg.studies.fund.stress import liability_table, liability_today, stress_figures, stress_paths
from olg.studies.fund.tables import AFFORDABLE, fan_charts, measure_tables
from olg.studies.limits import require_between
from olg.studies.plan_notes import plan_notes
from olg.studies.rerun import anchored
from olg.studies.study import Flag, full_path, study
from olg.studies.tables import tidy

MOST_YEARS = 200
MOST_PATHS = 10_000_000
MOST_POLICIES = 24
_DEFAULT_YEARS = 50
_DEFAULT_PATHS = 10_000
_FEWEST_STRESS_YEARS = 30


def spell_policies(policies: Any) -> list[str] | None:
    """The names in a mapping are the caller's own, and mean nothing on the command line."""
    if isinstance(policies, Mapping):
        return None
    return [anchored(text) for text in ([policies] if isinstance(policies, str) else policies)]


_POLICIES = Flag(
    "arc, fixed_rate, funding_target, two_gap, smoothing, reserve_fund, stable_debt or "
    "my_rule.py:ClassName, with any settings as NAME:key=value,key=value. By default, all the "
    "built-in ones; at most 24.",
    "NAME...",
    "--policy",
    read=list,
    spell=spell_policies,
    takes_the_rest=True,
)
_RETURNS = Flag(
    "Real stock returns, or a CSV of your own. lognormal is independent over years, "
    "with the economy's mean and standard deviation, in antithetic pairs. normal has "
    "the same moments, and loses at most 100%. history resamples the S&P 500 from "
    "1928 to 2025, and history_centered scales that to the economy's mean. tax_base "
    "is lognormal, and the state's wages tend to fall in the year after stocks do, "
    "which changes only the cost as a share of wages.",
    "MODEL",
    spell=lambda returns: [returns] if model_named(returns) else full_path(returns),
)


@study()
def compare_funding(
    economy: Economy,
    policies: Annotated[str | Sequence[str] | Mapping[str, Funding] | None, _POLICIES] = None,
    *,
    reform: Annotated[Reform | None, Flag("Apply this reform first.")] = None,
    returns: Annotated[str | Path, _RETURNS] = "lognormal",
    years: Annotated[int | None, Flag("Years to simulate: 50 by default, and at most 200.")] = None,
    paths: Annotated[int | None, Flag("Paths: 10,000 by default, and at most 10 million.")] = None,
    seed: int = 0,
    block_years: Annotated[int | None, Flag("Resample history in runs of this many years.")] = None,
    correlation: Annotated[
        float | None,
        Flag(
            "For tax_base returns, replace the estimated correlation. Log wages follow a "
            "first-order autoregression, estimated for each state on 1961 to 2019, or for the"
            " nation if the economy is your own. calibration/markets/markets.toml has the "
            "estimates and their sources.",
            within=(-1, 1),
        ),
    ] = None,
    peak_rate: Annotated[
        float | None,
        Flag("The employer rate that counts as high; today's plus 0.10 by default.", within=(0, 5)),
    ] = None,
) -> Result:
    """Simulate a state's fund under each policy; by default under every built-in one.

    A policy is "NAME", "NAME:key=value,key=value" or "my_rule.py:ClassName". It keeps those of
    the economy's funding settings that it uses. `returns` names a model or a file.
    """
    economy.require_one_fund("olg fund")
    law = economy if reform is None else apply(economy, reform)
    if (above_cap := getattr(law.plan, "above_cap", "refund")) != "refund":
        raise InputError(
            f'{law.name}: plan.above_cap is "{above_cap}", but funding rules are '
            "compared only where surplus is refunded. Set plan.above_cap=refund."
        )
    fundings = parse_policies(law.funding, policies)
    market = choose_returns(returns, law, block_years, correlation)
    years, paths = _size(market, years, paths)
    stress_years = max(years, _FEWEST_STRESS_YEARS)
    # Level-percent payments look ahead at payroll, so the plan outlasts the simulation.
    horizon = stress_years + max(f.amortization_years for f in fundings.values())
    resumptions = range(stress_years + 1)
    financed = finance(law, horizon, resumptions=resumptions)
    plan = financed.fund.budget
    funds = {
        name: finance(law.amended(funding=funding), horizon, financed.opening, resumptions).fund
        for name, funding in fundings.items()
    }
    today = (plan.current_contribution - plan.member_contributions[0]) / plan.payroll[0]
    peak_rate = round(today + 0.1, 2) if peak_rate is None else peak_rate
    steady = _steady_rate(plan, years)
    members = float(np.mean((plan.member_contributions / plan.payroll)[:years]))
    simulated = summarize(
        list(funds.values()),
        market.model,
        years=years,
        paths=paths,
        seed=seed,
        peak_rate=peak_rate,
        affordable_rate=1.1 * (steady + members) - members,
    )
    summaries = dict(zip(funds, simulated, strict=True))
    tests = {
        (name, *test): path
        for name, fund in funds.items()
        for test, path in stress_paths(fund, law, stress_years).items()
    }
    stress = tidy(tests, "policy", "scenario", "contributions")
    notes = [*market.notes, *_notes(funds, fundings, simulated[0], years, steady)]
    if stress["dry"].any() or any(summary.means["runs_dry"] for summary in simulated):
        text = (
            "A fund is dry once benefits have taken all that it has, and taxes pay the rest. "
            "Its funded ratio is then at zero, or a little under."
        )
        notes.append(Note("runs_dry", text))
    notes += plan_notes(economy, liability_today(economy) if reform else plan.liability[0, 0], law)
    summary = {
        "economy": economy.name,
        "reform": reform and reform.name,
        "returns": market.description,
        "years": years,
        "stress_years": stress_years,
        "paths": paths,
        "current_employer_rate": float(today),
        "steady_employer_rate": steady,
        "peak_rate": peak_rate,
        "policies": {name: funding.model_dump(mode="json") for name, funding in fundings.items()},
    }
    tables = {
        **measure_tables(summaries, steady),
        "stress": pd.DataFrame(
            {"policy": key[0], **stress_figures(key[1:], path)} for key, path in tests.items()
        ),
        "liability": liability_table(financed.law, plan.assets),
        "stress_by_year": stress,
    }
    overall = tables["draine"].query("paths == 'all'").drop(columns="paths")
    stressed: dict[str, Any] = {"by": "policy", "across": "scenario", "down": "contributions"}
    return Result(
        "fund",
        f"Funding rules in {economy.name}" + (f", under {reform.name}" if reform else ""),
        _findings(summary, tables),
        {**tables, "draine_overall": overall},
        {
            "risk": "Risk and cost under each policy",
            "members": "What members pay, and what today's retirees get",
            "fans": "Each policy on the same paths of returns",
            "biggs": f"Biggs's four criteria: never dry, an average rate of at most "
            f"{AFFORDABLE * steady:.1%}, volatility under 10%, and a generational ratio of at "
            "most 1.5",
            "draine_overall": "Draine's measures",
            "draine": "Draine's measures, over all paths and near each percentile of returns",
            "stress": f"{stress_years}-year stress tests, with contributions adjusting or held",
            "liability": "The liability today",
        },
        summary,
        notes,
        figures={
            "fans": fan_charts(tables["fans"]),
            "risk": charts.lines(
                tables["risk_by_year"], "year", ["below_40_funded", "runs_dry"], by="policy"
            ),
            "stress": charts.lines(stress, "year", ["funded_ratio", "employer_rate"], **stressed),
        },
        brief=["risk", "members", "biggs", "draine_overall", "stress", "liability"],
        data_only=["fans"],
        labels={"peak_above_threshold": f"Rate ever over {100 * peak_rate:g}%"},
        json_tables={name: name for name in tables},
    )


def _findings(summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> list[str]:
    def span(key: str) -> str:
        values = tables["risk"].set_index("policy")[key]
        low, high = (GLOSSARY.text(key, value) for value in (values.min(), values.max()))
        if low == high:
            return f"is {low}"
        return f"runs from {low} under {values.idxmin()} to {high} under {values.idxmax()}"

    unfunded = tables["liability"].set_index("basis")["unfunded_liability"]
    return [
        f"The chance that the plan falls under 40% funded within {summary['years']} years "
        f"{span('below_40_funded')}. The average cost, as a share of all wages, "
        f"{span('average_cost')}.",
        f"Today's unfunded liability is {money(unfunded['discount rate'])} at the plan's discount "
        f"rate and {money(unfunded['safe rate'])} at the safe rate.",
        f"Each policy meets the same {summary['paths']:,} paths, with {summary['returns']}. Rates "
        f"are shares of public payroll; today's is {summary['current_employer_rate']:.1%}.",
    ]


def parse_policies(
    current: Funding, policies: str | Sequence[str] | Mapping[str, Funding] | None
) -> dict[str, Funding]:
    if policies is None:
        policies = [name for name in POLICIES if name != "custom" or current.policy == "custom"]
    if isinstance(policies, str):
        policies = [policies]
    require_between("The number of policies", len(policies), 1, MOST_POLICIES)
    if isinstance(policies, Mapping):
        return dict(policies)
    fundings = {}
    for text in policies:
        for name in [text] if ":" in text else map(str.strip, text.split(",")):
            if name in fundings:
                raise InputError(f"The policy {name} is given twice. Keep one.")
            fundings[name] = _parse_policy(current, name)
    return fundings


def _parse_policy(current: Funding, text: str) -> Funding:
    users_rule = re.fullmatch(r"(.+\.py(?::\w+)?)(?::(.*))?", text)
    name, _, listed = (users_rule[1], "", users_rule[2]) if users_rule else text.partition(":")
    given = parse_settings(re.split(r",(?=\s*\w+\s*=)", listed) if listed else [])
    if users_rule:
        # The file that the user names is read afresh: the economy may carry another of its name.
        source = read_rule_source(name, ".")
        allow_source(source)
        return current.adopt("custom", {"rule": name, "rule_source": source, "settings": given})
    return with_source(current.adopt(name.lower().replace("-", "_"), given), ".")


def _size(market: Returns, years: int | None, paths: int | None) -> tuple[int, int]:
    if isinstance(market.model, GivenPaths):
        given_years, given_paths = market.model.returns.shape
        if paths not in {None, given_paths}:
            raise InputError(f"paths is {paths}, but the file has {given_paths}. Leave it out.")
        years = given_years if years is None else years
        paths = given_paths
        require_between("years, with this file of returns,", years, 1, given_years)
    years = _DEFAULT_YEARS if years is None else years
    paths = _DEFAULT_PATHS if paths is None else paths
    require_between("years", years, 1, MOST_YEARS)
    require_between("paths", paths, 1, MOST_PATHS)
    return years, paths


def _steady_rate(plan: Budget, years: int) -> float:
    """The mean employer rate that keeps today's funded ratio if the discount rate is earned."""
    held = plan.assets / plan.liability[0, 0] * plan.liability[0, : years + 1]
    interest = 1 + plan.discount_rate
    if plan.timing == "mid_year":
        needed = (held[1:] - held[:-1] * interest) / interest**0.5 + plan.benefits[0, :years]
    else:
        needed = (held[1:] + plan.benefits[0, 1 : years + 1]) / interest - held[:-1]
    needed += (plan.expenses - plan.member_contributions)[:years]
    return float(np.mean(needed / plan.payroll[:years]))


def _notes(
    funds: Mapping[str, Fund],
    fundings: Mapping[str, Funding],
    simulated: Summary,
    years: int,
    steady: float,
) -> Iterator[str]:
    for name, fund in funds.items():
        yield from (prefixed(name, remark) for remark in fund.remarks())
    scaled = [
        f"{name} ({funding.commitment:.0%})"
        for name, funding in fundings.items()
        if "commitment" in funding.settings_in_use() and round(funding.commitment, 2) != 1
    ]
    if scaled:
        text = f"These pay a share of what their formula requires: {', '.join(scaled)}."
        yield Note("commitment", text)
    assumed = next(iter(funds.values())).budget.discount_rate
    if abs((earned := simulated.means["compound_return"]) - assumed) > 0.005:
        yield Note(
            "return_differs",
            f"After inflation the fund compounds at {earned:.1%} on the average path, while its "
            f"discount rate is {assumed:.1%}. The stress tests start from the return that current "
            "law assumes.",
        )
    if any(funding.policy == "reserve_fund" for funding in fundings.values()):
        text = "Funded ratios leave the reserve out; only 'ends fully funded' counts it."
        yield Note("reserve_left_out", text)
    if years <= CAREER_YEARS:
        yield Note("too_few_years", f"The generational ratio needs more than {CAREER_YEARS} years.")
    if steady <= 0:
        text = "The steady rate is not positive, so criteria relative to it are left blank."
        yield Note("no_steady_rate", text)
