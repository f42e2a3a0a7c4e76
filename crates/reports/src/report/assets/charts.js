// @ts-check
// Shows charts with plotly.js: one at a time, with a menu, a legend that hides series, and values by mouse or keyboard.

/**
 * plotly.js, once it has been unpacked from the page.
 * @type {Promise<any>}
 */
const chartLibrary = (async () => {
  const text = atob(document.getElementById("chart-library")?.textContent ?? "");
  const packed = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  document.head.append(element("script", { textContent: await new Response(unpacked).text() }));
  return /** @type {any} */ (window).Plotly;
})();

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class ChartView {
  /** @type {ChartData[]} */
  charts = [];
  /** @type {Set<string>} The names of the series that the reader has hidden. */
  hidden = new Set();
  /** The router that is ringed on a map. */
  picked = "";
  /** The point that the arrow keys have reached, counted through all series. */
  cursor = -1;
  menu = element("select", { className: "title", ariaLabel: "What the chart shows" });
  title = element("p", { className: "title" });
  legend = element("div", { className: "legend" });
  /** @type {HTMLDivElement & Record<string, any>} */
  canvas = element("div", { className: "canvas", tabIndex: 0, role: "img" });
  key = element("p", { className: "key" });
  spoken = element("p", { className: "spoken", role: "status" });

  /**
   * @param {Element} parent
   * @param {(router: string) => void} [onPick] Hears of a click on a router.
   */
  constructor(parent, onPick) {
    this.onPick = onPick;
    parent.append(element("div", { className: "view" }, this.menu, this.title, this.legend, this.canvas, this.key, this.spoken));
    this.menu.onchange = () => this.draw();
    this.canvas.onkeydown = (event) => this.step(event);
    let width = this.canvas.clientWidth;
    new ResizeObserver(() => {
      if (this.canvas.clientWidth !== width) this.draw();
      width = this.canvas.clientWidth;
    }).observe(this.canvas);
  }

  /**
   * Offers these `charts` in the menu, and draws the one with the title that was chosen before.
   * @param {ChartData[]} charts
   */
  async show(charts) {
    const titles = (/** @type {ChartData[]} */ own) => own.map(({ title }) => title).join("\n");
    if (titles(charts) !== titles(this.charts)) {
      const chosen = this.menu.value;
      this.menu.replaceChildren(...charts.map(({ title }) => new Option(title, title, false, title === chosen)));
    }
    this.charts = charts;
    await this.draw();
  }

  async draw() {
    const plotly = await chartLibrary;
    const chart = this.charts[this.menu.selectedIndex];
    const width = this.canvas.clientWidth;
    if (!chart || !width) return;
    this.menu.hidden = this.charts.length === 1;
    this.title.hidden = !this.menu.hidden;
    this.title.textContent = chart.title;
    this.canvas.ariaLabel = `${chart.title}. The arrow keys go through its values.`;
    this.drawLegend(chart.kind === "plot" ? chart.series : []);
    this.key.textContent =
      chart.kind === "map" ? `A square has a repository. White means: ${chart.blank.toLowerCase()}. Darker links carry more.` : "";
    const { traces, layout, height } = chart.kind === "map" ? drawMap(chart, width, this.picked) : drawPlot(chart, width, this.hidden);
    const hoverlabel = { bgcolor: "#fff", bordercolor: "#888", font: FONT, align: "left" };
    const common = { width, height, font: FONT, hoverlabel, hovermode: "closest", hoverdistance: 30, showlegend: false };
    // Dragging would zoom, and so keep a finger from scrolling the page.
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    const isFirst = !this.canvas.data;
    await plotly.react(this.canvas, traces, { ...common, ...layout, dragmode }, { displayModeBar: false });
    if (isFirst) this.canvas.on("plotly_click", (/** @type {any} */ { points }) => points[0].customdata && this.onPick?.(points[0].customdata));
  }

  /** @param {Series[]} series */
  drawLegend(series) {
    const focused = [...this.legend.children].indexOf(/** @type {Element} */ (document.activeElement));
    const entries = series.flatMap(({ name, colour, style }, index) => {
      const sample = element("span", { className: style, ariaHidden: "true" }, style === "markers" ? MARKERS[index % MARKERS.length][1] : "");
      Object.assign(sample.style, { color: colour, borderTopStyle: style });
      const onclick = () => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        this.draw();
      };
      const properties = { title: "Hide or show", ariaPressed: `${!this.hidden.has(name)}`, onclick };
      return name ? [element("button", properties, sample, name)] : [];
    });
    this.legend.replaceChildren(...entries);
    entries[focused]?.focus();
  }

  /**
   * Shows the next value or the one before, if `event` is an arrow key.
   * @param {KeyboardEvent} event
   */
  async step(event) {
    const change = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    /** @type {Record<string, any>[]} */
    const traces = this.canvas.data ?? [];
    const points = traces.flatMap((trace, curveNumber) =>
      trace.hoverinfo === "skip" || trace.mode === "none" ? [] : [...trace.x.keys()].map((pointNumber) => ({ curveNumber, pointNumber })),
    );
    if (!change || !points.length) return;
    event.preventDefault();
    this.cursor = (this.cursor + change + points.length) % points.length;
    const point = points[this.cursor];
    (await chartLibrary).Fx.hover(this.canvas, [point]);
    this.spoken.textContent = this.canvas.querySelector(".hovertext")?.textContent ?? "";
  }
}

// Each figure of a report has the data of its charts beside their still pictures.
for (const data of document.querySelectorAll(".figure > script")) {
  const figure = /** @type {Element} */ (data.parentElement);
  chartLibrary.then(() => new ChartView(figure).show(JSON.parse(data.textContent ?? ""))).then(() => figure.classList.add("drawn"));
}
