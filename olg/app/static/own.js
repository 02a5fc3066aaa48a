// The plan's own figures and terms, to correct them or to start a plan from a report's totals.

import { menuField } from "./assumptions.js";
import { NEW_PLAN, inTheForm, isShared, original, originals } from "./corrections.js";
import { byId, el, fill, setText } from "./dom.js";
import { editAt, valueAt } from "./edits.js";
import { errorNote, field, fields, fold, folding, refreshFields } from "./fields.js";
import { outcomeOf } from "./lanes.js";
import { describe, figures } from "./questions.js";
import { catalogue, change, scenario } from "./scenario.js";
import { trouble } from "./server.js";
import { fileButton } from "./views/downloads.js";

const THE_FUND = ["assets", "discount_rate", "equity_share"];
const at = (...keys) => ["own", ...keys];
const node = el("div", { id: "own", "data-path": "own" });
const result = el("p.effect", { id: "own-result", role: "status" });
const restore = el("button", { id: "own-restore", onclick: () => change({ corrections: [] }) });
let builtFrom = null;

function fundingRule() {
  const [rule, ...keys] = catalogue.forms.funding;
  const path = at("funding");
  const chosen = valueAt(path)?.policy;
  const used = keys.filter((spec) => spec.policies.includes(chosen));
  const [opening, law] = [true, false].map((is) => used.filter((spec) => spec.opening === is));
  const main = catalogue.forms.rules[chosen];
  const set = (policy) => editAt(path, (table) => ({ ...table, policy }));
  return [
    field({ ...rule, required: true, set, help: "" }, [...path, "policy"]),
    folding({ fields: law, main }, path),
    fold("own-opening", "Where the rule stands today", () => fields(opening, path)),
  ];
}

/** A new plan takes what she leaves blank from its state, and not from the schema. */
function shared({ key, label, fields: all }) {
  const blank = scenario.plan === NEW_PLAN ? { default: undefined } : {};
  const specs = all.filter((spec) => isShared([key, spec.key]));
  const optional = specs.map((spec) => ({ ...spec, required: false, ...blank }));
  const inner = fold(`own-${key}-open`, label, () => fields(optional, at(key)));
  return el("div", { "data-path": `own-${key}` }, errorNote(at(key)), inner);
}

function form() {
  const { heading, plan, households, reported } = catalogue.forms.own;
  const assumed = ({ key, fields: all }) =>
    all.filter((spec) => !isShared([key, spec.key]))
      .map((spec) => field({ ...spec, required: true, default: null }, at(key, spec.key)));
  const choices = originals().map(({ name }, place) => [place, name]);
  const isNew = scenario.plan === NEW_PLAN;
  const named = (...keys) => keys.map((key) => plan.find((spec) => spec.key === key));
  const rarer = plan.filter(({ key }) => ![...THE_FUND, "groups", "changes"].includes(key));
  const part = (path, title, ...inner) =>
    el("section", { "data-path": path.join("-") }, el("h3", {}, title), errorNote(path), inner);
  const [groups, changes] = named("groups", "changes");
  return [
    el(
      "p",
      {},
      isNew
        ? "Copy these figures from the plan's latest actuarial valuation. Give money in dollars, " +
            "not thousands, and pay and pensions by the year."
        : "Correct any figure that you know better. A correction changes current law, with and " +
            "without a bill, and every report names it.",
    ),
    errorNote(at()),
    choices.length > 1 && menuField("part", { label: "The plan to correct", choices }),
    isNew && fields(heading, at()),
    el("h3", {}, "The fund"),
    fields(named(...THE_FUND), at("plan")),
    households.map(assumed),
    fold("own-plan-more", "More about the fund", () => fields(rarer, at("plan"))),
    field({ ...groups, label: "Members and their terms", help: "" }, at("plan", "groups")),
    field(
      { ...changes, help: "Laws already enacted. From its start, each overrides a tier's terms" },
      at("plan", "changes"),
    ),
    part(at("funding"), "What employers pay", fundingRule()),
    part(at("calibration"), "The actuary's results", fields(reported, at("calibration", "reported"))),
    el("h3", {}, "Markets and households"),
    el("p.help", {}, "They bear on risk, market values and gains.", choices.length > 1 && " All these plans share them."),
    households.map(shared),
    result,
    el("div.buttons", {}, fileButton("Download the plan as a file", "notes", "plan"), restore),
  ];
}

function build() {
  const outcome = (builtFrom = outcomeOf(figures()));
  fill(node, original() ? form() : el("p.flag", {}, trouble(outcome) ?? "Working…"));
}

function paint() {
  const isNew = scenario.plan === NEW_PLAN;
  if (builtFrom !== outcomeOf(figures())) build();
  if (!original()) return;
  const { tabIndex, offsetParent } = document.activeElement;
  if (isNew && !scenario.corrections.length && (tabIndex < 0 || !offsetParent)) byId("own-name").focus();
  const outcome = outcomeOf(describe());
  const whole = trouble(outcome) && [{ path: at(), message: trouble(outcome) }];
  refreshFields(node.parentNode, outcome?.places?.length ? outcome.places.map(inTheForm) : whole || []);
  setText(result, outcome?.answer?.valued ?? (scenario.corrections.length ? trouble(outcome) : "") ?? "");
  setText(restore, isNew ? "Clear the form" : "Restore every figure");
  restore.hidden = !scenario.corrections.length;
}

export default {
  title: "Edit the plan",
  node,
  first: () => [figures()],
  build: (forNewFacts) => forNewFacts || build(), // they follow each keystroke here
  paint,
};
