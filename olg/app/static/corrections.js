// Her corrections to a plan: each a path in its tables and a value. A new plan is nothing else.

import { outcomeOf } from "./lanes.js";
import { figures } from "./questions.js";
import { change, scenario } from "./scenario.js";

export const NEW_PLAN = "new";
const ITEM_BY_ITEM = ["groups", "tiers", "changes"];
const OF_ONE_PLAN = /^(plan|funding|calibration|markets\.inflation|wages\.growth)(\.|$)/;
let last = {};

export const isTable = (value) => value?.constructor === Object && !("typed" in value);
export const isSame = (a, b) => a === b || JSON.stringify(a) === JSON.stringify(b);
export const inside = (table, keys) => keys.reduce((part, key) => part?.[key], table);

/** The plan, or each of a pool's: its `name`, `tables` before any correction, and their `marks`. */
export const originals = () => outcomeOf(figures())?.answer ?? [];
const part = () => (originals()[scenario.part] ? scenario.part : 0);
export const original = () => originals()[part()];

/** A pool's plans share their households and markets. Any other path is led by its plan's place. */
export const isShared = (path) => !OF_ONE_PLAN.test(path.join("."));
const inPool = (path) => (originals().length < 2 || isShared(path) ? path : ["pool", part(), ...path]);
const isElsewhere = (path) => path[0] === "pool" && path[1] !== part() && !isShared(path.slice(2));
const inPlan = (path) => (path[0] === "pool" ? path.slice(2) : path);

/** A complaint about another of the pool's plans goes to the top of the form, with its name. */
export function inTheForm({ path: [root, ...path], message }) {
  if (!isElsewhere(path)) return { path: [root, ...inPlan(path)], message };
  return { path: [root], message: `${originals()[path[1]].name}: ${message}` };
}

export function correctedTables() {
  const [base, { corrections }] = [original()?.tables, scenario];
  if (last.base === base && last.corrections === corrections) return last.tables;
  const tables = structuredClone(base);
  for (const [path, value] of corrections.filter(([path]) => !isElsewhere(path))) {
    const holder = inside(tables, inPlan(path).slice(0, -1));
    if (typeof holder !== "object" || !holder) continue; // the server will say so
    if (value === null) delete holder[path.at(-1)];
    else holder[path.at(-1)] = structuredClone(value);
  }
  last = { base, corrections, tables };
  return tables;
}

function differences(old, now, path) {
  if (isSame(old, now)) return [];
  const isList = ITEM_BY_ITEM.includes(path.at(-1)) && isTable(old?.[0]);
  let keys;
  if (isList && now?.length >= old.length) keys = [...now.keys()];
  else if (isTable(old) && isTable(now)) keys = Object.keys({ ...old, ...now });
  else return [[path, now ?? null]];
  return keys.flatMap((key) => differences(old[key], now[key], [...path, key]));
}

/** A figure that is typed back to what it was is no longer a correction. */
export function correctTo(tables, how) {
  const others = scenario.corrections.filter(([path]) => isElsewhere(path));
  const own = differences(original().tables, tables, []).map(([path, x]) => [inPool(path), x]);
  change({ corrections: [...others, ...own] }, how);
}
