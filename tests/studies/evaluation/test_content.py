import copy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import olg
from olg.errors import InputError
from olg.law.reform import Reform
from olg.notes import Note
from olg.report.numbers import cell_text
from olg.studies.evaluation.findings import findings, outcome
from olg.studies.evaluation.fund_and_tax import fund_and_tax
from olg.studies.evaluation.paths import Paths, funded_fan
from olg.studies.saved import load
from olg.studies.sweep.state_map import tiles
from tests.solved import priced


def lines(result, name):
    table = next(table for table in result.document().tables if table.name == name)
    return {row[0].value.strip(): np.array([x.value for x in row[1:]]) for row in table.cells()}


def quick(*levers):
    return priced("OK", Reform(levers=levers), "draft", everyone=False)


@pytest.mark.parametrize(
    ("value", "format", "text"),
    [
        (-0.0001, "+.3f", "0.000"),
        (999_999_999.0, "$", "$1.00bn"),
        (-2.5e12, "+$", "-$2.50tn"),
        (-0.2, "+$", "$0"),
        (float("nan"), "$", "–"),
        (np.int64(2019), "", "2019"),
        (np.True_, ".1%", "yes"),
        ("a\x1b[2J", ".1%", "a [2J"),
    ],
)
def test_cells(value, format, text):
    assert cell_text(value, format) == text


def test_sentences_follow_the_results(evaluation, prose):
    summary = copy.deepcopy(evaluation.summary)
    summary["welfare_pct"] |= {"public": 1.234, "private": -0.0456, "statewide": 0.0}
    generations = evaluation.generations.copy()
    generations.loc[generations["generation"] == "workers", "market_dollars"] = [2e9, -3e6]
    summary["diagnostics"]["clean"] = False
    summary["numerical_error"] = {"welfare_pct.private": 0.05}
    doubtful = replace(
        evaluation, summary=summary, tables=evaluation.tables | {"generations": generations}
    )
    text = " ".join(findings(doubtful))
    assert "gain 1.23% ($2.00bn)" in text
    assert "lose 0.046% ($3.00m)" in text
    assert outcome(0.0) in text
    assert "lose $2.00m" in outcome(0.5, -2e6)
    prose("evaluate-in-doubt", findings(doubtful))


def test_no_reform_changes_nothing_in_the_report():
    result = quick()
    assert outcome(0.0) in repr(result)
    assert all(row[2] == 0 for row in lines(result, "debt_left").values())
    with pytest.raises(InputError, match="workers_only"):
        result.plot("decomposition")


def test_its_fiscal_note_is_the_first_page_of_cost(few_paths):
    bill = Reform(
        levers=[
            {"lever": "close_plan"},
            {"lever": "issue_bond", "amount": 2e9},
            {"lever": "change_public_wages", "change": 0.01},
        ]
    )
    result = olg.evaluate("OK", bill, accuracy="draft", workers_only=True)
    note = olg.cost("OK", bill)
    assert result["first_page"] == note["first_page"]
    pd.testing.assert_frame_equal(result.budget, note.budget)
    flows = lines(result, "budget")
    parts = ("for the fund", "for DC accounts", "for bond service", "for pay")
    assert sum(flows[part] for part in parts) == pytest.approx(flows["Required of employers"])


def test_a_closed_plans_ratio_is_cut_and_the_chart_says_so(evaluation):
    years = np.arange(90)
    liability = np.maximum(100 - 1.25 * years, 0)
    ratio = np.divide(80, liability, out=np.full(90, np.nan), where=liability > 0)
    series = {
        ("baseline", "liability"): 100.0,
        ("baseline", "funded_ratio"): 0.8,
        ("reform", "liability"): liability,
        ("reform", "funded_ratio"): ratio,
    }
    table = pd.concat(
        pd.DataFrame({"regime": regime, "variable": name, "year": years, "mean": x}).assign(
            p5=x, p25=x, p50=x, p75=x, p95=2 * x
        )
        for (regime, name), x in series.items()
    )
    fan = funded_fan(Paths(table))
    assert [bands.shape[1] for bands in fan.bands.values()] == [90, 41]
    assert "41" in fan.cut
    assert "250%" in fan.cut
    figure = next(
        fund_and_tax(replace(evaluation, tables=evaluation.tables | {"fiscal_paths": table}))
    ).picture.figure()
    assert figure.axes[0].get_ylim()[1] == 2.5
    assert len(figure.axes[0].lines[1].get_xdata()) == 41
    assert any("runs off" in text.get_text() for text in figure.legends[0].get_texts())


def test_figures_have_units_and_the_saved_numbers(evaluation):
    for chart in evaluation.document().charts:
        figure = evaluation.plot(chart.name)
        labels = [text for axes in figure.axes for text in (axes.get_xlabel(), axes.get_ylabel())]
        assert "%" in "".join([*labels, figure.get_supylabel()])
    figure = evaluation.plot()
    gains = evaluation.summary["welfare_pct_by_age"]["public"]
    assert list(figure.axes[0].lines[0].get_ydata()) == list(gains.values())
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_sweep_finds_the_driver_that_was_planted(sweep_folder, hostile):
    sweep = load(sweep_folder)
    assert "4 states" in repr(sweep)
    assert "1 of 11" in repr(sweep)
    for name, sign in (("drivers_1", -1), ("drivers_2", 1)):
        links = lines(sweep, name)
        assert links["The discount rate, %"][0] == pytest.approx(sign)
        assert "The funded ratio, %" not in links  # it does not vary
    assert sweep.plot("driver", reform=hostile).axes[0].get_xlabel() == "The discount rate, %"
    assert "<script>" not in sweep._repr_html_()
    with pytest.raises(InputError, match="no results"):
        sweep.run("IL", "plain")
    with pytest.raises(InputError, match="Did you mean 'plain'"):
        sweep.run("OK", "plian")


def test_every_state_and_extra_economy_has_its_own_tile():
    states = olg.readers.loading.shipped_states()
    places = tiles([*states, "mine"])
    assert set(places) == {*states, "mine"}
    cells = [(row, column + at) for row, column, width in places.values() for at in range(width)]
    assert len(set(cells)) == len(cells)


def test_an_inferred_term_opens_the_findings(evaluation):
    doubt = Note("inferred_term", "The bill takes it from 6%, which is inferred, to 3%.")
    first, second, *_ = replace(evaluation, notes=["Another note.", doubt]).sentences
    assert first == doubt
    assert second.startswith("If the inference is right, today's members")


def test_the_appendix_gives_labels_and_no_keys(evaluation):
    (settings,) = (table for table in evaluation.document().tables if table.name == "inputs")
    shown = {name: value for name, value, _ in settings.rows}
    assert shown["Plan: Discount rate"] == evaluation.economy.plan.discount_rate
    assert len(shown) == len(settings.rows)
    assert "_" not in str(settings.rows)
