// A form's fields, made from the server's description of a schema.

import { NEW_PLAN, isTable } from "./corrections.js";
import { byId, el, fill, option, setText } from "./dom.js";
import { TYPED, editAt, editList, listAt, setAt, valueAt } from "./edits.js";
import { markOf } from "./marks.js";
import { pasteBox, summaryOf } from "./pasting.js";
import { presentText, tierTitle } from "./present.js";
import { replacing } from "./replacing.js";
import { catalogue, change, scenario } from "./scenario.js";
import { apart, asTyped, complaint, parse, rangeOf, unitOf } from "./units.js";

const refreshers = new WeakMap();
const lastTyped = new Map();
const unfolded = new Map();
const FOLDED_ITEMS = ["groups", "tiers", "changes"];
const REST = { groups: "More about these members: new hires, rates and life tables" };
const WHEN_AND_WHOM = /^(start|phase_in_years|applies_to|groups|tiers|(hired|retired)_\w+)$/;

const inThePlan = (path) => path[0] === "own";

export const idOf = (path) => path.join("-");
export const errorNote = (path) =>
  el("p.error", { id: `${idOf(path)}-error`, "aria-live": "polite" });

/** A box that is rebuilt keeps her very text, such as "2." or "5m", while it means the same. */
export function typedInto(id, text, read, value, write) {
  const last = lastTyped.get(id);
  const isTheSame = last !== undefined && JSON.stringify(read(last)) === JSON.stringify(value);
  const oninput = ({ target }) => {
    lastTyped.set(id, target.value);
    write(read(target.value));
  };
  return el("input", { id, value: isTheSame ? last : text, autocomplete: "off", oninput });
}

function textBox(field, path, text, read) {
  const usual = [field.default].flat().map((value) => asTyped(field, value)).join("; ");
  const write = (value) => setAt(path, value, TYPED);
  const box = typedInto(idOf(path), text, read, valueAt(path), write);
  Object.assign(box, { placeholder: usual, spellcheck: false });
  return [box, field.unit && el("span.unit", { id: `${idOf(path)}-unit` }, unitOf(field))];
}

function number(field, path) {
  return textBox(field, path, asTyped(field, valueAt(path)), (text) => parse(field, text));
}

function numbers(field, path) {
  const read = (text) => (text.trim() ? apart(field, text).map((x) => parse(field, x)) : undefined);
  const text = [valueAt(path)].flat().map((x) => asTyped(field, x));
  return textBox(field, path, text.join("; "), read);
}

function string(field, path) {
  return textBox(field, path, valueAt(path) ?? "", (text) => text || undefined);
}

function choice(field, path) {
  const usual = field.choices.find(([value]) => value === field.default)?.[1];
  const unset = field.required ? "Choose…" : usual ? `Default: ${usual}` : "Not set";
  const blank = field.required && valueAt(path) != null ? [] : [["", field.blank ?? unset]];
  const chosen = (text) => field.choices.find(([value]) => String(value) === text)?.[0];
  const set = field.set ?? ((value) => setAt(path, value));
  const onchange = (event) => set(chosen(event.target.value));
  const menu = el("select", { onchange }, [...blank, ...field.choices].map(option));
  menu.value = String(valueAt(path) ?? "");
  return [menu];
}

const YES_OR_NO = [[true, "Yes"], [false, "No"]];
const boolean = (field, path) => choice({ ...field, choices: YES_OR_NO }, path);

function names(field, path) {
  const chosen = listAt(path);
  const box = (name, place) => {
    const onchange = ({ target }) =>
      editAt(path, () => {
        const next = listAt(path).filter((other) => other !== name);
        if (target.checked) next.push(name);
        return next.length ? next : undefined;
      });
    const id = idOf([...path, "name", place]);
    const checked = chosen.includes(name);
    return el("label.check", {}, el("input", { type: "checkbox", id, checked, onchange }), name);
  };
  const groups = field.names ? [] : listAt(["own", "plan", "groups"]);
  const ofThePlan = field.key === "tiers" ? groups.flatMap((x) => x.tiers ?? []) : groups;
  const known = field.names ?? ofThePlan.map(({ name }) => name);
  return { controls: [...new Set([...known, ...chosen])].map(box) };
}

/** Its `content` is made only once it is open, since a plan can have thousands of fields. */
export function fold(id, title, content, atFirst = false) {
  const open = unfolded.get(id) ?? atFirst;
  const body = el("div", {}, open && content());
  const ontoggle = ({ target }) => {
    unfolded.set(id, target.open);
    if (!target.open || body.hasChildNodes()) return;
    fill(body, content());
    change({}, TYPED);
  };
  return el("details", { open, ontoggle }, el("summary", { id }, title), body);
}

