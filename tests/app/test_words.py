"""No key, flag or library's message reaches the page."""

import ast
import base64
import json
import re
from pathlib import Path

import pytest

import olg
from olg.app import jobs
from olg.app.forms import forms
from olg.app.own_plan import corrected
from olg.progress import silent
from olg.studies.cost.first_page import FirstPage
from olg.studies.cost.projection import CurrentLaw
from olg.studies.key_words import labelled

PACKAGE = Path(olg.__file__).parent
ON_THE_PAGE = (
    "law",
    "valuation",
    "funding",
    "studies/cost",
    "studies/evaluation",
    "studies/member",
)
JARGON = re.compile(
    r"[a-z]_[a-z]|(?<!\w)--[a-z]|`|\barc\b|\blevers?\b|\b(plan|funding|wages)\.[a-z]|\[[a-z.]+\]"
    r"|Input should|Tuple|Value error|valid (number|integer|string)|pydantic"
)
# Only a file, Python or the command line can cause what these say.
FOR_FILES = (
    "messages.py",
    "migrations.py",
    "trust.py",
    "variations.py",
    "search_variable.py",
    "result.py",
    "custom.py",
)


def ask(**question):
    return json.loads(jobs.outcome(json.dumps({"plan": "ND-TFFR"} | question).encode(), silent))


def literal(node):
    """A message as it is written, with 7 for whatever is filled in."""
    if isinstance(node, ast.JoinedStr):
        return "".join(
            part.value if isinstance(part, ast.Constant) else "7" for part in node.values
        )
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def written_messages():
    files = [path for folder in ON_THE_PAGE for path in (PACKAGE / folder).rglob("*.py")]
    files += PACKAGE.glob("studies/*_notes.py")
    for path in (path for path in files if path.name not in FOR_FILES):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = getattr(getattr(node, "func", None), "id", "")
            if name in ("Note", "ValueError", "InputError", "_Doubt") and node.args:
                yield literal(node.args[name == "Note"])


def test_no_note_or_error_keeps_a_key_or_a_flag():
    messages = list(written_messages())
    assert sum(bool(JARGON.search(text)) for text in messages) > 50
    left = [text for text in map(labelled, messages) if JARGON.search(text)]
    assert not left, "\n".join(left)


def each_field(form, path=()):
    for field in form:
        yield (*path, field["key"]), field
        inner = (*path, field["key"], *[0] * (field["kind"] == "rows"))
        yield from each_field(field.get("fields", ()), inner)


def test_no_label_or_help_has_one():
    found = forms()
    every = [
        found["own"]["plan"],
        found["member"],
        *(x["fields"] for x in found["own"]["households"]),
        *(x["fields"] for x in found["levers"].values()),
    ]
    words = {
        x.get(key, "") for form in every for _, x in each_field(form) for key in ("label", "help")
    }
    assert [
        text for text in words if JARGON.search(text) or re.search(r"\bkeys?\b|{}| 0\.\d", text)
    ] == []


@pytest.mark.parametrize("wrong", [-1e15, {"typed": "2,5"}])
def test_a_bad_number_in_any_provision_is_named_by_its_label(wrong):
    for lever, form in forms()["levers"].items():
        numbers = [x for x in form["fields"] if x["kind"] in ("number", "integer")]
        if lever == "set_funding_policy":
            numbers = [x for x in numbers if "arc" in x.get("policies", ())][:1]
        given = {"lever": lever, **form["start"], **{x["key"]: wrong for x in numbers}}
        places = ask(job="first_note", bill={"name": "A", "levers": [given]})["places"]
        said = {place["path"][-1]: place["message"] for place in places}
        for field in numbers:
            assert said[field["key"]].startswith(f"“{field['label']}” must be")
            assert not JARGON.search(said[field["key"]])


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (["plan", "discount_rate"], 0.5, "“Discount rate” must be at least -2% and at most 20%."),
        (["plan", "assets"], 3800, "“Assets” is $3,800, out of scale"),
        (["funding", "rate"], 7, "“Employer rate in law” must be at least 0% and at most 150%."),
        (["plan", "groups", 0, "tiers", 1, "normal"], [], "“Rules for a full pension” needs"),
        (["plan", "groups", 0, "actives", "mean_pay"], 5, "“Mean pay” must be at least $1,000 and"),
    ],
)
def test_a_bad_correction_is_named_at_its_field(path, value, words):
    (place,) = ask(job="describe", corrections=[[path, value]])["places"]
    assert place["path"] == ["own", *path]
    assert place["message"].startswith(words)


def test_a_plans_own_caution_and_a_key_of_one_word_are_labelled_too():
    sections = ask(job="first_note", plan="SD-RS")["answer"]["sections"]
    (caution,) = sections[0]["blocks"]
    assert "To hold it, set “" in caution
    assert not JARGON.search(caution)
    assert "commitment" not in labelled("The policy does not use commitment.")


def test_a_users_own_names_stay_as_they_are():
    text = "member_rate = 0.09 is in 'cap_2' of my_cap.csv. Try --year."
    assert labelled("cap = 0.01", ("levers", 0, "cola")) == "“Largest raise” (1%)"
    assert labelled(text) == "“Member rate” (9%) is in 'cap_2' of my_cap.csv."
    own = "'Governor's cola lever' is end-cola, as in plan.pdf, my_rule.py and trs_acfr.2022."
    assert labelled(own) == own


@pytest.mark.parametrize("name", ["RI-ERS", "CO-SCHOOL"])
def test_a_plan_survives_the_trip_through_its_form(name):
    assert corrected(olg.load_economy(name), []) == olg.load_economy(name)


def test_a_notes_first_page_and_its_file_name_her_corrections(tmp_path):
    own = [[["plan", "assets"], 3e9], [["funding", "rate"], 0.14]]
    file = ask(job="download", study="plan", corrections=own)["answer"]["content"]
    (tmp_path / "plan.toml").write_bytes(base64.b64decode(file))
    first = FirstPage(
        CurrentLaw(olg.load_economy(tmp_path / "plan.toml")), None, "assumed"
    ).sentences[0]
    assert re.search(r"“Assets” from \S+ to \$3,000,000,000; “Employer rate in law” .* 14%", first)
    assert ask(job="first_note", corrections=own)["answer"]["sentences"][0] == first
    assert " plan.toml" in ask(job="commands", corrections=own)["answer"]["cost"]


def test_a_tier_is_known_by_its_dates_and_not_its_code():
    facts = ask(job="describe", plan="VA-RS")["answer"]
    first, second = (text for text in facts["sentences"] if text.startswith("The COLA"))
    assert "for those of 'general' hired before fiscal 2009 and" in first
    assert "for those of 'general' hired from fiscal 2009 to 2014 and" in second
    people = {tier["people"] for tier in ask(job="describe", plan="IL-TRS")["answer"]["tiers"]}
    assert {"members hired from fiscal 2012 on", "retirees hired before fiscal 2012"} <= people
