// Small SVG charts. All text goes in as text nodes, never as markup.
const COLOURS = {
  public: "#D55E00", private: "#0072B2", statewide: "#009E73",
  baseline: "#6B6B6B", reform: "#009E73",
};
const GAIN_AXIS = "Gain, % of lifetime consumption";

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function signed(value, places) {
  if (value === null) return "–";
  const size = Math.abs(value).toFixed(places);
  return (Number(size) === 0 ? "" : value > 0 ? "+" : "-") + size;
}

// Round ticks that cover the values, and a map from values to the pixels between two ends.
function axis(values, from, to) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (!(high - low > 1e-9)) [low, high] = values.length ? [low - 1, high + 1] : [0, 1];
  const unit = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = unit * [1, 2, 5, 10].find((size) => (high - low) / (size * unit) <= 6.001);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  const place = (value) => from + ((to - from) * (value / step - first)) / (last - first);
  place.ticks = Array.from({ length: last - first + 1 }, (_, at) =>
    Number(((first + at) * step).toPrecision(10)));
  return place;
}

function plot(title, xLabel, xs, yLabel, ys) {
  const [left, right, top, bottom] = [62, 404, 28, 246];
  const [x, y] = [axis(xs, left, right), axis(ys, bottom, top)];
  const centred = { "text-anchor": "middle" };
  const marks = svg("svg", {
    x: left, y: top, width: right - left, height: bottom - top,
    viewBox: `${left} ${top} ${right - left} ${bottom - top}`,
  });
  const node = svg(
    "svg",
    { viewBox: "0 0 420 292", role: "img", "aria-label": title, "font-size": 13, fill: "#222" },
    svg("text", { x: left, y: 15, "font-size": 14 }, title),
    ...y.ticks.flatMap((tick) => [
      svg("path", { d: `M${left} ${y(tick)}H${right}`, stroke: tick ? "#E4E4E4" : "#222" }),
      svg("text", { x: left - 5, y: y(tick) + 4, "text-anchor": "end" }, tick),
    ]),
    ...x.ticks.flatMap((tick) => [
      svg("path", { d: `M${x(tick)} ${top}V${bottom}`, stroke: "#E4E4E4" }),
      svg("text", { x: x(tick), y: bottom + 18, ...centred }, tick),
    ]),
    svg("text", { x: (left + right) / 2, y: 286, ...centred }, xLabel),
    svg("text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, ...centred }, yLabel),
    marks,
  );
  const draw = (tag, points, look) =>
    marks.append(svg(tag, { points: points.map(([a, b]) => `${x(a)},${y(b)}`).join(" "), ...look }));
  const line = (points, stroke, look = {}) =>
    draw("polyline", points, { fill: "none", stroke, "stroke-width": 2.5, ...look });
  return { node, x, y, draw, line };
}

function ageChart(detail, sector, title) {
  const points = detail.byAge[sector];
  const ages = points.map(([age]) => age);
  const chart = plot(title, "Age when the reform starts, years", ages, GAIN_AXIS, [0, ...points.map(([, gain]) => gain)]);
  chart.line(points, COLOURS[sector]);
  return html("figure", {}, chart.node);
}

function fanChart(fan) {
  const bands = [...fan.baseline, ...fan.reform];
  const values = bands.flat().map((value) => (fan.top ? Math.max(0, Math.min(value, fan.top)) : value));
  const years = [0, fan.step * (Math.max(...bands.map((band) => band.length)) - 1)];
  const chart = plot(fan.axis.split(",")[0], "Years after the reform", years, fan.axis, values);
  for (const regime of ["baseline", "reform"]) {
    const [low, median, high] = fan[regime].map((band) => band.map((v, at) => [at * fan.step, v]));
    chart.draw("polygon", [...low, ...high.reverse()], { fill: COLOURS[regime], opacity: 0.2 });
    chart.line(median, COLOURS[regime], regime === "baseline" ? { "stroke-dasharray": "6 4" } : {});
  }
  const key = "Medians, with 9 in 10 paths shaded. The baseline is grey and dashed, the reform green.";
  return html("figure", {}, chart.node, html("figcaption", {}, `${key} ${fan.cut}`));
}
