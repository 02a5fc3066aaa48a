// A funding rule's form: the rule, and then only the keys that it uses.

import { field, fields } from "./fields.js";
import { planFacts } from "./present.js";
import { catalogue, scenario, setAt, valueAt } from "./scenario.js";

/** With a `blank` label, no rule need be chosen. */
export function fundingFields(path, blank) {
  const [rule, ...keys] = catalogue.forms.funding;
  const { lever, policy } = valueAt(path) ?? {};
  const set = (chosen) => setAt(path, chosen ? { ...(lever && { lever }), policy: chosen } : null);
  // A key that is left blank keeps the value that it had under the rule before.
  const before = { ...planFacts()?.funding, ...(lever && scenario.funding) };
  const used = keys
    .filter((x) => x.policies.includes(policy))
    .map((x) => ({ ...x, default: before[x.key] ?? x.default }));
  const help = blank
    ? "For current law and the bill alike. To change it in the bill, add a provision"
    : "";
  return [
    field({ ...rule, required: !blank, blank, set, help }, [...path, "policy"], path),
    fields(used, path, path),
  ];
}
