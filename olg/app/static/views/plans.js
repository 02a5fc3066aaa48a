// One bill across all plans, when she asks. Rows come in one by one.

import { menuField } from "../assumptions.js";
import { barTable, moves, shade } from "../bars.js";
import { el, fill, setText } from "../dom.js";
import { mainGroups } from "../headlines.js";
import { isPaused, outcomeOf, resume } from "../lanes.js";
import { plainPanel } from "../panels.js";
import { costOf, firstNote, gainsOf, isValid } from "../questions.js";
import { catalogue, change, chosenFunding, currentBill, isBill, scenario } from "../scenario.js";
import { trouble } from "../server.js";
import { changedColumns, folded, table } from "../tables.js";
import { aboutGains } from "./gains.js";

const COSTS = {
  liability_share: "Liability, % change",
  final_benefit_cost_rate: "Employers' cost of new pensions and accounts in the long run, change",
  required_cost_rate: "Required of employers at first, change in % of pay",
  employer_rate_needed: "Level rate that would fund it, change",
  total_employer_cost_share: "Total that the law collects, % change",
};
const measures = () => ({
  ...COSTS,
  ...Object.fromEntries(mainGroups().map(([key, who]) => [key, `${who}: gain, % of lifetime spending`])),
});
const MAP = "Each state shows its largest plan's figure, as in the table, in percent or points. Orange is below zero.";

const chosen = () => catalogue.plans.filter((plan) => [plan.state, ""].includes(scenario.state));
const solving = () => scenario.measure !== "" && !(scenario.measure in COSTS);
const questions = (plan) => [costOf(plan), ...(solving() ? [gainsOf(plan)] : [])];

// A run is of one bill in one list of plans, so an edit stops it.
const thisRun = () => JSON.stringify(questions(scenario.state));
let started = null;

function menus() {
  const states = Object.entries(catalogue.states).sort((a, b) => a[1].localeCompare(b[1]));
  const choices = [["", "The cost that the bill moves"], ...Object.entries(measures())];
  return {
    state: { label: "Plans", choices: [["", `All ${catalogue.plans.length}`], ...states] },
    measure: { label: "Rank by", choices },
  };
}

/** The first cost that moves in many of the plans. */
function telling(rows) {
  const keys = Object.keys(COSTS);
  const counts = keys.map((key) => rows.filter(({ figures }) => moves(figures[key])).length);
  return keys[counts.findIndex((count) => count >= Math.max(...counts) / 2)];
}

function figureOf({ figures }, measure) {
  const figure = figures[measure] ?? { text: "–", why: "Nobody is in this group." };
  if (moves(figure)) return figure;
  return { why: figures.idle || "The bill reaches them too little to show, or not at all.", ...figure };
}

function map(ranked) {
  const byPlan = new Map(ranked.map((row) => [row.name, row]));
  const sizes = catalogue.map.map(([, , plan]) => Math.abs(byPlan.get(plan)?.figure.value ?? 0));
  const tile = ([state, [down, across, width], plan]) => {
    const row = byPlan.get(plan);
    const title = row ? `${row.title}: ${row.figure.text}` : "No figure";
    const digits = row?.figure.text.replace(/\+|%| points/g, "");
    const node = el("div", { title, "data-plan": plan }, el("b", {}, state), el("span", {}, digits));
    node.style.gridArea = `${down + 1} / ${across + 1} / auto / span ${width}`;
    return shade(node, row?.figure.value ?? 0, Math.max(...sizes));
  };
  return [el("div.states", { role: "img", "aria-label": MAP }, catalogue.map.map(tile)), el("p.help", {}, MAP)];
}

function everyCost(rows) {
  const keys = ["liability", ...Object.keys(COSTS)];
  const header = ["Plan", "Grade", "Liability, change", ...Object.values(COSTS)];
  const cells = (row) => [row.name, row.grade, ...keys.map((key) => row.figures[key].text)];
  const numeric = header.map((_, place) => place > 1);
  return changedColumns({ caption: "Every cost", header, rows: rows.map(cells), numeric });
}

