// The one state of the page: everything that its address holds.

export const DEFAULTS = {
  plan: "", // a shipped name, or an uploaded plan's tables
  bills: [null], // each a shipped name, a reform's tables, or null for current law
  editing: 0,
  view: "law",
  funding: null,
  basis: "assumed",
  preferences: "",
  accuracy: "standard",
  ranges: true,
  member: { hired_at: 27 },
  risk: "employer_cost",
  state: "",
  measure: "liability_share",
  solve_all: false,
};
export const LETTERS = ["A", "B", "C"];
export const scenario = structuredClone(DEFAULTS);
export const catalogue = {};

const listeners = [];
export const onChange = (listener) => listeners.push(listener);

/** `how.typed` marks a keystroke, which neither rebuilds a form nor adds to the history. */
export function change(values, how = {}) {
  Object.assign(scenario, values);
  for (const listener of listeners) listener(how);
}

export function billTables(bill) {
  const tables = typeof bill === "string" ? catalogue.bills[bill] : bill;
  return { name: "Current law", levers: [], ...tables };
}

export const currentBill = () => scenario.bills[scenario.editing];
export const isBill = (bill) => billTables(bill).levers.length > 0;

export function setBill(bill, how) {
  change({ bills: scenario.bills.with(scenario.editing, bill) }, how);
}

/** The value at a path that starts with "bill", or with a key of the scenario. */
export function valueAt([root, ...keys]) {
  const start = root === "bill" ? billTables(currentBill()) : scenario[root];
  return keys.reduce((table, key) => table?.[key], start);
}

function withValue(table, [key, ...rest], value) {
  if (key === undefined) return value;
  const inner = withValue(table?.[key], rest, value);
  if (Array.isArray(table)) return table.with(key, inner ?? null);
  const copy = { ...table, [key]: inner };
  if (inner === undefined) delete copy[key];
  return copy;
}

/** An undefined value removes the key. */
export function setAt([root, ...keys], value, how) {
  if (root !== "bill") return change({ [root]: withValue(scenario[root], keys, value) }, how);
  // A description or a source would no longer be true of an edited bill.
  const bill = currentBill();
  const { name, levers } = billTables(bill);
  const own = bill === null ? "My bill" : typeof bill === "string" ? `${name} (edited)` : name;
  setBill(withValue({ name: own, levers }, keys, value), how);
}
