import subprocess
from dataclasses import replace
from functools import cache
from io import BytesIO
from itertools import combinations, product

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread

from olg.report import charts
from olg.report.document import PICTURE_FORMATS, Picture
from olg.report.style import TicksInView, house_style
from olg.results.result import Result
from olg.studies.evaluation.result import Evaluation
from olg.studies.saved import load
from olg.studies.sweep.result import Sweep


@pytest.fixture(scope="module", autouse=True)
def _drawn_once():
    """Every format of a folder shares one document, since drawing its figures is the slow part."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("olg.studies.saved.load", cache(load))
        for kind in (Evaluation, Sweep):
            patch.setattr(kind, "_document", cache(kind._document))
        yield


@pytest.fixture(scope="module")
def study_folder(hostile, tmp_path_factory):
    """A table too wide and too long for one page, and the name in a figure."""

    def draw():
        figure = Figure(figsize=(8, 3))
        figure.subplots().set_title(hostile.removesuffix("中"))
        return figure

    columns = {f"column_{at}": [at + 0.5] * 70 for at in range(14)}
    tables = {"wide": pd.DataFrame({hostile: hostile, **columns, "gap": float("nan")})}
    folder = tmp_path_factory.mktemp("study")
    Result("test", hostile, [hostile], tables, notes=[hostile], figures={"one": draw}).save(folder)
    return folder


@pytest.fixture(params=["report_folder", "sweep_folder", "study_folder"])
def folder(request):
    return request.getfixturevalue(request.param)


def report(run_olg, folder, format, out):
    status, printed, error = run_olg("report", folder, "--format", format, "--out", out)
    assert status == 0, error
    return printed.strip()


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, errors="replace", timeout=300, **options)
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


def check_printed(program, path):
    text = "".join(output(program("pdftotext"), "-raw", path, "-").split())
    assert "=1+1</script><script>window.ran=1</script>50%&$x" in text
    assert "\\end{table}{nb}" in text
    assert "[U+4E2D]" in text
    assert "notanactuarialvaluation" in text
    images = output(program("pdfimages"), "-list", path).splitlines()[2:]
    assert all(int(line.split()[4]) < 25 for line in images)  # only colour scales, which are thin
    return text


def test_the_workbook_has_numbers_and_no_formula(run_olg, folder, hostile, tmp_path):
    book = openpyxl.load_workbook(report(run_olg, folder, "xlsx", tmp_path / "a.xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    assert any(str(cell.value).startswith(hostile) for cell in cells)
    name, table = next(iter(load(folder).tables.items()))
    found = pd.read_excel(tmp_path / "a.xlsx", f"data {name}")
    pd.testing.assert_frame_equal(found, table, rtol=1e-14, check_dtype=False)


def test_a_picture_is_drawn_once_for_each_format():
    figure, drawn = Figure(layout="constrained"), []
    figure.subplots().set_ylabel("Label")
    figure.canvas.mpl_connect("draw_event", drawn.append)
    before, picture = figure.axes[0].get_position().x1, Picture(lambda: figure)
    assert all(picture.data(suffix) for suffix in PICTURE_FORMATS)
    assert len(drawn) == len(PICTURE_FORMATS)
    assert figure.axes[0].get_position().x1 > before


def test_a_png_holds_the_drawing_and_every_label_fits():
    frame = pd.DataFrame(
        product(["one", "a longer name"], ["public", "private"], "AB", range(3)),
        columns=["rule", "sector", "kind", "year"],
    ).assign(gain_pct=np.arange(24) * 1e-8)
    for picture in (
        charts.lines(frame, "year", ["gain_pct"], by="rule", across="kind", down="sector"),
        charts.bars(frame[::6], "rule", "gain_pct", down="sector"),
    ):
        saved = imread(BytesIO(picture.data("png")))
        figure = picture.figure()
        with house_style():
            drawn, _ = FigureCanvasAgg(figure).print_to_buffer()
            boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends)]
        assert (255 * saved).round().astype(np.uint8).tobytes() == drawn
        assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_workbooks_money_is_dollars_with_a_format(evaluation, tmp_path):
    (path,) = evaluation.write_report(tmp_path / "a.xlsx", "xlsx")
    sheet = openpyxl.load_workbook(path)["liability"]
    assert sheet["B4"].value == pytest.approx(evaluation.summary["baseline"]["liability"])
    assert (sheet["B4"].number_format, sheet["B7"].number_format) == ("$#,##0", "0.0%")


def test_a_workbook_shows_a_checked_figures_gap(evaluation, tmp_path):
    names = [*(f"welfare_pct.{x}" for x in evaluation.headlines), "welfare_pct_by_age.public.20"]
    gaps = {"numerical_error": dict.fromkeys(names, 0.0123)}
    checked = replace(evaluation, summary=evaluation.summary | gaps)
    (path,) = checked.write_report(tmp_path / "a.xlsx", "xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row]
    assert f"{evaluation.summary['welfare_pct']['public']:+.3f} ± 0.0123" in cells


def test_the_latex_compiles(run_olg, folder, program, tmp_path):
    pdflatex = program("pdflatex")
    main = report(run_olg, folder, "latex", tmp_path)
    log = output(pdflatex, "-interaction=nonstopmode", "-no-shell-escape", main, cwd=tmp_path)
    assert "Float too large" not in log
    check_printed(program, tmp_path / "report.pdf")
    tables = sorted(tmp_path.glob("tables/*.tex"))
    assert tables
    assert all("\\toprule" in path.read_text() for path in tables)


def test_the_pdf(run_olg, folder, program, tmp_path):
    check_printed(program, report(run_olg, folder, "pdf", tmp_path / "a.pdf"))


def test_a_page_is_rebuilt_as_it_was_saved(run_olg, study_folder, tmp_path):
    report(run_olg, study_folder, "html", tmp_path / "a.html")
    assert (tmp_path / "a.html").read_bytes() == (study_folder / "report.html").read_bytes()


def test_an_unknown_format_is_refused(run_olg, report_folder):
    status, _, error = run_olg("report", report_folder, "--format", "xls")
    assert status == 2
    assert "Did you mean 'xlsx'?" in error


def test_a_cell_longer_than_a_page_is_cut_with_a_mark(program, tmp_path):
    study = Result("test", "Title", [], {"long": pd.DataFrame({"text": ["word " * 3000]})})
    (path,) = study.write_report(tmp_path / "a.pdf", "pdf")
    assert "[cut for print]" in " ".join(output(program("pdftotext"), path, "-").split())


def test_no_tick_is_made_beyond_an_axis_and_none_within_it_is_lost():
    assert TicksInView(4).tick_values(-0.3, 3.3).tolist() == [0, 1, 2, 3]
    assert TicksInView(4).tick_values(0.3, 0).tolist() == pytest.approx([0, 0.1, 0.2, 0.3])


def test_a_long_legend_makes_the_figure_taller():
    def height(names):
        frame = pd.DataFrame(product(names, range(3), [0.1]), columns=["rule", "year", "gain_pct"])
        return charts.lines(frame, "year", ["gain_pct"], by="rule").size_points[1]

    assert height([30 * name for name in "abcd"]) > height("abcd") == height("a")
