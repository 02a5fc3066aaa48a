"""The real server, and its page in Chromium. One file, so that all share one server."""

import json
import re
import shlex
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

import olg
from benchmarks.workbench import Server
from olg.inputs.apply import apply
from olg.report.numbers import money
from olg.studies.cost.projection import keep_books

OWN = Path(__file__).parents[2] / "examples/own-plan"
PLAN, PATIENCE = "ND-TFFR", 240_000
AT_LEAST = "#bill-levers-0-at_least"
VIEWS = ("law", "cost", "gains", "member", "compare", "plans", "downloads")


@pytest.fixture(scope="module")
def server():
    with closing(Server()) as running:
        workers = running.process.children()
        yield running
    assert not any(worker.is_running() for worker in workers)


@pytest.fixture(scope="module")
def tab(program, server):
    path = program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(PATIENCE)
        yield page


@pytest.fixture
def visit(tab, server):
    """Opens a scenario, and afterwards checks what must hold on every page."""
    errors, requests = [], []
    listeners = {
        "pageerror": lambda error: errors.append(error),
        "request": lambda sent: requests.append(sent.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_page(**scenario):
        scenario = {"plan": PLAN, "accuracy": "draft", "ranges": False} | scenario
        parts = {k: x if isinstance(x, str) else json.dumps(x) for k, x in scenario.items()}
        tab.goto(f"{server.address}#{urlencode(parts)}")
        tab.wait_for_selector(f"#tab-{parts.get('view', 'law')}[aria-current], #search:visible")
        return tab

    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not errors
    assert [url for url in requests if not url.startswith((server.address, "blob:"))] == []
    assert tab.evaluate("window.ran") is None
    tab.goto(f"{server.address}#")  # which stops any work


def current(page, panel):
    """The panel, once it shows the scenario's answer."""
    page.wait_for_selector(f"#{panel}[data-state=current]", state="attached")
    return page.locator(f"#{panel}")


def tile(page, panel, key):
    return current(page, panel).locator(f"[data-key={key}] .value").inner_text()


def rows(panel):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    return {row[0]: row[1:] for row in panel.locator("tbody tr").evaluate_all(cells)}


def settled(page):
    page.wait_for_selector("body[data-busy=false]")


def saved(page, button, folder):
    with page.expect_download() as coming:
        page.click(button)
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def added_liability(plan, bill):
    """Without the server: what a bill adds to the liability."""
    economy = olg.load_economy(plan)
    old, new = (keep_books(x) for x in (economy, apply(economy, olg.load_reform(bill))))
    return money(new.figures["liability"] - old.figures["liability"], signed=True)


def test_a_plan_is_found_and_a_bill_is_drafted_by_keyboard(visit):
    page = visit(plan="")
    expect(page.locator("#search")).to_be_focused()
    page.keyboard.type("dakota teachers")
    page.keyboard.press("Enter")
    law = current(page, "law")
    assert "Members pay" in law.inner_text()
    (listed,) = olg.plans(PLAN).itertuples()
    assert f"Grade {listed.grade}" in law.inner_text()
    assert rows(law)["Liability"][0] == money(listed.reported_liability)

    for key in ("Tab", *"Raise or", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#bill-levers-0-error")).to_contain_text("Give at least one")
    page.keyboard.press("Tab")
    page.keyboard.type("2")
    assert page.inner_text(f"{AT_LEAST}-now") == "Now: none."
    assert page.inner_text(f"{AT_LEAST}-unit") == "% a year"
    assert tile(page, "cost-headlines", "liability") == added_liability(PLAN, "restore-cola")


def test_the_pages_figures_are_those_of_its_commands(visit, run_olg, tmp_path, monkeypatch):
    funding = {"policy": "arc", "amortization_years": 20}
    page = visit(
        bills=["restore-cola"],
        view="downloads",
        funding=funding,
        basis="one_point_less",
        preferences="tolerant",
        member={"hired_at": 45},
    )
    page.fill(AT_LEAST, "1.5")
    current(page, "downloads")
    monkeypatch.chdir(tmp_path)
    bill = olg.load_reform(saved(page, "#download-bill", tmp_path))
    assert (bill.name, bill.levers[0].at_least) == ("A 2% COLA for all (edited)", 0.015)
    lines = saved(page, "#download-commands", tmp_path).read_text().splitlines()
    words = [shlex.split(line)[1:] for line in lines]
    printed = {each[0]: json.loads(run_olg(*each, "--json")[1]) for each in words}

    page.click("#tab-cost")
    note = {x["law"]: x for x in printed["cost"]["by_basis"] if x["basis"] == "one_point_less"}
    old, new = (note[law]["total_employer_cost"] for law in ("baseline", "reform"))
    shown = rows(current(page, "figures"))["Employers pay in 30 years"]
    assert shown == [money(old), money(new), money(new - old, signed=True)]
    risk = next(x for x in printed["cost"]["risk"] if x["law"] == "change")
    assert money(risk["p95"], signed=True) in current(page, "cost-findings").inner_text()
    assert len(rows(current(page, "fan"))) == len(rows(current(page, "paid"))) == 30
    page.hover("#paid .nsewdrag", force=True)
    expect(page.locator("#paid .hoverlayer")).to_contain_text(re.compile(r"The bill : \$[\d.]+"))

    page.click("#tab-gains")
    settled(page)
    gains = printed["evaluate"]
    for key in ("public", "retirees", "new_hires", "private"):
        assert tile(page, "gain-headlines", key) == f"{gains['welfare_pct'][key]:+.3f}%"
    wanted = gains["welfare_pct_by_age_and_service"]["50-54"]["10-14"]
    assert rows(current(page, "map"))["50-54"][2] == f"{wanted:+.2f}"
    expect(page.locator("#map .hm image")).to_have_count(1)

    page.click("#tab-member")
    assert tile(page, "her-case", "gain_pct") == f"{printed['member']['gain_pct']:+.3f}%"
    expect(page.locator("#her-wealth .scatterlayer .trace")).to_have_count(2)

    page.click("#tab-downloads")
    current(page, "downloads")
    assert money(new) in saved(page, "#download-cost-html", tmp_path).read_text(encoding="utf-8")
    workbook = openpyxl.load_workbook(saved(page, "#download-gains-xlsx", tmp_path))
    cells = [x for sheet in workbook for row in sheet.values for x in row if isinstance(x, float)]
    assert pytest.approx(gains["welfare_pct"]["public"]) in cells


def test_a_bad_edit_is_marked_and_no_old_figure_looks_current(visit):
    page = visit(bills=["restore-cola"], view="law")
    before = tile(page, "cost-headlines", "liability")
    for typed, words in (("25", "This must be from 0% to 10%."), ("2,5", "Type a plain number")):
        page.fill(AT_LEAST, typed)
        assert page.locator("#headlines [data-state=current]").count() == 0
        assert page.inner_text(f"{AT_LEAST}-error").startswith(words)
        assert page.get_attribute(AT_LEAST, "aria-invalid") == "true"
    expect(page.locator("#cost-headlines .flag")).to_contain_text("Out of date: finish or mend")
    expect(page.locator("#cost-headlines .body")).to_have_css("opacity", "0.3")
    page.fill(AT_LEAST, "2%")
    page.fill("#bill-levers-0-at_most", "1")
    expect(page.locator(f"{AT_LEAST}-error")).to_have_text(
        "“At least” (2%) is above “At most” (1%)."
    )
    page.fill("#bill-levers-0-at_most", "")
    assert tile(page, "cost-headlines", "liability") == before
    assert page.locator(".error:not(:empty)").count() == 0


def test_a_hundred_quick_edits_leave_the_last_ones_answer(visit):
    page = visit(bills=["restore-cola"], view="law")
    page.wait_for_selector(AT_LEAST)
    page.locator(AT_LEAST).evaluate(
        """async (box) => {
          for (let edit = 1; edit <= 100; edit++) {
            box.value = edit / 100;
            box.dispatchEvent(new Event("input"));
            await new Promise((go) => setTimeout(go, edit % 40 ? edit % 20 ? 1 : 60 : 500));
          }
        }"""
    )
    settled(page)
    last = olg.load_reform("restore-cola", {"change_cola.at_least": 0.01})
    wanted = olg.evaluate(PLAN, last, accuracy="draft", ranges=False).summary["welfare_pct"]
    assert tile(page, "cost-headlines", "liability") == added_liability(PLAN, last)
    assert tile(page, "gain-headlines", "public") == f"{wanted['public']:+.3f}%"
    assert "%22at_least%22%3A0.01%2C" in page.url


def test_bills_side_by_side_and_one_across_plans(visit):
    bills = ["thirteenth-check", "one-time-raise"]
    page = visit(bills=bills, view="compare", state="ND")
    wanted = [added_liability(PLAN, bill) for bill in bills]
    assert rows(current(page, "compared-costs"))["Liability"][1:] == wanted
    settled(page)
    check, rise = (float(x[:-1]) for x in rows(current(page, "compared-gains"))["Retirees"])
    assert 0 < check < rise
    page.click("#compare-another")
    assert page.locator("#compare-another, #add-bill").count() == 0

    page.click("#bill-tab-0")
    page.click("#tab-plans")
    expect(page.locator("#plans-done")).to_have_text("2 of 2 plans done")
    found = rows(current(page, "across"))
    assert found["North Dakota Teachers (ND-TFFR)"][1] == wanted[0]
    assert found["North Dakota PERS (ND-PERS)"][1] == added_liability("ND-PERS", bills[0])


def test_every_view_fits_a_phone(visit):
    page = visit(bills=["thirteenth-check"], state="ND", member={"hired_at": 60})
    page.set_viewport_size({"width": 360, "height": 700})
    try:
        for view in VIEWS:
            page.click(f"#tab-{view}")
            settled(page)
            page.wait_for_function("() => document.documentElement.scrollWidth <= 360")
        expect(page.locator("#glance")).to_contain_text("Liability +$")
    finally:
        page.set_viewport_size({"width": 1280, "height": 800})


def test_uploads_survive_a_reload_and_their_names_stay_text(visit, hostile, tmp_path):
    name = f"<img src=x onerror='window.ran=1'>{hostile}"[:80]
    for file, old in (("plan.toml", '"from 2013"'), ("bill.toml", None)):
        text = (OWN / file).read_text()
        text = re.sub(r'name = ".*"', lambda _: f"name = {json.dumps(name)}", text, count=1)
        (tmp_path / file).write_text(text.replace(old, json.dumps(name)) if old else text)
    page = visit(plan="")
    page.set_input_files("#plan-file", tmp_path / "plan.toml")
    expect(page.locator("#banner")).to_contain_text("names the file 'actives.csv'")
    page.set_input_files("#plan-file", [tmp_path / "plan.toml", OWN / "actives.csv"])
    expect(page.locator("#plan-name")).to_have_text(name)
    page.set_input_files("#bill-file", tmp_path / "bill.toml")
    expect(page.locator("#bill-name")).to_have_value(name)
    wanted = added_liability(OWN / "plan.toml", OWN / "bill.toml")
    assert tile(page, "cost-headlines", "liability") == wanted

    page.reload()
    assert tile(page, "cost-headlines", "liability") == wanted
    expect(page.locator("#bill-name")).to_have_value(name)
    assert name in current(page, "law").text_content()
    assert page.locator("img").count() == 0
    page.go_back()
    expect(page.locator("#start-from")).to_have_value("")


def test_a_damaged_address_is_explained(visit):
    page = visit(bills=[{"name": "x", "levers": [{"lever": "constructor"}]}])
    expect(page.locator("#banner")).to_contain_text("cannot be read: bills")


def gains_of(bill, **options):
    return {
        "job": "gains",
        "plan": PLAN,
        "bill": bill,
        "accuracy": "draft",
        "ranges": False,
    } | options


def test_hanging_up_stops_a_solve_and_keeps_its_worker(server):
    wanted = server.ask("solves", gains_of("thirteenth-check"))[-1]
    workers, slow = server.family(), gains_of("restore-cola", accuracy="fine")
    for _ in range(2):  # had the first finished, the second would be answered from the cache
        with server.asking("solves", slow) as lines:
            assert "progress" in json.loads(lines.readline())
    assert server.ask("solves", gains_of("thirteenth-check")) == [wanted]
    assert server.family() == workers


def test_a_killed_solve_disturbs_neither_the_server_nor_another_tab(server):
    slow = gains_of("restore-cola", accuracy="fine", ranges=True)
    note, before = {"job": "commands", "plan": PLAN}, server.family()
    with server.asking("solves", slow, "one") as lines:
        lines.readline()
        assert "answer" in server.ask("notes", note, "one")[-1]
        assert "answer" in server.ask("solves", note, "two")[-1]
        for worker in before[1:]:
            worker.kill()
        assert "ended early" in json.loads(lines.readlines()[-1])["failure"]
    assert "answer" in server.ask("solves", note, "one")[-1]


@pytest.mark.parametrize(
    ("headers", "body", "status"),
    [
        ({"Host": "pensions.example"}, b"{}", 403),
        ({"Origin": "http://pensions.example"}, b"{}", 403),
        ({"Origin": "null"}, b"{}", 403),
        ({"Content-Type": "text/plain"}, b"{}", 415),
        ({}, b"[" * 100_000, 400),
        ({}, b" " * 4_000_001, 413),
        ({}, b"{}", 200),
    ],
    ids=range(7),
)
def test_the_server_answers_only_its_own_page(server, headers, body, status):
    with closing(HTTPConnection(server.host)) as connection:
        headers = {"Content-Type": "application/json"} | headers
        connection.request("POST", "/ask/notes/one", body, headers)
        response = connection.getresponse()
        assert response.status == status
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]
        response.read()


def test_it_listens_on_loopback_alone_and_says_when_its_port_is_taken(server, run_olg):
    sockets = [each for member in server.family() for each in member.net_connections()]
    (listening,) = [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]
    assert listening.ip == "127.0.0.1"
    status, _, error = run_olg("app", "--no-browser", "--port", listening.port)
    assert status == 2
    assert f"Cannot listen on port {listening.port}" in error
