// A title that says what a bill now does.

import { catalogue } from "./scenario.js";
import { withUnit } from "./units.js";

export const LONGEST_NAME = 120;

const midSentence = (label) => label.replace(/^[A-Z](?![A-Z])/, (first) => first.toLowerCase());

function termInWords(spec, value) {
  const label = midSentence(spec.label);
  switch (spec.kind) {
    case "choice": {
      const chosen = midSentence(spec.choices.find(([each]) => each === value)?.[1] ?? "");
      return ["applies_to", "policy"].includes(spec.key) ? chosen : `${label}: ${chosen}`;
    }
    case "boolean":
      return `${label}: ${value ? "yes" : "no"}`;
    case "string":
      return `“${value}”`;
    case "names":
      return `${label} ${[value].flat().join(" and ")}`;
    case "number":
    case "integer":
      if (spec.key === "years") return `${value} year${Math.abs(value) === 1 ? "" : "s"}`;
      if (spec.key === "change") return `${value > 0 ? "+" : ""}${withUnit(spec, value)}`;
      return `${["share", "amount"].includes(spec.key) ? "" : `${label} `}${withUnit(spec, value)}`;
    default:
      return `new ${label}`;
  }
}

function leverInWords(lever) {
  const { title, fields } = catalogue.forms.levers[lever.lever];
  const terms = fields
    .filter((spec) => lever[spec.key] != null)
    .map((spec) => termInWords(spec, lever[spec.key]));
  return terms.length ? `${title} (${terms.join(", ")})` : title;
}

/** The fullest description of these levers that fits in a name. */
export function titleOf(levers) {
  if (!levers.length) return "My bill";
  const headings = new Set(levers.map((lever) => catalogue.forms.levers[lever.lever].title));
  const titles = [levers.map(leverInWords).join("; "), [...headings].join("; ")];
  const fitting = titles.find((title) => title.length <= LONGEST_NAME);
  return fitting ?? `A bill of ${levers.length} provisions`;
}
