"""The authors' repository is read as it is published, with no file made by hand."""

import shutil

import numpy as np
import pandas as pd
import pytest

import olg
from olg.papers.pandolfo_2022.files import baseline_paths, welfare_tables
from olg.papers.pandolfo_2022.published import _read_published

PATHS = ["pvl", "normcost", "wage_tax", "fr", "total_tax", "tax_vol"]
TABLES = {
    "closed": "Closed_Reform/welfare.tex",
    "hybrid": "Hybrid_Reform/welfare_hybrid.tex",
    "cola": "COLA_Reform/welfare.tex",
}
AGES = " & ".join(f"{age} Yr" for age in range(20, 70, 10))
TOP = rf"""\begin{{tabular}}{{cccccccccccccc}}
\toprule
State & {AGES} & {AGES} & Pub Avg & Priv Avg & State Avg \\
\midrule
"""


def lay_out(folder, inputs, paths, gains):
    """In the repository's folders and formats."""
    files = {f"Baseline/{x}.csv": "".join(f"   {y:.16E}\n" for y in paths[x]) for x in PATHS}
    for reform, name in TABLES.items():
        rows = gains[gains["reform"] == reform].drop(columns="reform").to_numpy()
        lines = [
            f"   {state} & {' & '.join(f'{x:5.2f}' for x in row)} \\\\\n" for state, *row in rows
        ]
        files[name] = TOP + "".join(lines) + "\\bottomrule\n\\end{tabular}\n"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.replace("E-0", "E-00"))
    (folder / "Data").mkdir()
    for path in (inputs / "StateDataValues.csv", *inputs.glob("Population*.csv")):
        shutil.copy(path, folder / "Data")
    return folder


@pytest.fixture
def repository(inputs, tmp_path):
    paths = dict.fromkeys(PATHS, np.full(135, 0.05))
    paths["pvl"] = paths["normcost"] = np.repeat([8e6, 4e7, 1.2e7], 45)
    gains = pd.DataFrame([[x, "OK", *np.arange(13) / -10] for x in TABLES])
    return lay_out(tmp_path / "repository", inputs, paths, gains.rename(columns={0: "reform"}))


def test_economies_are_built_and_checked_with_no_file_made_by_hand(repository):
    economy = olg.authors_economies(repository, "OK").economies["OK"]
    assert economy.demography.survival[0] == pytest.approx(1 - 0.000726)
    assert olg.check_authors_paths(repository, "OK")["states"] == ["OK"]


def test_the_latex_tables_are_read_by_reform_sector_and_age(repository):
    gains = _read_published(repository, [])["hybrid", "OK"]
    names = ("public_age30", "private_age20", "public", "private", "statewide")
    assert [gains[name] for name in names] == [-0.1, -0.5, -1.0, -1.1, -1.2]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("Baseline/fr.csv", "   5.0", "1\n   5.0", "has 136 numbers"),
        ("Baseline/fr.csv", "   5.0", "x", "fr.csv, line 1: 'x"),
        ("Baseline/pvl.csv", "   8.0", "   4.0", "starts DC at 4,000,000"),
        (TABLES["cola"], "Pub Avg & Priv Avg", "Priv Avg & Pub Avg", "no table with the headings"),
        (TABLES["cola"], "-0.10 &", "", "line 5: give 13 gains"),
    ],
)
def test_a_changed_file_is_refused_by_name(repository, name, old, new, message):
    def read():
        return baseline_paths(repository, 45), welfare_tables(repository, range(13))

    path = repository / name
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(olg.InputError, match=message):
        read()


def test_the_published_layout_gives_what_the_tables_made_by_hand_do(published, tmp_path):
    paths, gains = (pd.read_csv(published / f"{x}.csv") for x in ("baseline_paths", "welfare_pct"))
    repository = lay_out(tmp_path, published, paths, gains)
    assert _read_published(repository, []) == _read_published(published / "welfare_pct.csv", [])
    pd.testing.assert_frame_equal(
        baseline_paths(repository, 45).reset_index(drop=True), paths[["state", "t", *PATHS]]
    )
    ours, by_hand = (olg.authors_economies(x, "OK").economies for x in (repository, published))
    assert ours == by_hand
