import json
import shlex

import numpy as np
import pandas as pd
import pytest

from olg import InputError, Reform, evaluate, load_economy, load_reform
from olg.executor import Failure
from olg.law import variations
from olg.notes import Note, codes
from olg.progress import silent
from olg.results.result import load_study
from olg.studies.cases import runner
from olg.studies.cases.table import gathered, long_table
from olg.studies.matrix import run as matrix
from olg.studies.sensitivity import run as sensitivity
from tests.solved import priced

pytestmark = pytest.mark.usefixtures("blank_figures", "no_workers")

QUICK = {"accuracy": "draft", "workers_only": True}
FAST = {"retirement.annuity": "proportional"}


def closure():
    return priced(load_economy("OK", FAST), "close-plan", "draft", everyone=False)


def pretend(monkeypatch, result, failing=()):
    """Every case gets this result, unsolved. Returns a list of each call's inputs and options."""
    calls = []

    def outcomes(self, cases, keep, total):
        calls.append(([case.inputs for case in cases.values()], self.options))
        for key in cases:
            yield key, Failure("no solution") if key in failing else keep(result)

    monkeypatch.setattr(runner.Runner, "outcomes", outcomes)
    return calls


def public_gain(reform, **settings):
    result = priced(load_economy("NJ", FAST | settings), reform, "draft", everyone=False)
    return result.summary["welfare_pct"]["public"]


def test_matrix_cells_are_compared_with_what_they_say(run_olg):
    status, out, _ = run_olg(
        *("matrix", "NJ", "--reform", "cola-freeze,full-arc", "--policy", "arc,fixed-rate"),
        *("--set", "retirement.annuity=proportional", "--accuracy", "draft", "--workers-only"),
        "--json",
    )
    cells = {(row["reform"], row["policy"]): row for row in json.loads(out)["welfare"]}
    assert status == 0
    assert cells["(policy alone)", "arc"]["status"] == "current"
    assert cells["full-arc", "fixed-rate"]["status"] == "contradictory"
    assert cells["full-arc", "fixed-rate"]["public"] is None
    assert "contradictory_policy" in json.loads(out)["note_codes"]
    alone, within = cells["(policy alone)", "fixed-rate"], cells["cola-freeze", "fixed-rate"]
    assert (alone["compared_with"], within["compared_with"]) == ("today", "policy")
    assert alone["public"] == pytest.approx(public_gain("fixed-rate"))
    fixed = {"funding.policy": "fixed_rate"}
    assert within["public"] == pytest.approx(public_gain("cola-freeze", **fixed))

    study = matrix.matrix(
        "NJ", "cola-freeze", "fixed_rate", against="today", settings=FAST, **QUICK
    )
    together = study.tables["welfare"]["public"].iloc[1]
    assert together == pytest.approx(alone["public"] + within["public"], abs=0.02)
    assert together != pytest.approx(within["public"], abs=0.02)


def test_matrix_counts_later_generations(tmp_path):
    reforms, policy = {"<b>$x_1$": "new-jersey-2011"}, "fixed_rate:rate=0.02"
    matrix.matrix("OK", reforms, policy, settings=FAST, accuracy="draft", out=tmp_path)
    underpaying, package = load_study(tmp_path).tables["welfare"].to_dict("records")
    assert underpaying["private"] > 0 > underpaying["private_entrants"]
    assert package["status"] == "contradictory"
    (market,) = load_study(tmp_path).market_values.drop(columns=["reform", "policy"]).to_numpy()
    assert market[:-1].sum() == pytest.approx(market[-1], abs=2)
    assert abs(market[-1]) < 0.01 * abs(underpaying["later_dollars"])
    assert "<b>$x" not in (tmp_path / "report.html").read_text()


