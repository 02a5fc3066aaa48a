import shutil

import pytest
from playwright.sync_api import sync_playwright

from olg.studies.sweep.result import load_sweep, write_sweep_report
from tests.browser import BROWSERS, FRUGAL


@pytest.fixture(scope="module")
def browser(program):
    path = program(*BROWSERS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FRUGAL)


@pytest.fixture(params=[1200, 360], ids=["desktop", "phone"])
def visit(browser, request, tmp_path):
    """Opens a page alone in a folder, and afterwards checks what must hold on every page."""
    page = browser.new_page(viewport={"width": request.param, "height": 800}, offline=True)
    page.set_default_timeout(120_000)
    problems, requests = [], []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda sent: requests.append(sent.url))
    alone = tmp_path / "report.html"

    def open_page(path):
        shutil.copy(path, alone)
        page.goto(alone.as_uri())
        return page

    yield open_page
    assert not problems
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
    assert page.evaluate("window.ran") is None
    assert page.evaluate("document.documentElement.scrollWidth") <= request.param
    sizes = "cells => cells.map(cell => parseFloat(getComputedStyle(cell).fontSize))"
    assert min(page.locator("p, td, li").evaluate_all(sizes)) >= 13
    page.close()


def test_an_evaluations_page(visit, report_folder, hostile):
    page = visit(report_folder / "report.html")
    assert page.inner_text("h1").startswith(hostile)
    assert "lose" in page.inner_text("#findings")
    assert "not an actuarial valuation" in page.inner_text("header")
    drawn = page.locator("img").evaluate_all("all => all.map(image => image.naturalWidth > 0)")
    assert drawn == [True] * 6
    page.click("summary:has-text('settings')")
    assert "Weight on next year\t0.96" in page.inner_text("#table-inputs")


def test_a_sweeps_page(visit, sweep_folder, hostile):
    page = visit(write_sweep_report(load_sweep(sweep_folder)))

    def column(number):
        return page.locator(f"#states td:nth-child({number})").all_inner_texts()

    page.click("#states th:nth-child(2)")
    assert column(2) == ["-12.000", "-9.000", "-6.000", "-3.000", "0.000"]
    page.click("#states th:nth-child(2)")
    assert column(1) == ["OK", "TX", "RI", "RI@2010", hostile]

    page.click("#map [data-state=TX]")
    assert page.inner_text("#detail h2") == "State TX: plain"
    assert "lose 3.00%" in page.inner_text("#detail")
    assert page.locator("#detail figure").count() == 4
    assert "-1.00" in page.inner_text("#explanation")

    page.select_option("#reform", label=hostile)
    assert column(2) == ["+12.000", "+9.000", "+6.000", "+3.000", "0.000"]
    assert "+3.0" in page.inner_text("#map [data-state=TX]")
    assert "gain 3.00%" in page.inner_text("#detail")
    assert page.locator("#scatter circle").count() == 5

    page.locator("#states td button").first.click()
    assert page.inner_text("#detail h2") == f"State {hostile}: {hostile}"
    page.select_option("#group", "private")
    assert "correlation" not in page.inner_text("#explanation")
    assert page.locator("#drivers").is_hidden()
    assert hostile in page.inner_text("#table-failures")
