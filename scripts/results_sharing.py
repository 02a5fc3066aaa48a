"""Which way of sharing risk people like best, at one market cost: results_sharing.py FOLDER"""

import argparse
import textwrap
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from markdown_tables import markdown_table
from matplotlib.figure import Figure

import olg
from olg.design.sharing import Sharing
from olg.fund.build import finance
from olg.fund.market_cost import MarketPrices
from olg.law.apply import apply
from olg.report.charts import legend_below
from olg.report.numbers import money
from olg.report.style import house_style, save_figure
from olg.report.wording import listed
from olg.results.csv_tables import write_table
from olg.welfare.accuracy import accuracy_named
from olg.welfare.baseline import SolvedEconomy

PLANS = ("TX-TRS", "OH-STRS", "WI-RS")
FIXED = "Fixed raise"
UNGUARANTEED = "Variable annuity"
FIXED_RAISE = 0.02
# One year's return, since a mean of five would hand today's retirees the gains of the last four.
ANNUITY = {"return_share": 1, "hurdle": 0.04, "floor": -0.5}
# From each funded ratio, the share of the raise that is paid.
STEPS = [[0, 0.25], [0.6, 0.5], [0.8, 0.75], [1, 1]]
# Each design's terms, and the key that brings it to the fixed raise's cost.
DESIGNS = {
    "Price-linked": ({"cola": {"inflation_share": 1, "floor": -0.5}}, "cola.rate"),
    "Variable annuity, guaranteed": (
        {"cola": ANNUITY | {"never_below_first": True}},
        "cola.hurdle",
    ),
    UNGUARANTEED: ({"cola": ANNUITY | {"hurdle": 0.03}}, "cola.hurdle"),
    "COLA by funded ratio": ({"cola": {"rate": 0.03, "share_by_funded_ratio": STEPS}}, "cola.rate"),
    "Shared cost": (
        {"member_share": {"of_amortization": 0.5, "above": 0.2, "least": -0.04, "most": 0.04}},
        "member_share.above",
    ),
}
SIDES = {"members_pct": "Today's members", "new_hires_pct": "New hires"}
SIDES |= {"todays_part_dollars": "Today's taxpayers", "taxpayers_dollars": "All taxpayers"}
SUMS = {
    "members_worth_dollars": "Members, one sum",
    "taxpayers_worth_dollars": "Taxpayers, one sum",
}
COLUMNS = {side: who + ", as a flat tax" * side.endswith("dollars") for side, who in SIDES.items()}
NO_PREMIUM = {"markets.equity_premium": 0}
# Novy-Marx and Rauh (2014). The yield that stands for their day's is our choice, not their curve.
PUBLISHED = {"with": -0.12, "without": -0.26}
THEIR_YIELD = 0.033
THEIR_ANNUITY = {"return_share": 1, "hurdle": 0.05, "floor": -0.5}
HORIZON = 100


def bill(**terms: dict) -> olg.Reform:
    reach = {"cola": "everyone", "member_share": "workers"}
    levers = [{"lever": "amend", "applies_to": reach[key], key: x} for key, x in terms.items()]
    return olg.Reform.model_validate({"name": "A design", "levers": levers})


def with_fixed_terms(plan: olg.Economy) -> olg.Economy:
    """Every design is set against this, as a plan with no raise has no risk to share for free."""
    return apply(plan, bill(cola={"rate": FIXED_RAISE}, member_share={}))


def gains(plan: str, accuracy: str, premium: bool = True) -> Iterator[dict]:
    """Without the `premium` on stocks, only the plain annuity is solved, to show its cause."""
    fixed = with_fixed_terms(olg.load_economy(plan, None if premium else NO_PREMIUM))
    search = Sharing(SolvedEconomy(fixed, accuracy_named(accuracy), ranges=premium))
    for name in DESIGNS if premium else [UNGUARANTEED]:
        terms, key = DESIGNS[name]
        # The actuary goes on valuing the fixed raise, so that no design is funded sooner.
        held = {"cola.assumed": FIXED_RAISE} if "cola" in terms else {}
        if not (found := search.balanced(bill(**terms), held, key)):
            print(f"No value of {key} holds the cost of '{name}' in {plan}.")
            continue
        about = {"plan": plan, "design": name, "adjusted": key, "to": found.value}
        yield from (about | row for row in search.gains(found.bill)[1])


def market_liability(law: olg.Economy) -> float:
    safe = law.valued_at(law.markets.nominal_safe_rate)
    prices = MarketPrices(finance(law, HORIZON), seed=0)
    return prices.liability(finance(safe, HORIZON).schedules)


