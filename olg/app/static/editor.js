// The bill being drafted: where it starts from, and a form for each provision.

import { byId, el, fill, option } from "./dom.js";
import { errorNote, fields, idOf } from "./fields.js";
import { fundingFields } from "./funding.js";
import { planFacts } from "./present.js";
import {
  LETTERS,
  billTables,
  catalogue,
  change,
  currentBill,
  scenario,
  setAt,
  setBill,
} from "./scenario.js";
import { uploadButton } from "./uploads.js";

const FOLDS = { more: "More terms", timing: "When, and for whom" };
const unfolded = new Set();
let lastBuilt = {};

export function addBill(bill = currentBill()) {
  change({ bills: [...scenario.bills, bill], editing: scenario.bills.length });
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
  const remove = () => {
    change({ bills: bills.toSpliced(editing, 1), editing: Math.max(editing - 1, 0) });
    byId("start-from").focus();
  };
  return el(
    "div.bill-tabs",
    {},
    bills.length > 1 ? bills.map(tab) : el("h2", {}, "Your bill"),
    bills.length < LETTERS.length &&
      el("button.link", { id: "add-bill", onclick: () => addBill() }, "Add a bill"),
    bills.length > 1 &&
      el("button.link", { id: "remove-bill", onclick: remove }, `Remove ${LETTERS[editing]}`),
  );
}

function startFrom() {
  const bill = currentBill();
  const shipped = Object.entries(catalogue.bills).map(([name, tables]) => [name, tables.name]);
  shipped.sort((a, b) => a[1].localeCompare(b[1]));
  const own = el("option", { value: "own", disabled: true }, "Your own draft");
  const onchange = (event) => setBill(event.target.value || null);
  const menu = el(
    "select",
    { id: "start-from", onchange },
    own,
    [["", "Current law"], ...shipped].map(option),
  );
  menu.value = typeof bill === "string" ? bill : bill ? "own" : "";
  return el(
    "div.field.choice",
    {},
    el("label", { htmlFor: menu.id }, "Start from"),
    el("div.control", {}, menu),
  );
}

function nameAndStory() {
  const { name, description } = billTables(currentBill());
  const onchange = (event) =>
    setAt(["bill", "name"], event.target.value.trim() || "My bill", { typed: true });
  const box = el("input", {
    id: "bill-name",
    value: name,
    maxLength: 120,
    autocomplete: "off",
    onchange,
  });
  const named = el(
    "div.field.string",
    {},
    el("label", { htmlFor: box.id }, "Name"),
    el("div.control", {}, box),
  );
  return [currentBill() !== null && named, description && el("p.help.story", {}, description)];
}

function withNames(spec, levers) {
  const tiers = planFacts()?.present.tiers ?? [];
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
  // No term that the bill sets may hide in a closed fold.
  const partOf = (spec) =>
    spec.key in lever && !unfolded.has(idOf([...path, spec.part])) ? "main" : spec.part;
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
  const path = ["bill", "levers", place];
  const { title } = catalogue.forms.levers[lever.lever];
  const onclick = () => {
    setAt(["bill", "levers"], levers.toSpliced(place, 1));
    byId("new-provision").focus();
  };
  const remove = el("button.link", { onclick, "aria-label": `Remove: ${title}` }, "Remove");
  const form =
    lever.lever === "set_funding_policy" ? fundingFields(path) : leverFields(lever, path, levers);
  const heading = el("div.heading", {}, el("h3", {}, title), remove);
  return el("section.provision", { "data-path": idOf(path) }, heading, errorNote(path), form);
}

function addProvision(levers) {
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
  const onclick = () => {
    setAt(
      ["bill", "levers"],
      [...levers, { lever: menu.value, ...catalogue.forms.levers[menu.value].start }],
    );
    const added = document.querySelector(`[data-path="bill-levers-${levers.length}"]`);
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

/** Typing into a shipped bill makes it the user's own, without rebuilding the form under her. */
export function markAsEdited() {
  if (typeof currentBill() !== "object" || !currentBill() || byId("start-from").value === "own")
    return;
  byId("start-from").value = "own";
  byId("bill-name").value = currentBill().name;
  document.querySelector(".story")?.classList.add("outdated");
}

export function buildEditor() {
  const [bill, { levers }] = [currentBill(), billTables(currentBill())];
  const outline = [scenario.editing, ...levers.map((lever) => lever.lever)].join();
  if (outline !== lastBuilt.outline || (typeof bill === "string" && bill !== lastBuilt.bill))
    unfolded.clear();
  lastBuilt = { bill, outline };
  const empty =
    !levers.length &&
    el("p.empty", {}, "Start from a shipped bill, or add a provision to current law.");
  const body = el(
    "div",
    { "data-path": "bill" },
    errorNote(["bill"]),
    empty,
    levers.map(provision),
  );
  fill(
    byId("editor"),
    billTabs(),
    startFrom(),
    nameAndStory(),
    body,
    addProvision(levers),
    uploadButton("bill"),
  );
}