/** A long table folds its rarer terms away unless they are set, or always if it has a `rest`. */
export function folding({ fields: all, main, rest: title, more: usualTitle = "Rarer terms" }, path, home) {
  const usual = inThePlan(path) && catalogue.forms.own.usual[valueAt(path)?.occupation];
  const specs = all.map((x) => (usual?.[x.key] ? { ...x, default: usual[x.key] } : x));
  const isSet = ({ key }) => !title && valueAt([...path, key]) !== undefined;
  const shows = (spec) => !main || main.includes(spec.key) || isSet(spec);
  const [shown, rest] = [specs.filter(shows), specs.filter((spec) => !shows(spec))];
  const rank = ({ key }) => [...(main ?? []), key].indexOf(key);
  shown.sort((a, b) => rank(a) - rank(b));
  const more = fold(idOf([...path, "more"]), title ?? usualTitle, () => fields(rest, path, home));
  return [fields(shown, path, home), rest.length > 0 && more];
}

function table(field, path, home) {
  const inner = () => el("div.inner", {}, folding(field, path, home));
  if (!inThePlan(path)) return replacing(path, {}, inner);
  if (field.default !== null) return { controls: inner() };
  const checked = valueAt(path) !== undefined;
  const onchange = ({ target }) => setAt(path, target.checked ? {} : undefined);
  const box = el("input", { type: "checkbox", id: idOf([...path, "set"]), checked, onchange });
  return { controls: [el("label.check", {}, box, "Set these terms"), checked && inner()] };
}

/** A new group or tier of a plan starts as a copy of the last. */
function nextItem({ key, noun, fields: [first] }, list) {
  if (!["groups", "tiers"].includes(key)) return first.key === 0 ? [null, null] : {};
  const { hired_from, also_called, ...terms } = list.at(-1) ?? {};
  return { ...terms, name: `${noun} ${list.length + 1}` };
}

function itemTitle({ key, fields: all }, item, place) {
  if (key !== "changes") return key === "groups" ? `Group: ${item.name ?? ""}` : tierTitle(item);
  const terms = all.filter((spec) => spec.key in item && !WHEN_AND_WHOM.test(spec.key));
  const labels = terms.map(({ label }) => label).join("; ");
  return `${place + 1}. From fiscal ${item.start ?? "…"}${labels && `: ${labels}`}`;
}

function rows(field, path, home) {
  const { noun = "entry" } = field;
  const isFolded = inThePlan(path) && FOLDED_ITEMS.includes(field.key);
  const row = (item, place, all) => {
    const at = [...path, place];
    const onclick = () => {
      const shorter = listAt(path).toSpliced(place, 1);
      setAt(path, inThePlan(path) && !shorter.length ? undefined : shorter);
      byId(add.id)?.focus();
    };
    const label = `Remove ${noun} ${isFolded ? (item.name ?? place + 1) : place + 1}`;
    const remove = el("button.link", { onclick, id: idOf([...at, "remove"]) }, label);
    const mayGo = !(inThePlan(path) && field.required && all.length === 1);
    const parts = () => [folding({ ...field, rest: REST[field.key] }, at, home), mayGo && remove];
    // A plan that is known opens on its members, and a new one on all that must be typed.
    const isOpen = all.length === 1 && (field.key === "groups" || scenario.plan === NEW_PLAN);
    const id = idOf([...at, "open"]);
    const shown = isFolded ? fold(id, itemTitle(field, item, place), parts, isOpen) : parts();
    return el("div.inner", { "data-path": idOf(at) }, errorNote(at), shown);
  };
  const onclick = () => {
    const place = listAt(path).length;
    unfolded.set(idOf([...path, place, "open"]), true);
    editList(path, (list) => [...list, nextItem(field, list)]);
    document.querySelector(`[data-path="${idOf([...path, place])}"] :is(input, select)`)?.focus();
  };
  const words = `Add ${/^[aeiou]/.test(noun) ? "an" : "a"} ${noun}`;
  const add = el("button.link", { onclick, id: idOf([...path, "add"]) }, words);
  const inner = () => [listAt(path).map(row), add];
  // Rows inside a table that is being replaced are already hers to edit.
  const isHers = inThePlan(path) || (home && path.length > home.length + 1);
  return isHers ? { controls: inner() } : replacing(path, [], inner);
}

