// The sweep's map, table, drivers and detail, redrawn from the embedded runs on every choice.
const byId = (id) => document.getElementById(id);
const sweep = JSON.parse(byId("runs").textContent);
const chosen = { state: null, driver: null };
const currentVariant = () => sweep.variants[byId("reform").value];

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

function showMap(tiles) {
  const reach = Math.max(0.0005, ...[...tiles.values()].map((tile) => Math.abs(tile.gain)));
  const places = reach >= 10 ? 1 : reach >= 0.1 ? 2 : 3;
  byId("map").replaceChildren(...sweep.tiles.map(([state, [row, column, width]]) => {
    const tile = tiles.get(state);
    const style = `grid-area: ${row + 1} / ${column + 1} / auto / span ${width}; aspect-ratio: ${width};`;
    const name = html("b", {}, width === 1 ? state.slice(0, 2) : state.slice(0, 12));
    if (!tile) return html("span", { style }, name);
    const label = `${tile.runs.join(", ")}: ${signed(tile.gain, 3)}%${tile.too_close ? ", too close to call" : ""}`;
    const attributes = {
      style: `${style} background-color: ${tint(tile.gain / reach)}`, title: label,
      class: tile.too_close ? "unsure" : "",
      "aria-label": label, "aria-pressed": tile.runs.includes(chosen.state), "data-state": state,
    };
    const value = signed(tile.gain, places);
    const shown = html("small", {}, places === 3 ? value.replace("0.", ".") : value);
    return opensDetail(html("button", attributes, name, shown), tile.runs[0]);
  }));
  byId("scale").firstChild.textContent = `${signed(-reach, places)}%`;
  byId("scale").lastChild.textContent = `${signed(reach, places)}%`;
}

const rangeOf = (run, group) => [run[`${group}_low`] ?? 0, run[`${group}_high`] ?? 0];
const tooClose = ([low, high]) => low <= -0.0005 && high >= 0.0005;
const link = (name) => opensDetail(html("button", { class: "link" }, name), name);

function dollars(amount) {
  const [unit, name] = Math.abs(amount) >= 1e9 ? [1e9, "bn"] : [1e6, "m"];
  return signed(amount / unit, 1).replace(/^[+-]?/, (sign) => `${sign}$`) + name;
}

function gainCell(run, group) {
  if (!(group in run)) return html("td", { class: "number" }, "–");
  const range = rangeOf(run, group);
  const places = Math.abs(run[group]) >= 0.1 ? 2 : 3;
  const ends = range[1] - range[0] >= 0.0005 ? range.map((end) => signed(end, places)) : null;
  return html(
    "td", { class: "number", "data-value": run[group] },
    (tooClose(range) ? "? " : "") + signed(run[group], 3),
    ...(ends ? [html("small", {}, ends.join(" to "))] : []),
  );
}

function planCells({ grade, liability_change, note }) {
  const cost = html("td", { class: "number", "data-value": liability_change, title: note ?? "" });
  cost.append(note ? "no change" : dollars(liability_change));
  return [html("td", {}, grade ?? "–"), cost];
}

function showTable(runs) {
  byId("states").tBodies[0].replaceChildren(...runs.map((run) => html(
    "tr", {},
    html("td", {}, link(run.name)),
    ...(sweep.plans ? planCells(run) : []),
    ...Object.keys(sweep.groups).map((group) => gainCell(run, group)),
  )));
  sortRows(byId("states"));
  byId("unsure").hidden = !runs.some((run) =>
    Object.keys(sweep.groups).some((group) => tooClose(rangeOf(run, group))));
}

function neighbours(runs, { name, plan, state }) {
  const others = runs.filter((run) => plan && run.plan && run.state === state && run.name !== name);
  if (!others.length) return [];
  return [html("p", {}, `Also in ${state}:`, ...others.flatMap((run) => [" ", link(run.name)]))];
}

function showDetail({ runs, label }) {
  const run = runs.find(({ name }) => name === chosen.state);
  const detail = run?.detail;
  if (!detail) {
    const missing = html("h2", {}, `${chosen.state} has no result under ${label}`);
    return byId("detail").replaceChildren(...(chosen.state === null ? [] : [missing]));
  }
  byId("detail").replaceChildren(
    html("h2", { tabindex: -1 }, `${detail.name}: ${label}`),
    ...neighbours(runs, run),
    ...detail.sentences.map((sentence) => html("p", {}, sentence)),
    html(
      "div", { class: "charts" },
      ...["public", "private"].map((sector) => ageChart(detail, sector, sweep.groups[sector] ?? "")),
      ...detail.fans.map(fanChart),
    ),
    html("ul", { class: "quiet" }, ...detail.notes.map((note) => html("li", {}, note))),
    html("p", {}, "For the full report and fiscal note, run this inside the sweep's folder:"),
    html("pre", {}, `olg report ${run.folder}`),
  );
}

function showDrivers({ runs: all, groups }, group) {
  const runs = all.filter((run) => group in run);
  const ranked = groups[group]?.correlations ?? [];
  byId("explanation").textContent = groups[group]?.explanation ?? "";
  byId("drivers").hidden = !ranked.length;
  if (!ranked.length) return;
  const [driver] = ranked.find(([label]) => label === chosen.driver) ?? ranked[0];
  byId("drivers").querySelector("tbody").replaceChildren(...ranked.map(([label, correlation]) => {
    const button = html("button", { class: "link", "aria-pressed": label === driver }, label);
    button.addEventListener("click", () => {
      chosen.driver = label;
      showDrivers(currentVariant(), group);
      byId("drivers").querySelector("[aria-pressed=true]").focus();
    });
    return html("tr", {}, html("td", {}, button), html("td", { class: "number" }, signed(correlation, 2)));
  }));
  const [xs, ys] = [runs.map((run) => run.drivers[driver]), runs.map((run) => run[group])];
  const chart = plot(sweep.groups[group], driver, xs, GAIN_AXIS, ys);
  chart.node.append(...runs.map((run, at) => opensDetail(svg(
    "g", { transform: `translate(${chart.x(xs[at])} ${chart.y(ys[at])})`, cursor: "pointer" },
    svg("title", {}, run.detail.name),
    svg("circle", { r: run.name === chosen.state ? 5.5 : 3, fill: COLOURS[group] ?? COLOURS.public }),
    svg("text", { y: -5, "font-size": 9, "text-anchor": "middle" }, run.name.slice(0, 8)),
  ), run.name)));
  byId("scatter").replaceChildren(chart.node);
}

function show() {
  const [shown, group] = [currentVariant(), byId("group").value];
  byId("spread").textContent = `${shown.runs[0].title}. ${shown.groups[group]?.spread ?? "Nobody is in this group."}`;
  showMap(new Map(Object.entries(shown.groups[group]?.map ?? {})));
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
