"""The law as data: its checks, how it becomes a plan, and the names that bills may use."""

from pathlib import Path

import pytest

import olg
from olg.calibrate.plans import read_plans
from olg.calibrate.tiered.build import plan_table
from olg.calibrate.tiered.draft import Draft
from olg.calibrate.tiered.law_files import plan_law, shipped_law, shipped_terms
from olg.law.origins import law_read, term_origin
from olg.readers.shipped_plans import read_plan, shipped_plans

approx = pytest.approx
PAGE = "https://example.org/statute"
# Each plan as first shipped, with the years in which its tiers opened. They gave the tiers' names.
FIRST_NAMES = (Path(__file__).parent / "first_tier_names.txt").read_text().split()


def read(value):
    return {"value": value, "source": "code"}


def law_table(**changed):
    tier = {"multiplier": read(0.02), "normal": [{"age": 60}], "early": [], "cola": {}}
    return {
        "plan": "OK-TRS",
        "sources": {"code": {"address": PAGE, "kind": "statute", "as_of": 2024}},
        "groups": [
            {"name": "general", "share_of_actives": 0.8, "relative_pay": 0.9},
            {"name": "police", "occupation": "safety", "share_of_actives": 0.2},
        ],
        "tiers": [
            tier | {"group": "general", "name": "old", "member_rate": read(0.03)},
            tier | {"group": "general", "name": "new", "hired_from": 2015, "member_rate": 0.06},
            tier | {"group": "general", "name": "next", "hired_from": 2026, "enacted": 2025},
            tier | {"group": "police", "name": "all", "member_rate": 0.1},
        ],
        "changes": [
            {"enacted": 2024, "law": "SB 2", "terms": {"start": 2025, "vesting_years": 3}},
            {"enacted": 2021, "law": "SB 1", "terms": {"start": 2024, "member_rate": 0.07}},
        ],
        "awards": [
            {
                "enacted": 2020,
                "law": "HB 1",
                "terms": {"kind": "raise", "start": 2021, "share": 0.1},
            }
        ],
        "funding": {
            "policy": "fixed_rate",
            "rate": read(0.1),
            "rate_steps": [[2024, 0.11], [2027, 0.12]],
        },
    } | changed


@pytest.fixture
def build(plans, save, monkeypatch):
    """The tables that the law above gives to a plan valued in a year, and their sources."""
    monkeypatch.setattr(
        "olg.calibrate.tiered.build.shipped_law", lambda _: plan_law(law_table(), "x")
    )
    monkeypatch.setitem(shipped_terms(), "901", shipped_terms()["90"])

    def built(year):
        plans.loc[(901, year), :] = plans.loc[(901, 2019)]
        (plan, *_) = read_plans(save(plans), [], [], for_tiers=True)
        draft = Draft(plan, year)
        return plan_table(draft), draft.sources

    return built


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"fundng": {}}, "unknown key 'fundng'"),
        ({"funding": {"rate": {"value": 0.1, "source": "cod"}}}, "rate.source: .*'code'"),
        ({"funding": {"rate": {"valu": 0.1, "source": "code"}}}, "unknown key 'funding.rate.valu'"),
        ({"funding": {"rate": 14}}, "funding: rate = 14"),
        ({"groups": [], "tiers": [{"name": "a", "multiplier": 2}]}, "tiers.a: multiplier = 2"),
        ({"groups": [], "tiers": [{"name": "a", "hired_from": 2000}]}, "first has no hired_from"),
        ({"groups": [{"name": "general", "share_of_actives": 0.8}]}, "must add to 1"),
        ({"groups": [{"name": "general"}]}, "there is no group 'police'"),
        (
            {
                "changes": [
                    {"enacted": 2024, "law": "A", "terms": {"start": 2025, "tiers": ["neu"]}}
                ]
            },
            "terms.tiers .*'neu'",
        ),
    ],
)
def test_a_fault_is_refused_by_file_and_key(changed, message):
    with pytest.raises(olg.InputError, match=f"^OK-TRS.toml.*{message}"):
        plan_law(law_table(**changed), "OK-TRS.toml")