def hurdles(name: str) -> Iterator[dict]:
    """The change in the liability at market value, from the fixed raise to their annuity."""
    today = olg.load_economy(name)
    theirs = {"markets.risk_free_rate": today.markets.real(THEIR_YIELD)}
    for yields, plan in (("today's", today), ("theirs", olg.load_economy(name, theirs))):
        before = market_liability(with_fixed_terms(plan))
        row = {"plan": name, "yields": yields, "safe_rate": plan.markets.nominal_safe_rate}
        for key, guaranteed in (("with", True), ("without", False)):
            annuity = bill(cola=THEIR_ANNUITY | {"never_below_first": guaranteed})
            row[key] = market_liability(apply(plan, annuity)) / before - 1
        yield row


def lower(name: str) -> str:
    return name if name[:2].isupper() else name.lower()


def favourite(rows: pd.DataFrame, side: str) -> str:
    best = rows.loc[rows[side].idxmax()]
    return best["design"] if best[side] > 0 else FIXED


def shown(side: str, value: float) -> str:
    return money(value, signed=True) if side.endswith("dollars") else f"{value:+.2f}%"


def verdicts(rows: pd.DataFrame) -> Iterator[str]:
    """For one plan. Its first case is the central one."""
    if absent := [lower(name) for name in DESIGNS if name not in set(rows["design"])]:
        yield f"- Left out, as no terms hold the cost: {listed(absent)}."
    cases = [own for _, own in rows.groupby("case", sort=False)]
    central = cases[0].set_index("design")
    for side, who in SIDES.items():
        first, *others = (favourite(case, side) for case in cases)
        unit = " as a flat tax" * side.endswith("dollars")
        gain = "" if first == FIXED else f" ({shown(side, central[side][first])}{unit})"
        rivals = [lower(name) for name in dict.fromkeys(others) if name != first]
        ranges = f"gives way to {listed(rivals)} in some cases" if rivals else "holds in every case"
        if first == FIXED and (ties := central.index[central[side] == 0].tolist()):
            gain = f", tied with {listed(list(map(lower, ties)))}"
        yield f"- {who} like best: {lower(first)}{gain}. That {ranges}."
    sides = rows[list(SIDES)]
    helps = (sides >= 0).all(axis=1) & (sides > 0).any(axis=1)
    gain_for_all = helps.groupby(rows["design"], sort=False).all()
    winners = [lower(name) for name in gain_for_all.index[gain_for_all]]
    yield f"- Helps some and harms none of these, in every case: {listed(winners) or 'none'}."


def tables_of(rows: pd.DataFrame) -> Iterator[str]:
    def cell(own: pd.DataFrame, side: str) -> str:
        central, low, high = (
            shown(side, x) for x in (own[side].iloc[0], *own[side].agg(["min", "max"]))
        )
        return central + f" ({low} to {high})" * (low != high)

    designs = list(rows.groupby("design", sort=False))
    sums = [
        [name, f"`{own['adjusted'].iloc[0]}` {own['to'].iloc[0]:.2%}"]
        + [cell(own, side) for side in SUMS]
        for name, own in designs
    ]
    yield markdown_table(["Design", "Cost held by", *SUMS.values()], sums)
    ranked = [[name, *(cell(own, side) for side in SIDES)] for name, own in designs]
    yield markdown_table(["Design", *COLUMNS.values()], ranked)


def without_premium(central: pd.DataFrame, plain: pd.DataFrame) -> Iterator[str]:
    """How far each plan's figure for all taxpayers moves, and then every figure."""
    both = central.merge(plain, on="plan", suffixes=("", "_plain"))
    moves = [
        f"from {money(row.taxpayers_dollars, signed=True)} to "
        f"{money(row.taxpayers_dollars_plain, signed=True)} in {row.plan}"
        for row in both.itertuples()
    ]
    yield f"All taxpayers' gain, as a flat tax, then goes {listed(moves)}."
    columns = SUMS | COLUMNS
    lines = [
        [row["plan"], stocks, *(shown(side, row[side]) for side in columns)]
        for stocks, rows in (("With their reward", central), ("Without", plain))
        for row in rows.to_dict("records")
    ]
    yield markdown_table(["Plan", "Stocks", *columns.values()], sorted(lines))