function content(found) {
  const priced = found.filter((row) => !row.problem);
  const measure = scenario.measure || telling(priced);
  const size = ({ figure }) => figure.value ?? 0;
  const ranked = priced.map((row) => ({
    ...row,
    label: el(row.name === scenario.plan ? "b" : "span", {}, `${row.title} (${row.name})`),
    figure: figureOf(row, measure),
  }));
  const direction = ranked.reduce((sum, row) => sum + size(row), 0) < 0 ? -1 : 1;
  ranked.sort((a, b) => direction * (size(b) - size(a)));
  const basis = [
    solving()
      ? `At draft accuracy. ${aboutGains(ranked.map(({ figure }) => figure))}`
      : `Return scenario: ${catalogue.bases[scenario.basis].toLowerCase()}.`,
    chosenFunding() && "Every plan has your funding rule, in place of its own.",
  ];
  const rows = found.filter((row) => row.problem).map((row) => [row.title, row.problem]);
  return [
    ranked.length > 0 && [
      el("h3", {}, measures()[measure]),
      el("p.help", {}, basis.filter(Boolean).join(" ")),
      !scenario.state && map(ranked),
      barTable("Each plan, largest effect first", ["Plan", solving() ? "Gain" : "Change"], ranked),
      folded(everyCost(ranked)),
    ],
    rows.length > 0 && table({ caption: "Not priced", header: ["Plan", "Why"], rows, numeric: [] }),
  ];
}

const isRunning = () => started === thisRun();
const panel = plainPanel("across", content);
const [controls, count, bar, button] = [
  el("div.controls"),
  el("span", { id: "plans-done" }),
  el("progress", { "aria-labelledby": "plans-done" }),
  el("button.primary", { id: "plans-run" }),
];
const progress = el("p.progress", {}, button, count, bar);

/** Only a plan that has its figures counts as done. */
function paintCount(rows, settled) {
  const having = (key) => rows.filter((row) => row.outcomes.some((each) => each?.[key])).length;
  const left = settled.length < rows.length;
  const stops = isRunning() && left;
  const parts = [
    `${settled.filter((row) => !row.problem).length} of ${rows.length} plans done`,
    having("refusal") && `${having("refusal")} cannot take this bill`,
    having("failure") && `${having("failure")} failed`,
    left && (stops ? isPaused() && "paused" : settled.length && "stopped"),
  ];
  setText(count, parts.filter(Boolean).join("; "));
  Object.assign(bar, { max: rows.length, value: settled.length, hidden: !stops });
  setText(button, stops ? "Stop" : !settled.length ? "Start" : left ? "Go on" : "Try again");
  button.hidden = !left && !having("failure");
  button.onclick = () => {
    started = stops ? null : thisRun();
    if (!stops && having("failure")) resume();
    change({}, { typed: true });
  };
}

function paint() {
  const rows = chosen().map((plan) => {
    const outcomes = questions(plan.name).map(outcomeOf);
    const figures = Object.assign({}, ...outcomes.map((outcome) => outcome?.answer));
    return { ...plan, outcomes, figures, problem: outcomes.map(trouble).find(Boolean) };
  });
  const settled = rows.filter((row) => row.outcomes.every(Boolean));
  progress.hidden = !isBill(currentBill()) || !isValid();
  paintCount(rows, settled);
  if (!isBill(currentBill()))
    return panel.rest("Choose a bill, or add a provision, to price it in every plan.");
  if (!isValid()) return panel.show(outcomeOf(firstNote()));
  if (!settled.length && isRunning()) return panel.show(undefined);
  const wait = solving() ? "Gains take a second or more" : "Costs take under a second";
  if (!settled.length) return panel.rest(`Press Start to price the bill. ${wait} a plan.`);
  const parts = settled.flatMap((row) => row.outcomes);
  panel.show({ answer: settled, parts }, [scenario.measure, scenario.state].join());
}

const forEach = (ready, question) =>
  ready && isRunning() && isBill(currentBill()) ? chosen().map((plan) => question(plan.name)) : [];

export default {
  title: "All plans",
  node: el("div", {}, controls, progress, panel.node),
  menus,
  paint,
  build: () =>
    fill(
      controls,
      Object.entries(menus()).map(([key, spec]) => menuField(key, spec)),
    ),
  notes: (ready) => forEach(ready, costOf),
  solves: (ready, stages) => [...stages, ...forEach(ready && solving(), gainsOf)],
};
