// Every edit that a form makes. Typing does not rebuild a form, so what a control saw when it was
// built may be out of date. An edit therefore says how to change the value that is there now.

import { correctTo, correctedTables, inside } from "./corrections.js";
import { announce } from "./dom.js";
import { presentTerms } from "./present.js";
import {
  billTables,
  catalogue,
  change,
  chosenFunding,
  currentBill,
  pricedLevers,
  scenario,
  setBill,
} from "./scenario.js";
import { titleOf } from "./titles.js";

export const TYPED = { typed: true };
const TERM_DEPTH = 4; // as in bill, levers, 0, cola

function storedAt([root, ...keys]) {
  if (root === "own") return inside(correctedTables(), keys);
  return inside(root === "bill" ? billTables(currentBill()) : scenario[root], keys);
}

/**
 * A table or a list of rules that is opened shows a copy of current law's. The copy enters the
 * bill only once it is edited, since one tier's terms would change those of every other.
 */
export function untouchedCopy(path) {
  if (path[0] !== "bill" || path.length < TERM_DEPTH) return undefined;
  const lever = storedAt(path.slice(0, TERM_DEPTH - 1));
  const key = path[TERM_DEPTH - 1];
  const blank = lever?._form?.opened?.[key];
  if (!blank || lever[key] != null) return undefined;
  return presentTerms(lever, key)[0]?.value ?? blank;
}

/** What the form shows at a path that starts with "bill", "own" (the plan), or with a key of the scenario. */
export function valueAt(path) {
  const copy = untouchedCopy(path);
  return copy ? inside(copy, path.slice(TERM_DEPTH)) : storedAt(path);
}

export const listAt = (path) => (Array.isArray(valueAt(path)) ? valueAt(path) : []);

/** A copy of the table, with the value at these keys. An undefined value removes its key. */
export function withValue(table, [key, ...rest], value) {
  if (key === undefined) return value;
  const inner = withValue(table?.[key], rest, value);
  if (Array.isArray(table)) return table.with(key, inner ?? null);
  const copy = { ...table, [key]: inner };
  if (inner === undefined) delete copy[key];
  return copy;
}

/** A name that she typed here stays. So does a file's, unless it states terms. */
function keepsItsName(bill) {
  if (bill === null) return false;
  const { name, _form } = billTables(bill);
  const isShipped = Object.values(catalogue.bills).some((shipped) => shipped.name === name);
  const statesTerms = isShipped || /[%$]/.test(name) || name === titleOf(pricedLevers(bill));
  return Boolean(_form?.named) || !statesTerms;
}

/** Once the terms change, the description and the sources no longer hold. */
function withLevers(bill, levers) {
  const before = billTables(bill);
  const [oldTerms, newTerms] = [before, { levers }].map(pricedLevers);
  if (bill !== null && JSON.stringify(oldTerms) === JSON.stringify(newTerms))
    return { ...before, levers };
  if (keepsItsName(bill)) return { name: before.name, levers, _form: { named: true } };
  const hadItsOwnName = bill !== null && before.name !== titleOf(oldTerms);
  const from = hadItsOwnName ? before.name : before._form?.from;
  return { name: titleOf(newTerms), levers, _form: { from } };
}

export function editAt(path, update, how) {
  const [root, ...keys] = path;
  const value = update(valueAt(path));
  if (root === "own") return correctTo(withValue(correctedTables(), keys, value), how);
  if (root !== "bill") return change({ [root]: withValue(scenario[root], keys, value) }, how);
  let tables = billTables(currentBill());
  const copy = untouchedCopy(path);
  if (copy) tables = withValue(tables, path.slice(1, TERM_DEPTH), copy);
  setBill(withLevers(currentBill(), withValue(tables, keys, value).levers), how);
}

/** For a single number, word or choice, which owes nothing to what was there. */
export const setAt = (path, value, how) => editAt(path, () => value, how);
export const editList = (path, update) => editAt(path, () => update(listAt(path)));

/** A blank name gives way to the title of the bill's terms. */
export function nameBill(name) {
  const bill = billTables(currentBill());
  const _form = { ...bill._form, named: Boolean(name) };
  setBill({ ...bill, name: name || titleOf(pricedLevers(bill)), _form }, TYPED);
}

/** Corrections, a funding rule and a member's group were for one plan, and not for the next. */
export function choosePlan(plan, notes = [], view = scenario.view) {
  const isAnother = plan !== scenario.plan;
  const left = [scenario.corrections.length && "figures", chosenFunding() && "funding rule"];
  const dropped = isAnother ? left.filter(Boolean).join(" and ") : "";
  const member = withValue(scenario.member, ["group"], undefined);
  const forgotten = { corrections: [], part: 0, funding: null, member };
  change({ plan, view, ...(isAnother && forgotten) }, { chosePlan: true });
  const wayBack = `Your ${dropped} stayed with the last plan. Undo returns to it.`;
  announce(...notes, ...(dropped ? [wayBack] : []));
}
