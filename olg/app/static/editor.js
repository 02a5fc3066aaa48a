// The bill being drafted: where it starts from, and a form for each provision.

import { byId, el, fill, isNarrow, option, setText } from "./dom.js";
import { editList, listAt, nameBill, valueAt } from "./edits.js";
import { errorNote, fields, fold, idOf, typedInto } from "./fields.js";
import { fundingFields } from "./funding.js";
import { planFacts } from "./present.js";
import {
  LETTERS,
  billTables,
  catalogue,
  change,
  currentBill,
  isPriced,
  scenario,
} from "./scenario.js";
import { addBill, paintStart, startFrom } from "./start.js";
import { LONGEST_NAME } from "./titles.js";
import { uploadButton } from "./uploads.js";

const LEVERS = ["bill", "levers"];
const FOLDS = { more: "More terms", timing: "When, and for whom" };
const unfolded = new Set();
const broughtOut = new Set();
let lastBuilt = {};

function removeBill() {
  const { bills, editing } = scenario;
  change({ bills: bills.toSpliced(editing, 1), editing: Math.max(editing - 1, 0) });
  byId("start-from").focus();
}

function billTabs() {
  const { bills, editing } = scenario;
  const tab = (_, place) => {
    const properties = { id: `bill-tab-${place}`, "aria-pressed": place === editing };
    return el(
      "button.bill-tab",
      { ...properties, onclick: () => change({ editing: place }) },
      `Bill ${LETTERS[place]}`,
    );
  };
  return el(
    "div.bill-tabs",
    {},
    bills.length > 1 ? bills.map(tab) : el("h2", {}, "Your bill"),
    bills.length < LETTERS.length &&
      el("button.link", { id: "add-bill", onclick: () => addBill(currentBill()) }, "Add a bill"),
    bills.length > 1 &&
      el("button.link", { id: "remove-bill", onclick: removeBill }, `Remove ${LETTERS[editing]}`),
  );
}

function nameAndStory() {
  const { name } = billTables(currentBill());
  const box = typedInto("bill-name", name, (text) => text.trim(), name, nameBill);
  box.maxLength = LONGEST_NAME;
  const label = el("label", { htmlFor: box.id }, "Name");
  const named = el("div.field.string", {}, label, el("div.control", {}, box));
  return currentBill() !== null && [named, el("p.help", { id: "story" })];
}

function withNames(spec, levers) {
  const tiers = planFacts()?.tiers ?? [];
  const opened = levers
    .filter((lever) => lever.lever === "new_tier" && lever.name)
    .map((lever) => lever.name);
  const names = {
    groups: tiers.map((x) => x.group),
    tiers: [...tiers.map((x) => x.tier), ...opened],
  };
  return spec.kind === "names" ? { ...spec, names: names[spec.key] } : spec;
}

function leverFields(lever, path, levers) {
  const specs = catalogue.forms.levers[lever.lever].fields.map((spec) => withNames(spec, levers));
  // No term that the bill sets may hide in a closed fold, nor vanish into one as she clears it.
  const partOf = (spec) => {
    const at = [...path, spec.key];
    if (valueAt(at) !== undefined && !unfolded.has(idOf([...path, spec.part])))
      broughtOut.add(idOf(at));
    return broughtOut.has(idOf(at)) ? "main" : spec.part;
  };
  const part = (name) => specs.filter((spec) => partOf(spec) === name);
  const folds = Object.entries(FOLDS).map(([name, title]) => {
    const id = idOf([...path, name]);
    const ontoggle = (event) => unfolded[event.target.open ? "add" : "delete"](id);
    const inside = [el("summary", { id }, title), fields(part(name), path, path)];
    return part(name).length > 0 && el("details", { open: unfolded.has(id), ontoggle }, inside);
  });
  return [fields(part("main"), path, path), folds];
}

function provision(lever, place, levers) {
  const path = [...LEVERS, place];
  const { title } = catalogue.forms.levers[lever.lever];
  const onclick = () => {
    editList(LEVERS, (now) => now.toSpliced(place, 1));
    byId("new-provision").focus();
  };
  const remove = el("button.link", { onclick, "aria-label": `Remove: ${title}` }, "Remove");
  const form =
    lever.lever === "set_funding_policy" ? fundingFields(path) : leverFields(lever, path, levers);
  const heading = el("div.heading", {}, el("h3", {}, title), remove);
  const idle = el("p.effect", { id: idOf([...path, "idle"]) }, "It changes no term yet.");
  return el("section.provision", { "data-path": idOf(path) }, heading, errorNote(path), form, idle);
}

function addProvision() {
  const forms = Object.entries(catalogue.forms.levers);
  const groups = [...new Set(forms.map(([, form]) => form.group))].map((label) => {
    const own = forms.filter(([, form]) => form.group === label);
    return el(
      "optgroup",
      { label },
      own.map(([name, form]) => option([name, form.title])),
    );
  });
  const menu = el("select", { id: "new-provision", "aria-label": "Provision to add" }, groups);
  menu.value = byId(menu.id)?.value ?? menu.value;
  const onclick = () => {
    const lever = { lever: menu.value, ...catalogue.forms.levers[menu.value].start };
    editList(LEVERS, (now) => [...now, lever]);
    const added = document.querySelector(".provision:last-child");
    (
      added.querySelector(".number input, .integer input") ?? added.querySelector("input, select")
    ).focus();
  };
  return el(
    "div.add",
    {},
    menu,
    el("button.primary", { id: "add-provision", onclick }, "Add provision"),
  );
}

/** Brings up to date what follows from a keystroke, without rebuilding the form under her. */
export function paintEditor() {
  const { name, description, levers, _form } = billTables(currentBill());
  paintStart();
  if (currentBill() === null) return;
  const box = byId("bill-name");
  box.placeholder = name;
  if (box !== document.activeElement) box.value = name;
  setText(byId("story"), description ?? (_form?.from ? `Edited from “${_form.from}”.` : ""));
  levers.forEach((lever, at) => byId(`bill-levers-${at}-idle`)?.toggleAttribute("hidden", isPriced(lever)));
}

/** The server counts only the provisions that it was sent. */
export function inTheEditor({ path, message }) {
  if (idOf(path.slice(0, 2)) !== idOf(LEVERS) || path.length < 3) return { path, message };
  const sent = listAt(LEVERS).flatMap((lever, place) => (isPriced(lever) ? [place] : []));
  return { path: path.with(2, sent[path[2]]), message };
}

export function buildEditor() {
  const [bill, { levers }] = [currentBill(), billTables(currentBill())];
  const outline = [scenario.editing, ...levers.map((lever) => lever.lever)].join();
  if (outline !== lastBuilt.outline || (typeof bill === "string" && bill !== lastBuilt.bill))
    for (const ids of [unfolded, broughtOut]) ids.clear();
  lastBuilt = { bill, outline };
  const empty =
    !levers.length &&
    el("p.empty", {}, "Start from a shipped bill, or add a provision to current law.");
  // On a phone, a shipped bill's form would bury the answers.
  const forms = () => levers.map(provision);
  const isFolded = isNarrow() && typeof bill === "string";
  const terms = isFolded ? fold("bill-terms", "See or change its terms", forms) : forms();
  const body = el("div", { "data-path": "bill" }, errorNote(["bill"]), empty, terms);
  const onclick = () => change({ view: "member" }, { choseView: true });
  fill(
    byId("editor"),
    billTabs(),
    startFrom(),
    nameAndStory(),
    el("button.link", { id: "to-member", onclick }, "What would it mean for me?"),
    body,
    addProvision(),
    uploadButton("bill"),
  );
}
