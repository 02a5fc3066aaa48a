"""What a worker answers, asked in this process."""

import base64
import json
import re
import tomllib
from io import BytesIO
from operator import itemgetter
from pathlib import Path

import pytest
from pypdf import PdfReader

import olg
from olg.app import jobs
from olg.app.cost_answers import note_of
from olg.app.forms import forms
from olg.app.scenario import Question, as_written, read_bill
from olg.law.reform_edits import lever_schemas
from olg.law.tiered import in_words
from olg.law.tiered.standing import retirees_terms, standing_tiers
from olg.notes import codes
from olg.progress import silent
from olg.readers.loading import economy_table, shipped_reforms
from olg.readers.toml_text import dumps
from olg.report.columns import pieces
from olg.report.document import Table
from olg.report.numbers import money
from tests.app.page import SET_RATE, bill

ROOT = Path(__file__).parents[2]
OWN = ROOT / "examples/own-plan"
CENSUS = {"actives.csv": (OWN / "actives.csv").read_bytes()}
RULE = f"{ROOT / 'examples/rate_collar.py'}:RateCollar"
CUSTOM = {"policy": "custom", "rule": RULE}


pytestmark = pytest.mark.usefixtures("few_paths")


def ask(job="first_note", plan="OK-PERS", **keys):
    return jobs.answer({"job": job, "plan": plan, **keys}, silent)


def sent(job="first_note", plan="OK-PERS", **keys):
    """The outcome, as the page gets it."""
    return json.loads(jobs.outcome(json.dumps({"job": job, "plan": plan, **keys}).encode(), silent))


def upload(files, wanted=""):
    files = {name: base64.b64encode(content).decode() for name, content in files.items()}
    return ask("upload", files=files, wanted=wanted)


def own_plan(**group):
    table = tomllib.loads((OWN / "plan.toml").read_text())
    table["plan"]["groups"][0] |= {"actives": [[40, 10, 9000, 60000]]} | group
    return table


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"plan": str(OWN / "plan.toml")}, "Unknown plan"),
        ({"plan": "OK"}, "Unknown plan"),
        ({"bill": str(OWN / "bill.toml")}, "No shipped bill"),
        ({"bill": f"end-cola+{OWN / 'bill.toml'}"}, "No shipped bill"),
        ({"bill": [str(OWN / "bill.toml")]}, "should be text"),
        ({"plan": own_plan(actives=str(OWN / "actives.csv"))}, "names the file"),
        ({"plan": own_plan(termination=str(OWN / "actives.csv"))}, "names the file"),
        ({"plan": own_plan(mortality=[{"rates": str(OWN / "actives.csv")}])}, "names the file"),
        ({"plan": own_plan(mortality=[{"table": "PubT-2010", "scale": "../OK"}])}, "MP-2021"),
        ({"plan": own_plan() | {"funding": CUSTOM}}, "never runs"),
        ({"funding": CUSTOM}, "never runs"),
        ({"corrections": [[["funding"], CUSTOM]]}, "never runs"),
        ({"corrections": [[["funding", "rule"], RULE]]}, "never runs"),
        ({"plan": "new", "corrections": [[["pool"], [own_plan()]]]}, "do not fit"),
        (
            {"corrections": [[["plan", "groups", 0, "actives"], str(OWN / "actives.csv")]]},
            "names the file",
        ),
        ({"funding": {"policy": "arc", "rule_source": "print(1)"}}, "never runs"),
        ({"bill": bill({"lever": "set_funding_policy", **CUSTOM})}, "never runs"),
    ],
)
def test_no_path_is_read_and_no_python_is_run(keys, words):
    with pytest.raises(olg.InputError, match=words):
        ask(**keys)