def beside_the_paper(cuts: pd.DataFrame) -> Iterator[str]:
    means = cuts.groupby("yields")[["safe_rate", *PUBLISHED]].mean()
    ours = {
        yields: f"by {row['with']:+.0%} and {row['without']:+.0%} at a safe rate of "
        f"{row['safe_rate']:.1%}"
        for yields, row in means.iterrows()
    }
    today = ours["today's"]
    yield (
        "[Novy-Marx and Rauh (2014)](https://www.nber.org/papers/w18491) found that paying each "
        "year's return over a 5% hurdle, in place "
        f"of the COLA, changes liabilities at market value by {PUBLISHED['with']:+.0%} with a "
        f"guarantee and {PUBLISHED['without']:+.0%} without. Ours change, on average, "
        f"{ours['theirs']}, and {today}, today's. The first rate is a model-labelled stand-in for "
        "the low yields of their day, and was not checked against their curve. They took plans "
        f"with their own COLAs. We start from the {FIXED_RAISE:.0%} raise, "
        "and guarantee today's retirees their present pensions. So this is no replication."
    )
    lines = [
        [row["plan"], f"{row['safe_rate']:.1%}", *(f"{row[key]:+.1%}" for key in PUBLISHED)]
        for row in cuts.to_dict("records")
    ]
    yield markdown_table(["Plan", "Safe rate", "With a guarantee", "Without"], lines)


def page(
    found: pd.DataFrame, plain: pd.DataFrame, cuts: pd.DataFrame, accuracy: str
) -> Iterator[str]:
    yield "# Which way of sharing risk do people like best?"
    yield (
        f"Each plan is first given a fixed {FIXED_RAISE:.0%} raise and fixed members' rates. Each "
        "design then takes their place, with one term moved until it costs the same at market "
        "prices, while the actuary goes on valuing the same raise. "
        "The cost is held for members as a whole, so a design can still favour some ages."
    )
    yield (
        "Each plan's first table gives the size of the gains, as the one sum today that each side "
        "would like as much, with 45 years' entrants. That sum turns on when taxes are paid, so "
        "the second table ranks the designs. Members' gains there are in percent of consumption. "
        "Taxpayers' are the flat tax cut that is as good, beyond the market value of what paying "
        "sooner or later moves among generations. For the young, who cannot borrow, that is "
        "several times one sum. Later entrants' dollars "
        "are at state prices until they start work. Brackets span other "
        "preferences and careers, and are the small marks in the chart. "
        "`scripts/results_sharing.py` has the terms, and accuracy is "
        f"{accuracy}."
    )
    yield "![Each design's gain for members and for taxpayers](designs.png)"
    for plan, rows in found.groupby("plan", sort=False):
        yield from (f"## {plan}", "\n".join(verdicts(rows)), *tables_of(rows))
    yield "## How much of this is the reward for holding stocks?"
    yield (
        "A variable annuity hands the fund's risk to members, and its reward too. In the model "
        "young taxpayers want more stocks than they can buy without borrowing, so each cohort "
        "gains when the fund holds some for it. That assumes that returns have no tie to wages. "
        "Here the annuity without a guarantee is solved again, with stocks as risky as before but "
        "earning no more than bonds."
    )
    central = found[found["design"] == UNGUARANTEED].drop_duplicates("plan")
    yield from without_premium(central, plain)
    yield "## Beside Novy-Marx and Rauh"
    yield from beside_the_paper(cuts)


@house_style()
def figure(found: pd.DataFrame) -> Figure:
    plans = found.groupby("plan", sort=False)
    drawn = Figure(figsize=(max(5, 2.9 * len(plans)), 4.2))
    panels = drawn.subplots(1, len(plans), squeeze=False)[0]
    for panel, (plan, rows) in zip(panels, plans, strict=True):
        panel.plot(0, 0, "ks", label=FIXED)
        for name, own in rows.groupby("design", sort=False):
            place = list(DESIGNS).index(name)
            points = own["members_pct"].to_numpy(), own["taxpayers_dollars"].to_numpy() / 1e9
            look = {"color": f"C{place}", "marker": "oD^vP"[place], "linestyle": ""}
            panel.plot(*points, markersize=3, alpha=0.5, **look)
            panel.plot(*(side[0] for side in points), markersize=8, label=name, **look)
        panel.set(title=plan, xlabel="Today's members' gain, %")
    panels[0].set_ylabel("Taxpayers' gain as a flat tax, $ billion")
    legend_below(drawn)
    return drawn


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plans", nargs="+", default=PLANS)
    parser.add_argument("--accuracy", default="draft")
    options = parser.parse_args()
    folder = options.folder / "sharing"
    found = pd.DataFrame(row for plan in options.plans for row in gains(plan, options.accuracy))
    plain = pd.DataFrame(
        row for plan in options.plans for row in gains(plan, options.accuracy, premium=False)
    )
    cuts = pd.DataFrame(row for plan in options.plans for row in hurdles(plan))
    write_table(folder / "designs.csv", found.round(5))
    write_table(folder / "no_premium.csv", plain.round(5))
    write_table(folder / "hurdle.csv", cuts.round(4))
    save_figure(figure(found), folder / "designs.png")
    blocks = (
        textwrap.fill(block, 120, break_on_hyphens=False)
        if block[0] not in "#!|-"
        else block.rstrip()
        for block in page(found, plain, cuts, options.accuracy)
    )
    (folder / "README.md").write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
