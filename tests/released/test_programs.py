"""Programs and commands written for version 0.1.0 still work."""

import json
import runpy
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import olg
from olg.funding import closed_forms

HERE = Path(__file__).parent
INTERFACE = runpy.run_path(str(HERE / "interface.py"))
RELEASED = json.loads((HERE / "version-1/interface.json").read_text())
STEPS = []
SOLVING = {
    "settings": {"preferences.risk_aversion": 5},
    "accuracy": "draft",
    "seed": 1,
    "progress": lambda step, done, total: STEPS.append(step),
}
MANY = SOLVING | {"workers_only": True, "workers": 1, "scheduler": None, "out": None}
DESIGN = SOLVING | {"out": None, "write": None}

pytestmark = pytest.mark.filterwarnings("ignore:The funding rule")


def test_every_name_and_argument_is_still_there():
    today = INTERFACE["functions"]()
    assert sorted(set(RELEASED["functions"]) - set(today)) == []
    for name, before in RELEASED["functions"].items():
        if before is None:
            continue
        assert set(before) <= set(today[name]), name
        by_position = [argument for argument in before if "POSITIONAL" in argument]
        assert today[name][: len(by_position)] == by_position, name
        added = set(today[name]) - set(before)
        assert not [a for a in added if a.endswith("required") and "VAR_" not in a], name


def test_every_command_and_flag_is_still_there():
    before, today = RELEASED["commands"], INTERFACE["commands"]()
    assert {name: today.get(name) for name in before} == before
    required = [name for name in set(today) - set(before) if today[name].endswith("required")]
    assert [name for name in required if name.rpartition(" ")[0] in before] == []


def test_inputs_and_catalogues():
    economy = olg.load_economy(source="economy.toml", settings={"plan.funded_ratio": 0.5})
    assert (economy.plan.funded_ratio, economy.working_years) == (0.5, 45)
    assert olg.Economy(**economy.model_dump()) == economy
    reform = olg.load_reform(source="hybrid", settings={"reduce_accruals.cut": 0.3})
    assert olg.Reform.model_validate(reform.model_dump()).levers[0].cut == 0.3
    assert 0.3 in olg.lever_table(reform=reform)["value"].tolist()
    assert "hybrid" in olg.reforms_table()["reform"].tolist()
    assert isinstance(olg.funding.build_rule(funding=economy.funding), olg.funding.Rule)
    assert issubclass(olg.InputError, olg.OlgError)
    assert issubclass(olg.InputError, ValueError)
    assert issubclass(olg.SolveError, olg.OlgError)


def test_evaluate(tmp_path):
    options = SOLVING | {"workers_only": True, "check": True, "out": None}
    result = olg.evaluate(economy="economy.toml", reform="cola-freeze", **options)
    assert result.summary["welfare_pct"]["public"] < 0 < result.summary["welfare_pct"]["private"]
    assert len(result.numerical_error)
    assert STEPS
    assert result.plot(name="tax_rate").axes
    result.save(folder=tmp_path / "saved", report=False)
    assert olg.load(folder=tmp_path / "saved").welfare.equals(result.welfare)
    assert result.write_report(path=tmp_path / "r.xlsx", format="xlsx")[0].is_file()
    released = olg.load("evaluation-own-rule")
    assert set(released.summary) <= set(result.summary)
    for name, table in released.tables.items():
        assert set(table) <= set(result.tables[name]), name


def test_many_runs():
    vary = {"close_plan.dc_rate": [0, 0.05]}
    swept = olg.sweep(reforms=["close-plan"], states=["OK"], vary=vary, **MANY)
    run = swept.run(state="OK", reform="close-plan", settings={"close_plan.dc_rate": 0})
    assert run.summary["welfare_pct"]["private"] == swept.welfare["private"].max()
    crossed = olg.matrix("economy.toml", ["cola-freeze"], ["arc"], against="today", **MANY)
    assert set(olg.load("matrix").tables) <= set(crossed.tables)
    varied = olg.sensitivity("economy.toml", "close-plan", vary=vary, **MANY)
    assert set(olg.load("sensitivity").tables["cases"]) <= set(varied.tables["cases"])


def test_designs(tmp_path):
    written = DESIGN | {"write": tmp_path / "sized.toml"}
    goal = {"vary": "commitment", "funded": 1.0, "by": 20, "probability": 0.5}
    designs = {
        "size": olg.design_size("economy.toml", "cola-freeze", **goal, **written),
        "compensate": olg.design_compensate(
            "economy.toml", "cola-freeze", by_age=False, new_hires=True, **DESIGN
        ),
        "indifference": olg.design_indifference("economy.toml", vary="persistent", **DESIGN),
        "frontier": olg.design_frontier(
            "economy.toml",
            social_discount_rate=0.03,
            candidates=10,
            rules=["funding_target"],
            stock_share=0.6,
            **DESIGN,
        ),
    }
    for name, design in designs.items():
        assert isinstance(design, olg.Design)
        assert set(olg.load(f"design-{name}").tables) <= set(design.tables)
    assert olg.load_reform(tmp_path / "sized.toml") == designs["size"].reform
    assert designs["size"].report_tables(names=["welfare"])[0].name == "welfare"


