// Undo and redo, of everything that she types or chooses. Where she is looking is no edit.

import { fragment, readAddress } from "./address.js";
import { isSame } from "./corrections.js";
import { byId } from "./dom.js";
import { change, scenario } from "./scenario.js";

const EDITED = [
  ...["plan", "corrections", "bills", "member", "funding"],
  ...["basis", "through", "preferences", "accuracy", "ranges"],
];
const EDITED_IN = { corrections: "own", member: "member" }; // the views that have those forms
const MOST_STORED = 50;
const steps = { undo: [], redo: [] };
let [before, typingIn] = [{}, null];

const differing = (state) => EDITED.filter((key) => !isSame(state[key], scenario[key]));

/** After every change. Keystrokes in one box are one step. */
export function remember({ typed, retraced }) {
  if (!retraced && before.plan && differing(before).length) {
    const box = typed ? document.activeElement.id : null;
    if (!box || box !== typingIn) steps.undo.push(before);
    [steps.redo, typingIn] = [[], box];
  } else if (!typed) typingIn = null;
  before = { ...scenario };
  for (const [name, states] of Object.entries(steps)) {
    byId(name).hidden = !scenario.plan && !states.length;
    byId(name).ariaDisabled = !states.length; // unlike a disabled button, it keeps the focus
  }
}

function retrace(from, to) {
  const state = steps[from].pop();
  if (!state) return;
  steps[to].push({ ...scenario });
  const [first] = differing(state);
  const values = Object.fromEntries([...EDITED, "editing", "part"].map((key) => [key, state[key]]));
  change({ ...values, view: EDITED_IN[first] ?? scenario.view }, { retraced: true });
}

/** The tab carries the latest steps across a reload, as addresses, if the browser lets it. */
async function keepAcrossReloads(choices) {
  const store = ([name, states]) =>
    sessionStorage.setItem(name, states.slice(-MOST_STORED).map((x) => fragment(x)).join(" "));
  const storeAll = () => {
    try {
      Object.keys(steps).forEach((name) => sessionStorage.removeItem(name));
      Object.entries(steps).forEach(store);
    } catch {}
  };
  try {
    for (const [name, states] of Object.entries(steps))
      for (const hash of sessionStorage.getItem(name)?.match(/\S+/g) ?? [])
        states.push((await readAddress(choices, hash)).found);
  } catch {}
  addEventListener("pagehide", storeAll);
}

export async function offerUndo(choices) {
  await keepAcrossReloads(choices);
  const [undo, redo] = [() => retrace("undo", "redo"), () => retrace("redo", "undo")];
  [byId("undo").onclick, byId("redo").onclick] = [undo, redo];
  addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    const hasItsOwn = event.target.matches?.("textarea, #search");
    if (!(event.ctrlKey || event.metaKey) || event.altKey || hasItsOwn) return;
    if (key !== "z" && !(key === "y" && event.ctrlKey)) return;
    event.preventDefault();
    (key === "y" || event.shiftKey ? redo : undo)();
  });
}
