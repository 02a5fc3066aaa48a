// Both halves of the answer, above every view, and how far the work has come.

import { byId, el, fill, paragraphs, setText } from "./dom.js";
import { outcomeOf } from "./lanes.js";
import { plainPanel, tiles } from "./panels.js";
import { bestGains, cautions, firstNote } from "./questions.js";
import { LETTERS, catalogue, currentBill, isBill, scenario } from "./scenario.js";
import { trouble } from "./server.js";

export const GROUPS = {
  public: "Members at work",
  retirees: "Retirees",
  new_hires: "New hires",
  private: "Taxpayers today",
};
export const NO_BILL = "Choose a bill, or add a provision, to see who gains.";

const toneOf = ({ too_close, text, value }) =>
  too_close || !/[1-9]/.test(text) ? "plain" : value > 0 ? "gain" : "loss";

function gainTiles({ headlines, later, workers_only }) {
  const tile = ([key, label]) => {
    const gain = headlines[key];
    if (!gain) return { key, label, value: "–", detail: workers_only ? "to come" : "nobody" };
    const tone = toneOf(gain);
    const verdict = { plain: "no change", gain: "a gain", loss: "a loss" }[tone];
    const range = /[1-9]/.test(gain.range_text ?? "") && gain.range_text;
    return {
      key,
      label,
      tone,
      value: gain.text,
      detail: gain.too_close ? "too close to call" : range || verdict,
    };
  };
  // Those who inherit the debt are not solved for, so they count in dollars.
  const last = later
    ? { value: later.text, detail: "at market value", tone: toneOf(later) }
    : { value: "–", detail: "to come" };
  return tiles([
    ...Object.entries(GROUPS).map(tile),
    { key: "later", label: "Later generations", ...last },
  ]);
}

const cost = plainPanel("cost-headlines", (note) => tiles(note.headlines));
const gains = plainPanel("gain-headlines", gainTiles);
const [costTitle, costState, gainState] = [
  el("h2"),
  el("span.state"),
  el("span.state", { id: "accuracy-shown", role: "status" }),
];
const [bar, step] = [el("progress", { "aria-labelledby": "step" }), el("span", { id: "step" })];
const progress = el("span.progress", {}, step, bar);
const remarks = el("div.cautions", { id: "cautions", role: "status" });

export function buildHeadlines() {
  const title = el("h2", {}, "Who gains ", el("small", {}, "% of lifetime spending"));
  fill(
    byId("headlines"),
    el("section", {}, el("div.heading", {}, costTitle, costState), cost.node),
    el("section", {}, el("div.heading", {}, title, progress, gainState), gains.node),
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
  setText(costTitle, hasBill ? `What ${bill} costs` : "What current law costs");
  setText(
    costState,
    catalogue.bases[scenario.basis] + (scenario.funding ? ", your funding rule" : ""),
  );
  cost.show(note);
  const texts = outcomeOf(cautions())?.answer ?? [];
  if (remarks.textContent !== texts.join("")) fill(remarks, paragraphs(texts));
  const { outcome, refining } = hasBill ? bestGains() : {};
  if (hasBill) gains.show(outcome);
  else gains.rest(NO_BILL);
  const accuracy = outcome?.answer?.accuracy;
  const doubt = outcome?.answer?.doubtful ? ": a check failed" : "";
  const level = accuracy && `${accuracy[0].toUpperCase()}${accuracy.slice(1)} accuracy${doubt}`;
  setText(gainState, !accuracy ? "" : refining ? "Draft, refining" : level);
  gainState.classList.toggle("draft", accuracy === "draft" || Boolean(doubt));
  // On a phone the form and the results cannot both be in sight.
  const members = outcome?.answer?.headlines.public;
  const figures = note?.answer && [
    `Liability ${note.answer.headlines[0].value}`,
    members && `members ${members.text}${refining ? " (draft)" : ""}`,
  ];
  setText(
    byId("glance"),
    figures?.filter(Boolean).join(" · ") ??
      (trouble(note) ? "No figures yet: see why" : "Updating…"),
  );
}
