// Who gains: each group with its range, and members by age and service.

import { GAIN_MEANS, RANGE_MEANS, barTable, barsFor, hasRange, moves, shade } from "../bars.js";
import { SERIES, banded, chartPanel, line } from "../charts.js";
import { el, paragraphs } from "../dom.js";
import { NO_BILL } from "../headlines.js";
import { plainPanel } from "../panels.js";
import { bestGains } from "../questions.js";
import { catalogue, currentBill, isBill, scenario } from "../scenario.js";
import { folded, isSomething, named, notes, table } from "../tables.js";

const GAIN = { title: "Gain, % of lifetime spending", tickformat: ".4~f", ticksuffix: "%", rangemode: "tozero" };
const SIGNED = new Intl.NumberFormat("en-US", { signDisplay: "exceptZero", minimumFractionDigits: 3 });
const isVisible = (gain) => Math.abs(gain) >= 0.001;
const FOLDED = ["tiers", "leavers", "decomposition"];
const NO_RANGES = "These are at one set of preferences, with no ranges.";
const RANGE = "the range, if people mind risk more or less, or have other careers.";
const IN_CELLS = `A cell's black line is ${RANGE}`;
const IN_BANDS = `A band is ${RANGE}`;

/** What to say beneath gains that are drawn. */
export function aboutGains(gains) {
  const ranged = gains.some(hasRange) ? RANGE_MEANS : scenario.ranges ? "" : NO_RANGES;
  return `${GAIN_MEANS} ${ranged}`;
}

export const unchanged = (labels) => (labels.length ? `No change for: ${labels.join("; ")}. ` : "");

function groups({ headlines }) {
  const gains = Object.entries(headlines).map(([key, x]) => ({ ...x, label: catalogue.groups[key] }));
  const rows = gains.filter(moves).map((figure) => ({ label: figure.label, figure }));
  const rest = unchanged(gains.filter((gain) => !moves(gain)).map(({ label }) => label));
  if (!rows.length) return el("p.empty", {}, "No group gains or loses enough to show.");
  const caption = "Each group's gain, in % of lifetime spending";
  return barTable(caption, ["Group", "Gain"], rows, rest + aboutGains(gains));
}

const signed = (gain) => (gain == null ? "–" : SIGNED.format(gain));
const spanned = (ends) => ends?.map(signed).join(" to ") ?? "–";

/** Each cell has its gain, and under it a bar with the range. */
function map({ tables: { age_by_service: grid }, summary }) {
  if (!grid?.rows.some((row) => row.slice(1).some(isSomething))) return null;
  const ranges = summary.welfare_range_pct_by_age_and_service;
  const figures = grid.rows.map(([age, ...texts]) =>
    texts.map((text, at) => {
      const range = ranges?.[age]?.[grid.header[at + 1]];
      return { text, value: Number(text) || 0, range, range_text: spanned(range) };
    }),
  );
  const bar = barsFor(figures.flat());
  const most = Math.max(...figures.flat().map(({ value }) => Math.abs(value)));
  const cell = (gain) => {
    const node = el("div", {}, gain.text, hasRange(gain) && bar(gain));
    return shade(node, gain.value, most);
  };
  const rows = (write) => grid.rows.map(([age], at) => [age, ...figures[at].map(write)]);
  const note = `Years of service run across. Blue gains, and orange loses. ${ranges ? IN_CELLS : ""}`;
  const inFigures = { name: "ranges", caption: "The range in each cell, %", note: "" };
  return [
    table({ ...grid, rows: rows(cell), note, kind: "heat" }),
    ranges && folded({ ...grid, ...inFigures, rows: rows((gain) => gain.range_text) }),
  ];
}

/** A line for each of the `series` that the bill moves: its name, its gains and any ranges. */
function lines(series, across) {
  const shown = series.filter(([, gains]) => Object.values(gains ?? {}).some(isVisible));
  const traces = shown.flatMap((each) => {
    const [name, gains, ranges] = each;
    const [x, y] = [Object.keys(gains).map(Number), Object.values(gains)];
    const end = (side) => x.map((at) => ranges[at]?.[side] ?? gains[at]);
    const look = [SERIES[series.indexOf(each)], "%{y:+.3f}%"];
    return ranges ? banded(name, x, [end(0), y, end(1)], ...look) : line(name, x, y, ...look);
  });
  const columns = shown.flatMap(([name, gains, ranges]) => [
    [name, (at) => signed(gains[at])],
    ...(ranges ? [[`${name}: range`, (at) => spanned(ranges[at])]] : []),
  ]);
  const places = Object.keys(Object.assign({}, ...shown.map(([, gains]) => gains)));
  const header = [across, ...columns.map(([name]) => name)];
  const rows = places.map((at) => [at, ...columns.map(([, text]) => text(at))]);
  const tables = [{ caption: GAIN.title, header, rows, numeric: header.map((_, at) => at > 0) }];
  const about = shown.some(([, , ranges]) => ranges) ? IN_BANDS : NO_RANGES;
  const look = { x: { title: across }, y: GAIN, showlegend: true };
  return shown.length && { traces, tables, about, ...look };
}

/** The series that the summary has under this ending of a key, or under one sector of that. */
function seriesOf(summary, group, ending, sector) {
  const both = ["welfare_pct", "welfare_range_pct"].map((key) => summary[`${key}_${ending}`]);
  return [catalogue.groups[group], ...both.map((found) => (sector ? found?.[sector] : found))];
}

function byAge({ summary }) {
  const atWork = ["public", "private"].map((sector) => seriesOf(summary, sector, "by_age", sector));
  return lines([...atWork, seriesOf(summary, "retirees", "retirees_by_age")], "Age today");
}

function byStart({ summary }) {
  const later = (sector) => seriesOf(summary, `${sector}_entrants`, "by_entry_year", sector);
  return lines(["public", "private"].map(later), "Years until they start work");
}

const panels = [
  plainPanel("groups", groups),
  plainPanel("gain-findings", (gains) => el("div.findings", {}, paragraphs(gains.sentences))),
  plainPanel("map", map),
  chartPanel("by-age", "Today's people, by age", byAge),
  chartPanel("by-start", "Those yet to start work", byStart),
  plainPanel("gain-tables", (gains) => [
    named(gains.tables, "generations").map(table),
    named(gains.tables, ...FOLDED).map(folded),
    notes([...gains.notes, ...gains.limits]),
  ]),
];
const [bars, words, grid, today, later, rest] = panels.map((panel) => panel.node);
const [body, empty] = [
  el("div", {}, bars, grid, words, el("div.pair", {}, today, later), rest),
  el("p.empty", {}, NO_BILL),
];

export default {
  title: "Who gains",
  node: el("div", {}, empty, body),
  paint() {
    empty.hidden = isBill(currentBill());
    body.hidden = !empty.hidden;
    for (const panel of panels)
      empty.hidden
        ? panel.show(bestGains(currentBill(), 1).outcome, scenario.ranges)
        : panel.empty();
  },
};
