// Who bears the risk: what employers and members pay, and what a pension buys, over all markets.

import { IN_PERCENT, chartPanel, fanTraces, inDollars } from "../charts.js";
import { el, paragraphs } from "../dom.js";
import { plainPanel } from "../panels.js";
import { afterCheck, wholeNote } from "../questions.js";
import { beforeAndAfter, folded, isSomething, named, table } from "../tables.js";

const FANS = {
  employer_cost_rate: "What employers pay, of payroll",
  member_rate: "What members pay, of payroll",
  purchasing_power: "What today's pensions will buy",
  funded_ratio: "How well the plan is funded",
};
const BANDS =
  "A line is the middle outcome, and nine outcomes in ten lie in the band around it. " +
  "The plan keeps assuming its own rate, whatever the return scenario.";

const isUnmoved = (change) => change && !change.rows.some((row) => row.slice(1).some(isSomething));

/** Nothing, if the bill leaves it as it is. */
function fan({ fans }, figure, laws, unitOf) {
  const tables = named(fans[figure] ?? {}, ...laws);
  if (!tables.length || isUnmoved(fans[figure]?.change)) return null;
  const unit = unitOf(...tables.flatMap(({ data }) => [data.p5, data.p95]));
  return {
    traces: fanTraces(tables, "fiscal_year", unit),
    tables,
    x: { title: "Fiscal year" },
    y: { ...unit.axis, rangemode: "tozero" },
    showlegend: true,
  };
}

function words({ summary, fans }) {
  const same = Object.keys(FANS).filter((figure) => isUnmoved(fans[figure]?.change));
  const rest = same.map((figure) => FANS[figure].toLowerCase()).join("; ");
  return [
    el("div.findings", {}, paragraphs(summary.who_bears_the_risk)),
    el("p.help", {}, BANDS, rest && ` The bill does not move: ${rest}.`),
  ];
}

const fans = [
  chartPanel("fan", "The change in what employers pay", (note) =>
    fan(note, "employer_cost", ["change"], inDollars),
  ),
  ...Object.entries(FANS).map(([figure, title]) =>
    chartPanel(`${figure}-fan`, title, (note) =>
      fan(note, figure, ["baseline", "reform"], () => IN_PERCENT),
    ),
  ),
];
const lead = plainPanel("who-bears", words);
const values = plainPanel("guarantees", ({ tables, summary }) => [
  named(tables, "guarantees").map(table),
  named(tables, "market_value").map(summary.reform_name === null ? table : beforeAndAfter),
  named(tables, "risk").map(folded),
]);
const pairs = el(
  "div.pair",
  {},
  fans.map((panel) => panel.node),
);

export default {
  title: "Who bears the risk",
  node: el("div", {}, lead.node, pairs, values.node),
  notes: (ready) => (ready ? [wholeNote()] : []),
  paint() {
    for (const panel of [lead, ...fans, values]) panel.show(afterCheck(wholeNote()));
  },
};
