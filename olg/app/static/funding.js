// A funding rule's form: the rule, and then only the keys that it uses.

import { field, fields } from "./fields.js";
import { catalogue, setAt, valueAt } from "./scenario.js";

/** With a `blank` label, no rule need be chosen. */
export function fundingFields(path, blank) {
  const [rule, ...keys] = catalogue.forms.funding;
  const { lever, policy } = valueAt(path) ?? {};
  const set = (chosen) => setAt(path, chosen ? { ...(lever && { lever }), policy: chosen } : null);
  // A key that is left blank keeps the plan's value if it has one, so no default is shown.
  const used = keys.filter((key) => key.policies.includes(policy)).map((key) => ({ ...key, default: undefined }));
  const help = blank ? "For current law and the bill alike. To change it in the bill, add a provision" : "";
  return [field({ ...rule, required: !blank, blank, set, help }, [...path, "policy"], path), fields(used, path, path)];
}
