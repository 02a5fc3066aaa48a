// A census or a table of rates, pasted from a spreadsheet or uploaded.

import { el, fill, paragraphs } from "./dom.js";
import { editList, setAt, valueAt } from "./edits.js";
import { scenario } from "./scenario.js";
import { trouble } from "./server.js";
import { filePicker, read } from "./uploads.js";

const GROUPS = ["own", "plan", "groups"];
const drafts = new Map(); // what she has pasted and not yet used, by plan and field
const isNumber = (value) => typeof value === "number";

/** Plain rows, under the headings of the field's example. A list starts where that does. */
function asText({ example }, rows) {
  const [headings, first] = example.replace(",Sex", "").split("\n"); // a life table is of one sex
  if (!Array.isArray(rows) || !rows.every((row) => isNumber(row) || Array.isArray(row))) return "";
  const cell = (value) => [value].flat().join("-");
  const line = (row, place) => (isNumber(row) ? [parseInt(first) + place, row] : row.map(cell));
  return [headings, ...rows.map(line)].join("\n");
}

export function summaryOf({ key, fields }, rows) {
  if (isNumber(rows)) return `${Number((100 * rows).toPrecision(6))}% a year, for everyone.`;
  if (rows === undefined) {
    if (key === "entrants") return "Taken to be like today's members.";
    return fields.length || key === "rates" ? "None." : "As is usual for its kind of work.";
  }
  const count = (row) => row.count ?? row[key === "actives" ? 2 : 1];
  const people = Math.round(rows.reduce((sum, row) => sum + count(row), 0));
  const heads = fields.length > 0 && key !== "entrants" && `, with ${people.toLocaleString("en-US")} people`;
  return `A table of ${rows.length} row${rows.length === 1 ? "" : "s"}${heads || ""}.`;
}

export function pasteBox(field, path) {
  const id = path.join("-");
  const { plan, part } = scenario;
  const draft = `${plan.name ?? plan} ${part} ${id}`;
  const said = el("div", { id: `${id}-said`, role: "status" });
  const use = async (files) => {
    const groups = valueAt(GROUPS).map(({ name }) => name ?? "");
    groups.unshift(...groups.splice(path[GROUPS.length], 1));
    const life_table = field.key === "rates" ? valueAt(path.slice(0, -1)) : undefined;
    const outcome = await read(files, { wanted: field.key, groups, life_table });
    // If she has moved on, the table was for the last plan.
    if (scenario.plan !== plan || scenario.part !== part) return;
    if (trouble(outcome)) return fill(said, el("p.error", {}, trouble(outcome)));
    drafts.delete(draft);
    const { rows } = outcome.answer;
    if (life_table) editList(path.slice(0, -2), (all) => all.toSpliced(path.at(-2), 1, ...rows));
    else setAt(path, rows);
    const told = ["The table is in use.", ...outcome.answer.notes];
    fill(document.getElementById(said.id) ?? said, el("div.effect", {}, paragraphs(told)));
  };
  const box = el("textarea", {
    id: `${id}-text`,
    rows: 6,
    wrap: "off",
    spellcheck: false,
    placeholder: field.example,
    value: drafts.get(draft) ?? asText(field, valueAt(path)),
    oninput: () => drafts.set(draft, box.value),
    "aria-label": `${field.label}, as a table`,
  });
  const onclick = () => use([new File([box.value], "The table")]);
  return [
    el("p.help", {}, "Paste it with its headings, from a spreadsheet or a report. Money is a year's."),
    box,
    el(
      "div.buttons",
      {},
      el("button", { id: `${id}-use`, onclick }, "Use this table"),
      filePicker(id, "Upload a file", { accept: ".csv,.tsv,.txt,.xlsx" }, use),
    ),
    said,
  ];
}