@pytest.mark.parametrize(
    ("job", "study"),
    [(job, "cost") for job in sorted(jobs._JOBS.keys() - {"catalogue"})]
    + [("study", "evaluate"), ("study", "member")],
)
def test_no_job_runs_a_rule_that_a_plan_a_pool_or_a_bill_brings(job, study, tmp_path):
    marker = tmp_path / "ran"
    rule = CUSTOM | {"rule_source": f"open({str(marker)!r}, 'w').close()"}
    pool = economy_table(olg.load_economy("AK-ALL"))
    pool["pool"][1]["funding"] = rule
    brought = [
        ("plan", own_plan() | {"funding": rule}),
        ("plan", pool),
        ("bill", bill({"lever": "set_funding_policy", **rule})),
    ]
    for key, table in brought:
        if (job, key) in (
            ("describe", "bill"),
            ("figures", "bill"),
        ) or job == "commands":  # none of these reads it
            continue
        files = {"theirs.toml": base64.b64encode(dumps(table).encode()).decode()}
        keys = {"bill": "end-cola", "member": {"hired_at": 30}, "files": files, key: table}
        with pytest.raises(olg.InputError, match="never runs"):
            ask(job, study=study, **keys)
    assert not marker.exists()


def test_a_plan_in_a_pool_cannot_name_a_file():
    pool = economy_table(olg.load_economy("AK-ALL"))
    pool["pool"][1]["plan"]["groups"][0]["actives"] = str(OWN / "actives.csv")
    with pytest.raises(olg.InputError, match="actives"):
        ask(plan=pool)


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
        ({"b.toml": b'[[levers]]\nlever = "amned"'}, r"^b\.toml: .*No provision is called “amned”"),
        (
            {"b.toml": b'[[levers]]\nlever = "raise_pensions"\nshare = 3'},
            r"^b\.toml: Provision 1: “Share” must be .*at most 200%\. The file's 3 means 300%\.$",
        ),
        ({"p.toml": b"[plan]\ngroups = []"}, r"^p\.toml: “State” must be filled in\.$"),
        ({"b.toml": b"# nothing"}, r"^b\.toml is empty"),
        ({"b.toml": b'name = "A"'}, r"^b\.toml has neither a plan nor any provision"),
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
    places = sent(bill=bill(sound, {"lever": "amend", "applies_to": "workers", **keys}))["places"]
    assert [place["path"] for place in places] == [["bill", "levers", 1, *end]]


@pytest.mark.parametrize("who", [{"hired_at": 70}, {"hired_in": 1950}, {"pay": 5}])
def test_so_does_one_about_a_member(who):
    (place,) = sent("study", study="member", member={"hired_at": 30} | who)["places"]
    assert place["path"] == ["member", *who]
    assert ("$" in place["message"]) == ("pay" in who)


def test_every_key_has_a_field_and_every_number_a_unit():
    found, stands_for = itemgetter("levers", "stands_for")(forms())
    for name, schema in lever_schemas().items():
        fields = {field["key"]: field for field in found[name]["fields"]}
        assert set(schema.model_fields) - {"lever"} <= set(fields)
        assert set(stands_for.get(name, ())) <= set(fields)
        numbers = [x for x in fields.values() if x["kind"] in ("number", "integer", "numbers")]
        assert [x["key"] for x in numbers if not (x.get("unit") and x["help"])] == []
    assert "custom" not in dict(found["set_funding_policy"]["fields"][0]["choices"])


def test_a_shipped_bill_survives_the_trip_to_the_page():
    for name in shipped_reforms():
        assert read_bill(as_written(olg.load_reform(name))) == olg.load_reform(name)


def test_current_law_counts_what_is_already_enacted():
    tiers = standing_tiers(olg.load_economy("OK-PERS@2022"))
    assert {in_words.hired(tier): tier.terms.multipliers[0] for tier in tiers} == {
        "Those hired before fiscal 2012": 0.02,
        "Those hired from fiscal 2012 to 2023": 0.02,
        "60% of those hired from fiscal 2024 on": 0,
        "40% of those hired from fiscal 2024 on": 0.02,
    }
    freeze = {"start": 2012, "applies_to": "everyone", "freeze": {"until_funded_ratio": 0.9}}
    frozen = olg.load_economy("GA-TRS@2022", {"plan.changes": [freeze]})
    ((_, terms),) = retirees_terms(frozen)
    assert in_words.cola(terms, frozen.outlook).startswith("suspended")


