// Figures drawn beside their own digits: bars, the range of a gain, and shaded cells.

import { el } from "./dom.js";
import { isSomething, table } from "./tables.js";

export const GAIN_MEANS =
  "A gain of 1% is as good as spending 1% more in every remaining year of life.";
export const RANGE_MEANS =
  "A range, drawn as a black line, shows how the answer moves if people mind risk more or less, " +
  "or have other careers. One that crosses zero is too close to call.";

export const toneOf = ({ too_close, text, value }) =>
  too_close || !isSomething(text) ? "plain" : value > 0 ? "gain" : "loss";
export const hasRange = (gain) => isSomething(gain?.range_text ?? "");
export const moves = (gain) => isSomething(gain?.text ?? "") || hasRange(gain);

export function rangeWords(gain) {
  if (!hasRange(gain)) return "";
  if (new Set(gain.range_text.split(" to ")).size === 1) return "the same across its range";
  return `${gain.too_close ? "too close to call:" : "range"} ${gain.range_text}`;
}

/** A function that draws any of these figures, all on one scale. */
export function barsFor(figures) {
  const ends = figures.filter(moves).flatMap(({ value, range }) => [value, ...(range ?? [])]);
  const [low, high] = [Math.min(0, ...ends), Math.max(0, ...ends)];
  const percent = (size) => `${(100 * size) / (high - low || 1)}%`;
  const span = (kind, ...two) => {
    const [from, to] = two.sort((a, b) => a - b);
    const node = el(`span.${kind}`);
    Object.assign(node.style, { left: percent(from - low), width: percent(to - from) });
    return node;
  };
  return (figure) =>
    el(
      "span.bar",
      { "aria-hidden": "true" },
      moves(figure) && span(toneOf(figure), 0, figure.value),
      span("zero", 0, 0),
      hasRange(figure) && span("range", ...figure.range),
    );
}

/** Each row has a `label` and a `figure`. A zero may say `why`. */
export function barTable(caption, [who, what], rows, note) {
  const bar = barsFor(rows.map(({ figure }) => figure));
  const cells = ({ label, figure }) => [
    label,
    figure.text,
    [!figure.why && bar(figure), el("small", {}, figure.why ?? rangeWords(figure))],
  ];
  const [header, numeric] = [
    [who, what, ""],
    [false, true, false],
  ];
  return table({ kind: "bars", caption, header, numeric, rows: rows.map(cells), note });
}

/** Blue above zero and orange below, and never too dark for black digits. */
export function shade(node, value, most) {
  const colour = value < 0 ? "213 94 0" : "0 114 178";
  node.style.background = `rgb(${colour} / ${(0.55 * Math.abs(value)) / (most || 1)})`;
  return node;
}
