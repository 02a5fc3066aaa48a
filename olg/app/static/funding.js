// A funding rule's form: the rule, and then only the keys that it uses.

import { editAt, valueAt } from "./edits.js";
import { field, fields, folding } from "./fields.js";
import { planFacts } from "./present.js";
import { catalogue, chosenFunding } from "./scenario.js";

/** What she typed and the new rule does not use is set aside, until a rule uses it again. */
function underRule(table, policy) {
  const { lever, start, policy: _, _form, ...typed } = table ?? {};
  const uses = (key) =>
    catalogue.forms.funding.find((x) => x.key === key)?.policies.includes(policy);
  const entries = Object.entries({ ..._form?.aside, ...typed });
  const aside = entries.filter(([key]) => !uses(key));
  if (!policy && !aside.length) return null;
  return {
    ...(lever && { lever }),
    ...(start && { start }),
    ...(policy && { policy }),
    ...Object.fromEntries(entries.filter(([key]) => uses(key))),
    ...(aside.length > 0 && { _form: { aside: Object.fromEntries(aside) } }),
  };
}

/** With a `blank` label, no rule need be chosen. */
export function fundingFields(path, blank) {
  const [rule, ...keys] = catalogue.forms.funding;
  const { lever, policy } = valueAt(path) ?? {};
  const set = (chosen) => editAt(path, (table) => underRule(table, chosen));
  // A key that is left blank keeps the value that it had under the rule before.
  const before = { ...planFacts()?.funding, ...(lever && chosenFunding()) };
  const used = keys
    .filter((x) => x.policies.includes(policy) && !x.opening)
    .map((x) => ({ ...x, default: x.key in before ? before[x.key] : x.default }));
  const timing = catalogue.forms.levers[lever]?.fields.filter((x) => x.part === "timing") ?? [];
  const help = blank
    ? "In place of this plan's, with and without the bill. To change it in the bill, add a provision"
    : "";
  return [
    field({ ...rule, required: !blank, blank, set, help }, [...path, "policy"], path),
    folding({ fields: used, main: catalogue.forms.rules[policy] }, path, path),
    fields(timing, path, path),
  ];
}
