"""What a pension is worth, to set beside the evidence: results_pension_worth.py FOLDER"""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from readmes import table, write_readme

import olg
from olg.papers.figures import dots
from olg.readers.preferences import PREFERENCE_NAMES
from olg.report.charts import in_percent, legend_below
from olg.report.style import house_style, save_figure
from olg.results.csv_tables import write_table
from olg.studies.member.laws import RUNG, HerLaws
from olg.studies.member.who import who_is
from olg.valuation import project
from olg.valuation.one_member import group_of

PLANS = ("TX-TRS", "FL-FRS", "NC-TSERS@2016")
HIRED_AT, SERVICE = 27, (2, 5, 10, 15, 20, 25, 30)
SURVEY = {"Survey's median": (0.10, "--"), "Survey's mean": (0.182, ":")}  # Giesecke and Rauh
TAX_RATE = 0.15
PLANS_THAT_CLOSE = ("TX-TRS", "NC-TSERS", "OH-STRS")
AGES_AT_HIRE = (27, 42)
CAUSES = {
    "No equity premium": {"markets.equity_premium": 0},
    "No lasting shock to public pay": {"wages.public_persistent_variance": 0},
    "No inflation risk": {"markets.inflation_sd": 0},
}
ONE_PERCENT_LESS = {"lever": "cut_benefits", "cut": 0.01}


def her_laws(plan: olg.Economy, bill: olg.Reform | None, **who: int) -> HerLaws:
    """As `olg member` has them at draft accuracy, without the figures that it adds."""
    hire = who_is(plan, "hired", {"group": group_of(plan, None, None), **who})
    return HerLaws(plan, bill, hire, TAX_RATE, "draft", seed=0)


def dc_rates() -> pd.DataFrame:
    """The employer's DC rate that a member would take in place of earning any more pension."""

    def needed(plan: olg.Economy, service: int) -> float:
        hers = her_laws(plan, None, hired_at=HIRED_AT, hired_in=plan.first_fiscal_year - service)
        current, frozen = hers.laws["baseline"], hers.frozen()
        her = hers.person(current, RUNG["draft"])
        return round(her.dc_rate_needed(frozen, her.gain(frozen), current), 4)

    rows = []
    for plan in PLANS:
        cases = {name: olg.load_economy(plan, preferences=name) for name in PREFERENCE_NAMES}
        for service in SERVICE:
            rates = {name: needed(case, service) for name, case in cases.items()}
            rows.append({"plan": plan, "service": service, **rates})
    return pd.DataFrame(rows)


def dc_causes() -> pd.DataFrame:
    """A hire's gain from `dc-for-new-hires`, in percent, with each cause switched off alone."""
    bill = olg.load_reform("dc-for-new-hires")
    rows = []
    for name in PLANS_THAT_CLOSE:
        plan = olg.load_economy(name)
        stays = {f"plan.groups.{group_of(plan, None, None)}.termination": 0}
        causes = {"As shipped": {}, **CAUSES, "Nobody quits": stays}
        causes["All four"] = {k: x for settings in causes.values() for k, x in settings.items()}
        for cause, settings in causes.items():
            changed = olg.load_economy(plan, settings)
            for age in AGES_AT_HIRE:
                hers = her_laws(changed, bill, hired_at=age)
                her = hers.person(hers.laws["baseline"], RUNG["draft"])
                rows.append((cause, name, age, round(100 * her.gain(hers.laws["reform"]), 2)))
    return pd.DataFrame(rows, columns=["case", "plan", "hired_at", "gain_pct"])


