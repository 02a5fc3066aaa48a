"""The figures of the designs. matplotlib loads only when one is drawn."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Summary = Mapping[str, Any]
_GAIN = "Gain, % of consumption"


def _canvas(width: float, height: float, panels: int = 1) -> tuple["Figure", Any, Any]:
    from matplotlib.figure import Figure

    from olg.report import style

    figure = Figure(figsize=(width, height))
    return figure, figure.subplots(1, panels), style


def chance_by_size(trials: pd.DataFrame, found: Summary) -> "Figure":
    """The probability of meeting the goal, over the lever's range."""
    figure, axes, style = _canvas(7.5, 4.2)
    goal, in_dollars = found["goal"], found["key"].endswith(".amount")
    unit = 1e9 if in_dollars else 1
    axes.plot(trials["value"] / unit, 100 * trials["probability"], marker=".")
    axes.axhline(100 * goal["probability"], color=style.GREY, ls="--", lw=1, label="Goal")
    value, name = found["closest_value"] / unit, "Closest" if found["value"] is None else "Answer"
    point = value, 100 * found["probability"]
    axes.plot(*point, "o", ms=9, color=style.VERMILION, label=f"{name}: {value:.5g}")
    axes.set_xlabel(found["key"] + (", $ billion" if in_dollars else ""))
    axes.set_ylabel(f"Chance of {goal['funded_ratio']:.0%} funding in year {goal['year']}, %")
    axes.set_ylim(-3, 103)
    axes.legend()
    return figure


def compensation(ages: pd.DataFrame) -> "Figure":
    """Each sector's gains by age, and the pay that compensates."""
    figure, (*gains, pay), style = _canvas(10, 3.6, 3)
    for axes, sector in zip(gains, ("public", "private"), strict=True):
        axes.axhline(0, color=style.GREY, lw=0.8)
        axes.plot(ages["age"], ages[f"{sector}_before_pct"], "--", label="Reform alone")
        axes.plot(ages["age"], ages[f"{sector}_after_pct"], label="Compensated")
        axes.set(title=f"{sector.capitalize()} workers", xlabel="Age today", ylabel=_GAIN)
    pay.axhline(0, color=style.GREY, lw=0.8)
    pay.plot(ages["age"], ages["wage_rise_pct"], color=style.VERMILION)
    pay.set(title="Public pay", xlabel="Age today", ylabel="Lasting change, %")
    figure.legend(*gains[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def public_advantage(curve: pd.DataFrame, found: Summary) -> "Figure":
    """The public career's worth over the private one's, by wage risk."""
    figure, axes, style = _canvas(7.5, 4.2)
    axes.axhline(0, color=style.GREY, lw=0.8)
    axes.axvline(1, color=style.GREY, ls="--", lw=1, label="Same as private")
    axes.plot(curve["multiple"], curve["public_advantage_pct"], marker=".")
    if (answer := found["multiple"]) is not None:
        axes.plot(answer, 0, "o", ms=9, color=style.VERMILION, label=f"Indifferent: {answer:.3f}")
    varied = "wage variances" if found["vary"] == "both" else f"{found['vary']} variance"
    axes.set_xlabel(f"Public {varied}, as a multiple of the private")
    axes.set_ylabel(f"Public advantage at {found.get('hire', {}).get('age', 20)}, % of consumption")
    axes.legend()
    return figure


def frontier(candidates: pd.DataFrame, finalists: pd.DataFrame, found: Summary) -> "Figure":
    """The frontier with the candidates around it, and beside them the sum of the two sides."""
    figure, (whole, close), style = _canvas(10.5, 4.8, 2)
    edge = candidates[candidates["on_frontier"]].sort_values("today_dollars")
    dot = {"linestyle": "none", "marker": "o"}
    layers: list[tuple[str, Any, dict[str, Any]]] = [
        ("Screened", candidates, dot | {"ms": 2.5, "color": style.SKY, "alpha": 0.7, "mew": 0}),
        ("Frontier", edge, {"color": style.BLUE, "lw": 1.5}),
        ("Solved in full", finalists, dot | {"mfc": "none", "color": style.BLACK}),
        ("Current policy", found["current"], dot | {"marker": "s", "ms": 8, "color": style.BLACK}),
        ("Best", found["best"], dot | {"marker": "*", "ms": 15, "color": style.VERMILION}),
    ]
    for harmless in found["no_cohort_worse_off"][:1]:
        layers.append(
            ("No cohort worse off", harmless, dot | {"marker": "D", "color": style.GREEN})
        )
    for axes, column in ((whole, "later_dollars"), (close, "objective_dollars")):
        axes.axhline(0, color=style.GREY, lw=0.8)
        axes.axvline(0, color=style.GREY, lw=0.8)
        for label, rows, look in layers:
            if axes is whole or rows is not edge:
                axes.plot(rows["today_dollars"] / 1e9, rows[column] / 1e9, label=label, **look)
        axes.set_xlabel("Gain of today's people, $ billion")
    for limit, column in ((whole.set_xlim, "today_dollars"), (whole.set_ylim, "later_dollars")):
        spanned = pd.concat([edge[column], finalists[column]]) / 1e9
        low, high = min(spanned.min(), 0), max(spanned.max(), 0)
        limit(low - 0.06 * (high - low) - 1e-3, high + 0.06 * (high - low) + 1e-3)
    rate = f"{found['social_discount_rate']:.2%}"
    whole.set(title="The frontier", ylabel=f"Gain of later generations at {rate}, $ billion")
    close.set(title="The sum, near its peak", ylabel="Gain of all generations, $ billion")
    peak = max(candidates["objective_dollars"].max(), found["best"]["objective_dollars"]) / 1e9
    depth = max(peak, peak - candidates["objective_dollars"].quantile(0.6) / 1e9, 1e-3)
    near = candidates.loc[
        candidates["objective_dollars"] / 1e9 > peak - 1.5 * depth, "today_dollars"
    ]
    margin = 0.08 * (near.max() - near.min()) + 1e6
    close.set_xlim((near.min() - margin) / 1e9, (near.max() + margin) / 1e9)
    close.set_ylim(peak - 1.5 * depth, peak + 0.15 * depth)
    figure.legend(*whole.get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure


def gains_by_entry(cohorts: pd.DataFrame, found: Summary) -> "Figure":
    """Who gains under each rate's best policy; dots are what screening foresaw."""
    figure, axes, style = _canvas(8.5, 4.4)
    rates: dict[int, list[str]] = {}
    for row in found["best_by_social_discount_rate"]:
        if row["solved_in_full"]:
            rates.setdefault(row["candidate"], []).append(f"{row['social_discount_rate']:.2%}")
    names = {number: f"Best at {', '.join(texts)}" for number, texts in rates.items() if number}
    for harmless in found["no_cohort_worse_off"][:1]:
        names.setdefault(harmless["candidate"], "No cohort worse off")
    axes.axhline(0, color=style.GREY, lw=0.8)
    for number, name in names.items():
        rows = cohorts[(cohorts["candidate"] == number) & (cohorts["sector"] == "private")]
        (line,) = axes.plot(rows["entry_year"], rows["gain_pct"], lw=1.5, label=name)
        some = rows.iloc[::4]
        axes.plot(some["entry_year"], some["screened_gain_pct"], ".", color=line.get_color())
    axes.plot([], [], ".", color=style.BLACK, label="As screened")
    axes.set(xlabel="Year in which the cohort is 20 (0 is today)", ylabel=_GAIN)
    figure.legend(loc="outside right center")
    return figure