def test_a_provision_that_changes_nothing_draws_a_caution():
    lever = {"lever": "amend", "applies_to": "workers", "multiplier": 0.02}
    assert len(ask("cautions", "ND-TFFR", bill=bill(lever))) == 1
    assert ask("cautions", "ND-TFFR", bill=bill(lever | {"multiplier": 0.015})) == []


def test_the_first_gains_are_everyones_and_near_a_draft():
    found = ask("first_gains", "ND-TFFR", bill="restore-cola")["headlines"]
    draft = olg.evaluate("ND-TFFR", "restore-cola", accuracy="draft", ranges=False)
    wanted = draft.summary["welfare_pct"]
    assert wanted["public"] > 1
    assert {key: gain["value"] for key, gain in found.items()} == pytest.approx(
        wanted, rel=0.15, abs=0.05
    )


def test_current_law_opens_with_the_reported_counts():
    economy = olg.load_economy("GA-TRS@2022")
    facts = ask("describe", "GA-TRS@2022")
    assert f"{economy.calibration.reported['retirees']:,.0f} retirees" in facts["sentences"][0]
    assert "retirees" not in facts["sentences"][1]
    assert facts["cautions"] == []
    gaps = {row[0]: row[3] for row in facts["valuations"][0]["rows"]}
    assert gaps["Normal cost, of payroll"].endswith("points")


def scaled(key, factor):
    text = (ROOT / "calibration/plans/OK-PERS@2022.toml").read_text()
    pattern = rf"(?m)(^{key}|^retirees = .* {key}) = ([\d.]+)"
    text = re.sub(pattern, lambda found: f"{found[1]} = {float(found[2]) * factor}", text)
    return upload({"mine.toml": text.encode()}, "plan")


def test_assets_in_thousands_are_refused_at_the_upload():
    with pytest.raises(olg.InputError, match=r"^mine\.toml: .*“Assets” is \$[\d,]+, out of scale"):
        scaled("assets", 0.001)


@pytest.mark.filterwarnings("ignore::olg.errors.OlgWarning")
def test_ten_times_the_mean_pension_draws_a_warning_and_has_no_grade():
    found = scaled("mean_pension", 10)
    assert len(found["notes"]) == 1
    facts = ask("describe", found["plan"])
    assert facts["grade"] is None
    assert codes(facts["cautions"]) == ["gap_to_reported", "edited_plan", "out_of_scale"]


def test_an_edited_assumption_draws_a_caution():
    facts = ask("describe", scaled("discount_rate", 0.8)["plan"])
    assert codes(facts["cautions"]) == ["edited_assumptions"]
    assert "“Discount rate”" in facts["cautions"][0]


def test_each_plan_of_a_pool_is_described_on_its_own_terms():
    names = ("ND-TFFR", "ND-PERS")
    pool, *plans = (ask("describe", name) for name in ("ND-ALL", *names))
    for name, plan in zip(names, plans, strict=True):
        assert plan["valuations"][0]["rows"] in [table["rows"] for table in pool["valuations"]]
        assert plan["plans"][0] | {"plan": name} in pool["plans"]


def test_under_her_rule_each_plan_of_a_pool_keeps_the_keys_left_blank():
    def paid(plan):
        note = note_of(Question(plan=plan, funding={"policy": "arc", "commitment": 0.9}))
        return note.books.old.figures["total_employer_cost"]

    names = olg.plans("IA")["name"]
    assert len({olg.load_economy(name).funding.amortization_years for name in names}) > 1
    assert paid("IA-ALL") == pytest.approx(sum(map(paid, names)))


def test_a_pools_file_can_be_uploaded_again():
    file = base64.b64decode(ask("download", "AK-ALL", study="plan")["content"])
    assert olg.Economy(**upload({"plan.toml": file}, "plan")["plan"]) == olg.load_economy("AK-ALL")


