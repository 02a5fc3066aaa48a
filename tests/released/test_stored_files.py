"""Files and folders that version 0.1.0 stored still open, whole."""

import json
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import olg

COMMANDS = (Path(__file__).parent / "version-1/commands.txt").read_text().splitlines()
ONLY_INPUTS = {"calibration", "authors-build", "reform-copy"}
FOLDERS = [name for line in COMMANDS if (name := line.split()[-1]) not in ONLY_INPUTS]
STARTS = {"html": b"<!", "xlsx": b"PK", "pdf": b"%PDF", "latex": b"\\documentclass"}

pytestmark = pytest.mark.filterwarnings("ignore:The funding rule")


def stored(path):
    text = Path(path).read_text(encoding="utf-8")
    return tomllib.loads(text) if Path(path).suffix == ".toml" else json.loads(text)


def assert_holds(found, wanted, place):
    """`found` has all of `wanted`. A later release may add keys and notes."""
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            assert key in found, f"{place}.{key}"
            assert_holds(found[key], value, f"{place}.{key}")
    elif place.endswith(".notes"):
        assert set(wanted) <= set(found), place
    elif isinstance(wanted, list):
        for item, value in zip(found, wanted, strict=True):
            assert_holds(item, value, place)
    else:
        assert found == wanted, place


def assert_whole(result, folder):
    index = "sweep.json" if isinstance(result, olg.Sweep) else "summary.json"
    assert_holds(result.summary, stored(folder / index), str(folder))
    tables = list(folder.glob("*.csv"))
    assert tables
    for path in tables:
        wanted = pd.read_csv(path, dtype=str, keep_default_na=False)
        found = result.tables[path.stem]
        assert len(found) == len(wanted), path
        for column in wanted:
            for value, text in zip(found[column].tolist(), wanted[column].tolist(), strict=True):
                if text == "":
                    assert pd.isna(value) or value == "", (path, column)
                elif isinstance(value, float):
                    assert value == float(text), (path, column)
                else:
                    assert str(value).lower() == text.lower(), (path, column)
    if isinstance(result, olg.Sweep):
        for run in result.summary["runs"]:
            one = result.run(run["state"], run["reform"], run["settings"])
            assert_whole(one, folder / run["folder"])
    elif isinstance(result, olg.Evaluation):
        assert result.notes == stored(folder / index)["notes"]
        for name in ("economy", "reform"):
            given = getattr(result, name).model_dump(mode="json")
            assert_holds(given, stored(folder / f"{name}.toml"), name)
    else:
        contents = stored(folder / "study.json")
        assert_holds(vars(result), {key: contents[key] for key in ("title", "sentences")}, "study")
        assert list(result.notes) == contents["notes"]
        for name in contents["inputs"]:
            assert result.inputs[name].encode() == (folder / name).read_bytes()
        for path in folder.glob("figures/*"):
            assert result.plot(path.stem).data(path.suffix[1:]) == path.read_bytes()


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_opens_whole_and_gives_a_report(name, run_olg):
    assert_whole(olg.load(name), Path(name))
    status, out, _ = run_olg("report", name)
    assert status == 0
    assert b"<table" in Path(out.strip()).read_bytes()


@pytest.mark.parametrize("format", STARTS)
@pytest.mark.parametrize("name", ["evaluation-own-rule", "authors-sweep", "design-size"])
def test_a_folder_gives_a_report_in_every_format(name, format, run_olg, tmp_path):
    status, out, _ = run_olg("report", name, "--format", format, "--out", tmp_path / f"r.{format}")
    assert status == 0
    assert Path(out.strip()).read_bytes().startswith(STARTS[format])


def test_every_economy_and_reform_file_opens_whole():
    paths = sorted(Path().rglob("*.toml"))
    assert len(paths) > 40
    for path in paths:
        table = stored(path)
        load = olg.load_economy if "preferences" in table else olg.load_reform
        assert_holds(load(path).model_dump(mode="json"), table, str(path))
    assert len({lever.lever for lever in olg.load_reform("every-lever.toml").levers}) == 15
