// A form's fields, made from the server's description of a schema.

import { el, option, setText } from "./dom.js";
import { presentText, presentValue } from "./present.js";
import { setAt, valueAt } from "./scenario.js";
import { asTyped, complaint, parse, rangeOf, unitOf, withUnit } from "./units.js";

const TYPED = { typed: true };
const [refreshers, specs] = [new WeakMap(), new WeakMap()];

export const idOf = (path) => path.join("-");
export const errorNote = (path) =>
  el("p.error", { id: `${idOf(path)}-error`, "aria-live": "polite" });
export const listAt = (path) => (Array.isArray(valueAt(path)) ? valueAt(path) : []);

function textBox(field, path, value, read) {
  const usual = field.default?.length === 0 ? "" : asTyped(field, field.default);
  const oninput = (event) => setAt(path, read(event.target.value), TYPED);
  const box = el("input", {
    value,
    placeholder: usual,
    autocomplete: "off",
    spellcheck: false,
    oninput,
  });
  return [box, field.unit && el("span.unit", { id: `${idOf(path)}-unit` }, unitOf(field))];
}

function number(field, path) {
  return textBox(field, path, asTyped(field, valueAt(path)), (text) => parse(field, text));
}

function numbers(field, path) {
  const read = (text) =>
    text.trim()
      ? text
          .split(/[,;\s]+/)
          .filter(Boolean)
          .map((x) => parse(field, x))
      : undefined;
  return textBox(
    field,
    path,
    listAt(path)
      .map((x) => asTyped(field, x))
      .join(", "),
    read,
  );
}

function string(field, path) {
  return textBox(field, path, valueAt(path) ?? "", (text) => text || undefined);
}

function choice(field, path) {
  const usual = field.choices.find(([value]) => value === field.default)?.[1];
  const blank = field.required
    ? []
    : [["", field.blank ?? (usual ? `Default: ${usual}` : "Not set")]];
  const chosen = (text) => field.choices.find(([value]) => String(value) === text)?.[0];
  const set = field.set ?? ((value) => setAt(path, value));
  const onchange = (event) => set(chosen(event.target.value));
  const menu = el("select", { onchange }, [...blank, ...field.choices].map(option));
  menu.value = String(valueAt(path) ?? "");
  return [menu];
}

function boolean(field, path) {
  return choice(
    {
      ...field,
      choices: [
        [true, "Yes"],
        [false, "No"],
      ],
    },
    path,
  );
}

function names(field, path) {
  const chosen = listAt(path);
  return [...new Set([...field.names, ...chosen])].map((name, place) => {
    const next = chosen.includes(name)
      ? chosen.filter((other) => other !== name)
      : [...chosen, name];
    const onchange = () => setAt(path, next.length ? next : undefined);
    const id = idOf([...path, "name", place]);
    return el(
      "label.check",
      {},
      el("input", { type: "checkbox", id, checked: chosen.includes(name), onchange }),
      name,
    );
  });
}

/** A table or a list is replaced whole, so it starts as a copy of current law's. */
function replacing(path, home, empty, inner) {
  const on = valueAt(path) != null;
  const onchange = () =>
    setAt(path, on ? undefined : (presentValue(valueAt(home), path.slice(home.length)) ?? empty));
  const box = el("input", {
    type: "checkbox",
    id: idOf([...path, "replace"]),
    checked: on,
    onchange,
  });
  return [el("label.check", {}, box, "Replace"), on && inner()];
}

function table(field, path, home) {
  return replacing(path, home, {}, () => el("div.inner", {}, fields(field.fields, path, home)));
}

function rows(field, path, home) {
  const list = listAt(path);
  const row = (_, place) => {
    const onclick = () => setAt(path, list.toSpliced(place, 1));
    const parts = fields(field.fields, [...path, place], home);
    const remove = el(
      "button.link",
      { onclick, id: idOf([...path, place, "remove"]) },
      `Remove rule ${place + 1}`,
    );
    return el(
      "div.inner",
      { "data-path": idOf([...path, place]) },
      parts,
      errorNote([...path, place]),
      remove,
    );
  };
  const onclick = () => setAt(path, [...list, field.blank]);
  const add = el("button.link", { onclick, id: idOf([...path, "add"]) }, "Add a rule");
  return replacing(path, home, [], () => [list.map(row), add]);
}

const SINGLE = { number, integer: number, numbers, string, choice, boolean };
const GROUPED = { names, table, rows };

/** `home` is the path of the lever, or other table, whose present values are shown. */
export function field(spec, path, home) {
  const id = idOf(path);
  const isNumeric = ["number", "integer", "numbers"].includes(spec.kind);
  const range = isNumeric && rangeOf(spec).replace(/^from /, "");
  const help = el(
    "span",
    { id: `${id}-help` },
    [spec.help, range && `(${range})`].filter(Boolean).join(" "),
  );
  const now = el("span.now", { id: `${id}-now` });
  const about = el("p.help", {}, now, " ", help);
  let node;
  if (spec.kind in GROUPED) {
    const controls = GROUPED[spec.kind](spec, path, home);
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
  specs.set(node, spec);
  refreshers.set(node, () => {
    if (home) setText(now, presentText(valueAt(home) ?? {}, path.slice(home.length), spec));
    const values = spec.kind === "numbers" ? listAt(path) : [valueAt(path)];
    return isNumeric && values.map((value) => complaint(spec, value)).find(Boolean);
  });
  return node;
}

export const fields = (form, path, home) =>
  form.map((spec) => field(spec, [...path, spec.key], home));

/** The server names keys and fractions, as a file does. The form has labels and percentages. */
function inTheFormsWords(message, path, nodes) {
  return message.replace(/\b([a-z_]+)(?: = (-?[\d.]*\d(?:e[+-]?\d+)?))?/g, (said, key, value) => {
    const spec = [path, path.slice(0, -1)]
      .map((start) => specs.get(nodes.get(idOf([...start, key]))))
      .find(Boolean);
    if (!spec || !(value || key.includes("_"))) return said;
    return `“${spec.label}”${value ? ` (${withUnit(spec, Number(value))})` : ""}`;
  });
}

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
    if (!fromServer.has(nearest)) fromServer.set(nearest, inTheFormsWords(message, path, nodes));
  }
  for (const [id, node] of nodes) {
    const message = refreshers.get(node)?.() || fromServer.get(id) || "";
    const note = node.querySelector(":scope > .error");
    if (message && !note.textContent) note.closest("details")?.setAttribute("open", "");
    setText(note, message);
    node.querySelector(":scope > .control > *")?.setAttribute("aria-invalid", Boolean(message));
  }
}
