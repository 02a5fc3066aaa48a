// What current law says, for the people whom a provision reaches.

import { outcomeOf } from "./lanes.js";
import { describe } from "./questions.js";
import { catalogue } from "./scenario.js";
import { withUnit } from "./units.js";

const REACH = { new_hires: ["hires"], retirees: ["retirees"] };
const WITH_RETIREES = ["everyone", "all_retirees"];
const FOR_HIRES = ["new_tier", "close_plan", "reopen_plan"];
const MOST_LISTED = 4;

export const planFacts = () => outcomeOf(describe())?.answer;

function reached(lever, key) {
  const { groups, tiers } = lever;
  const reach = FOR_HIRES.includes(lever.lever) ? "new_hires" : lever.applies_to;
  const retirees = WITH_RETIREES.includes(reach) && key.startsWith("cola");
  const who = REACH[reach] ?? ["workers", "hires", retirees && "retirees"];
  const within = (names, name) => !names?.length || names.includes?.(name);
  const all = planFacts().present.tiers;
  return all.filter((x) => who.includes(x.who) && within(groups, x.group) && within(tiers, x.tier));
}

function sources(lever, key) {
  const plan = planFacts()?.present.plan;
  if (!plan) return [];
  const has = (source) => key in source.values || key in source.words;
  return (has(plan) ? [plan] : reached(lever, key)).filter(has);
}

function inWords(field, value) {
  if (value === null || value.length === 0) return "none";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (field.choices) return field.choices.find(([choice]) => choice === value)?.[1].toLowerCase();
  return [value]
    .flat()
    .map((number) => withUnit(field, Number(number.toPrecision(4))))
    .join(", ");
}

const keyFor = (lever, keys) => catalogue.stands_for[lever.lever]?.[keys[0]] ?? keys.join(".");

/** As in "Now: 2%", or with each tier's value where they differ. `keys` lead to the field. */
export function presentText(lever, keys, field) {
  const [key, tiers] = [keyFor(lever, keys), new Map()];
  for (const source of sources(lever, key)) {
    const text = source.words[key] ?? inWords(field, source.values[key]);
    const name = source.who === "retirees" ? "retirees" : source.tier;
    const group = planFacts().groups.length > 1 ? `${source.group} ` : "";
    tiers.set(text, new Set(tiers.get(text)).add(group + name));
  }
  const texts = [...tiers].map(([text, names]) =>
    tiers.size > 1 ? `${text} (${[...names].join(", ")})` : text,
  );
  const more = texts.length > MOST_LISTED ? `; and ${texts.length - MOST_LISTED} more` : "";
  return texts.length ? `Now: ${texts.slice(0, MOST_LISTED).join("; ")}${more}.` : "";
}

/** The value of the newest tier reached, from which a table or a list of rules starts. */
export const presentValue = (lever, keys) => {
  const key = keyFor(lever, keys);
  return sources(lever, key).findLast((source) => source.who !== "retirees")?.values[key];
};
