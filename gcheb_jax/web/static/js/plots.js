// The report's three figures, fitted to their frames. A view that the user has zoomed or dragged in stays.

import { find, findAll } from "./dom.js";

const OPTIONS = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };
const MARGINS = { large: { l: 46, r: 8, t: 4, b: 42 }, small: { l: 46, r: 8, t: 4, b: 20 } };
const IN_LEGEND = /^(S11|S21|Worst|Misses|Complex|Measured)/;
const TITLES = { response: "Response (dB)", passband: "Insertion loss, as S21 (dB)" };
// The legend and the axis title share one line, to leave the height to the curves.
const LEGEND = { orientation: "h", yref: "container", y: 0, yanchor: "bottom", bgcolor: "#fff0", itemclick: false, itemdoubleclick: false };
const AXIS_TITLE = { xref: "paper", x: 1, xanchor: "right", yref: "paper", y: 0, yanchor: "top", yshift: -18, showarrow: false };

class Plot {
  figure = null;
  overlay = null; // a measured filter's curves
  view = null; // the ranges on show, {x, y}
  #held = null; // a view to keep, and whether it `isZoom`
  #drawnSize = null;

  constructor(root) {
    this.name = root.dataset.plot;
    this.root = root;
    this.graph = find(".graph", root);
    this.layer = find(".handles", root);
    this.afterDrawing = () => {};
    find("[data-fit]", root).onclick = () => this.fit();
    find("[data-enlarge]", root).onclick = () => {
      for (const figure of findAll("[data-plot]")) figure.classList.toggle("large", figure === root);
    };
    new ResizeObserver(() => this.#size().join() !== this.#drawnSize && this.draw()).observe(this.graph);
  }

  /** Keep the axes still under a drag. */
  hold() {
    this.#held ??= { ...this.view, isZoom: false };
  }

  release({ evenZoom }) {
    if (evenZoom || !this.#held?.isZoom) this.#held = null;
  }

  fit() {
    this.#held = null;
    this.draw();
  }

  #size() {
    return [this.graph.clientWidth, this.graph.clientHeight];
  }

  draw() {
    const [width, height] = this.#size();
    this.#drawnSize = [width, height].join();
    if (!width) return; // its tab is hidden, and showing it draws again
    if (this.figure) this.#react(width, height);
    else Plotly.purge(this.graph);
    find("[data-fit]", this.root).hidden = !this.#held;
    this.afterDrawing();
  }

  #react(width, height) {
    const { data, layout } = this.figure;
    this.view = this.#held ?? { x: layout.xaxis.range, y: layout.yaxis.range };
    const isLarge = this.root.classList.contains("large");
    const margin = { ...MARGINS[isLarge ? "large" : "small"], autoexpand: false };
    const axis = (own, range) => ({ ...own, range: [...range], title: {}, automargin: false });
    this.area = { width: width - margin.l - margin.r, height: height - margin.t - margin.b };
    Object.assign(this.layer.style, { inset: `${margin.t}px ${margin.r}px ${margin.b}px ${margin.l}px` });
    find(".title", this.root).textContent = TITLES[this.name] ?? layout.yaxis.title.text;

    // The handles mark the real zeros.
    const traces = [...data.filter(({ name }) => !/^(Fixed z|Z)eros$/.test(name)), ...(this.overlay ?? [])];
    const isNew = !this.graph.on;
    Plotly.react(
      this.graph,
      traces.map((trace) => ({ ...trace, showlegend: IN_LEGEND.test(trace.name) })),
      {
        ...layout,
        width,
        height,
        margin,
        font: { ...layout.font, family: getComputedStyle(document.body).fontFamily, size: 11.5 },
        xaxis: axis(layout.xaxis, this.view.x),
        yaxis: axis(layout.yaxis, this.view.y),
        showlegend: isLarge && layout.showlegend,
        legend: LEGEND,
        annotations: isLarge ? [{ ...AXIS_TITLE, text: layout.xaxis.title.text }] : [],
      },
      OPTIONS,
    );
    if (isNew) this.#listenForZoom();
  }

  #listenForZoom() {
    this.graph.on("plotly_doubleclick", () => this.fit());
    this.graph.on("plotly_relayout", () => {
      const { xaxis, yaxis } = this.graph.layout;
      this.#held = { x: [...xaxis.range], y: [...yaxis.range], isZoom: true };
      this.draw();
    });
  }
}

export const plots = Object.fromEntries(findAll("[data-plot]").map((root) => [root.dataset.plot, new Plot(root)]));

export function releaseViews({ evenZoom }) {
  for (const plot of Object.values(plots)) plot.release({ evenZoom });
}

/** Replace a panel's HTML, and draw each figure in the element with its name. */
export function showWithFigures(root, { html, figures }) {
  const answer = find(".answer", root);
  for (const old of findAll(".js-plotly-plot", answer)) Plotly.purge(old);
  answer.innerHTML = html;
  for (const [id, { data, layout }] of Object.entries(figures ?? {})) {
    const font = { ...layout.font, family: getComputedStyle(document.body).fontFamily };
    const options = { ...OPTIONS, responsive: true, doubleClick: "reset" };
    const target = find(`#${id}`, answer);
    if (target) Plotly.newPlot(target, data, { ...layout, font }, options);
  }
}
