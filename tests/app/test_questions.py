"""What a worker answers, asked in this process."""

import base64
import tomllib
from pathlib import Path

import pytest

import olg
from olg.app import current_law, jobs
from olg.app.field_errors import FieldError
from olg.app.forms import forms
from olg.app.present_values import STANDS_FOR
from olg.app.scenario import as_written, read_bill
from olg.inputs.loading import shipped_reforms
from olg.inputs.reform_edits import lever_schemas
from olg.progress import silent

ROOT = Path(__file__).parents[2]
OWN = ROOT / "examples/own-plan"
CENSUS = {"actives.csv": (OWN / "actives.csv").read_bytes()}
RULE = f"{ROOT / 'examples/rate_collar.py'}:RateCollar"
CUSTOM = {"policy": "custom", "rule": RULE}


def ask(job="first_note", plan="OK-PERS", **keys):
    return jobs.answer({"job": job, "plan": plan, **keys}, silent)


def upload(files):
    return ask("upload", files={name: base64.b64encode(x).decode() for name, x in files.items()})


def bill(*levers):
    return {"name": "A bill", "levers": list(levers)}


def own_plan(**group):
    table = tomllib.loads((OWN / "plan.toml").read_text())
    table["plan"]["groups"][0] |= {"actives": [[40, 10, 9000, 60000]]} | group
    return table


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"plan": str(OWN / "plan.toml")}, "No shipped plan"),
        ({"plan": "OK"}, "No shipped plan"),
        ({"bill": str(OWN / "bill.toml")}, "No shipped bill"),
        ({"bill": f"end-cola+{OWN / 'bill.toml'}"}, "No shipped bill"),
        ({"bill": [str(OWN / "bill.toml")]}, "The address"),
        ({"plan": own_plan(actives=str(OWN / "actives.csv"))}, "names the file"),
        ({"plan": own_plan(termination=str(OWN / "actives.csv"))}, "names the file"),
        ({"plan": own_plan(mortality=[{"rates": str(OWN / "actives.csv")}])}, "names the file"),
        ({"plan": own_plan(mortality=[{"table": "PubT-2010", "scale": "../OK"}])}, "MP-2021"),
        ({"plan": own_plan() | {"funding": CUSTOM}}, "never runs"),
        ({"funding": CUSTOM}, "never runs"),
        ({"funding": {"policy": "arc", "rule_source": "print(1)"}}, "never runs"),
        ({"bill": bill({"lever": "set_funding_policy", **CUSTOM})}, "never runs"),
    ],
)
def test_no_path_is_read_and_no_python_is_run(keys, words):
    with pytest.raises(olg.InputError, match=words):
        ask(**keys)


def test_an_upload_reads_only_the_files_that_came_with_it():
    text = (OWN / "plan.toml").read_text()
    absolute = text.replace("actives.csv", (OWN / "actives.csv").as_posix()).encode()
    with pytest.raises(olg.InputError, match=r"mine\.toml names the file 'actives\.csv'"):
        upload({"mine.toml": absolute})
    found = upload({"mine.toml": absolute, **CENSUS, "../other.csv": b"a"})
    assert olg.Economy(**found["plan"]) == olg.load_economy(OWN / "plan.toml")
    assert found["notes"] == ["../other.csv was not used."]


@pytest.mark.parametrize("count", ["2.600E+03", '"2,600E+03"', '"2,600"'])
def test_a_count_with_an_exponent_has_no_thousands(count):
    census = f"age,service,count,pay\n40,10,{count},60000\n".encode()
    found = upload({"plan.toml": (OWN / "plan.toml").read_bytes(), "actives.csv": census})
    assert olg.Economy(**found["plan"]).plan.groups[0].actives[0].count == 2600


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"b.toml": b"name = 5%"}, r"^b\.toml is not valid TOML"),
        ({"b.toml": b"\0\1"}, r"^b\.toml is not a text file"),
        ({"b.toml": b'[[levers]]\nlever = "amned"'}, r"^b\.toml: .*Did you mean 'amend'"),
        ({"b.toml": b"#" * 1_000_001}, "at most 1 MB"),
        ({"a.toml": b"", "b.toml": b""}, r"Choose one \.toml"),
        ({"OK.toml": (ROOT / "calibration/OK.toml").read_bytes()}, "needs a plan with tiers"),
        (
            {"b.toml": b'[[levers]]\nlever="set_funding_policy"\npolicy="custom"\nrule="r.py:R"'},
            "never runs",
        ),
    ],
)
def test_a_bad_upload_is_refused_by_its_own_name(files, words):
    with pytest.raises(olg.InputError, match=words):
        upload(files)


