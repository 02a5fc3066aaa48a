// The one state of the page: everything that its address holds.
// A bill, a lever or a funding rule may have a table `_form`, of what the page alone remembers.

export const DEFAULTS = {
  plan: "", // a shipped name, or an uploaded plan's tables
  corrections: [], // to that plan, each a path and a value
  part: 0, // the plan of a pool that she is correcting
  bills: [null], // each a shipped name, a reform's tables, or null for current law
  editing: 0,
  view: "law",
  funding: null,
  basis: "assumed",
  through: null, // the last fiscal year of the totals; by default the 30th
  preferences: "",
  accuracy: "standard",
  ranges: true,
  member: { status: "working", age: 45, service: 15 },
  state: "",
  measure: "", // by default, one that the bill moves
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

const withoutForm = ({ _form, ...table }) => table;

/** An amendment that sets no term yet is left out, and so changes nothing. */
export function isPriced(lever) {
  if (lever.lever !== "amend") return true;
  const timing = catalogue.forms.levers.amend.fields.filter((spec) => spec.part === "timing");
  const notTerms = ["lever", "applies_to", ...timing.map((spec) => spec.key)];
  return Object.keys(withoutForm(lever)).some((key) => !notTerms.includes(key));
}

export const pricedLevers = (bill) => billTables(bill).levers.filter(isPriced).map(withoutForm);

/** The bill as the server gets it, or null for current law. */
export function pricedBill(bill) {
  if (!isBill(bill)) return null;
  return typeof bill === "string" ? bill : { ...withoutForm(bill), levers: pricedLevers(bill) };
}

/** Her own funding rule, or null for the plan's. */
export function chosenFunding() {
  const funding = withoutForm(scenario.funding ?? {});
  return Object.keys(funding).length ? funding : null;
}