/** A census is a few totals or a table. Rates are always a table. */
function pasted(field, path) {
  const value = valueAt(path);
  const choice = (name, label, next) =>
    el("button.link", { id: idOf([...path, name]), onclick: () => setAt(path, next) }, label);
  const isCensus = field.fields.length > 0;
  const title = Array.isArray(value) ? "Edit or replace the table" : "Paste or upload a table";
  const inner = [
    isTable(value) ? folding({ ...field, rest: "More figures" }, path) : el("p", {}, summaryOf(field, value)),
    fold(idOf([...path, "paste"]), title, () => pasteBox(field, path)),
    el(
      "div.buttons",
      {},
      isCensus && !isTable(value) && choice("totals", "Give totals", {}),
      value !== undefined && field.key !== "actives" && choice("none", "Leave out", undefined),
    ),
  ];
  return { controls: el("div.inner", {}, inner) };
}

const SINGLE = { number, integer: number, numbers, string, choice, boolean };
const GROUPED = { names, table, rows, pasted };

/** `home` is the path of the lever, or other table, whose present values are shown. */
export function field(spec, path, home) {
  const id = idOf(path);
  const isNumeric = ["number", "integer", "numbers"].includes(spec.kind);
  const range = isNumeric && rangeOf(spec).replace(/^from /, "");
  const help = el(
    "span",
    { id: `${id}-help` },
    [spec.help !== spec.label && spec.help, range && `(${range})`].filter(Boolean).join(" "),
  );
  const now = el("span.now", { id: `${id}-now` });
  const about = el("p.help", {}, now, " ", help);
  const inTotals = spec.kind === "pasted" && isTable(valueAt(path));
  const isCell = Number.isInteger(spec.key); // its list has the mark
  const isMarked = inThePlan(path) && !FOLDED_ITEMS.includes(spec.key) && !inTotals && !isCell;
  let node, refreshControls;
  if (spec.kind in GROUPED) {
    const { controls, refresh } = GROUPED[spec.kind](spec, path, home);
    refreshControls = refresh;
    node = el("fieldset.field", {}, el("legend", {}, spec.label), about, controls, errorNote(path));
  } else {
    const [control, unit] = SINGLE[spec.kind](spec, path);
    control.id = id;
    control.setAttribute(
      "aria-describedby",
      ["unit", "error", "now", "help"].map((x) => `${id}-${x}`).join(" "),
    );
    const label = el("label", { htmlFor: id }, spec.label);
    node = el(
      `div.field.${spec.kind}`,
      {},
      label,
      el("div.control", {}, control, unit),
      errorNote(path),
      about,
    );
  }
  node.dataset.path = id;
  refreshers.set(node, () => {
    refreshControls?.();
    if (home) setText(now, presentText(valueAt(home) ?? {}, path.slice(home.length), spec));
    if (isMarked) {
      const marked = el("span", {}, markOf(spec, path));
      if (marked.textContent !== now.textContent) fill(now, marked);
    }
    const isBlank = valueAt(path) === null || (spec.required && valueAt(path) === undefined);
    node.classList.toggle("wanted", Boolean(isBlank) && inThePlan(path) && !(spec.kind in GROUPED));
    if (node.matches(".wanted")) return "Fill this in.";
    const values = spec.kind === "numbers" ? listAt(path) : [valueAt(path)];
    return isNumeric && values.map((value) => complaint(spec, value)).find(Boolean);
  });
  return node;
}

export const fields = (form, path, home) =>
  form.map((spec) => field(spec, [...path, spec.key], home));

/** Brings present values and errors up to date. Each of `places` goes to its nearest field. */
export function refreshFields(root, places) {
  const nodes = new Map(
    [...root.querySelectorAll("[data-path]")].map((node) => [node.dataset.path, node]),
  );
  const fromServer = new Map();
  for (const { path, message } of places) {
    const nearest = path
      .map((_, end) => idOf(path.slice(0, end + 1)))
      .findLast((id) => nodes.has(id));
    if (!fromServer.has(nearest)) fromServer.set(nearest, message);
  }
  for (const [id, node] of nodes) {
    const message = refreshers.get(node)?.() || fromServer.get(id) || "";
    const note = node.querySelector(":scope > .error");
    if (message && !note.textContent) note.closest("details")?.setAttribute("open", "");
    setText(note, message);
    node.querySelector(":scope > .control > *")?.setAttribute("aria-invalid", Boolean(message));
  }
}
