// @ts-check
// Turns the data of a chart, which src/report/chart/data.rs writes, into traces and a layout for plotly.js.

/** @typedef {{label: string, log: boolean, categories: string[], ticks: number[] | null}} Axis */
/** @typedef {"solid" | "dashed" | "dotted" | "markers"} Style */
/** @typedef {{name: string, colour: string, style: Style, x: number[], y: number[], ci95: (number | null)[]}} Series */
/** @typedef {{kind: "plot", title: string, x: Axis, y: Axis, series: Series[]}} PlotData */
/** @typedef {{name: string, x: number, y: number, value: number | null, repository: boolean}} Router */
/** @typedef {{ends: [number, number], load: number | null}} Link */
/** @typedef {{zoom: number, sides: [number, string][]}} Naming The routers that are named from this zoom on, each with its name's side. */
/** @typedef {{kind: "map", title: string, quantity: string, blank: string, routers: Router[], links: Link[], namings: Naming[]}} MapData */
/** @typedef {PlotData | MapData} ChartData */
/** @typedef {{traces: Record<string, any>[], layout: Record<string, any>, height: number}} Drawing */

/** A series with more points than this has a band for its intervals, and its line has no markers. */
const FEW_POINTS = 30;
/** The names of markers in plotly.js, each with the character that stands for it in a legend. */
const MARKERS = Object.entries({ circle: "●", square: "■", "triangle-up": "▲", diamond: "◆", "triangle-down": "▼" });
const DASHES = { solid: "solid", dashed: "dash", dotted: "dot", markers: "solid" };
/** The colours of links, from those that carry nothing to the busiest. */
const LINK_COLOURS = ["#cfcfcf", "#fdc692", "#fd9243", "#e2540a", "#8c2d04"];
const FONT = { family: "system-ui, Helvetica, Arial, sans-serif", size: 13, color: "#222" };

/**
 * plotly.js reads tags in every text that it is given, so they are escaped.
 * @param {string} text
 * @returns {string}
 */
function asPlainText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

const SHORT_NUMBERS = new Intl.NumberFormat("en", { maximumSignificantDigits: 4, maximumFractionDigits: 0, roundingPriority: "morePrecision" });
const LARGE_NUMBERS = new Intl.NumberFormat("en", { notation: "compact" });

/**
 * @param {Axis} axis
 * @returns {Record<string, any>}
 */
function axisLayout(axis) {
  const ticks = axis.ticks ?? undefined;
  const categories = {
    tickvals: axis.categories.map((_, index) => index),
    ticktext: axis.categories.map(asPlainText),
    range: [-0.5, axis.categories.length - 0.5],
    showgrid: false,
  };
  return {
    title: { text: asPlainText(axis.label), standoff: 8 },
    type: axis.log ? "log" : "linear",
    exponentformat: "SI",
    minexponent: 5,
    gridcolor: "#e8e8e8",
    linecolor: "#888",
    zeroline: false,
    tickvals: ticks,
    ticktext: ticks?.map((tick) => (tick >= 1e5 ? LARGE_NUMBERS : SHORT_NUMBERS).format(tick).replace("B", "G")),
    ...(axis.categories.length ? { ...categories, automargin: true } : {}),
  };
}

/**
 * The traces of one series: its curve, and before that its band if it has one.
 * @param {PlotData} plot
 * @param {Series} series
 * @param {number} index
 * @returns {Record<string, any>[]}
 */
function seriesTraces(plot, { name, colour, style, x, y, ci95 }, index) {
  const isMarked = style === "markers" || x.length === 1 || (style === "solid" && x.length <= FEW_POINTS);
  // On an axis of categories the series stand side by side, so that none hides another.
  const shift = plot.x.categories.length ? (0.4 * (index - (plot.series.length - 1) / 2)) / plot.series.length : 0;
  const hasIntervals = ci95.some(Boolean);
  const hasBand = hasIntervals && style !== "markers" && x.length > FEW_POINTS;
  const text = x.map((at, point) =>
    [
      name,
      `${plot.x.label}: ${plot.x.categories[at] ?? SHORT_NUMBERS.format(at)}`,
      `${plot.y.label}: ${SHORT_NUMBERS.format(y[point])}${ci95[point] ? ` ± ${Number(ci95[point].toPrecision(2))}` : ""}`,
    ]
      .filter(Boolean)
      .map(asPlainText)
      .join("<br>"),
  );
  const curve = {
    x: x.map((at) => at + shift),
    y,
    text,
    hoverinfo: "text",
    mode: style === "markers" ? "markers" : isMarked ? "lines+markers" : "lines",
    line: { color: colour, dash: DASHES[style], width: 2 },
    marker: { color: colour, size: x.length === 1 ? 13 : 8, symbol: MARKERS[index % MARKERS.length][0] },
    error_y: { visible: hasIntervals && !hasBand, array: ci95, color: colour, thickness: 1, width: 3 },
  };
  if (!hasBand) return [curve];
  const edge = (/** @type {number} */ side) => y.map((mean, point) => mean + side * (ci95[point] ?? 0));
  const outline = { x: [...x, ...x.toReversed()], y: [...edge(1), ...edge(-1).reverse()] };
  return [{ ...outline, mode: "none", fill: "toself", fillcolor: `${colour}2e`, hoverinfo: "skip" }, curve];
}

/**
 * @param {PlotData} plot
 * @param {number} width
 * @param {Set<string>} hidden The names of the series to leave out.
 * @returns {Drawing}
 */