@pytest.mark.usefixtures("rough_drafts")
def test_sensitivity_changes_one_input_at_a_time(monkeypatch, tmp_path):
    few = {key: variations.OF_THE_PAPER[key] for key in ["markets.inflation"]}
    monkeypatch.setattr(variations, "OF_THE_PAPER", few)
    vary = {"markets.inflation": [0, 0.016, 0.03]}
    study = sensitivity.sensitivity("NJ", "cola-freeze", vary=vary, settings=FAST, **QUICK)
    cases = study.tables["cases"].set_index("value")
    assert cases["side"].tolist() == ["base", "lower", "higher", "other"]
    assert cases["public"]["0"] == pytest.approx(0, abs=1e-6)  # nothing to freeze
    higher = public_gain("cola-freeze", **{"markets.inflation": 0.03})
    assert cases["public"]["0.03"] == pytest.approx(higher)
    assert "markets.inflation = 0" in study.sentences[0]
    assert list(study.summary["not_applicable"]) == ["DC rate"]
    assert len(study.plot().figure().axes) == 3


def test_sensitivity_covers_each_input_and_survives_a_failure(monkeypatch):
    calls = pretend(monkeypatch, closure(), failing=[1])
    study = sensitivity.sensitivity("OK", "hybrid", settings={"plan.benefit": 30000}, **QUICK)
    ((tried, _),) = calls
    keys = set(study.tables["cases"]["key"])
    assert keys == {"", *variations.OF_THE_PAPER, "reduce_accruals.dc_rate", "calibration.method"}
    assert (tried[-1][0].calibration.method, tried[-1][0].plan.benefit) == ("paper", 30000)
    assert [reform.levers[0].dc_rate for _, reform in tried[-3:]] == [0, 0.05, 0.025]
    assert "run_failed" in codes(study.notes)

    typed = load_economy("OK").model_copy(update={"calibration": None})
    study = sensitivity.sensitivity(typed, Reform(), **QUICK)
    assert set(study.summary["not_applicable"]) == {"DC rate", "Calibration method"}


@pytest.mark.parametrize("module", [matrix, sensitivity])
def test_a_saved_study_reruns_and_reports_only_its_gains(
    module, monkeypatch, tmp_path, run_olg, prose
):
    calls = pretend(monkeypatch, closure())
    given = {"settings": FAST | {"plan.discount_rate": 0.06}, "seed": 3, "out": tmp_path, **QUICK}
    if module is matrix:
        reforms = {"cola-freeze": "cola-freeze", "hybrid": "close-plan"}
        policies = ["arc,two-gap", "smoothing:smoothing_years=3,rate_cap=0.3"]
        matrix.matrix("OK", reforms, policies, against="today", **given)
    else:
        vary = {"close_plan.dc_rate": iter([0.02, 0.07]), "plan.accrual": ["entry_age"]}
        sensitivity.sensitivity("OK", "close-plan", vary=vary, **given)
    study = load_study(tmp_path)
    monkeypatch.chdir(tmp_path)
    status, printed, err = run_olg(*shlex.split(study.command)[1:])
    assert status == 0, err
    prose(study.kind, study, printed)
    first, second = ([part.model_dump() for pair in inputs for part in pair] for inputs, _ in calls)
    assert (first, calls[0][1]) == (second, calls[1][1])

    name = next(iter(study.tables))
    assert {"status", "clean"} < set(pd.read_csv(f"{name}.csv"))
    study.write_report("latex", "latex")
    for report in ("report.html", f"latex/tables/{name}.tex"):
        text = (tmp_path / report).read_text()
        assert "All workers" in text
        assert not any(heading in text for heading in ("Status", "Clean", "Side", "Compared with"))


def test_numpy_whole_numbers_are_written_plainly_in_the_command(monkeypatch):
    pretend(monkeypatch, closure())
    vary = {"funding.amortization_years": np.arange(15, 30, 10)}
    study = sensitivity.sensitivity("OK", "close-plan", vary=vary, **QUICK)
    assert "--vary=funding.amortization_years=15,25" in shlex.split(study.command)


