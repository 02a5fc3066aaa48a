"""Figures for the replications of Costrell (2018) and Costrell and McGee (2022)."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from olg.report.style import BLUE, GREY, ORANGE, house_style, in_percent


@house_style()
def costrell_figure(steady_states: pd.DataFrame, transitions: pd.DataFrame) -> Figure:
    """Where a plan settles by its target and by its true return, and how it gets there."""
    figure = Figure(figsize=(12, 4.2))
    panels = figure.subplots(1, 3, sharey=True)
    labels = {
        "target": ("A target under 100%", "Target funded ratio"),
        "true_return": ("Earning less than the assumed 7.7%", "True yearly return"),
    }
    for panel, (varied, (title, label)) in zip(panels, labels.items(), strict=False):
        rows = steady_states[steady_states["varied"] == varied]
        panel.plot(rows[varied], rows["funded_ratio"])
        panel.set(title=title, xlabel=label)
        in_percent(panel.xaxis, panel.yaxis)
    for target, path in transitions.groupby("target", sort=False):
        (line,) = panels[2].plot(path["year"], path["funded_ratio"], label=f"Target {target:.0%}")
        panels[2].axhline(path["steady_state"].iloc[0], color=line.get_color(), lw=1, ls=":")
    panels[2].set(title="The way there from full funding", xlabel="Year")
    panels[2].legend()
    panels[0].set_ylabel("Funded ratio, as measured")
    figure.suptitle("Costrell (2018), recomputed: steady states")
    return figure


@house_style()
def costrell_mcgee_figures(
    adjustment: pd.DataFrame, stability: pd.DataFrame, national: pd.DataFrame | None = None
) -> dict[str, Figure]:
    """The two-gap rule's paths and stability regions and, given the data, national ratios."""
    figures = {"adjustment": _adjustment(adjustment), "stability": _stability(stability)}
    return figures if national is None else figures | {"national": _national(national)}


def _adjustment(paths: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(9, 4))
    rates, assets = figure.subplots(1, 2)
    for rate, path in paths.groupby("return", sort=False):
        rates.plot(path["year"], path["rate"], label=f"Return {rate:.0%}")
        assets.plot(path["year"], path["assets"])
    rates.set(xlabel="Year", ylabel="Contributions (% of payroll)")
    assets.set(xlabel="Year", ylabel="Assets (times payroll)")
    in_percent(rates.yaxis)
    rates.legend()
    figure.suptitle("Costrell and McGee (2022), Figures 4a and 4b recomputed")
    return figure


def _stability(limits: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(6.5, 4.8))
    panel, speed = figure.subplots(), limits["rate_gap_speed"]
    regions = (
        ("oscillation", "maximum", ORANGE, "Converges, oscillating"),
        ("minimum", "oscillation", BLUE, "Converges monotonically"),
    )
    for low, high, color, label in regions:
        panel.fill_between(speed, limits[low], limits[high], color=color, alpha=0.5, label=label)
    panel.text(0.1, 0.6, "Diverges outside\nthe shaded regions", color=GREY)
    panel.set(
        title="The two-gap rule at a 7% return and 3% growth",
        xlabel="Rate-gap speed β (per year)",
        ylabel="Asset-gap speed γ (per year)",
    )
    panel.legend(loc="upper left")
    return figure


def _national(ratios: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(9, 4))
    flows, stocks = figure.subplots(1, 2)
    flows.plot(ratios["fy"], ratios["contrib_tot"], label="Contributions")
    flows.plot(ratios["fy"], ratios["expense_TotBenefits"], label="Benefits")
    stocks.plot(ratios["fy"], ratios["MktAssets_net"], label="Assets")
    stocks.plot(ratios["fy"], ratios["ActLiabilities_GASB"], label="Liabilities")
    for panel, unit in ((flows, "Share of payroll"), (stocks, "Times payroll")):
        panel.set(xlabel="Fiscal year", ylabel=unit)
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        panel.legend()
    in_percent(flows.yaxis)
    figure.suptitle("All plans in the Public Plans Data")
    return figure
