"""Invented states in the layout of the authors' files."""

import numpy as np
import pytest

from olg.papers.pandolfo_2022.economies import authors_economies

BANDS = [*(f"{age}to{age + 4}" for age in range(0, 85, 5)), "85plus"]
VALUES = """\
,State,worker_ratio,theta,discount,funded_ratio,pension,wage_scale,sector_size,portfolio,pvl,ss
0,OK,0.8,1.05,0.07,0.8,22,0.1,0.12,0.7,40000000,0.9
1,RI,0.9,0.9,0.065,0.5,33,0.1,0.09,0.75,12000000,1
2,DC,0.5,1,0.06,1.02,40,0.1,0.06,0.6,8000000,0
"""


def write_inputs(folder):
    (folder / "StateDataValues.csv").write_text(VALUES)
    age = np.arange(len(BANDS))
    for decade, year in enumerate((2020, 2030, 2040)):
        lines = [",".join(["State", "Population", *BANDS])]
        for state, ageing in (("OK", 0.004), ("RI", 0.012), ("DC", -0.002)):
            people = (90_000 - 220 * age**2) * (1 + ageing * (age - 6)) ** decade
            lines.append(",".join([state, *(f"{n:.0f}" for n in (people.sum(), *people))]))
        (folder / f"Population{year}.csv").write_text("\n".join(lines) + "\n")
    rows = [f"{age},{(age > 20) * 0.0005 * 1.083 ** (age - 20):.6f}" for age in range(20, 101)]
    (folder / "mortality.csv").write_text("\n".join(["age,death_prob", *rows]) + "\n")
    return folder


@pytest.fixture
def inputs(tmp_path):
    """A copy that a test may change."""
    (tmp_path / "inputs").mkdir()
    return write_inputs(tmp_path / "inputs")


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    return authors_economies(write_inputs(tmp_path_factory.mktemp("inputs")))


@pytest.fixture(scope="session")
def published(source_data):
    return source_data / "plans" / "pandolfo_winkelmann_2022"