function drawPlot(plot, width, hidden) {
  const yaxis = axisLayout(plot.y);
  // A long title would be taller than the chart, so its unit gets a line of its own.
  const isLong = plot.y.label.length > 30;
  if (isLong) yaxis.title.text = yaxis.title.text.replace(" (", "<br>(");
  return {
    traces: plot.series.flatMap((series, index) => (hidden.has(series.name) ? [] : seriesTraces(plot, series, index))),
    layout: {
      xaxis: axisLayout(plot.x),
      yaxis,
      margin: { l: isLong ? 84 : 64, r: 16, t: 10, b: 48 },
    },
    height: Math.min(Math.max(0.5 * width, 300), 440),
  };
}

/**
 * A trace for each colour of links, and an unseen one in their middles that says their loads.
 * @param {MapData} map
 * @returns {Record<string, any>[]}
 */
function linkTraces({ routers, links }) {
  const heaviest = links.reduce((most, { load }) => Math.max(most, load ?? 0), 0);
  /** @type {(own: Link[], axis: "x" | "y") => (number | null)[]} */
  const path = (own, axis) => own.flatMap(({ ends }) => [routers[ends[0]][axis], routers[ends[1]][axis], null]);
  const lines = LINK_COLOURS.map((color, level) => {
    const own = links.filter(({ load }) => Math.ceil(((load ?? 0) / (heaviest || 1)) * (LINK_COLOURS.length - 1)) === level);
    return { x: path(own, "x"), y: path(own, "y"), mode: "lines", line: { color, width: 1 + level }, hoverinfo: "skip" };
  });
  const loaded = links.length > 2000 ? [] : links.filter(({ load }) => load !== null);
  const middles = (/** @type {"x" | "y"} */ axis) => loaded.map(({ ends }) => (routers[ends[0]][axis] + routers[ends[1]][axis]) / 2);
  const text = loaded.map(
    ({ ends, load }) =>
      `${ends.map((end) => asPlainText(routers[end].name)).join(" – ")}<br>${SHORT_NUMBERS.format(load ?? 0)} Data packets/s`,
  );
  return [...lines, { x: middles("x"), y: middles("y"), text, mode: "none", hoverinfo: "text" }];
}

/**
 * @param {MapData} map
 * @param {number} width
 * @param {string} picked The name of the router to ring, if any.
 * @returns {Drawing}
 */
function drawMap(map, width, picked) {
  const { routers } = map;
  const [[left, right], [top, bottom]] = /** @type {const} */ (["x", "y"]).map((axis) => [
    routers.reduce((least, router) => Math.min(least, router[axis]), Infinity),
    routers.reduce((most, router) => Math.max(most, router[axis]), -Infinity),
  ]);
  const margin = { l: 0, r: 70, t: 0, b: 0, autoexpand: false };
  const room = width - margin.r;
  const zoom = Math.min((room - 70) / (right - left || 1), Math.min(0.75 * width, 340 + routers.length, 600) / (bottom - top || 1));
  const height = Math.max(zoom * (bottom - top) + 60, 240);
  const radius = Math.min(Math.max(width / 14 / Math.sqrt(routers.length), 2), 9);
  const sides = new Map((map.namings.findLast((naming) => naming.zoom <= zoom) ?? map.namings[0]).sides);
  const largest = routers.reduce((most, { value }) => Math.max(most, value ?? 0), 0);
  const dots = (/** @type {boolean} */ haveValues) => {
    const indices = [...routers.keys()].filter((index) => (routers[index].value !== null) === haveValues);
    const own = indices.map((index) => routers[index]);
    const colorbar = { title: { text: asPlainText(map.quantity), side: "right" }, thickness: 10, len: 0.8, x: 1, xpad: 2, exponentformat: "SI" };
    const scale = { color: own.map(({ value }) => value), colorscale: "Viridis", cmin: 0, cmax: largest || 1, colorbar };
    return {
      x: own.map(({ x }) => x),
      y: own.map(({ y }) => y),
      customdata: own.map(({ name }) => name),
      mode: "markers+text",
      text: indices.map((index) => (sides.has(index) ? asPlainText([...routers[index].name].slice(0, 18).join("")) : "")),
      textposition: indices.map((index) => sides.get(index) ?? "top center"),
      textfont: { size: 12 },
      hoverinfo: "text",
      hovertext: own.map(({ name, value }) =>
        [name, value === null ? map.blank : `${map.quantity}: ${SHORT_NUMBERS.format(value)}`].map(asPlainText).join("<br>"),
      ),
      marker: {
        ...(haveValues ? scale : { color: "#fff" }),
        size: 2 * radius,
        symbol: own.map(({ repository }) => (repository ? "square" : "circle")),
        line: {
          color: own.map(({ name }) => (name === picked ? "#d55e00" : "#555")),
          width: own.map(({ name }) => (name === picked ? 4 : radius / 8)),
        },
      },
    };
  };
  const around = (/** @type {number} */ middle, /** @type {number} */ pixels) => [-0.5, 0.5].map((side) => middle + (side * pixels) / zoom);
  return {
    traces: [...linkTraces(map), dots(false), dots(true)],
    layout: {
      xaxis: { visible: false, range: around((left + right) / 2, room) },
      yaxis: { visible: false, range: around((top + bottom) / 2, -height) },
      margin,
    },
    height,
  };
}
