// A part of the page that shows one outcome, and says plainly when that is out of date.

import { el, fill, setText } from "./dom.js";
import { isPaused, resume } from "./lanes.js";
import { trouble } from "./server.js";

const everyPanel = [];

/** Another plan's figures should not linger, even greyed out. */
export const emptyPanels = () => everyPanel.forEach((panel) => panel.empty());

export class Panel {
  #drawn = null;

  /** `draw` puts an answer into the `parts`. */
  constructor(id, parts, draw) {
    this.draw = draw;
    this.words = el("span");
    this.retry = el("button.link", { onclick: resume }, "Try again");
    this.body = el("div.body", {}, parts);
    this.node = el(
      "div.panel",
      { id, "data-state": "waiting" },
      el("p.flag", {}, this.words, this.retry),
      this.body,
    );
    everyPanel.push(this);
  }

  empty() {
    this.#drawn = null;
  }

  /** Says why there is nothing to show. */
  rest(reason) {
    this.empty();
    this.#mark("resting", reason);
  }

  /** An undefined outcome is still to come. `variant` is whatever else the drawing depends on. */
  show(outcome, variant = "") {
    const problem = trouble(outcome);
    if (outcome?.answer) {
      const parts = outcome.parts ?? [outcome];
      const same = this.#drawn?.variant === variant && this.#drawn.parts.length === parts.length;
      this.#mark("current", "");
      if (!same || parts.some((part, place) => part !== this.#drawn.parts[place]))
        this.draw(outcome.answer);
      this.#drawn = { parts, variant };
    } else if (problem) {
      const [root, field] = outcome.places?.[0]?.path ?? [];
      const where = root === "own" ? " in “Edit the plan”" : "";
      const isOfTheWholeBill = root === "bill" && field === undefined; // so no field is marked
      const cause = root && !isOfTheWholeBill ? `finish or mend the marked field${where}.` : problem;
      this.#mark(
        "blocked",
        `${this.#drawn ? "Out of date" : "No figures"}: ${cause}`,
        outcome.failure,
      );
    } else if (isPaused()) {
      this.#mark("blocked", `${this.#drawn ? "Out of date" : "No figures"}: the work is paused.`);
    } else {
      this.#mark("waiting", this.#drawn ? "Out of date: updating…" : "Working…");
    }
  }

  #mark(state, words, mayRetry) {
    this.node.dataset.state = state;
    this.node.setAttribute("aria-busy", state === "waiting");
    this.body.hidden = state !== "current" && !this.#drawn;
    this.retry.hidden = !mayRetry;
    setText(this.words, words);
  }
}

/** A panel whose whole content is made anew from each answer. */
export function plainPanel(id, content) {
  const part = el("div");
  return new Panel(id, part, (answer) => {
    const open = [...part.querySelectorAll("details[open]")].map((fold) => fold.dataset.name);
    fill(part, content(answer));
    for (const fold of part.querySelectorAll("details"))
      fold.open = open.includes(fold.dataset.name);
  });
}

export function tiles(headlines) {
  const tile = ({ key, label, value, detail, bar, tone = "plain" }) =>
    el(
      `div.tile.${tone}`,
      { "data-key": key },
      el("dt", {}, label),
      el("dd.value", {}, value),
      el("dd.detail", {}, bar, detail),
    );
  return el("dl.tiles", {}, headlines.map(tile));
}
