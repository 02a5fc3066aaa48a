// One member's own case, whether she is at work, has left or is retired.

import { barTable, hasRange } from "../bars.js";
import { CURRENT_LAW, SERIES, chartPanel, fanTraces, inDollars, line } from "../charts.js";
import { byId, el, fill, paragraphs } from "../dom.js";
import { editAt } from "../edits.js";
import { errorNote, field, folding, refreshFields } from "../fields.js";
import { plainPanel } from "../panels.js";
import { planFacts } from "../present.js";
import { afterCheck, member } from "../questions.js";
import { catalogue, scenario } from "../scenario.js";
import { notes } from "../tables.js";
import { aboutGains } from "./gains.js";

const STYLES = { baseline: CURRENT_LAW, reform: SERIES[0] };
const HOME = ["member"];

function pension({ fans }) {
  const tables = Object.values(fans);
  if (!tables.length) return null;
  const unit = inDollars(...tables.map(({ data }) => data.p95));
  return {
    about:
      "The line is the middle outcome. Over good and bad markets and inflation, nine outcomes " +
      "in ten lie in the band around it.",
    traces: fanTraces(tables, "age", unit),
    tables,
    x: { title: "Age" },
    y: { ...unit.axis, rangemode: "tozero" },
    showlegend: true,
  };
}

function wealth({ wealth: laws, tables, sentences }) {
  if (!laws) return null;
  const unit = inDollars(...Object.values(laws).map(({ data }) => data.pension_wealth));
  const trace = ({ name, caption, data }) =>
    line(caption, data.age, unit.scale(data.pension_wealth), STYLES[name], unit.hover);
  return {
    about: sentences.at(-1),
    traces: Object.values(laws).map(trace),
    tables: [tables.pension_wealth],
    x: { title: "Age on leaving" },
    y: { ...unit.axis, rangemode: "tozero" },
    showlegend: true,
  };
}

/** Whom the answer is for, since the form is further down and starts with an example. */
function whom({ status, age, service, pension, starts_at, hired_at }) {
  const sum = `$${Math.round(pension).toLocaleString("en-US")} a year`;
  return {
    working: `At work, aged ${age}, with ${service} years of service.`,
    left: `Has left, aged ${age}, and is owed ${sum} from ${starts_at}.`,
    retired: `Retired, aged ${age}, on ${sum}.`,
    hired: `Hired at ${hired_at}.`,
  }[status];
}

function answer({ summary, sentences }) {
  const about = (words, id, what) => {
    const onclick = () => byId(id).focus();
    const named = { id: `to-${id}`, "aria-label": `Change ${what}` };
    return el("p.whom", {}, el("span", {}, words), el("button.link", { ...named, onclick }, "Change"));
  };
  return [
    about(whom(summary), "member-status", "the member"),
    about(summary.reform_name ? `Bill: ${summary.reform_name}.` : "With no bill.", "start-from", "the bill"),
    el("div.findings.answer", {}, el("p", {}, sentences[0])),
  ];
}

function herCase({ gain, sentences, wealth, notes: cautions }) {
  const rows = [{ label: "This member", figure: gain }];
  return [
    el("div.findings", {}, paragraphs(sentences.slice(1, wealth ? -1 : undefined))),
    hasRange(gain) && barTable("The gain, in % of lifetime spending", ["", "Gain"], rows, aboutGains([gain])),
    notes(cautions),
  ];
}

const form = el("div", { "data-path": "member" });
const panels = [
  plainPanel("her-answer", answer),
  chartPanel("her-pension", "The yearly pension, in today's dollars", pension),
  plainPanel("her-case", herCase),
  chartPanel("her-wealth", "What the pension is worth, by the age of leaving", wealth),
];
const [lead, chart, ...rest] = panels.map((panel) => panel.node);
const node = el("div", {}, lead, chart, form, rest);

function statusOf(who) {
  const { statuses } = catalogue.forms;
  if (Object.hasOwn(statuses, who.status)) return who.status;
  return Object.keys(statuses).find((name) => statuses[name].needs.every((key) => key in who));
}

/** What she typed for one status is set aside, and comes back with it. */
function withStatus(status, before) {
  const { _form, status: _, ...typed } = before;
  const aside = { ..._form?.aside, [statusOf(before) ?? "working"]: typed };
  return { ...(aside[status] ?? catalogue.forms.statuses[status].start), status, _form: { aside } };
}

function build() {
  const { statuses, member: all } = catalogue.forms;
  const status = statusOf(scenario.member) ?? "working";
  const choices = (planFacts()?.groups ?? []).map((name) => [name, name]);
  const { needs, takes } = statuses[status];
  const specs = [...needs, ...takes]
    .filter((key) => key !== "group" || choices.length > 1 || key in scenario.member)
    .map((key) => all.find((spec) => spec.key === key))
    .map((spec) => (spec.key === "group" ? { ...spec, kind: "choice", choices } : spec));
  const menu = field(
    {
      kind: "choice",
      label: "The member is",
      required: true,
      choices: Object.entries(statuses).map(([name, { title }]) => [name, title]),
      set: (chosen) => editAt(HOME, (who) => withStatus(chosen, who)),
    },
    [...HOME, "status"],
  );
  menu.querySelector("select").value = status;
  const layout = { main: [...needs, "pay", "group"], more: "Savings, Social Security and more" };
  const [shown, rarer] = folding({ fields: specs, ...layout }, HOME);
  fill(form, el("div.controls", {}, menu, shown), rarer, errorNote(HOME));
}

export default {
  title: "One member",
  node,
  build,
  solves: (ready) => (ready ? [member()] : []),
  paint() {
    const outcome = afterCheck(member());
    refreshFields(node, outcome?.places ?? []);
    for (const panel of panels) panel.show(outcome);
  },
};
