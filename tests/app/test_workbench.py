"""The real server, and its page in Chromium. One file, so that all share one server."""

import json
import re
import shlex
from contextlib import closing
from http.client import HTTPConnection
from itertools import cycle
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

import olg
from benchmarks.workbench import Server
from olg.app.cost_answers import note_of
from olg.app.forms import forms
from olg.app.scenario import Question
from olg.law.apply import apply
from olg.readers.loading import economy_table
from olg.readers.toml_text import dumps
from olg.report.numbers import money
from tests.app.page import (
    SET_RATE,
    add_provision,
    added_liability,
    bill,
    current,
    current_law,
    drawn,
    fill_at_once,
    liability,
    rows,
    saved,
    settled,
    tile,
)
from tests.browser import BROWSERS, FRUGAL

OWN = Path(__file__).parents[2] / "examples/own-plan"
PLAN = "ND-TFFR"
PATIENCE = 60_000  # milliseconds; a first solve may have to compile
SOLVES = "**/ask/solves/*"
SHARE = "#bill-levers-0-share"
AT_LEAST = "#bill-levers-0-at_least"
LAPTOP = {"width": 1280, "height": 800}
TALL = {"width": 1280, "height": 3000}  # a long form fits, so no click waits for a scroll
PHONE = {"width": 360, "height": 740}
NOTHING_SCROLLS_SIDEWAYS = """() => [...document.querySelectorAll("html, #view .scroll")].every(
  (each) => each.scrollWidth <= each.clientWidth + 1)"""
BURST = """async () => {
  const { scenario } = await import("./scenario.js");
  const { writeAddress } = await import("./address.js");
  window.setTimeout = () => 0; // the late write never comes
  for (let edit = 1; edit <= 70; edit++) {
    scenario.plan = `edit-${edit}`;
    writeAddress(false);
  }
  return location.hash;
}"""
FOCUS_IS_IN = "place => document.querySelector(place).contains(document.activeElement)"
# Each control in sight that has no name, or that the Tab key passes over.
OUT_OF_REACH = """() => [...document.querySelectorAll("body *")]
  .filter((x) => x.onclick || x.matches("a, input, select, textarea, summary"))
  .filter((x) => x.checkVisibility() && !x.closest(".plot")) // a chart has its table
  .filter((x) => x.tabIndex < 0 || !(x.ariaLabel || (x.labels?.[0] ?? x).textContent.trim()))
  .map((x) => x.outerHTML)"""
VIEWS = ("law", "own", "cost", "risk", "gains", "member", "compare", "plans", "downloads")


@pytest.fixture(scope="module")
def server():
    with closing(Server()) as running:
        yield running
        workers = running.process.children()
    assert not any(worker.is_running() for worker in workers)


@pytest.fixture(scope="module")
def tab(program, server):
    path = program(*BROWSERS)
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FRUGAL)
        page = browser.new_page(viewport=LAPTOP)
        page.set_default_timeout(PATIENCE)
        yield page


