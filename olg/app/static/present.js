// What current law says, for the people whom a provision reaches.

import { outcomeOf } from "./lanes.js";
import { describe } from "./questions.js";
import { catalogue, scenario } from "./scenario.js";
import { withUnit } from "./units.js";

const REACH = { new_hires: ["hires"], retirees: ["retirees"] };
const WITH_RETIREES = ["everyone", "all_retirees"];
const FOR_HIRES = ["new_tier", "close_plan", "reopen_plan"];
const MOST_LISTED = 4;

let known = {};

/** While a correction is being typed, the plan's last facts stand in. */
export function planFacts() {
  const facts = outcomeOf(describe())?.answer;
  if (facts || known.plan !== scenario.plan) known = { plan: scenario.plan, facts };
  return known.facts;
}

/** With the names that drafters and members know it by. */
export function tierTitle({ name = "", also_called = [] }) {
  const known = also_called.filter((alias) => /^[A-Z]/.test(alias)).join(", ");
  return `${/^tier/i.test(name) ? "" : "Tier: "}${name}${known && ` (${known})`}`;
}

function reached(lever, key) {
  const { groups, tiers } = lever;
  const reach = FOR_HIRES.includes(lever.lever) ? "new_hires" : lever.applies_to;
  const retirees = WITH_RETIREES.includes(reach) && key.startsWith("cola");
  const who = REACH[reach] ?? ["workers", "hires", retirees && "retirees"];
  const within = (names, name) => !names?.length || names.includes?.(name);
  const all = planFacts().tiers;
  return all.filter((x) => who.includes(x.who) && within(groups, x.group) && within(tiers, x.tier));
}

const plansReached = ({ groups }, plans) =>
  plans.filter(({ plan }) => plans.length === 1 || !groups?.length || groups.includes?.(plan));

function sources(lever, key) {
  const plans = planFacts()?.plans;
  if (!plans) return [];
  const has = (source) => key in source.values || key in source.words;
  return (plans.some(has) ? plansReached(lever, plans) : reached(lever, key)).filter(has);
}

function inWords(field, value) {
  if (value === null || value.length === 0) return "none";
  if (Array.isArray(value[0])) {
    const step = (pair) => pair.map((x, side) => withUnit(field.fields[side], x)).join(": ");
    return value.map(step).join(", ");
  }
  if (field.kind === "table") return "set";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (field.choices) return field.choices.find(([choice]) => choice === value)?.[1].toLowerCase();
  return [value]
    .flat()
    .map((number) => withUnit(field, Number(number.toPrecision(4))))
    .join(", ");
}

const nameOf = ({ plan, people }) => plan ?? people;

/** A tier stands for its retirees too. */
const briefly = (names) =>
  [...names].filter((name) => !(/^retirees/.test(name) && names.has(name.replace("retirees", "members"))));

const keyFor = (lever, keys) => catalogue.forms.stands_for[lever.lever]?.[keys[0]] ?? keys.join(".");

/** As in "Now: 2%", or with each tier's value where they differ. `keys` lead to the field. */
export function presentText(lever, keys, field) {
  const [key, tiers] = [keyFor(lever, keys), new Map()];
  for (const source of sources(lever, key)) {
    const isSteps = keys.length > 1 && field.kind === "rows"; // their words are the whole table's
    // A table that current law lacks has defaults, but they are no terms of the law.
    const isLacking = keys.length > 1 && source.words[keys[0]] === "none";
    const value = isLacking ? null : (source.values[key] ?? null);
    const text = (!isSteps && source.words[key]) || inWords(field, value);
    tiers.set(text, new Set(tiers.get(text)).add(nameOf(source)));
  }
  // The value that most tiers have comes last, and they go unnamed.
  const values = [...tiers].map(([text, names]) => [text, briefly(names)]);
  values.sort((a, b) => a[1].length - b[1].length);
  const whose = (names, at) => (at === values.length - 1 && names.length > 2 ? "the rest" : names.join(", "));
  const texts = values.map(([text, names], at) => (tiers.size > 1 ? `${text} for ${whose(names, at)}` : text));
  const more = texts.length > MOST_LISTED ? `; and ${texts.length - MOST_LISTED} more` : "";
  return texts.length ? `Now: ${texts.slice(0, MOST_LISTED).join("; ")}${more}.` : "";
}

/** Each different table or list of rules that those reached have today, with who has it. */
export function presentTerms(lever, key) {
  const found = new Map();
  for (const source of sources(lever, key)) {
    const value = source.values[key];
    const text = JSON.stringify(value);
    const names = new Set(found.get(text)?.names).add(nameOf(source));
    found.set(text, { value, names });
  }
  return [...found.values()].map(({ value, names }) => ({ value, names: briefly(names) }));
}
