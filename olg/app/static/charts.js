// Charts, each with its table. The library reads markup in labels, so no user's name goes in one.

import { el, fill } from "./dom.js";
import { Panel } from "./panels.js";
import { table } from "./tables.js";

// Okabe and Ito's colours, which colour-blind readers can tell apart. Lines differ in dash too.
const [BLUE, ORANGE, GREEN, PURPLE, GREY] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#5f6b76"];
export const SERIES = [
  [BLUE, "solid"],
  [ORANGE, "dash"],
  [GREEN, "dashdot"],
  [PURPLE, "longdash"],
];
export const CURRENT_LAW = [GREY, "dot"];
const NEAR = { rootMargin: "300px" };

let loading = null; // the library is large, so it waits for the first chart
const library = () =>
  (loading ??= new Promise((onload) => {
    const onerror = () => (loading = null); // the server is away, so the next chart asks again
    document.head.append(el("script", { src: "plotly.min.js", onload, onerror }));
  }));

export function line(name, x, y, [color, dash], hover) {
  return { name, x, y, mode: "lines", line: { color, dash, width: 2.5 }, hovertemplate: hover };
}

/** A line within the band between two others. */
export function banded(name, x, [low, middle, high], style, hover) {
  const edge = (end, y) => ({
    ...line(`${name}, ${end}`, x, y, style, hover),
    line: { width: 0, color: style[0] },
    showlegend: false,
  });
  const band = { fill: "tonexty", fillcolor: `${style[0]}2a` };
  return [edge("low", low), { ...edge("high", high), ...band }, line(name, x, middle, style, hover)];
}

/** For each table of percentiles, its median within the band that holds nine outcomes in ten. */
export function fanTraces(tables, x, unit) {
  return tables.flatMap(({ name, caption, data }) => {
    const style = name === "baseline" && tables.length > 1 ? CURRENT_LAW : SERIES[0];
    return banded(caption, data[x], [data.p5, data.p50, data.p95].map(unit.scale), style, unit.hover);
  });
}

/** Puts series of dollars in one unit, since an axis would write billions as G. */
export function inDollars(...series) {
  const most = Math.max(...series.flat().map(Math.abs));
  const [size, name] = most >= 2e9 ? [1e9, "bn"] : most >= 2e6 ? [1e6, "m"] : [1, ""];
  return {
    scale: (values) => values.map((value) => value / size),
    hover: `%{y:$,.${name ? 2 : 0}f}${name}`,
    axis: { tickformat: "$,~r", ticksuffix: name },
  };
}

export const IN_PERCENT = {
  scale: (values) => values,
  hover: "%{y:.1%}",
  axis: { tickformat: ".0%" },
};

function layout({ x = {}, y = {}, ...rest }) {
  const axis = ({ title, ...more }) => ({
    ...{
      automargin: true,
      fixedrange: true,
      gridcolor: "#e9ecef",
      zerolinecolor: "#8b959e",
      ticklabelstandoff: 4,
    },
    ...{ title: { text: title, standoff: 8, font: { size: 13 } }, ...more },
  });
  return {
    font: { family: "system-ui, sans-serif", size: 12, color: "#1d2733" },
    margin: { l: 8, r: 12, t: 8, b: 8 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hovermode: "x unified",
    xaxis: axis({ showgrid: false, ...x }),
    yaxis: axis(y),
    ...rest,
  };
}

/** `figure(answer)` gives the traces, the tables and any layout, or nothing to hide the panel. */
export function chartPanel(id, title, figure) {
  const heading = el("h3", { id: `${id}-title` }, title);
  const plot = el("div.plot", { role: "img", "aria-labelledby": heading.id });
  const [caption, figures] = [el("p.help"), el("div")];
  const folded = el("details.table", {}, el("summary", {}, "Show the table"), figures);
  let [latest, drawn] = [null, null];

  // Only a chart near the screen is drawn, so that one out of sight never slows typing.
  const sight = new IntersectionObserver(async (entries) => {
    if (!entries.at(-1).isIntersecting) return;
    await library();
    const [{ traces, ...rest }, width] = [latest, plot.offsetWidth];
    if (!width || (drawn?.latest === latest && drawn.width === width)) return;
    drawn = { latest, width };
    const size = { width, height: plot.offsetHeight };
    Plotly.react(plot, traces, layout({ ...rest, ...size }), { displayModeBar: false });
  }, NEAR);
  const redraw = () => latest && (sight.unobserve(plot), sight.observe(plot));
  new ResizeObserver(redraw).observe(plot);

  const panel = new Panel(id, [heading, plot, caption, folded], (answer) => {
    const { tables, about, ...rest } = figure(answer) || {};
    panel.node.hidden = !tables;
    if (!tables) return;
    fill(caption, about);
    fill(figures, tables.map(table));
    latest = rest;
    redraw();
  });
  return panel;
}
