import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import olg

ROOT = Path(__file__).parents[1]


def test_every_public_name_loads_and_is_documented():
    text = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    for name in olg.__all__:
        assert getattr(olg, name).__name__ == name
        assert name in text


def test_help_imports_nothing_heavy():
    code = "import sys, olg.cli.app as a; a.build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numba", "numpy", "pandas", "matplotlib"} & set(loaded.stdout.split())


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_manuals_tables_of_keys_follow_the_schemas():
    rewritten = runpy.run_path(str(ROOT / "scripts/docs_tables.py"))["rewritten"]
    for page in (ROOT / "docs").glob("*.md"):
        text = page.read_text(encoding="utf-8")
        assert text == rewritten(text), f"{page.name}: run python scripts/docs_tables.py"
    stale = "<!-- keys of Cola -->\n| `cap` |\n"
    assert "| `cap` | | 0 to 0.2, share a year | The largest raise. |" in rewritten(stale)


def test_the_command_prints_tables_or_one_json_object(run_olg):
    arguments = ("evaluate", "OK", "oklahoma-2015", "--accuracy", "draft")
    status, printed, _ = run_olg(*arguments, "--json")
    public = json.loads(printed)["welfare_pct"]["public"]
    assert status == 0
    status, printed, _ = run_olg(*arguments)
    assert status == 0
    assert re.search(rf"All workers +{public:.3f}", printed)
    assert "at market prices, new public workers lose" in printed


@pytest.mark.slow
def test_a_baseline_prices_as_evaluate_does_without_solving_again(tmp_path):
    options = {"accuracy": "draft", "settings": {"retirement.annuity": "proportional"}, "seed": 3}
    baseline, steps = olg.solve("OK", **options), []
    baseline.price("close-plan")
    found = baseline.price(
        "hybrid", check=True, out=tmp_path, progress=lambda s, *_: steps.append(s)
    )
    wanted = olg.evaluate("OK", "hybrid", check=True, **options)
    assert found.summary == wanted.summary == olg.load(tmp_path).summary
    assert all(table.equals(wanted.tables[name]) for name, table in found.tables.items())
    assert not any(step.startswith("Baseline") for step in steps)
    with pytest.raises(AttributeError):
        baseline.seed = 4