def cents_on_the_dollar() -> pd.DataFrame:
    """The sum today that makes up for 1% of Illinois teachers' pensions, over its price."""
    # At a high fixed rate, the cut moves nobody's taxes.
    plan = olg.load_economy("IL-TRS")
    plan = plan.model_copy(update={"funding": plan.funding.adopt("fixed_rate", {"rate": 1.0})})
    cut = olg.Reform.model_validate({"levers": [ONE_PERCENT_LESS]})
    columns = {}
    for name in PREFERENCE_NAMES:
        members = olg.evaluate(plan, cut, preferences=name, workers_only=True, ranges=False).members
        workers = members[(members["generation"] == "workers") & (members["age"] < 65)]
        dollars = workers[["dollars_per_person", "market_dollars_per_person"]]
        totals = dollars.mul(workers["people"], axis=0).groupby(workers["age"] // 10 * 10).sum()
        totals.loc["all"] = totals.sum()
        columns[name] = totals["dollars_per_person"] / totals["market_dollars_per_person"]
    return pd.DataFrame(columns).round(2).rename_axis("age").reset_index().astype({"age": str})


def funded_ratios() -> pd.DataFrame:
    """All shipped plans together, at their own discount rates and at safe ones."""
    rows = []
    for name in olg.plans()["name"]:
        plan = olg.load_economy(name)
        rates = {"own": plan.plan.discount_rate, "safe": plan.markets.nominal_safe_rate, "2%": 0.02}
        owed = {
            key: project(plan.valued_at(x), 0, ())[0].liability[0, 0] for key, x in rates.items()
        }
        rows += [(key, rates[key] * x, plan.plan.assets, x) for key, x in owed.items()]
    sums = pd.DataFrame(rows, columns=["valued_at", "rate", "assets", "liability"])
    sums = sums.groupby("valued_at", sort=False).sum()
    sums["rate"] /= sums["liability"]
    sums["funded_ratio"] = sums["assets"] / sums["liability"]
    return sums.round({"rate": 4, "assets": -8, "liability": -8, "funded_ratio": 3}).reset_index()


@house_style()
def figure(rates: pd.DataFrame) -> Figure:
    drawn = Figure(figsize=(8.5, 3.6))
    panels = drawn.subplots(1, len(PLANS), sharey=True)
    for panel, (plan, rows) in zip(panels, rates.groupby("plan", sort=False), strict=True):
        for name, marker in zip(PREFERENCE_NAMES, "^os", strict=True):
            panel.plot(rows["service"], rows[name], marker=marker, markersize=4, label=name)
        for label, (rate, dash) in SURVEY.items():
            panel.axhline(rate, color="grey", linestyle=dash, linewidth=1.2, label=label)
        panel.set(title=plan, xlabel="Years of service")
    panels[0].set_ylabel("Employer's DC rate, % of pay")
    in_percent(panels[0].yaxis)
    legend_below(drawn)
    return drawn


def causes_figure(causes: pd.DataFrame) -> Figure:
    gains = causes.assign(
        hire="Hired at " + causes["hired_at"].astype(str), value=causes["gain_pct"]
    )
    return dots(gains, "case", by="hire", across="plan").figure()


def readme(folder: Path) -> None:
    causes, rates, cents, funded, wealth = (
        pd.read_csv(folder / f"{name}.csv", index_col=0)
        for name in ("dc_causes", "dc_rates", "cents_on_the_dollar", "funded_ratios", "wealth")
    )
    hire = causes["plan"] + " at " + causes["hired_at"].astype(str)
    gains = causes.assign(hire=hire).pivot_table("gain_pct", "case", "hire", sort=False)
    moves = (gains - gains.iloc[0]).iterrows()
    by_service = rates.groupby("service")["fitted"].mean()
    wealth = wealth[wealth["used_in_fit"]]
    wealth.index = wealth.index.astype(str) + "-" + wealth["age_to"].astype(str)
    write_readme(
        folder,
        causes=table(gains, "+.2f"),
        moves={cause: f"{x.min():+.2f} to {x.max():+.2f} points" for cause, x in moves},
        rates={"first": by_service.iloc[0], "last": by_service.iloc[-1]},
        cents=table(cents, ".2f"),
        funded=funded["funded_ratio"],
        wealth=table(wealth[["survey", *PREFERENCE_NAMES]].rename_axis("ages"), ".2f"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--readme", action="store_true", help="Only write the README again.")
    options = parser.parse_args()
    folder = options.folder / "pension-worth"
    if options.readme:
        return readme(folder)
    rates = dc_rates()
    write_table(folder / "dc_rates.csv", rates)
    save_figure(figure(rates), folder / "dc_rates.png")
    causes = dc_causes()
    write_table(folder / "dc_causes.csv", causes)
    save_figure(causes_figure(causes), folder / "dc_causes.png")
    write_table(folder / "cents_on_the_dollar.csv", cents_on_the_dollar())
    write_table(folder / "funded_ratios.csv", funded_ratios())
    write_table(folder / "wealth.csv", olg.preference_sets(fit=True).wealth.round(3))
    readme(folder)


if __name__ == "__main__":
    main()