@pytest.mark.parametrize(
    ("keys", "end"),
    [
        ({"multiplier": 2}, ("multiplier",)),
        ({"multiplier": {"typed": "2,5"}}, ("multiplier",)),
        ({"normal": [{"age": 60}, {"age": 99}]}, ("normal", 1, "age")),
        ({"cola": {"cap": -1}}, ("cola", "cap")),
        ({"member_rate": 0.1, "start": 2001}, ("start",)),
        ({"member_rate": 0.1, "applies_to": "retirees"}, ("member_rate",)),
        ({}, ()),
    ],
)
def test_a_complaint_goes_to_its_field(keys, end):
    sound = {"lever": "raise_pensions", "share": 0.01}
    with pytest.raises(FieldError) as caught:
        ask(bill=bill(sound, {"lever": "amend", "applies_to": "workers", **keys}))
    assert [place["path"] for place in caught.value.places] == [("bill", "levers", 1, *end)]


@pytest.mark.parametrize("who", [{"hired_at": 70}, {"hired_in": 1950}, {"pay": 5}])
def test_so_does_one_about_a_member(who):
    with pytest.raises(FieldError) as caught:
        ask("member", member={"hired_at": 30} | who)
    assert caught.value.places[0]["path"] == ("member", *who)


def test_every_key_has_a_field_and_every_number_a_unit():
    found = forms()["levers"]
    for name, schema in lever_schemas().items():
        fields = {field["key"]: field for field in found[name]["fields"]}
        assert set(schema.model_fields) - {"lever"} <= set(fields)
        assert set(STANDS_FOR.get(name, ())) <= set(fields)
        numbers = [x for x in fields.values() if x["kind"] in ("number", "integer", "numbers")]
        assert [x["key"] for x in numbers if not (x.get("unit") and x["help"])] == []
    assert "custom" not in dict(found["set_funding_policy"]["fields"][0]["choices"])


def test_a_shipped_bill_survives_the_trip_to_the_page():
    for name in shipped_reforms():
        assert read_bill(as_written(olg.load_reform(name))) == olg.load_reform(name)


def test_current_law_counts_what_is_already_enacted():
    tiers = current_law.standing_tiers(olg.load_economy("OK-PERS"))
    assert {current_law.hired(tier): tier.terms.multipliers[0] for tier in tiers} == {
        "Those hired before fiscal 2012": 0.02,
        "Those hired from fiscal 2012 to 2023": 0.02,
        "60% of those hired from fiscal 2024 on": 0,
        "40% of those hired from fiscal 2024 on": 0.02,
    }
    frozen = olg.load_economy("RI-ERS")
    ((_, terms),) = current_law.retirees_terms(frozen)
    assert current_law.cola(terms, frozen.markets.inflation).startswith("suspended")


def test_a_cut_that_gives_others_a_pension_draws_a_caution():
    lever = {"lever": "amend", "applies_to": "workers", "multiplier": 0.015}
    (caution,) = ask("cautions", bill=bill(lever))
    assert "earn none now, in 'DC'" in caution
    assert ask("cautions", bill=bill(lever | {"tiers": ["from-2012"]})) == []


def test_the_first_gains_are_those_of_a_draft_for_workers():
    found = ask("first_gains", "ND-TFFR", bill="restore-cola")["headlines"]
    wanted = olg.evaluate(
        "ND-TFFR", "restore-cola", accuracy="draft", workers_only=True, ranges=False
    ).summary["welfare_pct"]
    assert wanted["public"] > 1
    assert [found[key]["value"] for key in found] == [wanted["public"], wanted["private"]]


def test_only_the_latest_baselines_are_kept():
    recent, made = jobs._Recent(2), []
    for key in "abacab":
        recent.get(key, lambda key=key: made.append(key))
    assert made == ["a", "b", "c", "b"]
