// Writes the scenario after the # of the address, which a browser never sends, and reads it back.

import { fromBase64, toBase64 } from "./bytes.js";
import { DEFAULTS, LETTERS, catalogue, scenario } from "./scenario.js";

const SLOWEST_WRITES_MS = 350; // browsers refuse an address that changes much faster
const packed = new WeakMap();
let [lastWrite, timer] = [-Infinity, 0];

/** Compresses an uploaded plan, once, so that the address can hold it. */
export async function pack(plan) {
  const stream = new Blob([JSON.stringify(plan)]).stream();
  const bytes = await new Response(stream.pipeThrough(new CompressionStream("gzip"))).arrayBuffer();
  packed.set(plan, toBase64(new Uint8Array(bytes)));
  return plan;
}

async function unpack(text) {
  let size = 0;
  const limited = new TransformStream({
    transform(chunk, output) {
      if ((size += chunk.length) > 4 * catalogue.largest_upload) throw new Error("too large");
      output.enqueue(chunk);
    },
  });
  const stream = new Blob([fromBase64(text)]).stream().pipeThrough(new DecompressionStream("gzip"));
  const plan = await new Response(stream.pipeThrough(limited)).json();
  packed.set(plan, text);
  return plan;
}

function fragment() {
  const parts = [];
  for (const [key, usual] of Object.entries(DEFAULTS)) {
    const value = scenario[key];
    if (packed.has(value)) parts.push(["upload", packed.get(value)]);
    else if (typeof usual === "string") value === usual || parts.push([key, value]);
    else if (JSON.stringify(value) !== JSON.stringify(usual))
      parts.push([key, JSON.stringify(value)]);
  }
  return `#${new URLSearchParams(parts)}`;
}

/** A step is one that the browser's Back button undoes. */
export function writeAddress(isStep) {
  clearTimeout(timer);
  const wait = lastWrite + SLOWEST_WRITES_MS - performance.now();
  if (!isStep && wait > 0) return void (timer = setTimeout(writeAddress, wait));
  lastWrite = performance.now();
  if (fragment() !== location.hash)
    history[isStep ? "pushState" : "replaceState"](null, "", fragment());
}

const isTable = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

function isReadableBill(bill) {
  if (typeof bill === "string") return Object.hasOwn(catalogue.bills, bill);
  const isLever = (lever) => isTable(lever) && Object.hasOwn(catalogue.forms.levers, lever.lever);
  return bill === null || (typeof bill.name === "string" && bill.levers.every(isLever));
}

/** The scenario in the address. It throws an error that names the part it cannot read. */
export async function readAddress(choices) {
  clearTimeout(timer);
  const found = structuredClone(DEFAULTS);
  const checks = {
    bills: (bills) =>
      bills.length > 0 && bills.length <= LETTERS.length && bills.every(isReadableBill),
    funding: isTable,
    member: isTable,
  };
  for (const [key, text] of new URLSearchParams(location.hash.slice(1))) {
    try {
      const usual = DEFAULTS[key];
      const value =
        key === "upload" ? await unpack(text) : typeof usual === "string" ? text : JSON.parse(text);
      if (key === "upload" && isTable(value)) found.plan = value;
      else if (!Object.hasOwn(DEFAULTS, key) || typeof value !== typeof usual) throw new Error();
      else if (checks[key]?.(value) === false || choices[key]?.includes(value) === false)
        throw new Error();
      else found[key] = value;
    } catch {
      throw new Error(`The address has a part that cannot be read: ${key.slice(0, 40)}.`);
    }
  }
  if (found.bills[found.editing] === undefined)
    throw new Error("The address edits a bill that it lacks.");
  return found;
}
