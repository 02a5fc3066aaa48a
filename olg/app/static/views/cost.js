// The fiscal note: what the bill changes, then the plan's path, then the actuary's appendix.

import { CURRENT_LAW, IN_PERCENT, SERIES, chartPanel, inDollars, line } from "../charts.js";
import { bullets, el, paragraphs } from "../dom.js";
import { outcomeOf } from "../lanes.js";
import { plainPanel } from "../panels.js";
import { afterCheck, breakdowns, firstNote, wholeNote } from "../questions.js";
import {
  beforeAndAfter,
  changedColumns,
  changedRows,
  folded,
  isSomething,
  named,
  notes,
  table,
} from "../tables.js";

const YEAR = { title: "Fiscal year" };
const APPENDIX = ["valuation", "funding", "maturity", "stress"];

/** Nothing, if the bill leaves it as it is. */
function bothLaws(note, suffix, unitOf) {
  const years = note.by_year.data;
  const [before, after] = ["baseline", "reform"].map((law) => years[law + suffix]);
  if (after?.every((value, year) => Math.abs(value - before[year]) <= 1e-6 * value)) return null;
  const unit = unitOf(before, after ?? []);
  const trace = (name, values, style) =>
    values ? [line(name, years.fiscal_year, unit.scale(values), style, unit.hover)] : [];
  return {
    traces: [
      ...trace(note.baseline_name, before, CURRENT_LAW),
      ...trace("The bill", after, SERIES[0]),
    ],
    about: note.basis_words,
    tables: [note.by_year],
    x: YEAR,
    y: { ...unit.axis, rangemode: "tozero" },
    showlegend: true,
  };
}

function changes({ changes, basis_words }) {
  if (!changes) return null;
  const shown = changedColumns(changes);
  const { fiscal_year: years, ...flows } = changes.data;
  const unit = inDollars(...Object.values(flows));
  const traces = Object.values(flows)
    .map((x, at) => line(changes.header[at + 1], years, unit.scale(x), SERIES[at], unit.hover))
    .filter(({ name }) => shown.header.includes(name));
  const y = { ...unit.axis, rangemode: "tozero" };
  return traces.length && { traces, tables: [shown], about: basis_words, x: YEAR, y, showlegend: true };
}

function sections(note) {
  const block = (content) => {
    if (typeof content === "string") return el("p", {}, content);
    if (Array.isArray(content)) return bullets(content);
    return changedRows(content, (row) => !note.changes || row.slice(1).some(isSomething));
  };
  return note.sections.map(({ heading, blocks }) => [el("h3", {}, heading), blocks.map(block)]);
}

const first = [
  plainPanel("first-page", ({ sentences }) => el("div.findings", {}, paragraphs(sentences))),
  chartPanel("changes", "What the bill changes each year", changes),
  plainPanel("bill-and-cost", sections),
  chartPanel("paid", "What employers pay", (note) => bothLaws(note, "", inDollars)),
  chartPanel("funded", "How well the plan is funded", (note) =>
    bothLaws(note, "_funded", () => IN_PERCENT),
  ),
  plainPanel("figures", (note) => (note.changes ? beforeAndAfter : table)(note.table)),
];
const isProvisions = ({ name }) => name === "provisions";
const parts = [
  plainPanel("provisions", (tables) => tables.filter(isProvisions).map((x) => table(changedColumns(x, false)))),
  plainPanel("breakdowns", (tables) => tables.filter((each) => !isProvisions(each)).map(folded)),
];
const rest = plainPanel("cost-tables", (note) => [
  named(note.tables, "plans", "years", ...APPENDIX).map(folded),
  notes(note.notes),
]);
const [words, yearly, page, paid, funded, figures, provisions, liability] = [
  ...first,
  ...parts,
].map((panel) => panel.node);
const pair = el("div.pair", {}, paid, funded);

export default {
  title: "Cost",
  node: el("div", {}, words, provisions, yearly, page, pair, figures, liability, rest.node),
  notes: (ready) => (ready ? [breakdowns(), wholeNote()] : []),
  paint() {
    for (const panel of first) panel.show(outcomeOf(firstNote()));
    for (const panel of parts) panel.show(afterCheck(breakdowns()));
    rest.show(afterCheck(wholeNote()));
  },
};
