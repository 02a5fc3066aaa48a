// Both halves of the answer, above every view, and how far the work has come.

import { assumptionMenus } from "./assumptions.js";
import { RANGE_MEANS, barsFor, hasRange, rangeWords, toneOf } from "./bars.js";
import { byId, el, fill, paragraphs, setText } from "./dom.js";
import { isPaused, outcomeOf } from "./lanes.js";
import { plainPanel, tiles } from "./panels.js";
import { planFacts } from "./present.js";
import { bestGains, cautions, firstNote } from "./questions.js";
import { LETTERS, catalogue, chosenFunding, currentBill, isBill, scenario } from "./scenario.js";
import { trouble } from "./server.js";

/** The groups in the headlines, each with its label. */
export const mainGroups = () =>
  ["public", "retirees", "new_hires", "private"].map((key) => [key, catalogue.groups[key]]);
export const NO_BILL = "Choose a bill, or add a provision, to see who gains.";

const ASSUMED_ONLY =
  "Terms here move with markets or prices. A figure that is not at market prices holds only if " +
  "every year goes as assumed.";

function gainTiles({ headlines, later }) {
  const shown = mainGroups().flatMap(([key]) => headlines[key] ?? []);
  const barOf = barsFor(shown);
  const tile = ([key, label]) => {
    const gain = headlines[key];
    if (!gain) return { key, label, value: "–", detail: "nobody" };
    const tone = toneOf(gain);
    const verdict = { plain: "no change", gain: "a gain", loss: "a loss" }[tone];
    const bar = hasRange(gain) && barOf(gain);
    return { key, label, tone, bar, value: gain.text, detail: rangeWords(gain) || verdict };
  };
  // Those who inherit the debt are not solved for, so they count in dollars.
  const last = later
    ? { value: later.text, detail: "at market value", tone: toneOf(later) }
    : { value: "–", detail: "to come" };
  return [
    tiles([...mainGroups().map(tile), { key: "later", label: "Later generations", ...last }]),
    shown.some(hasRange) && el("p.help", {}, RANGE_MEANS),
  ];
}

const cost = plainPanel("cost-headlines", (note) => [
  tiles(note.headlines),
  note.terms_move && el("p.help", {}, ASSUMED_ONLY),
]);
const gains = plainPanel("gain-headlines", gainTiles);
const [costTitle, costState, gainState] = [
  el("h2"),
  el("span.state", { id: "cost-basis" }),
  el("span.state", { id: "accuracy-shown", role: "status" }),
];
const [bar, step] = [el("progress", { "aria-labelledby": "step" }), el("span", { id: "step" })];
const progress = el("span.progress", {}, step, bar);
const remarks = el("div.cautions", { id: "cautions", role: "status" });
const gainBasis = el("span.state", { id: "gain-basis" });

/** The bills whose figures are on the page: all of them when they are compared. */
export function billsInView() {
  return scenario.bills
    .map((bill, place) => ({ bill, place, name: `Bill ${LETTERS[place]}` }))
    .filter(({ place }) => scenario.view === "compare" || place === scenario.editing)
    .filter(({ bill }) => isBill(bill));
}

function paintCautions() {
  const ofBills = billsInView().flatMap(({ bill, name }) => {
    const outcome = outcomeOf(cautions(bill));
    const failed = trouble(outcome) && [`Its cautions could not be found. ${trouble(outcome)}`];
    const rough = bestGains(bill).failed;
    const texts = [
      ...(outcome?.answer ?? failed ?? []),
      ...(rough ? [`Its gains are a draft, with no ranges, as the last solve failed. ${rough}`] : []),
    ];
    return texts.map((text) => (scenario.bills.length > 1 ? `${name}: ${text}` : text));
  });
  const texts = [...(planFacts()?.cautions ?? []), ...ofBills];
  if (remarks.textContent !== texts.join("")) fill(remarks, paragraphs(texts));
}

/** Her own choices that the gains rest on. They never follow the return scenario. */
function basisOfGains() {
  const { preferences, basis } = scenario;
  const choices = new Map(assumptionMenus().preferences.choices);
  const parts = [
    basis !== "assumed" && "Risky returns",
    preferences && choices.get(preferences),
    chosenFunding() && "Your funding rule",
  ];
  return parts.filter(Boolean).join(" · ");
}

export function buildHeadlines() {
  const title = el("h2", {}, "Who gains ", el("small", {}, "% of lifetime spending"));
  fill(
    byId("headlines"),
    el("section", {}, el("div.heading", {}, costTitle, costState), cost.node),
    el("section", {}, el("div.heading", {}, title, progress, gainBasis, gainState), gains.node),
    remarks,
  );
}

export function paintProgress(lanes) {
  const [lane, words] = lanes.solves.busy ? [lanes.solves, "Solving"] : [lanes.notes, "Valuing"];
  const { progress: name = words, done = 0, total = 1 } = lane.progress ?? {};
  progress.hidden = !lane.busy;
  setText(step, name);
  Object.assign(bar, { max: total, value: done });
}

export function paintHeadlines() {
  const [note, hasBill] = [outcomeOf(firstNote()), isBill(currentBill())];
  const bill = scenario.bills.length > 1 ? `bill ${LETTERS[scenario.editing]}` : "the bill";
  const basis = catalogue.bases[scenario.basis] + (chosenFunding() ? ", your funding rule" : "");
  const baseline = chosenFunding() ? "the plan" : "current law";
  setText(costTitle, `What ${hasBill ? bill : baseline} costs`);
  setText(costState, basis);
  setText(gainBasis, hasBill ? basisOfGains() : "");
  cost.show(note);
  paintCautions();
  const { outcome, refining } = hasBill ? bestGains() : {};
  if (hasBill) gains.show(outcome);
  else gains.rest(NO_BILL);
  const accuracy = outcome?.answer?.accuracy;
  const doubt = outcome?.answer?.doubtful ? ": a check failed" : "";
  const level = accuracy && `${accuracy[0].toUpperCase()}${accuracy.slice(1)} accuracy${doubt}`;
  setText(gainState, !accuracy ? "" : refining ? "Draft, refining" : level);
  gainState.classList.toggle("draft", accuracy === "draft" || Boolean(doubt));
  // On a phone the form and the results cannot both be in sight.
  const size = ([key]) => Math.abs(outcome?.answer?.headlines[key]?.value ?? 0);
  const [key, who] = mainGroups().reduce((a, b) => (size(b) > size(a) ? b : a));
  const most = outcome?.answer?.headlines[key];
  const figures = note?.answer && [
    `${note.answer.headlines[0].label}: ${note.answer.headlines[0].value}`,
    basis !== catalogue.bases.assumed && basis.toLowerCase(),
    most && `${who.toLowerCase()} ${most.text}${refining ? " (draft)" : ""}`,
  ];
  setText(
    byId("glance"),
    figures?.filter(Boolean).join(" · ") ??
      (trouble(note) || isPaused() ? "No figures yet: see why" : "Updating…"),
  );
}
