// Up to three bills side by side.

import { barTable, moves } from "../bars.js";
import { CURRENT_LAW, IN_PERCENT, SERIES, chartPanel, inDollars, line } from "../charts.js";
import { el, fill } from "../dom.js";
import { billsInView, mainGroups } from "../headlines.js";
import { outcomeOf } from "../lanes.js";
import { plainPanel } from "../panels.js";
import { bestGains, firstNote, isValid, stagesOfGains } from "../questions.js";
import { LETTERS, billTables, isBill, scenario } from "../scenario.js";
import { trouble } from "../server.js";
import { addBill } from "../start.js";
import { changedRows, isSomething } from "../tables.js";
import { aboutGains, unchanged } from "./gains.js";

const MARKET_COST =
  "The cost at market prices is in all, counting bad years. It is given only where terms move.";

const labelled = () =>
  scenario.bills.map((bill, place) => ({ bill, place, name: `Bill ${LETTERS[place]}` }));
const numeric = (header) => header.map((_, place) => place > 0);

/** One outcome for all the bills: their answers, or else the first trouble, or else nothing yet. */
function together(outcomeFor) {
  const bills = billsInView().map((each) => ({ ...each, outcome: outcomeFor(each.bill) }));
  const faulty = bills.find(({ outcome }) => trouble(outcome));
  if (faulty)
    return {
      [faulty.outcome.failure ? "failure" : "refusal"]:
        `${faulty.name}: ${trouble(faulty.outcome)}`,
    };
  if (bills.some(({ outcome }) => !outcome)) return undefined;
  return {
    answer: bills.map((each) => ({ ...each, ...each.outcome.answer })),
    parts: bills.map((each) => each.outcome),
  };
}

function costs(bills) {
  const longest = bills
    .map((bill) => bill.table.rows)
    .reduce((a, b) => (b.length > a.length ? b : a));
  // A bill may lack a row, and indented rows share their labels.
  const keyed = (rows) => rows.map(([label], at) => label + (label[0] === " " ? rows[at - 1][0] : ""));
  const keys = keyed(longest);
  const change = (bill, at) => bill.table.rows[keyed(bill.table.rows).indexOf(keys[at])]?.[3] ?? "$0";
  const rows = longest.map(([label, now], at) => [label, now, ...bills.map((bill) => change(bill, at))]);
  const header = ["", bills[0].baseline_name, ...bills.map((bill) => `Change: ${bill.name}`)];
  const atMarket = (bill) => bill.headlines.find(({ key }) => key === "market_cost");
  const priced = bills.map(atMarket).find(Boolean);
  if (priced) rows.unshift([priced.label, "–", ...bills.map((x) => atMarket(x)?.value ?? "–")]);
  const found = { caption: bills[0].table.caption, header, rows, numeric: numeric(header) };
  return [
    changedRows(found, (row) => row.slice(2).some(isSomething)),
    priced && el("p.help", {}, MARKET_COST),
    bills.map(({ name, beside }) => beside && el("p", {}, el("b", {}, `${name}: `), beside)),
  ];
}

/** A line for each bill, from one column of one of its tables, beside any of current law's. */
function byYear(bills, source, column, unitOf, today) {
  const series = [
    ...(today ? [[bills[0].baseline_name, bills[0][source], today, CURRENT_LAW]] : []),
    ...bills.map((bill) => [bill.name, bill[source], column, SERIES[bill.place]]),
  ];
  const years = bills[0].by_year.data.fiscal_year;
  const unit = unitOf(...series.map(([, { data }, key]) => data[key]));
  const trace = ([name, { data }, key, style]) =>
    line(name, years, unit.scale(data[key]), style, unit.hover);
  const texts = series.map(([, { data, rows }, key]) =>
    rows.map((row) => row[Object.keys(data).indexOf(key)]),
  );
  if (!texts.flat().some(isSomething)) return null;
  const header = ["Fiscal year", ...series.map(([name]) => name)];
  const rows = years.map((year, at) => [String(year), ...texts.map((each) => each[at])]);
  return {
    traces: series.map(trace),
    about: bills[0].basis_words,
    tables: [{ caption: "By fiscal year", header, rows, numeric: numeric(header) }],
    x: { title: "Fiscal year" },
    y: { ...unit.axis, rangemode: "tozero" },
    showlegend: true,
  };
}

function gains(bills) {
  const isMoved = ([key]) => bills.some((bill) => moves(bill.headlines[key]));
  const groups = mainGroups();
  const rows = groups.filter(isMoved).flatMap(([key, group]) =>
    bills.map(({ name, headlines }) => ({
      label: `${group}: ${name}`,
      figure: headlines[key] ?? { text: "–" },
    })),
  );
  const accuracy = (bill) =>
    `${bill.name}, ${bill.accuracy}${bill.doubtful ? ", and a check failed" : ""}`;
  const note =
    unchanged(groups.filter((group) => !isMoved(group)).map(([, label]) => label)) +
    `${aboutGains(rows.map(({ figure }) => figure))} Accuracy: ${bills.map(accuracy).join("; ")}.`;
  return barTable("Who gains, in % of lifetime spending", ["Group", "Gain"], rows, note);
}

const isApart = (one, other) => one.some((dollars, at) => Math.abs(dollars - other[at]) >= 1);
const ofCost = [
  plainPanel("compared-costs", costs),
  chartPanel("compared-required", "The change in what is required of employers", (bills) =>
    byYear(bills, "changes", "required_cost", inDollars),
  ),
  chartPanel("compared-paid", "The change in what the law collects", (bills) =>
    bills.some(({ changes: { data } }) => isApart(data.employer_cost, data.required_cost)) &&
    byYear(bills, "changes", "employer_cost", inDollars),
  ),
  chartPanel("compared-funded", "How well the plan is funded", (bills) =>
    byYear(bills, "by_year", "reform_funded", () => IN_PERCENT, "baseline_funded"),
  ),
];
const ofGains = plainPanel("compared-gains", gains);
const key = el("ul.key");
const [figures, ...charts] = ofCost.map((panel) => panel.node);
const body = el("div", {}, figures, ofGains.node, el("div.pair", {}, charts));

export default {
  title: "Compare",
  node: el("div", {}, key, body),
  notes: () => billsInView().map(({ bill }) => firstNote(bill)),
  solves() {
    // Every bill's draft comes before any bill's refinement.
    const stages = billsInView()
      .filter(({ bill }) => isValid(bill))
      .map(({ bill }) => stagesOfGains(bill));
    return (stages[0] ?? []).flatMap((_, stage) => stages.map((each) => each[stage]));
  },
  paint() {
    const item = ({ bill, place, name }) =>
      el(
        `li.series-${place}`,
        {},
        el("b", {}, name),
        isBill(bill) ? billTables(bill).name : "No provisions yet",
      );
    const add = el(
      "button",
      { id: "compare-another", onclick: () => addBill(null) },
      "Add a bill to compare",
    );
    fill(key, labelled().map(item), scenario.bills.length < LETTERS.length && el("li", {}, add));
    body.hidden = billsInView().length === 0;
    if (body.hidden) return [...ofCost, ofGains].forEach((panel) => panel.empty());
    const places = billsInView()
      .map(({ place }) => place)
      .join();
    for (const panel of ofCost)
      panel.show(
        together((bill) => outcomeOf(firstNote(bill))),
        places,
      );
    ofGains.show(
      together((bill) => bestGains(bill, 1).outcome),
      places,
    );
  },
};
