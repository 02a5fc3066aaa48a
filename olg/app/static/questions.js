// The questions that the scenario raises. Each holds only what its answer depends on.

import { outcomeOf } from "./lanes.js";
import { chosenFunding, currentBill, pricedBill, scenario } from "./scenario.js";
import { trouble } from "./server.js";

function about(job, bill, more) {
  const { plan, corrections } = scenario;
  return { job, plan, corrections, funding: chosenFunding(), bill: pricedBill(bill), ...more };
}

function solving() {
  const { preferences, accuracy, ranges } = scenario;
  return { preferences: preferences || null, accuracy, ranges };
}

const horizon = () => (scenario.through == null ? {} : { through: scenario.through });
const shipped = (plan) => ({ plan, corrections: [] });
const draft = () => ({ ...solving(), accuracy: "draft", ranges: false });

export const figures = () => ({ job: "figures", plan: scenario.plan });
export const describe = () => ({ ...figures(), job: "describe", corrections: scenario.corrections });
export const firstNote = (bill = currentBill()) =>
  about("first_note", bill, { basis: scenario.basis, ...horizon() });
export const breakdowns = () => ({ ...firstNote(), job: "breakdowns" });
export const cautions = (bill) => about("cautions", bill, horizon());
export const wholeNote = () => about("study", currentBill(), { study: "cost", ...horizon() });
export function member() {
  const { _form, ...who } = scenario.member;
  return about("study", currentBill(), { study: "member", ...solving(), member: who });
}
export const commands = () => ({
  ...member(),
  ...horizon(),
  job: "commands",
  state: scenario.state,
});
export const download = (study, format) => ({
  ...member(),
  ...horizon(),
  job: "download",
  study,
  format,
});
export const costOf = (plan) => ({ ...firstNote(), job: "cost_of_one", ...shipped(plan) });
export const gainsOf = (plan) =>
  about("gains_of_one", currentBill(), { ...solving(), accuracy: "draft", ...shipped(plan) });

/** Rough headlines, then everything at draft accuracy, then as finely as was chosen. */
export function stagesOfGains(bill = currentBill()) {
  const later =
    scenario.accuracy === "draft" && !scenario.ranges ? [draft()] : [draft(), solving()];
  return [
    about("first_gains", bill, draft()),
    ...later.map((options) => about("study", bill, { study: "evaluate", ...options })),
  ];
}

/** The first note checks a bill, so nothing else is asked until it has passed. */
export const isValid = (bill = currentBill()) => Boolean(outcomeOf(firstNote(bill))?.answer);

/** A question's outcome, or what is wrong with the bill that it waits for. */
export function afterCheck(question, bill = currentBill()) {
  return outcomeOf(question) ?? (isValid(bill) ? undefined : outcomeOf(firstNote(bill)));
}

/**
 * The finest gains so far, whether finer ones are to come, and why any that were to come `failed`.
 * The first stage has only headlines.
 */
export function bestGains(bill = currentBill(), firstStage = 0) {
  const stages = stagesOfGains(bill).slice(firstStage);
  const found = stages.map((stage) => afterCheck(stage, bill));
  const [best, last] = [found.findLast((outcome) => outcome?.answer), found.at(-1)];
  return { outcome: best ?? last ?? found[0], refining: !last, failed: best && trouble(last) };
}
