// Writes the scenario after the # of the address, which a browser never sends, and reads it back.

import { fromBase64, toBase64 } from "./bytes.js";
import { DEFAULTS, LETTERS, catalogue, scenario } from "./scenario.js";

// Browsers refuse over 100 changes in ten seconds, so after a burst each one must wait.
const LIMIT = { windowMs: 10_000, burst: 60, gapMs: 350 };
const packed = new WeakMap();
const unpacked = new Map(); // so that Back and Undo return to the very plan whose answers are kept
let writeTimes = [];
let unwritten = null;
let timer = 0;

/** Compresses an uploaded plan, once, so that the address can hold it. */
export async function pack(plan) {
  const stream = new Blob([JSON.stringify(plan)]).stream();
  const bytes = await new Response(stream.pipeThrough(new CompressionStream("gzip"))).arrayBuffer();
  return paired(plan, toBase64(new Uint8Array(bytes)));
}

function paired(plan, text) {
  packed.set(plan, text);
  unpacked.set(text, plan);
  return plan;
}

async function unpack(text) {
  if (unpacked.has(text)) return unpacked.get(text);
  let size = 0;
  const limited = new TransformStream({
    transform(chunk, output) {
      if ((size += chunk.length) > 4 * catalogue.largest_upload) throw new Error("too large");
      output.enqueue(chunk);
    },
  });
  const stream = new Blob([fromBase64(text)]).stream().pipeThrough(new DecompressionStream("gzip"));
  return paired(await new Response(stream.pipeThrough(limited)).json(), text);
}

export function fragment(state = scenario) {
  const parts = [];
  for (const [key, usual] of Object.entries(DEFAULTS)) {
    const value = state[key] ?? usual;
    if (packed.has(value)) parts.push(["upload", packed.get(value)]);
    else if (typeof usual === "string") value === usual || parts.push([key, value]);
    else if (JSON.stringify(value) !== JSON.stringify(usual))
      parts.push([key, JSON.stringify(value)]);
  }
  return `#${new URLSearchParams(parts)}`;
}

function write(method, text) {
  if (text === null || text === location.hash) return;
  writeTimes.push(performance.now());
  history[method](null, "", text);
}

function writeKeystrokes() {
  clearTimeout(timer);
  write("replaceState", unwritten);
  unwritten = null;
}

/** A step is one that the browser's Back button undoes. */
export function writeAddress(isStep) {
  if (isStep) {
    writeKeystrokes(); // or Back would return to before them
    return write("pushState", fragment());
  }
  const now = performance.now();
  writeTimes = writeTimes.filter((time) => time > now - LIMIT.windowMs);
  const wait = writeTimes.length < LIMIT.burst ? 0 : writeTimes.at(-1) + LIMIT.gapMs - now;
  unwritten = fragment();
  clearTimeout(timer);
  if (wait > 0) timer = setTimeout(writeKeystrokes, wait);
  else writeKeystrokes();
}

// A reload takes its address before the page hears of it, too late for a write. So the tab carries
// unwritten keystrokes across, if the browser lets it store anything.
try {
  const [left, meant] = JSON.parse(sessionStorage.getItem("unwritten")) ?? [];
  sessionStorage.removeItem("unwritten");
  if (left === location.hash) write("replaceState", meant);
  addEventListener("beforeunload", () =>
    sessionStorage.setItem("unwritten", JSON.stringify(unwritten && [location.hash, unwritten])),
  );
} catch {}

const isTable = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

const isKey = (key) => Number.isInteger(key) || (/^[a-z_]+$/.test(key) && !(key in {}));

function isReadableBill(bill) {
  if (typeof bill === "string") return Object.hasOwn(catalogue.bills, bill);
  const isLever = (lever) => isTable(lever) && Object.hasOwn(catalogue.forms.levers, lever.lever);
  return bill === null || (typeof bill.name === "string" && bill.levers.every(isLever));
}

/** The scenario in the address, and the names of any parts that are left out as unreadable. */
export async function readAddress(choices, hash = location.hash) {
  clearTimeout(timer);
  unwritten = null;
  const found = structuredClone(DEFAULTS);
  const unread = [];
  const checks = {
    bills: (bills) =>
      bills.length > 0 && bills.length <= LETTERS.length && bills.every(isReadableBill),
    corrections: (all) => all.every(([path]) => path.length > 0 && path.every(isKey)),
    funding: isTable,
    member: isTable,
  };
  for (const [key, text] of new URLSearchParams(hash.slice(1))) {
    try {
      const usual = DEFAULTS[key];
      const value =
        key === "upload" ? await unpack(text) : typeof usual === "string" ? text : JSON.parse(text);
      if (key === "upload" && isTable(value)) found.plan = value;
      else if (key === "through") found.through = value; // its field says what is wrong with it
      else if (!Object.hasOwn(DEFAULTS, key) || typeof value !== typeof usual) throw new Error();
      else if (checks[key]?.(value) === false || choices[key]?.includes(value) === false)
        throw new Error();
      else found[key] = value;
    } catch {
      unread.push(key.slice(0, 40));
    }
  }
  if (found.bills[found.editing] === undefined) {
    found.editing = 0;
    unread.push("editing");
  }
  return { found, unread };
}
