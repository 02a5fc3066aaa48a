"""The shipped plans against their actuaries, with nothing fitted."""

import shutil
import subprocess
import sys

import pytest

from olg.law.funding import Funding
from olg.resources import data_directory
from olg.valuation.tiered.valuation import value_plan
from tests.tiered_plans import SHIPPED, build, read, shipped


def valued(name, *bill, horizon=29, **options):
    economy = shipped(name)
    plan = build(economy["plan"] | {"use_fitted": False}, *bill, year=economy["year"])
    growth = economy["markets"]["inflation"], economy["wages"]["growth"]
    return value_plan(plan, economy["year"], *growth, horizon, **options)


@pytest.mark.parametrize("name", SHIPPED)
def test_liability_and_normal_cost_are_within_five_percent(name):
    economy, ours = shipped(name), valued(name)
    reported = economy["calibration"]["reported"]
    assert ours.liability[0, 0] == pytest.approx(reported["liability"], rel=0.05)
    assert ours.normal_cost_rate[0] == pytest.approx(reported["normal_cost_rate"], rel=0.05)
    assert ours.actives[0] == pytest.approx(reported["actives"], rel=1e-4)
    assert ours.identity_error < 1e-12
    assert Funding(**economy["funding"]).policy == economy["funding"]["policy"]


@pytest.mark.parametrize(("rate", "change"), [(0.06, 0.134), (0.08, -0.111)])
def test_texas_at_one_point_less_and_more(rate, change):
    before, after = (valued(SHIPPED[0], discount_rate=r).liability[0, 0] for r in (None, rate))
    assert after / before - 1 == pytest.approx(change, abs=0.01)


def test_texas_benefits_to_present_members():
    reported, ours = shipped(SHIPPED[0])["calibration"]["reported"], valued(SHIPPED[0])
    theirs = [reported[f"present_members_benefits_{year}"] for year in ours.fiscal_years]
    assert ours.present_members_benefits == pytest.approx(theirs, rel=0.07)


@pytest.mark.parametrize(
    ("bill", "liability", "later_normal_cost"),
    [
        ("restore-cola", (0.1, 0.25), (1.1, 1.3)),
        ("end-cola", (0, 0), (1, 1)),
        ("one-time-raise", (0.005, 0.015), (1, 1)),
        ("thirteenth-check", (0.002, 0.005), (1, 1)),
        ("dc-for-new-hires", (0, 0), (0, 0.2)),
        ("hybrid-tier", (0, 0), (0.4, 0.6)),
        ("cash-balance", (0, 0), (0.5, 0.9)),
        ("reopen-plan", (0, 0), (1, 1)),
    ],
)
def test_shipped_bills_on_texas_which_is_open_and_has_no_cola(bill, liability, later_normal_cost):
    before = valued(SHIPPED[0])
    after = valued(SHIPPED[0], *read(data_directory("reforms") / f"{bill}.toml")["levers"])
    change = round(after.liability[0, 0] / before.liability[0, 0] - 1, 10)
    ratio = round(after.normal_cost[0, -1] / before.normal_cost[0, -1], 10)
    assert liability[0] <= change <= liability[1]
    assert later_normal_cost[0] <= ratio <= later_normal_cost[1]


def rebuilt(folder, tmp_path, *arguments):
    """The files that a folder's script writes, each beside the shipped one."""
    home = data_directory("calibration")
    for name in (folder, "reference"):
        (tmp_path / name).mkdir()
    for script in (home / folder).glob("*.py"):
        shutil.copy(script, tmp_path / folder)
    subprocess.run([sys.executable, tmp_path / folder / "rebuild.py", *arguments], check=True)
    written = [path.relative_to(tmp_path) for path in tmp_path.glob("*/*.toml")]
    return {path.stem: (read(tmp_path / path), read(home / path)) for path in written}


def test_the_script_rebuilds_the_shipped_plans(source_data, tmp_path):
    names = (*SHIPPED, "OK-PERS@2022", "IL-TRS@2022")
    files = rebuilt("plans", tmp_path, source_data / "valuations", source_data / "current", *names)
    rolled = {f"{name.partition('@')[0]}@2026" for name in names}
    assert set(files) == {*names, *rolled, "occupations", "plan_terms"}
    assert [name for name, (new, old) in files.items() if new != old] == []


def test_the_script_rebuilds_the_shipped_life_tables(source_data, tmp_path):
    files = rebuilt("mortality", tmp_path, source_data / "valuations" / "mortality")
    assert set(files) == {"pub-2010", "mp-2018", "mp-2021"}
    assert [name for name, (new, old) in files.items() if new != old] == []
