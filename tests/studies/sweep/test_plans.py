import pandas as pd
import pytest

import olg
from olg.law.apply import apply
from olg.studies.cases.runner import Runner
from olg.studies.sweep.plan import plan_runs
from olg.studies.sweep.state_map import state_tiles, tile_names
from olg.studies.sweep.store import remove_reports
from olg.valuation import project
from tests.meanings import assert_explained

pytestmark = pytest.mark.usefixtures("blank_figures", "no_workers")

OPTIONS = {"accuracy": "draft", "workers_only": True, "ranges": False, "workers": 1}


def test_a_states_code_stands_for_its_plans():
    runs, _ = plan_runs("discount-rate-cut", None, {}, {}, plans=["ri", "tx-trs"])
    assert [each.cells["plan"] for each in runs] == ["RI-ERS", "RI-MERS", "TX-TRS"]
    assert [each.cells["state"] for each in runs] == ["RI", "RI", "TX"]


@pytest.mark.parametrize(
    ("plans", "message"),
    [("TX-TSR", "Did you mean"), ("TX,TX-TRS", "given twice"), ("RI@2010", "paper's model")],
)
def test_a_slip_in_the_plans_is_refused(run_olg, plans, message):
    status, _, error = run_olg("sweep", "end-cola", "--plans", plans)
    assert status == 2
    assert message in error


def test_every_bill_has_a_row_and_none_is_solved_twice(tmp_path, monkeypatch, prose):
    bills = ["restore-cola", "end-cola", "new-jersey-2011"]
    result = olg.sweep(bills, plans="ND-TFFR", out=tmp_path, **OPTIONS)
    restored, ended, refused = (row for _, row in result.welfare.iterrows())
    assert result.welfare["status"].tolist() == ["priced", "no change", "refused"]
    assert (refused["plan"], refused["state"]) == ("ND-TFFR", "ND")
    assert refused["grade"] == olg.load_economy("ND-TFFR").grade
    assert "fixed_rate" in refused["note"]
    assert pd.isna(refused["public"])
    assert "COLA" in ended["note"]
    summary = result.run("ND-TFFR", "restore-cola").summary
    cost = summary["reform"]["liability"] - summary["baseline"]["liability"]
    assert restored["liability_change"] == cost > 0
    assert restored["public"] == summary["welfare_pct"]["public"] > 0 > restored["private"]
    assert result.plot("map").axes
    assert_explained(result)
    prose("sweep-plans", result)

    asked, before = [], (tmp_path / "welfare.csv").read_bytes()
    monkeypatch.setattr(
        Runner, "outcomes", lambda _, runs, *rest: (x for x in asked.extend(runs) or ())
    )
    olg.sweep(bills, plans="ND-TFFR", out=tmp_path, **OPTIONS)
    assert (asked, (tmp_path / "welfare.csv").read_bytes()) == ([], before)
    olg.sweep(bills, plans="ND-TFFR", out=tmp_path, **OPTIONS | {"ranges": True})
    assert asked == [0, 1]


def test_a_sweep_has_every_groups_market_value(tmp_path):
    result = olg.sweep("close-plan", states="OK", accuracy="draft", out=tmp_path)
    summary = result.run("OK", "close-plan").summary
    (row,) = result.to_json()["market_values"]
    assert row["market_later"] == summary["left_to_later_generations"] > 0
    assert abs(row["market_total"]) < summary["estimated_error"]["market_value.total"]
    assert "market_values" in [table.name for table in result.document().tables]
    saved = pd.read_csv(tmp_path / "market_values.csv")
    assert saved.to_dict("records") == [pytest.approx(row)]
    remove_reports(tmp_path)  # as a sweep does before it solves anything new
    assert not (tmp_path / "market_values.csv").exists()


def test_a_tile_weighs_members_adds_taxes_and_counts_nobody_twice():
    def plan(name, ppd_id, people, gain, otherwise):
        gains, other = ({"public": x, "private": -0.1} for x in (gain, otherwise))
        about = {"name": name, "plan": name, "state": "OK", "ppd_id": ppd_id}
        return about | gains | {"people": {"workers": people}, "by_preferences": {"paper": other}}

    runs = [plan("OK-ALL", None, 4, 9, 9), plan("OK-A", 1, 1, 5, 1), plan("OK-B", 2, 3, 1, -1)]
    runs.append(plan("OK-A@2022", 1, 1, 9, 9))
    members, taxpayers = (state_tiles(runs, tile_names(runs), x) for x in ("public", "private"))
    assert set(members) == {"OK", "OK-ALL", "OK-A@2022"}
    assert members["OK"] == {"gain": 2, "too_close": True, "runs": ["OK-B", "OK-A"]}
    assert (taxpayers["OK"]["gain"], taxpayers["OK"]["too_close"]) == (pytest.approx(-0.2), False)


@pytest.mark.usefixtures("rough_drafts")
def test_a_pools_row_is_the_sum_of_its_plans(tmp_path):
    bill = {
        "cut": olg.Reform(levers=[{"lever": "amend", "applies_to": "workers", "multiplier": 0.015}])
    }
    rows = olg.sweep(bill, plans="AK-ALL", out=tmp_path, **OPTIONS).welfare
    changes = []
    for name in ("AK-PERS", "AK-TRS"):
        plan = olg.load_economy(name)
        old, new = (project(law, 0)[0].liability[0, 0] for law in (plan, apply(plan, bill["cut"])))
        changes.append(new - old)
    assert rows["status"].tolist() == ["priced"]
    assert rows["liability_change"][0] == pytest.approx(sum(changes))
    assert rows["public"][0] < 0 < rows["private"][0]
