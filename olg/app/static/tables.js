// Tables of text, as the server wrote their cells. None scrolls sideways.

import { bullets, el } from "./dom.js";

/** Whether a figure, as it is shown, is other than zero. */
export const isSomething = (text) => /[1-9]/.test(text);

/** Where its columns do not fit, each row becomes a card whose cells carry their headings. */
function stackWhenTight(frame) {
  let width = 0;
  const fit = () => {
    frame.classList.remove("stacked");
    frame.classList.toggle("stacked", frame.scrollWidth > frame.clientWidth + 1);
  };
  new ResizeObserver(() => {
    if (width !== (width = frame.offsetWidth) && width) requestAnimationFrame(fit);
  }).observe(frame);
  return frame;
}

/** A cell is text or a node. `kind` is a class for the table. */
export function table({ caption, header, rows, numeric, note, kind = "plain" }) {
  const tag = (name, place, text) =>
    `${name}${numeric[place] ? ".number" : ""}${text.startsWith?.("  ") ? ".indented" : ""}`;
  const heading = (text, place) => el(tag(text ? "th" : "td", place, text), { scope: "col" }, text);
  const cell = (text, place) =>
    place
      ? el(tag("td", place, text), { "data-label": header[place] }, text)
      : el(tag("th", place, text) + (text.length > 60 ? ".wordy" : ""), { scope: "row" }, text);
  const grid = el(
    `table.${kind}`,
    {},
    el("caption", {}, caption),
    el("thead", {}, el("tr", {}, header.map(heading))),
    el(
      "tbody",
      {},
      rows.map((row) => el("tr", {}, row.map(cell))),
    ),
  );
  const scrolls = rows.length > 20 && kind === "plain";
  const frame = scrolls
    ? el("div.scroll.long", { tabIndex: 0, role: "group", "aria-label": caption }, grid)
    : el("div.scroll", {}, grid);
  return [kind === "plain" ? stackWhenTight(frame) : frame, note && el("p.help", {}, note)];
}

/** Only the rows that `moves`, each under the row that it is part of. A note names the rest. */
export function changedRows(found, moves) {
  const parts = [];
  for (const row of found.rows)
    row[0].startsWith("  ") && parts.length ? parts.at(-1).push(row) : parts.push([row]);
  const [kept, dropped] = [true, false].map((is) => parts.filter((x) => x.some(moves) === is));
  const rows = kept.flatMap(([whole, ...own]) => [whole, ...own.filter(moves)]);
  if (!rows.length) return el("p.help", {}, `${found.caption}: no change.`);
  const names = dropped.map(([[label]]) => label[0].toLowerCase() + label.slice(1));
  const unchanged = names.length ? `Unchanged: ${names.join("; ")}.` : "";
  return table({ ...found, rows, note: [unchanged, found.note].filter(Boolean).join(" ") });
}

/** For a table whose last three columns are current law, the bill and the change. */
export const beforeAndAfter = (found) =>
  changedRows(found, (row) => isSomething(row.at(-1)) || row.at(-2) !== row.at(-3));

/** Without the columns of numbers that are zero throughout, or unless they may `repeat`, copies. */
export function changedColumns(found, repeat = true) {
  const columns = found.header.map((_, at) => found.rows.map((row) => row[at]).join());
  const stays = (_, at) =>
    !found.numeric[at] || (isSomething(columns[at]) && (repeat || columns.indexOf(columns[at]) === at));
  const [header, numeric, ...rows] = [found.header, found.numeric, ...found.rows].map((row) =>
    row.filter(stays),
  );
  return { ...found, header, numeric, rows };
}

export function folded(found) {
  const name = found.name || found.caption;
  const title = el("summary", { id: `table-${name}` }, found.caption);
  return el("details.table", { "data-name": name }, title, table(found));
}

/** Those of a document's tables that it has. */
export const named = (tables, ...names) => names.flatMap((name) => tables[name] ?? []);

export function notes(texts) {
  const title = el("summary", { id: "notes" }, "Notes and cautions");
  return texts.length > 0 && el("details.notes", { "data-name": "notes" }, title, bullets(texts));
}
