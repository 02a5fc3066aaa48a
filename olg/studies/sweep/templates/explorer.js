// The sweep's map, table, drivers and detail, redrawn from the embedded runs on every choice.
const byId = (id) => document.getElementById(id);
const sweep = JSON.parse(byId("runs").textContent);
const chosen = { state: null, driver: null };
const currentCase = () => sweep.cases[byId("reform").value];

function opensDetail(node, state) {
  node.addEventListener("click", () => {
    chosen.state = state;
    show();
    byId("detail").scrollIntoView();
    byId("detail").querySelector("h2").focus({ preventScroll: true });
  });
  return node;
}

function tint(share) {
  const far = share < 0 ? [226, 133, 58] : [76, 159, 208];
  return `rgb(${far.map((level) => Math.round(244 + (level - 244) * Math.abs(share)))})`;
}

function showMap(runs, group) {
  const reach = Math.max(0.0005, ...runs.map((run) => Math.abs(run.gains[group])));
  const places = reach >= 10 ? 1 : reach >= 0.1 ? 2 : 3;
  const byState = new Map(runs.map((run) => [run.state, run]));
  byId("map").replaceChildren(...sweep.tiles.map(([state, row, column, width]) => {
    const run = byState.get(state);
    const style = `grid-area: ${row + 1} / ${column + 1} / auto / span ${width}; aspect-ratio: ${width};`;
    const name = html("b", {}, width === 1 ? state.slice(0, 2) : state.slice(0, 9));
    if (!run) return html("span", { style }, name);
    const label = `${run.detail.name}: ${signed(run.gains[group], 3)}%`;
    const attributes = {
      style: `${style} background: ${tint(run.gains[group] / reach)}`, title: label,
      "aria-label": label, "aria-pressed": state === chosen.state, "data-state": state,
    };
    const value = signed(run.gains[group], places);
    const shown = html("small", {}, places === 3 ? value.replace("0.", ".") : value);
    return opensDetail(html("button", attributes, name, shown), state);
  }));
  byId("scale").firstChild.textContent = `${signed(-reach, places)}%`;
  byId("scale").lastChild.textContent = `${signed(reach, places)}%`;
}

function showTable(runs) {
  byId("states").tBodies[0].replaceChildren(...runs.map((run) => html(
    "tr", {},
    html("td", {}, opensDetail(html("button", { class: "link" }, run.state), run.state)),
    ...Object.keys(sweep.groups).map((group) =>
      html("td", { class: "number", "data-value": run.gains[group] }, signed(run.gains[group], 3))),
  )));
  sortRows(byId("states"));
}

function showDetail({ runs, label }) {
  const detail = runs.find((run) => run.state === chosen.state)?.detail;
  if (!detail) {
    const missing = html("h2", {}, `${chosen.state} has no result under ${label}`);
    return byId("detail").replaceChildren(...(chosen.state === null ? [] : [missing]));
  }
  byId("detail").replaceChildren(
    html("h2", { tabindex: -1 }, `${detail.name}: ${label}`),
    ...detail.sentences.map((sentence) => html("p", {}, sentence)),
    html(
      "div", { class: "charts" },
      ...["public", "private"].map((sector) => ageChart(detail, sector, sweep.groups[sector])),
      ...detail.fans.map(fanChart),
    ),
    html("ul", { class: "quiet" }, ...detail.notes.map((note) => html("li", {}, note))),
    html("p", {}, "For the full report and fiscal note, run this inside the sweep's folder:"),
    html("pre", {}, `olg report ${detail.folder}`),
  );
}

function showDrivers({ runs, correlations, explanation }, group) {
  const ranked = [...correlations[group].entries()]
    .filter(([, correlation]) => correlation !== null)
    .sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  byId("explanation").textContent = explanation[group];
  byId("drivers").hidden = !ranked.length;
  if (!ranked.length) return;
  const [driver] = ranked.find(([at]) => at === chosen.driver) ?? ranked[0];
  byId("drivers").querySelector("tbody").replaceChildren(...ranked.map(([at, correlation]) => {
    const button = html("button", { class: "link", "aria-pressed": at === driver }, sweep.drivers[at]);
    button.addEventListener("click", () => {
      chosen.driver = at;
      showDrivers(currentCase(), group);
      byId("drivers").querySelector("[aria-pressed=true]").focus();
    });
    return html("tr", {}, html("td", {}, button), html("td", { class: "number" }, signed(correlation, 2)));
  }));
  const [xs, ys] = [runs.map((run) => run.drivers[driver]), runs.map((run) => run.gains[group])];
  const chart = plot(sweep.groups[group], sweep.drivers[driver], xs, GAIN_AXIS, ys);
  chart.node.append(...runs.map((run, at) => opensDetail(svg(
    "g", { transform: `translate(${chart.x(xs[at])} ${chart.y(ys[at])})`, cursor: "pointer" },
    svg("title", {}, run.detail.name),
    svg("circle", { r: run.state === chosen.state ? 5.5 : 3, fill: COLOURS[group] }),
    svg("text", { y: -5, "font-size": 9, "text-anchor": "middle" }, run.state.slice(0, 8)),
  ), run.state)));
  byId("scatter").replaceChildren(chart.node);
}

function show() {
  const [shown, group] = [currentCase(), byId("group").value];
  byId("spread").textContent = `${shown.reform}. ${shown.spread[group]}`;
  showMap(shown.runs, group);
  showTable(shown.runs);
  showDetail(shown);
  showDrivers(shown, group);
}

for (const id of ["reform", "group"]) {
  byId(id).addEventListener("change", () => {
    chosen.driver = null;
    show();
  });
}
show();