def test_funding_studies():
    fund = olg.compare_funding(
        "economy.toml",
        ["arc", "rate_collar.py:RateCollar"],
        reform="cola-freeze",
        settings={"plan.funded_ratio": 0.6},
        returns="history",
        years=10,
        paths=100,
        seed=1,
        block_years=2,
        correlation=None,
        peak_rate=0.3,
    )
    assert (len(fund.risk), fund.to_json()["paths"]) == (2, 100)
    for name, table in olg.load("fund").tables.items():
        assert set(table) <= set(fund.tables()[name]), name
    plans = olg.sustainability(ppd="ppd.csv", year=2019, rate=0.06, growth=0.02)
    assert plans.counts()["plans"] == len(plans.plans) == plans.to_json()["plans"] == 3
    assert "of 3 plans pass" in plans.verdict()
    steady = olg.steady_state(0.077, 0.037, 30, 0.8, assumed_rate=0.077, method="level_percent")
    released = json.loads((HERE / "version-1/steady-state.json").read_text())
    assert {key: steady[key] for key in released} == pytest.approx(released)
    factor = closed_forms.amortization_factor(rate=0.077, growth=0.037, years=30)
    assert factor == pytest.approx(released["amortization_factor"])
    paper = olg.replicate("biggs-2014", paths=1000, seed=1, smoothing_years=2)
    assert len(paper.to_json()) == len(paper.rows) > 0


def test_calibration(tmp_path):
    state = {"state": "OK", "year": 2019}
    bands = [(year, age) for year in (2019, 2030) for age in range(20, 90, 5)]
    tables = {
        "population": state | {"age": range(20, 100), "population": 1000},
        "projections": [state | {"year": y, "age_from": a, "population": 5e4} for y, a in bands],
        "wages": [state | {"wages": 1e11, "jobs": 2e6}],
        "mortality": {"age": range(101), "qx": 0.02},
        "social_security": [state | {"monthly_benefit": 1000, "covered_share": 0.5}],
        "wage_index": {"year": [2018, 2019], "average_wage_index": [100, 110]},
    }
    files = {name: tmp_path / f"{name}.csv" for name in tables}
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(files[name], index=False)
    choices = {"method": "fiscal", "assets": "market", "public_share": "jobs"}
    found = olg.calibrate.calibrate(
        "ppd.csv", 2019, states=["OK"], plans=[901], cap_commitment=False, **choices, **files
    )
    economy = found.economies["OK"]
    assert (economy.plan.funded_ratio, found.failures) == (pytest.approx(0.7), {})
    assert olg.load_economy(found.save(folder=tmp_path / "out")[0]) == economy
    assert len(found.fit) == len(olg.calibrate.fit_table(economy=economy))
    assert len(found.summary) == 1
    assert "state" in found.adjustments
    assert len(olg.calibrate.parameter_table(economy=economy)) > 10
    assert len(olg.calibrate.states_table()) >= 50
    assert olg.calibrate.with_method(economy=economy, method="paper").calibration.method == "paper"


def test_the_authors_files():
    assert list(olg.authors_economies(folder="authors", states="OK").economies) == ["OK"]
    assert olg.check_authors_paths(folder="authors", states="OK").summary["states"] == ["OK"]
    compared = olg.compare_published(sweep="authors-sweep", table="authors/welfare_pct.csv")
    before = olg.load("authors-compare").tables["agreement"]
    assert np.allclose(compared.tables["agreement"]["mean_gap"], before["mean_gap"])


@pytest.mark.parametrize(
    "line",
    [
        "states",
        "show economy.toml --set plan.funded_ratio=0.6",
        "reforms every-lever.toml",
        "reforms hybrid --out copied",
        "evaluate own-rule-economy.toml every-lever.toml --accuracy draft --workers-only --seed 1",
        "calibrate --ppd ppd.csv --year 2019 --state OK RI --method paper --assets actuarial"
        " --no-commitment-cap --out calibrated",
        "fund OK --policy arc two_gap --returns tax_base --correlation 0.3 --years 5 --paths 100"
        " --reform hybrid --peak-rate 0.3 --set plan.funded_ratio=0.6 --seed 1",
        "fund OK --policy arc --returns returns.csv",
        "steady-state --return 0.07 --growth 0.03 --years 20 --target 0.9 --assumed-return 0.075"
        " --method level_dollar",
        "sustainability --ppd ppd.csv --year 2019 --return 0.06 --growth 0.02",
        "replicate costrell-2018",
        "authors build authors --states OK --out built",
        "authors check authors --state OK",
        "authors compare authors-sweep authors/welfare_pct.csv",
        "authors bridge authors --states OK --sample 1 --accuracy draft --workers 1 --seed 1",
    ],
    ids=lambda line: " ".join(line.split()[:2]),
)
def test_a_command_runs(line, run_olg):
    status, out, err = run_olg(*shlex.split(line), "--json")
    assert status == 0, err
    assert json.loads(out)
