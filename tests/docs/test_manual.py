"""The manual's names, links and tables, apart from its examples."""

import json
import re
import runpy

import olg
from tests.docs.names import names_today
from tests.docs.pages import examples_in, pages_of
from tests.docs.reader import ROOT

PAGES = pages_of(ROOT)
RELEASED_NAMES = ROOT / "tests/released/version-2/names.json"


def test_every_name_that_the_last_release_showed_is_still_there():
    today = names_today()
    released = json.loads(RELEASED_NAMES.read_text())
    lost = {owner: set(names) - today.get(owner, set()) for owner, names in released.items()}
    assert {owner: names for owner, names in lost.items() if names} == {}


def test_every_command_in_the_manual_has_the_flags_shown_with_it():
    today = names_today()
    for page, text in PAGES.items():
        in_prose = re.findall(r"`(olg\s[^`:]+)`", text)
        in_blocks = [example.text for example in examples_in(text) if example.language == "shell"]
        for line in in_prose + [line for line in in_blocks if line.startswith("olg ")]:
            command, words = "$ olg", line.split()[1:]
            while words and f"{command} {words[0]}" in today:
                command += f" {words.pop(0)}"
            assert command != "$ olg" or words[0].startswith("--"), f"{page}: {line}"
            flags = {word.partition("=")[0] for word in words if word.startswith("--")}
            assert flags - {"--help"} <= today[command], f"{page}: {line}"


def test_every_target_of_make_in_the_manual_exists():
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    for page, text in PAGES.items():
        commands = [example.text for example in examples_in(text)] + re.findall(r"`(.+?)`", text)
        shown = {line.split()[1] for line in commands if line.startswith("make ")}
        assert shown <= set(targets), page


def test_every_public_name_loads_and_is_documented():
    text = "".join(PAGES.values())
    for name in olg.__all__:
        assert getattr(olg, name).__name__ == {"Study": "Result"}.get(name, name)
        assert name in text


def anchors(text):
    """Each heading, as GitHub spells it in a link."""
    headings = re.findall(r"^#+ (.+)", re.sub(r"```.*?```", "", text, flags=re.S), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_a_file_and_a_heading():
    for page, text in PAGES.items():
        for target in re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', text):
            name, _, anchor = target.partition("#")
            path = (ROOT / page).parent / name if name else ROOT / page
            assert path.exists(), f"{page}: {target}"
            assert not anchor or anchor in anchors(path.read_text("utf-8")), f"{page}: {target}"


def test_pages_that_the_source_names_exist():
    for folder in ("olg", "calibration", "examples", "reforms", "scripts"):
        for path in (ROOT / folder).rglob("*"):
            if path.suffix in (".py", ".toml"):
                named = re.findall(r"docs/[\w-]+\.md", path.read_text("utf-8"))
                assert set(named) <= set(PAGES), path


def test_source_files_that_the_manual_names_exist():
    for page, text in PAGES.items():
        for name in re.findall(r"`(\w+/[\w/]+\.(?:py|toml))`", text):
            assert (ROOT / name).exists() or (ROOT / "olg" / name).exists(), f"{page}: {name}"


def test_the_reference_follows_the_code(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    script = runpy.run_path(str(ROOT / "scripts/docs_tables.py"))
    reference = PAGES["docs/reference.md"]
    assert reference == script["rewritten"](reference), "Run python scripts/docs_tables.py"
    stale = "<!-- keys of Cola -->\n| `cap` |\n<!-- end -->"
    assert "| `cap` | | 0 to 0.2, share a year |" in script["rewritten"](stale)
    keys = {key for schema in script["schemas"]() for key in schema.model_fields} - {"lever"}
    assert [key for key in keys if not re.search(rf"`\[?{key}\]?`", reference)] == []
    assert not re.search(r"^\| `.* \| \|$", reference, re.M), "A key or flag has no description"