@pytest.mark.parametrize("plan", ["OK-PERS", own_plan()], ids=["shipped", "own"])
def test_a_note_says_that_her_funding_rule_is_hers(plan, blank_figures):
    file = ask("download", plan, bill="one-time-raise", funding={"policy": "arc"}, format="html")
    report = base64.b64decode(file["content"]).decode()
    assert "your funding rule" in re.search("<title>.*</title>", report)[0]
    assert "Current law" not in report


def test_a_difference_of_rates_is_in_points():
    note = ask(bill="restore-cola")
    rates = [row for row in note["table"]["rows"] if row[1].endswith("%")]
    assert len(rates) > 5
    for _, *cells in rates:
        old, new, change = (float(re.sub("%| points", "", cell)) for cell in cells)
        assert cells[-1].endswith(" points")
        assert change == pytest.approx(new - old, abs=0.11)  # each is rounded
    needed = ask("cost_of_one", bill="restore-cola")["employer_rate_needed"]
    assert needed["text"] == f"{needed['value']:+.2f} points" in [row[-1] for row in rates]


def test_a_hybrid_whose_rate_falls_while_employers_pay_more_says_why():
    lever = {"lever": "new_tier", "name": "new", "multiplier": 0.01, "dc_employer_rate": 0.05}
    note = ask(plan="ND-TFFR", bill=bill(lever), funding=SET_RATE)
    laws = note_of(Question(plan="ND-TFFR", bill=bill(lever), funding=SET_RATE)).projections
    old, new = (law.figures for law in laws.values())
    assert new["employer_rate_needed"] < old["employer_rate_needed"]
    more = money(new["total_employer_cost"] - old["total_employer_cost"])
    assert f"also pay {more} more for DC accounts" in note["beside"]
    assert note["beside"] in note["sentences"]
    assert not ask(plan="ND-TFFR", bill=bill(lever | {"dc_employer_rate": 0}))["beside"]


def test_each_zero_among_all_plans_says_why():
    found = ask("cost_of_one", "ND-TFFR", bill="one-time-raise", funding=SET_RATE)
    assert "why" not in found["liability_share"]
    assert "sets employers' rate" in found["total_employer_cost_share"]["why"]
    assert "later hires" in found["final_benefit_cost_rate"]["why"]
    idle = ask("cost_of_one", "ND-TFFR", bill="end-cola")
    assert idle["liability_share"]["why"] == idle["idle"] != ""


def test_a_notes_pdf_can_be_handed_on_alone(blank_figures):
    file = ask("download", "ND-TFFR", bill="restore-cola", format="pdf")
    pages = PdfReader(BytesIO(base64.b64decode(file["content"]))).pages
    first, second, *rest = (" ".join(page.extract_text().split()) for page in pages)
    for words in ("What the bill does", "stands at the end of fiscal", "The change by fiscal year"):
        assert words in first
    assert "Funded ratio" in second
    assert not re.search(r"folder|\.csv|[a-z]_[a-z]|--[a-z]", " ".join([first, second, *rest]))


def test_a_table_too_wide_for_print_repeats_all_its_labels():
    labels = ["Current law", "Two points low", "held"]
    table = Table("", "", ["a"] * 15, [[*labels, *[1e9] * 12]])
    parts = pieces(table, 104)
    assert len(parts) > 1
    assert all(part.rows[0][:3] == labels for part in parts)


def test_it_also_repeats_the_age_that_tells_its_rows_apart():
    table = Table("", "", ["a"] * 15, [["The bill", age, *[1e9] * 13] for age in (50, 51)])
    *_, last = parts = pieces(table, 104)
    assert len(parts) > 1
    assert [row[:2] for row in last.rows] == [["The bill", "50"], ["The bill", "51"]]


def test_a_plan_whose_rule_has_a_table_of_its_own_reaches_the_page():
    facts = sent("describe", "CO-SCHOOL")["answer"]
    assert facts["funding"]["adjustment"]["member_step"] == 0.005
