// Current law in plain words, the plan's grade, and our valuation beside the reported one.

import { bullets, el, paragraphs } from "../dom.js";
import { outcomeOf } from "../lanes.js";
import { mark } from "../marks.js";
import { plainPanel } from "../panels.js";
import { tierTitle } from "../present.js";
import { describe } from "../questions.js";
import { catalogue, change } from "../scenario.js";
import { notes, table } from "../tables.js";

const OF_A_POOL = "This is the lowest grade among its larger plans.";
const NO_GRADE = "It has no grade. Only a plan that olg builds has one, and only until it is edited.";

const hasSource = (tier) => tier.sentences.some(({ marks }) => marks.some(({ kind }) => kind === "read"));

function scale() {
  const limits = Object.entries(catalogue.grades).filter(([, gap]) => gap);
  const within = limits.map(([grade, gap]) => `${Math.round(100 * gap)}% for ${grade}`).join(", ");
  return (
    "Before any fitting or change of yours, our gap to the actuary's liability, and the effect of " +
    `likely errors in our inputs, are at most ${within}. Use a plan of grade D with care.`
  );
}

const tier = ({ title, tier: name, also_called, sentences }) =>
  el(
    "section.tier",
    {},
    el("h4", {}, title),
    el("p.help", {}, tierTitle({ name, also_called })),
    bullets(sentences.map(({ text, marks }) => [text, marks.map((each) => [" ", mark(each)])])),
  );

const panel = plainPanel("law", (plan) => [
  el("div.findings", {}, paragraphs(plan.sentences)),
  el("h3", {}, "What members are promised"),
  el(
    "p.help",
    {},
    "Each term says where it is from. An inferred term or a default may be wrong. ",
    plan.tiers.some(hasSource) && "Sources were read by a language model, and no person has checked them. ",
    el("button.link", { id: "to-own", onclick: () => change({ view: "own" }, { choseView: true }) }, "Correct a term"),
  ),
  el("div.tiers", {}, plan.tiers.filter(({ title }) => title).map(tier)),
  el("h3", {}, "How far to trust our model of it"),
  el(
    "p.grade",
    {},
    plan.grade && el("b", {}, `Grade ${plan.grade}`),
    el("span", {}, plan.grade_note ?? (plan.grade ? OF_A_POOL : NO_GRADE)),
  ),
  plan.grade && el("p.help", {}, scale()),
  plan.valuations.map(table),
  notes(plan.notes),
]);

export default {
  title: "Current law",
  node: panel.node,
  paint: () => panel.show(outcomeOf(describe())),
};
