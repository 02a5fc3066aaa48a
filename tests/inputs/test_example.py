import runpy
import sys
from pathlib import Path

import pandas as pd

import olg

EXAMPLE = Path(__file__).parents[2] / "examples/reform_study.py"


def test_the_example_study_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(EXAMPLE), str(tmp_path), "draft"])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    assert "retirees" in capsys.readouterr().out
    frozen, half = pd.read_csv(tmp_path / "gains.csv").itertuples()
    assert frozen.retirees < half.retirees < 0 < half.private < frozen.private
    assert olg.load(tmp_path / "indexation-0.5").reform.name == "COLA at 50%"
    assert (tmp_path / "half-cola-by-age.pdf").read_bytes().startswith(b"%PDF")