@pytest.mark.usefixtures("rough_drafts")
def test_cases_with_and_without_ranges_share_one_baseline(monkeypatch):
    jobs = []
    run_jobs = runner.run_jobs
    monkeypatch.setattr(runner, "run_jobs", lambda *call: jobs.extend(call[0]) or run_jobs(*call))
    cases = [
        runner.Case(
            (str(ranges), ""),
            {"ranges": ranges, "plan": "ND-TFFR"},
            (load_economy("ND-TFFR"), load_reform("one-time-raise")),
            ranges=ranges,
        )
        for ranges in (False, True)
    ]
    table, _, _ = long_table(cases, runner.Runner("draft", True, 0, 1, None, silent))
    assert len(jobs) == 1
    assert table["private_low"].notna().tolist() == [False, True]
    assert table["private"][0] == table["private"][1] < 0


def test_a_note_is_given_once_with_the_cases_that_have_it():
    common, of_family, of_one = (Note("remark", text) for text in ("All.", "Family.", "One."))
    notes = {
        ("a", "1"): [common, of_family],
        ("a", "2"): [common, of_family, of_one],
        ("b", "1"): [common],
    }
    assert gathered(notes) == ["All.", "a: Family.", "a, 2: One."]
    assert codes(gathered(notes)) == ["remark"] * 3


def test_a_sign_holds_only_if_no_case_turns_it():
    solved = pd.DataFrame(
        {"key": ["", "a", "b"], "value": ["", "1", "2"], "x": [1, 2, 0.1], "y": [-1, 1, -1e-9]}
    )
    found = sensitivity.signs(solved, "xy")[["sign", "holds", "differs_with"]]
    assert found.to_numpy().tolist() == [["gain", True, ""], ["loss", False, "a = 1; b = 2"]]


def test_bad_requests_are_refused():
    with pytest.raises(InputError, match="Did you mean 'today'"):
        matrix.matrix("OK", against="todays")
    with pytest.raises(InputError, match="two_gap"):
        matrix.matrix("OK", policies="two_gaps")
    with pytest.raises(InputError, match="AK-PERS, AK-TRS"):
        matrix.matrix("AK-ALL")
    with pytest.raises(InputError, match="freeze_cola"):
        sensitivity.sensitivity("OK", load_reform("cola-freeze"), vary={"close_plan.share": [1]})


@pytest.mark.usefixtures("rough_drafts")
def test_on_a_plan_the_inputs_are_its_own_and_gains_have_ranges(monkeypatch):
    base = evaluate("ND-TFFR", "restore-cola", **QUICK)
    pretend(monkeypatch, base)
    crossed = matrix.matrix("ND-TFFR", "restore-cola", "fixed_rate", **QUICK)
    row = crossed.tables["welfare"].iloc[1]
    assert [row["public_low"], row["public_high"]] == base.summary["welfare_range_pct"]["public"]
    assert "grade" in codes(crossed.notes)
    assert crossed.plot().data("svg")

    usual, not_applicable = variations.uncertain_inputs(base.economy, base.reform)
    assert "accounts.equity_share" not in usual
    assert not_applicable
    usual, _ = variations.uncertain_inputs(base.economy, load_reform("dc-for-new-hires"))
    assert {"accounts.equity_share", "new_tier.dc_employer_rate"} < set(usual)
    study = sensitivity.sensitivity("ND-TFFR", "restore-cola", **QUICK)
    low, high = base.summary["welfare_range_pct"]["public"]
    assert f"{low:+.3f}" in study.sentences[0]
    assert f"{high:+.3f}" in study.sentences[0]
    assert "calibration.method" not in set(study.tables["cases"]["key"])
    with pytest.raises(InputError, match="do not depend on it"):
        sensitivity.sensitivity("ND-TFFR", "restore-cola", vary={"wages.public_ratio": [1]})