@pytest.fixture
def visit(tab, server):
    """Opens a scenario, and afterwards checks what must hold on every page."""
    errors, requests = [], []
    listeners = {
        "pageerror": lambda error: errors.append(error),
        # A request that a test cuts off, or sends to a stopped server, is logged by the browser.
        "console": lambda said: (
            said.type == "error" and "net::" not in said.text and errors.append(said.text)
        ),
        "request": lambda sent: requests.append(sent.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_page(solves=False, window=LAPTOP, **scenario):
        if tab.viewport_size != window:
            tab.set_viewport_size(window)
        if not solves:  # most tests look only at costs
            tab.route(SOLVES, lambda route: route.fulfill(body='{"refusal": "Not solved."}\n'))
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
    tab.unroute_all(behavior="ignoreErrors")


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
    assert liability(page) == added_liability(PLAN, "restore-cola")


def test_the_pages_figures_are_those_of_its_commands(visit, run_olg, tmp_path, monkeypatch):
    funding = {"policy": "arc", "amortization_years": 20}
    page = visit(
        bills=["restore-cola"],
        view="downloads",
        solves=True,
        funding=funding,
        basis="one_point_less",
        preferences="tolerant",
        member={"hired_at": 45},
    )
    page.fill(AT_LEAST, "1.5")
    current(page, "downloads")
    monkeypatch.chdir(tmp_path)
    reform = olg.load_reform(saved(page, "#download-bill", tmp_path))
    assert reform.levers[0].at_least == 0.015
    assert re.findall(r"[\d.]+%", reform.name) == ["1.5%"]
    lines = saved(page, "#download-commands", tmp_path).read_text().splitlines()
    words = [shlex.split(line)[1:] for line in lines]
    printed = {each[0]: json.loads(run_olg(*each, "--json")[1]) for each in words}

    page.click("#tab-cost")
    note = {x["law"]: x for x in printed["cost"]["by_basis"] if x["basis"] == "one_point_less"}
    last_year = printed["cost"]["first_page"]["through"]
    old, new = (note[law]["total_employer_cost"] for law in ("baseline", "reform"))
    shown = rows(current(page, "figures"))[f"Employers pay through {last_year}"]
    assert shown == [money(old), money(new), money(new - old, signed=True)]
    risk = next(x for x in printed["cost"]["risk"] if x["law"] == "change")
    assert len(rows(current(page, "paid"))) == 30
    drawn(page, "paid")
    page.hover("#paid .nsewdrag", force=True)
    expect(page.locator("#paid .hoverlayer")).to_contain_text(re.compile(r"The bill : \$[\d.]+"))

    page.click("#tab-risk")
    assert money(risk["p95"], signed=True) in current(page, "who-bears").inner_text()
    assert len(rows(current(page, "fan"))) == 30

    page.click("#tab-gains")
    settled(page)
    gains = printed["evaluate"]
    for key in ("public", "retirees", "new_hires", "private"):
        assert tile(page, "gain-headlines", key) == f"{gains['welfare_pct'][key]:+.3f}%"
    wanted = gains["welfare_pct_by_age_and_service"]["50-54"]["10-14"]
    assert rows(current(page, "map"))["50-54"][2] == f"{wanted:+.2f}"

    page.click("#tab-member")
    assert (
        f"a gain of {printed['member']['gain_pct']:.2f}%"
        in current(page, "her-answer").inner_text()
    )
    expect(drawn(page, "her-wealth")).to_have_count(2)

    page.click("#tab-downloads")
    current(page, "downloads")
    report = saved(page, "#download-cost-html", tmp_path).read_text(encoding="utf-8")
    assert money(new) in report
    assert "result folder" not in report
    workbook = openpyxl.load_workbook(saved(page, "#download-evaluate-xlsx", tmp_path))
    cells = [x for sheet in workbook for row in sheet.values for x in row if isinstance(x, float)]
    assert pytest.approx(gains["welfare_pct"]["public"]) in cells


def test_a_bill_that_shares_risk_is_drafted_and_read_by_a_retiree(visit):
    page = visit(bills=[bill({"lever": "amend", "applies_to": "everyone"})], window=TALL)
    current(page, "law")
    cola, share = "#bill-levers-0-cola", "#bill-levers-0-member_share"
    for box in (cola, share):
        page.check(f"{box}-replace")
    page.fill(f"{cola}-rate", "2")
    page.fill(f"{share}-of_amortization", "50")
    for place, row in enumerate([("0", "0"), ("80", "2")]):
        page.click(f"{cola}-cap_by_funded_ratio-add")
        for side, typed in enumerate(row):
            page.fill(f"{cola}-cap_by_funded_ratio-{place}-{side}", typed)
    terms = {"cola": {"rate": 0.02, "cap_by_funded_ratio": [[0, 0], [0.8, 0.02]]}}
    terms["member_share"] = {"of_amortization": 0.5}
    drafted = bill({"lever": "amend", "applies_to": "everyone", **terms})
    assert liability(page) == added_liability(PLAN, drafted)
    assert re.fullmatch(r"[+-]\$[\d.]+(m|bn)", tile(page, "cost-headlines", "market_cost"))
    assert "only if every year goes as assumed" in page.inner_text("#cost-headlines")
    page.click("#tab-risk")
    assert "Cap on raises" in rows(current(page, "guarantees"))
    expect(drawn(page, "member_rate-fan")).to_have_count(6)

    who = {"status": "retired", "age": 70}
    page = visit(bills=["restore-cola"], member=who, ranges=True, window=PHONE)
    assert page.locator(".provision").count() == 0  # a shipped bill's form is folded away
    page.press("#to-member", "Enter")
    page.route(
        SOLVES, lambda x: x.continue_() if '"member"' in x.request.post_data else x.fallback()
    )
    page.fill("#member-age", "72")
    expect(page.locator("#member-pension-error")).to_have_text("“Pension” must be filled in.")
    page.fill("#member-pension", "$24,000")
    her = olg.member(PLAN, "restore-cola", age=72, pension=24000, accuracy="draft")
    assert current(page, "her-answer").locator(".answer").inner_text() == her.sentences[0]
    assert "Retired, aged 72, on $24,000 a year" in page.inner_text("#her-answer")
    assert her.sentences[1] in page.inner_text("#her-case")
    ends = "range {:+.3f}% to {:+.3f}%".format(*her["gain_range_pct"])
    assert rows(page.locator("#her-case"))["This member"] == [f"{her['gain_pct']:+.3f}%", ends]
    page.evaluate("scrollTo(0, 0)")
    chart = current(page, "her-pension").locator(".plot").bounding_box()
    assert chart["y"] + chart["height"] <= PHONE["height"]
    page.select_option("#member-status", "left")
    page.select_option("#member-status", "retired")
    assert page.input_value("#member-pension") == "$24,000"


def test_a_bad_edit_is_marked_and_no_old_figure_looks_current(visit):
    page = visit(bills=["restore-cola"], view="law")
    before = liability(page)
    for typed, words in (
        ("25", "“At least” must be from 0% to 10%."),
        ("2,5", "“At least” must be a plain number"),
    ):
        page.fill(AT_LEAST, typed)
        assert page.locator("#headlines [data-state=current]").count() == 0
        assert page.inner_text(f"{AT_LEAST}-error").startswith(words)
        assert page.get_attribute(AT_LEAST, "aria-invalid") == "true"
    expect(page.locator("#cost-headlines .flag")).to_contain_text("Out of date: finish or mend")
    expect(page.locator("#cost-headlines .body")).to_have_css("opacity", "0.3")
    page.fill(AT_LEAST, "2%")
    page.fill("#bill-levers-0-at_most", "1")
    expect(page.locator(f"{AT_LEAST}-error")).to_have_text(
        "“At least” (2%) is more than “At most” (1%)."
    )
    page.fill("#bill-levers-0-at_most", "")
    assert liability(page) == before
    assert page.locator(".error:not(:empty)").count() == 0


def test_a_hundred_quick_edits_leave_the_last_ones_answer(visit):
    page = visit(bills=["restore-cola"], view="law", solves=True)
    page.wait_for_selector(AT_LEAST)
    page.locator(AT_LEAST).evaluate(
        """async (box) => {
          for (let edit = 1; edit <= 100; edit++) {
            box.value = edit / 100;
            box.dispatchEvent(new Event("input"));
            await new Promise((go) => setTimeout(go, edit % 60 ? edit % 30 ? 0 : 60 : 500));
          }
        }"""
    )
    settled(page)
    last = olg.load_reform("restore-cola", {"change_cola.at_least": 0.01})
    wanted = olg.evaluate(PLAN, last, accuracy="draft", ranges=False).summary["welfare_pct"]
    assert liability(page) == added_liability(PLAN, last)
    assert tile(page, "gain-headlines", "public") == f"{wanted['public']:+.3f}%"
    expect(page).to_have_url(re.compile("%22at_least%22%3A0.01%(2C|7D)"))


def test_bills_side_by_side_and_one_across_plans(visit):
    bills = ["thirteenth-check", "one-time-raise"]
    page = visit(bills=bills, view="compare", state="ND", solves=True)
    wanted = [added_liability(PLAN, name) for name in bills]
    assert rows(current(page, "compared-costs"))["Liability"][1:] == wanted
    compared = rows(current(page, "compared-costs"))
    (needed,) = (row for label, row in compared.items() if label.startswith("Rate to fund it"))
    assert [text.split()[-1] for text in needed[1:]] == ["points"] * 2
    settled(page)
    gains = rows(current(page, "compared-gains"))
    check, rise = (float(gains[f"Retirees: Bill {letter}"][0][:-1]) for letter in "AB")
    assert "Assets" not in compared
    assert 0 < check < rise
    page.click("#compare-another")
    assert page.locator("#compare-another, #add-bill").count() == 0

    page.click("#bill-tab-0")
    page.click("#tab-plans")
    settled(page)
    assert page.inner_text("#plans-done") == "0 of 2 plans done"
    page.press("#plans-run", "Enter")
    expect(page.locator("#plans-done")).to_have_text("2 of 2 plans done")
    found = rows(current(page, "across").locator("details"))
    assert found[PLAN][1] == wanted[0]
    assert needed[1] in found[PLAN]
    assert found["ND-PERS"][1] == added_liability("ND-PERS", bills[0])
    assert page.evaluate(FOCUS_IS_IN, "#view")  # though the button has gone

    page.select_option("#measure", "retirees")
    page.press("#plans-run", "Enter")
    settled(page)
    ranked = rows(current(page, "across").locator(".bars"))
    by_plan = {label.split("(")[-1][:-1]: float(cells[0][:-1]) for label, cells in ranked.items()}
    assert by_plan[PLAN] == check
    assert list(by_plan.values()) == sorted(set(by_plan.values()), reverse=True)
    assert len(by_plan) == 2


def test_a_raise_leads_with_what_it_changes_and_its_ranges_are_drawn(visit):
    levers = [{"lever": "raise_pensions", "share": 0.03}]
    levers += [{"lever": "change_member_contribution", "change": 0.01}]
    page = visit(bills=[bill(*levers)], view="cost", funding=SET_RATE, ranges=True, solves=True)
    changes = current(page, "changes")
    assert changes.locator("thead th").all_text_contents()[1:] == [
        "Required of employers",
        "Benefits paid",
        "What members pay",
    ]
    first_year = next(iter(rows(changes).values()))
    assert tile(page, "cost-headlines", "benefits") == first_year[1] != "$0"
    figures = current(page, "figures")
    assert "Liability" in rows(figures)
    assert "Assets" not in rows(figures)
    assert "assets" in figures.locator(".help").inner_text()
    assert page.locator("#paid").is_hidden()  # the law sets that rate

    page.click("#tab-gains")
    settled(page)
    groups = current(page, "groups")
    gain, ends = rows(groups)["Retirees"]
    low, high = map(float, re.findall(r"[+-][\d.]+", ends))
    bar, whisker = (
        groups.locator(f"tr:has(.gain) {x}").first.bounding_box() for x in (".gain", ".range")
    )
    assert whisker["width"] / bar["width"] == pytest.approx(
        (high - low) / float(gain[:-1]), abs=0.02
    )
    assert "Deferred members" not in rows(groups)
    for place in ("#groups", "#gain-headlines"):
        assert "A range, drawn as a black line" in page.inner_text(place)
    assert page.locator("#gain-headlines .range").count() > 0

    by_age = current(page, "by-age")
    gain, ends = rows(by_age)["40"][:2]
    low, high = map(float, ends.split(" to "))
    assert low <= float(gain) <= high < 0
    assert low < high
    assert "A band is the range" in by_age.inner_text()
    assert drawn(page, "by-age").locator(".js-fill").count() >= 2
    grid = current(page, "map")
    gain, ends = (rows(grid.locator(x))["40-44"][2] for x in (".heat", "details"))
    low, high = map(float, ends.split(" to "))
    assert low - 0.005 <= float(gain) <= high + 0.005  # it has one digit less
    assert grid.locator(".heat .range").count() == grid.locator(".heat .loss").count() > 20


def test_draft_gains_stay_when_the_last_solve_fails(visit, tab):
    failure = '{"failure": "No luck."}\n'
    tab.route(
        SOLVES, lambda x: x.fulfill(body=failure) if "fine" in x.request.post_data else x.fallback()
    )
    page = visit(bills=["thirteenth-check"], accuracy="fine", solves=True)
    expect(page.locator("#cautions")).to_contain_text("the last solve failed. No luck.")
    assert tile(page, "gain-headlines", "retirees").startswith("+0.")
    assert page.inner_text("#accuracy-shown") == "Draft accuracy"


def test_all_plans_stops_when_asked_and_its_map_has_its_tables_figures(visit):
    held = []
    page = visit(bills=["hybrid-tier"], view="plans")
    names = olg.plans()["name"]

    def hold_the_fourth(route):
        is_fourth = f'"{names.iloc[3]}"' in route.request.post_data
        held.append(route) if is_fourth else route.fallback()

    page.route("**/ask/notes/*", hold_the_fourth)
    page.click("#plans-run")
    expect(page.locator("#plans-done")).to_have_text(f"3 of {len(names)} plans done")
    page.click("#plans-run")
    settled(page)
    assert page.inner_text("#plans-done").endswith("; stopped")
    assert page.inner_text("#plans-run") == "Go on"

    # It reaches only new hires, so the bars are of a cost that it does move.
    bars = current(page, "across").locator("table.bars")
    assert bars.locator(".gain, .loss").count() == 3
    table = {label.split("(")[-1][:-1]: cells[0] for label, cells in rows(bars).items()}
    tiles = page.locator(".states div:has(span:not(:empty))").all()
    assert tiles
    for each in tiles:
        shown = float(each.locator("span").inner_text())
        assert shown == float(table[each.get_attribute("data-plan")].split()[0])
    page.select_option("#measure", "liability_share")
    assert ["0.00%", "It changes nothing that is now owed."] in rows(bars).values()


def test_every_view_takes_a_pool_fits_a_phone_and_is_reached_by_keyboard(visit):
    who = {"hired_at": 60, "group": PLAN}
    page = visit(
        plan="ND-ALL", bills=["thirteenth-check"], state="ND", member=who, solves=True, window=PHONE
    )
    page.focus("#tab-law")
    for view in VIEWS:
        page.keyboard.press("Enter")
        expect(page.locator(f"#tab-{view}[aria-current]")).to_be_focused()
        if view == "plans":
            page.locator("#plans-run").dispatch_event("click")  # hidden, if all are priced already
        settled(page)
        page.locator("#view details.table").evaluate_all("all => all.forEach(x => x.open = true)")
        page.wait_for_function(NOTHING_SCROLLS_SIDEWAYS)
        assert page.locator(".panel:visible:not([data-state=current])").all_inner_texts() == []
        assert page.evaluate(OUT_OF_REACH) == []
        page.press(f"#tab-{view}", "Tab")
    expect(page.locator("#glance")).to_contain_text("Required of employers")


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
    assert liability(page) == wanted

    page.reload()
    assert liability(page) == wanted
    expect(page.locator("#bill-name")).to_have_value(name)
    assert name in current(page, "law").text_content()
    assert page.locator("img").count() == 0
    page.go_back()
    expect(page.locator("#start-from")).to_have_value("")


def test_a_damaged_address_is_explained_and_the_rest_is_kept(visit):
    page = visit(bills=[{"name": "x", "levers": [{"lever": "constructor"}]}])
    expect(page.locator("#banner")).to_contain_text("cannot be read: bills")
    expect(page.locator("#plan-name")).to_have_text(olg.load_economy(PLAN).name)


def test_what_is_typed_outlasts_every_button_that_rebuilds_a_form(visit):
    other = {"lever": "amend", "applies_to": "new_hires", "normal": [{"age": 66}]}
    levers = [{"lever": "raise_pensions", "share": 0.03}, other]
    page = visit(bills=[bill(*levers)], window=TALL)
    current(page, "law")
    amend = "#bill-levers-1"
    presses = [
        lambda: add_provision(page, "amend"),
        lambda: page.click("[data-path=bill-levers-2] [aria-label^=Remove]"),
        lambda: (page.click(f"{amend}-normal-add"), page.fill(f"{amend}-normal-1-age", "67")),
        lambda: page.click(f"{amend}-normal-1-remove"),
        lambda: (page.click(f"{amend}-more"), page.check(f"{amend}-cola-replace")),
        lambda: page.click(f"{amend}-cola-adopt-0"),
        lambda: page.uncheck(f"{amend}-cola-replace"),
        lambda: (page.click(f"{amend}-timing"), page.check(f"{amend}-groups-name-0")),
        lambda: page.select_option(f"{amend}-social_security", "true"),
        lambda: page.click("#tab-downloads"),
        lambda: (page.click("#tab-law"), page.go_back()),
        lambda: page.click("#add-bill"),
        lambda: (page.click("#bill-tab-0"), page.click("#bill-tab-1")),
        lambda: (page.click("#bill-tab-0"), page.click("#remove-bill")),
        lambda: (page.select_option("#start-from", "end-cola"), page.click("#keep-draft")),
        lambda: (page.click("#show-assumptions"), page.select_option("#preferences", "paper")),
        lambda: (page.click("#change-plan"), page.click(f"[data-plan={PLAN}]")),
        # After a burst of edits the address follows a moment later.
        lambda: (expect(page).to_have_url(re.compile(f"age%22%3A{50 + percent}")), page.reload()),
    ]
    # New hires add nothing to today's liability, and a raise adds in proportion to its size.
    today = current_law(PLAN)
    tenth = apply(today.economy, olg.Reform(levers=[{"lever": "raise_pensions", "share": 0.1}]))
    old, new = (
        today.project("assumed", law).figures["liability"] for law in (today.economy, tenth)
    )
    # Two drafts in turn show any step back, and the page already has the figures of each.
    for percent, press in zip(cycle([4, 5]), presses):
        typed = {
            SHARE: percent,
            "#bill-name": f"HB {percent}",
            f"{amend}-normal-0-age": 50 + percent,
        }
        fill_at_once(page, typed)
        press()
        expect(page.locator(SHARE)).to_have_value(str(percent))
        assert page.input_value("#bill-name") == f"HB {percent}"
        assert page.input_value(f"{amend}-normal-0-age") == str(50 + percent)
        assert liability(page) == money((new - old) * percent / 10, signed=True)


def test_a_half_typed_number_outlasts_the_arrival_of_the_plans_terms(visit, tab):
    held = []
    tab.route(
        "**/ask/notes/*",
        lambda route: (
            held.append(route) if '"describe"' in route.request.post_data else route.fallback()
        ),
    )
    with tab.expect_request(lambda sent: '"describe"' in (sent.post_data or "")):
        page = visit(plan=f"{PLAN}@{olg.load_economy(PLAN).year}", bills=["restore-cola"])
    page.fill(AT_LEAST, "1.")
    held[0].continue_()
    current(page, "law")
    page.keyboard.type("5")
    assert page.input_value(AT_LEAST) == "1.5"


def test_replace_copies_todays_terms_and_changes_nothing_until_they_are_edited(visit):
    page = visit(plan="IL-TRS", window=TALL)
    current(page, "law")
    add_provision(page, "amend")
    page.click("#bill-levers-0-more")
    page.select_option("#bill-levers-0-applies_to", "retirees")
    page.check("#bill-levers-0-cola-replace")
    rate = "#bill-levers-0-cola-rate"
    assert page.input_value(rate) == "3"
    assert liability(page) == "$0"
    page.select_option("#bill-levers-0-applies_to", "everyone")
    for term in ("normal", "early", "multiplier_steps"):
        page.check(f"#bill-levers-0-{term}-replace")
    assert liability(page) == "$0"

    # The server is sent only the second provision, and its complaint comes back to the second.
    add_provision(page, "change_cola")
    expect(page.locator("#bill-levers-1-error")).not_to_be_empty()
    page.click("[data-path=bill-levers-1] [aria-label^=Remove]")

    page.fill(rate, "2")
    page.uncheck("#bill-levers-0-cola-replace")
    assert liability(page) == "$0"
    page.check("#bill-levers-0-cola-replace")
    assert page.input_value(rate) == "2"
    cola = olg.load_economy("IL-TRS").plan.groups[0].tiers[0].cola.model_dump() | {"rate": 0.02}
    wanted = bill({"lever": "amend", "applies_to": "everyone", "cola": cola})
    assert liability(page) == added_liability("IL-TRS", wanted)


def test_her_draft_gives_way_only_when_she_says_so(visit, tmp_path):
    page = visit(bills=["one-time-raise"])
    page.fill(SHARE, "5")
    drafted = liability(page)
    assert "3%" not in page.input_value("#bill-name")
    page.press("#start-from", "ArrowDown")
    expect(page.locator("#replace-draft")).to_be_visible()
    (tmp_path / "empty.toml").touch()
    for picker, file in (
        ("plan", OWN / "bill.toml"),
        ("plan", tmp_path / "empty.toml"),
        ("bill", OWN / "plan.toml"),
        ("bill", tmp_path / "empty.toml"),
    ):
        page.set_input_files(f"#{picker}-file", file)
        expect(page.locator("#banner")).to_contain_text(file.name)
    assert (page.input_value(SHARE), liability(page)) == ("5", drafted)

    page.set_input_files("#bill-file", OWN / "bill.toml")
    expect(page.locator("#offer")).to_contain_text(olg.load_reform(OWN / "bill.toml").name)
    page.click("#open-beside")
    assert page.input_value(SHARE) == "4"
    page.select_option("#start-from", "restore-cola")
    page.click("#replace-draft")
    assert page.input_value(AT_LEAST) == "2"
    page.click("#bill-tab-0")
    assert (page.input_value(SHARE), liability(page)) == ("5", drafted)


def test_her_funding_rule_keeps_what_she_typed_and_stays_with_its_plan(visit):
    page = visit(view="cost")
    page.click("#show-assumptions")
    page.select_option("#funding-policy", "arc")
    page.fill("#funding-amortization_years", "17")
    for policy in ("fixed_rate", "", "smoothing", "arc"):
        page.select_option("#funding-policy", policy)
    assert page.input_value("#funding-amortization_years") == "17"
    assert "Current law" not in current(page, "figures").text_content()
    page.click("#tab-law")
    page.click("#change-plan")
    page.click("[data-plan=IL-TRS]")
    assert page.input_value("#funding-policy") == ""
    assert "funding" not in page.url
    page.go_back()
    expect(page.locator("#funding-amortization_years")).to_have_value("17")
    page.click("#show-assumptions")


def test_the_provisions_costs_follow_the_return_scenario(visit):
    levers = [
        {"lever": "raise_pensions", "share": 0.05},
        {"lever": "amend", "applies_to": "new_hires", "multiplier": 0.01},
    ]
    page = visit(bills=[bill(*levers)], view="cost", basis="safe")
    table = current(page, "provisions")
    first, second = rows(table).values()
    assert [first[0], second[0]] == [liability(page), "$0"]
    assert first[0] != added_liability(PLAN, bill(*levers))
    assert "safe rate" in table.locator("caption").text_content()


def test_no_caution_is_hidden(visit):
    idle = bill({"lever": "change_cola", "applies_to": "everyone", "at_most": 0.1})
    page = visit(bills=[idle, "one-time-raise"], editing=1, view="compare")
    expect(page.locator("#cautions")).to_contain_text(
        re.compile("Bill A: “Raise or cap the COLA” changes nothing")
    )

    plan = economy_table(olg.load_economy(PLAN))
    plan["plan"]["groups"][0]["tiers"][0]["multiplier"] = 0.03
    page.click("#change-plan")
    upload = {"name": "mine.toml", "mimeType": "text/plain", "buffer": dumps(plan).encode()}
    page.set_input_files("#plan-file", upload)
    expect(page.locator("#plan-grade")).to_contain_text("no grade")
    expect(page.locator("#cautions")).to_contain_text("“Multiplier” (tier")


def test_the_finder_knows_everyday_names_and_forgives_a_slip(visit):
    page = visit(plan="")
    first = page.locator(".plan").first
    for typed, name in (("calstrs", "CA-STRS"), ("teachers in ohio now", "OH-STRS")):
        page.fill("#search", typed)
        expect(first).to_have_attribute("data-plan", name)
    page.fill("#search", "north dakota")
    expect(page.locator(".plan").last).to_have_attribute("data-plan", "ND-ALL")


def test_her_corrections_are_priced_marked_kept_and_undone(visit, tmp_path):
    page = visit(bills=["one-time-raise"], view="own", window=TALL)
    rate, tier = "#own-plan-discount_rate", "#own-plan-groups-0-tiers-1"
    expect(page.locator(f"{rate}-now")).to_contain_text("Reported")
    page.fill(rate, "65")
    expect(page.locator(f"{rate}-error")).to_have_text("“Discount rate” must be from -2% to 20%.")
    page.fill(rate, "6.5")
    page.click(f"{tier}-open")
    page.fill(f"{tier}-cola-rate", "1")
    today = olg.load_economy(PLAN).plan
    name = today.groups[0].tiers[1].name
    own = {"plan.discount_rate": 0.065, f"plan.groups.members.tiers.{name}.cola.rate": 0.01}
    wanted = added_liability(olg.load_economy(PLAN, own), "one-time-raise")
    assert liability(page) == wanted != added_liability(PLAN, "one-time-raise")

    page.reload()
    assert liability(page) == wanted
    was = f"{100 * today.discount_rate:g}%"
    expect(page.locator(f"{rate}-now")).to_contain_text(f"Yours: it was {was}")
    expect(page.locator("#cautions")).to_contain_text(f"“Discount rate” from {was} to 6.5%")
    file = saved(page, "#own #download-plan", tmp_path)
    assert added_liability(file, "one-time-raise") == wanted
    page.click(f"{rate}-restore")
    page.click("#tab-law")
    expect(page.locator("#law li:has(.mark.yours)")).to_contain_text("1% a year")
    page.click("#undo")
    expect(page.locator(rate)).to_have_value("6.5")


def test_a_pools_plan_its_opening_state_and_its_markets_are_corrected_by_keyboard(visit, tmp_path):
    page = visit(plan="ND-ALL", view="own", window=TALL)
    pool = olg.load_economy("ND-ALL")
    page.press("#part", "ArrowDown")
    for fold in ("opening", "markets-open", "preferences-open"):
        page.press(f"#own-{fold}", "Enter")
    page.press("#own-funding-amortization_layers-add", "Enter")
    for typed in ("2040", "100m"):
        page.keyboard.type(typed)
        page.keyboard.press("Tab")
    typed = {
        "#own-funding-deferred_gains": "1,500,000, -2m",
        "#own-markets-equity_premium": 3,
        "#own-preferences-risk_aversion": 4,
        "#own-plan-assets": 3800,
    }
    fill_at_once(page, typed)
    expect(page.locator("#own-plan-assets-error")).to_contain_text("out of scale")
    page.press("#part", "ArrowUp")
    expect(page.locator("#own-error")).to_contain_text(f"{pool.pool[1].name}: “Assets”")
    assert page.input_value("#own-markets-equity_premium") == "3"

    page.reload()  # which undo outlasts
    page.wait_for_selector("#part")
    page.keyboard.press("Control+z")
    expect(page.locator("#cautions")).to_contain_text(f"in {pool.pool[1].name}, “Gains not yet")
    first, second = olg.load_economy(saved(page, "#own #download-plan", tmp_path)).pool
    assert first.funding == pool.pool[0].funding
    assert second.plan.assets == pool.pool[1].plan.assets
    assert second.funding.deferred_gains == (1.5e6, -2e6)
    assert second.funding.amortization_layers[-1] == (2040, 1e8)
    for plan in (first, second):
        assert (plan.markets.equity_premium, plan.preferences.risk_aversion) == (0.03, 4)
    page.press("#own-restore", "Enter")
    assert "corrections" not in page.url
    assert page.evaluate(FOCUS_IS_IN, "#own")  # though the button has gone


def test_every_form_has_a_name_and_a_tab_stop_for_each_control(visit):
    levers = [{"lever": name, **form["start"]} for name, form in forms()["levers"].items()]
    page = visit(bills=[bill(*levers)], view="own", funding={"policy": "fixed_rate"})
    page.wait_for_selector("#own-plan-assets")
    open_folds = """(all) => Promise.all(all.map((fold) => new Promise((opened) => {
      fold.addEventListener("toggle", opened);
      fold.open = true;
    })))"""
    while (closed := page.locator("#inputs details:not([open]), #own details:not([open])")).count():
        closed.evaluate_all(open_folds)
    assert page.locator("#own-demography-survival, #own-plan-groups-0-merit-text").count() == 2
    assert page.evaluate(OUT_OF_REACH) == []
    page.reload()  # or its folds would stay open


def test_automatic_steps_a_buyout_and_the_last_year_are_typed(visit):
    rule = {"lever": "set_funding_policy", "policy": "fixed_rate"}
    page = visit(bills=[bill({"lever": "buyout", "buys": "deferred_pensions"}, rule)], window=TALL)
    current(page, "law")
    page.press("#bill-levers-1-more", "Enter")
    page.press("#bill-levers-1-adjustment-replace", "Space")
    page.press("#show-assumptions", "Enter")
    typed = {
        "#bill-levers-0-take_up": 20,
        "#bill-levers-0-price": 60,
        "#bill-levers-1-catch_up": 0,
        "#bill-levers-1-adjustment-employer_step": 1,
        "#through": 2000,
    }
    fill_at_once(page, typed)
    expect(page.locator("#through-error")).to_contain_text("must be a fiscal year from")
    page.fill("#through", "2040")
    buyout = {"lever": "buyout", "buys": "deferred_pensions", "take_up": 0.2, "price": 0.6}
    drafted = bill(buyout, rule | {"catch_up": 0, "adjustment": {"employer_step": 0.01}})
    note = note_of(Question(plan=PLAN, bill=drafted, through=2040)).first_note()
    shown = current(page, "cost-headlines").locator(".value").all_inner_texts()
    assert shown == [each["value"] for each in note["headlines"]]
    assert "2040" in page.inner_text("#cost-headlines")
    page.press("#show-assumptions", "Enter")


def test_a_life_table_by_sex_is_pasted(visit, tmp_path):
    group = olg.load_economy(PLAN).plan.groups[0]
    tables = [{"table": "PubT-2010"}, {"table": "PubT-2010", "base_year": 2020}]
    page = visit(
        view="own", corrections=[[["plan", "groups", 0, "mortality"], tables]], window=TALL
    )
    entry = "#own-plan-groups-0-mortality-1"
    page.click("#own-plan-groups-0-more")
    page.click(f"{entry}-rates-paste")
    lines = (
        f"{age},{0.0002 * 1.1 ** (age - 20) / 2},{0.0002 * 1.1 ** (age - 20)}"
        for age in range(20, 101)
    )
    page.fill(f"{entry}-rates-text", "\n".join(["Age,Female,Male", *lines]))
    page.click(f"{entry}-rates-use")
    expect(page.locator("#own-plan-groups-0-mortality-2-sex")).to_have_value("male")
    plan = olg.load_economy(saved(page, "#own #download-plan", tmp_path))
    _, women, men = plan.plan.group(group.name).mortality
    assert [women.rates[0], men.rates[0]] == [(20, 0.0001), (20, 0.0002)]
    page.reload()  # or its folds would stay open


def test_a_city_is_not_taken_for_its_state_nor_a_default_for_the_law(visit):
    page = visit(plan="")
    page.fill("#search", "Fargo teachers")
    expect(page.locator("#finder .effect")).to_contain_text("No plan here is named for “Fargo”")
    page = visit(bills=["shared-cost"])
    expect(page.locator("#bill-levers-0-member_share-most-now")).to_have_text("Now: none.")
    page = visit(bills=[bill({"lever": "change_retirement_age", "years": 1})])
    expect(page.locator("#bill-levers-0-years-now")).to_contain_text("for members hired before")
    page = visit(bills=[bill({"lever": "change_member_contribution", "change": -0.2})], view="cost")
    expect(page.locator("#first-page .flag")).to_contain_text("No figures")
    assert page.locator("#view .flag:visible").count() == 1


def test_a_plan_is_started_from_totals_and_a_pasted_census_on_a_phone(visit):
    page = visit(plan="", window=PHONE)
    page.click("#new-plan")
    expect(page.locator("#own-name")).to_be_focused()
    for typed in ("River City", "Ohio", "2025", "5.8bn", "7", "70", "2.5", "0.5"):
        page.keyboard.type(typed)
        page.keyboard.press("Tab")
    group = "#own-plan-groups-0"
    typed = {
        "retirees-count": "14,500",
        "retirees-mean_pension": "$30,000",
        "retirees-mean_age": "71",
        "tiers-0-multiplier": "2.2",
        "tiers-0-normal-0-age": "62",
        "tiers-0-member_rate": "8",
    }
    for key, text in typed.items():
        page.fill(f"{group}-{key}", text)
    page.fill("#own-calibration-reported-liability", "8.6bn")
    page.click(f"{group}-actives-paste")
    page.fill(f"{group}-actives-text", "Age\tCount\n40\t9")
    page.click(f"{group}-actives-use")
    expect(page.locator(f"{group}-actives-said .error")).to_contain_text("The table")
    page.fill(f"{group}-actives-text", (OWN / "actives.csv").read_text().replace(",", "\t"))
    page.click(f"{group}-actives-use")
    expect(page.locator("#own-result")).to_contain_text("a liability of $8.60bn")
    assert "67.4% funded" in page.inner_text("#own-result")
    assert "Fitted factors scale the plan" in page.inner_text("#cautions")
    assert page.locator(".error:not(:empty)").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.click("#tab-law")
    marks = {x: current(page, "law").locator(f"li:has(.mark.{x})") for x in ("yours", "default")}
    assert "2.2% of final pay" in marks["yours"].first.inner_text()
    assert "the last 5 years" in marks["default"].first.inner_text()


def test_undo_covers_every_edit_and_a_banner_ends_with_the_next(visit, tmp_path):
    page = visit(bills=["one-time-raise"])
    page.locator(SHARE).press_sequentially("5.")
    drafted = page.input_value(SHARE), page.input_value("#bill-name")
    page.select_option("#start-from", "restore-cola")
    page.click("#replace-draft")
    (tmp_path / "empty.toml").touch()
    page.set_input_files("#bill-file", tmp_path / "empty.toml")
    expect(page.locator("#banner")).to_be_visible()
    page.keyboard.press("Control+z")
    assert (page.input_value(SHARE), page.input_value("#bill-name")) == drafted
    expect(page.locator("#banner")).to_be_hidden()
    page.keyboard.press("Control+z")  # both keystrokes are one step
    assert page.input_value("#bill-name") == olg.load_reform("one-time-raise").name
    for _ in range(2):
        page.click("#redo")
    assert page.input_value(AT_LEAST) == "2"


def test_a_pay_cap_and_dated_changes_are_typed_in_a_bill_and_in_the_plan(visit):
    amend = {"lever": "amend", "applies_to": "workers"}
    page = visit(bills=[bill(amend)], view="own", window=TALL)
    page.click("#own-plan-changes-add")
    page.fill("#own-plan-changes-0-start", "2030")
    page.select_option("#own-plan-changes-0-applies_to", "everyone")
    page.check("#own-plan-changes-0-cola-set")
    page.fill("#own-plan-changes-0-cola-rate", "1")
    for fold in ("more", "timing"):
        page.click(f"#bill-levers-0-{fold}")
    page.check("#bill-levers-0-pay_cap-replace")
    page.fill("#bill-levers-0-pay_cap-amount", "90k")
    page.fill("#bill-levers-0-start", "2029")
    change = {"start": 2030, "applies_to": "everyone", "cola": {"rate": 0.01}}
    plan = olg.load_economy(PLAN, {"plan.changes": [change]})
    capped = bill(amend | {"pay_cap": {"amount": 90_000}, "start": 2029})
    assert liability(page) == added_liability(plan, capped) != "$0"


def test_a_reload_just_after_a_burst_of_edits_keeps_the_last(tab, server):
    with closing(tab.context.browser.new_page()) as page:
        alone = '<script type="module" src="address.js"></script>'
        page.route(server.address, lambda x: x.fulfill(body=alone, content_type="text/html"))
        page.goto(server.address)
        assert page.evaluate(BURST) == "#plan=edit-60"
        page.reload()
        assert page.evaluate("location.hash") == "#plan=edit-70"
        page.evaluate("location.hash = '#plan=edit-60'")
        page.reload()
        assert page.evaluate("location.hash") == "#plan=edit-60"


def gains_of(reform, **options):
    return {
        "job": "study",
        "study": "evaluate",
        "plan": PLAN,
        "bill": reform,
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


# These end the warm workers, so they come last.
def test_all_plans_pauses_while_the_server_is_away(visit, server):
    page = visit(bills=["one-time-raise"], view="law", state="ND")
    liability(page)
    second = olg.plans("ND")["name"].iloc[1]

    def stop_at_the_second(route):
        if "cost_of_one" in route.request.post_data and second in route.request.post_data:
            server.close()
        route.fallback()

    page.route("**/ask/notes/*", stop_at_the_second)
    page.select_option("#start-from", "thirteenth-check")
    page.fill(SHARE, "7")  # so that no plan's answer is kept from another test
    page.click("#tab-plans")
    page.click("#plans-run")
    try:
        expect(page.locator("#outage")).to_be_visible()
        expect(page.locator("#plans-done")).to_have_text("1 of 2 plans done; paused")
        assert len(rows(page.locator("#across .bars"))) == 1
        page.unroute("**/ask/notes/*")
    finally:
        server.__init__(urlsplit(server.address).port)
    expect(page.locator("#plans-done")).to_have_text("2 of 2 plans done")
    assert len(rows(current(page, "across").locator(".bars"))) == 2
    expect(page.locator("#outage")).to_be_hidden()


def test_a_killed_solve_disturbs_neither_the_server_nor_another_tab(server):
    slow = gains_of("restore-cola", accuracy="fine", ranges=True)
    note = {"job": "commands", "plan": PLAN}
    before = server.family()
    with server.asking("solves", slow, "one") as lines:
        lines.readline()
        assert "answer" in server.ask("notes", note, "one")[-1]
        assert "answer" in server.ask("solves", note, "two")[-1]
        for worker in before[1:]:
            worker.kill()
        assert "ended early" in json.loads(lines.readlines()[-1])["failure"]
    assert "answer" in server.ask("solves", note, "one")[-1]