def test_groups_share_the_totals_and_tiers_keep_their_own_terms(build):
    table, sources = build(2022)
    general, police = table["plan"]["groups"]
    reported = table["calibration"]["reported"]
    assert police["actives"]["count"] == approx(0.2 * reported["actives"], abs=1)
    payroll = sum(x["actives"]["count"] * x["actives"]["mean_pay"] for x in (general, police))
    assert payroll == approx(reported["payroll"], rel=1e-4)
    assert [(x["member_rate"], x["early"]) for x in general["tiers"]] == [(0.03, []), (0.06, [])]
    old, new = (sources[f"plan.groups.general.tiers.{x}.member_rate"] for x in ("old", "new"))
    assert (old.address, old.as_of, new.address) == (PAGE, 2024, "")


def test_a_law_counts_from_the_year_that_enacts_it(build):
    table, _ = build(2022)
    assert [change["start"] for change in table["plan"]["changes"]] == [2024]
    assert [law["enacted"] for law in table["later_laws"]] == [2024, 2025]
    assert "awards" not in table["plan"]  # it is in the pensions already
    assert table["funding"]["rate"] == 0.1
    table, _ = build(2025)
    assert table["plan"]["groups"][0]["tiers"][-1]["name"] == "next"
    assert "later_laws" not in table
    assert (table["funding"]["rate"], table["funding"]["rate_steps"]) == (0.11, [[2027, 0.12]])


def test_every_plan_has_a_law_that_passes_the_checks():
    laws = [shipped_law(name) for name in shipped_plans()]
    assert all(law.tiers or law.cautions for law in laws)


def test_a_term_is_read_reported_inferred_or_yours():
    plan = olg.load_economy("NY-ERS@2022")
    bands = term_origin(plan, "member_rate_bands", "members", "from-2012")
    assert (bands.standing, bands.kind) == ("read", "model-labelled")
    assert bands.address.startswith("https://osc.ny.gov")
    assert term_origin(plan, "plan.assets").standing == "reported"
    assert term_origin(plan, "funding.amortization_years").standing == "inferred"
    own = olg.load_economy(plan, {"plan.groups.members.tiers.from-2012.cola.cap": 0.02})
    assert term_origin(own, "cola.floor", "members", "from-2012").standing == "yours"
    assert 0.8 < law_read(own.origins) < law_read(plan.origins) <= 1
    assert law_read(olg.load_economy("OK-FIRE@2022").origins) == 0


def test_the_first_names_of_tiers_and_groups_reach_the_same_members():
    """But for hires of the year on either side of an opening, whose date the law has corrected."""
    misses = set()
    for code, *years in (entry.split(":") for entry in FIRST_NAMES):
        opened = list(map(int, years))
        names = [f"before-{years[0]}", *(f"from-{year}" for year in years)] if years else ["all"]
        table = read_plan(code)
        later = [tier for law in table.get("later_laws", ()) for tier in law.get("tiers", ())]
        for group in table["plan"]["groups"]:
            assert "members" in (group["name"], *group.get("also_called", ())), code
            for hired in set(range(1980, 2035)) - {y + step for y in opened for step in (-1, 0)}:
                tier = [x for x in group["tiers"] + later if x.get("hired_from", 0) <= hired][-1]
                reached_by = {tier["name"], *tier.get("also_called", ())} & set(names)
                if reached_by != {names[sum(year <= hired for year in opened)]}:
                    misses.add((code, group["name"], tier["name"]))
    # These names meant a hybrid, which the law does not give to safety officers.
    assert misses == {
        ("VA-RS", "safety", "plan-2-from-2015"),
        ("PA-SERS", "safety", "a-3-from-2019"),
    }
