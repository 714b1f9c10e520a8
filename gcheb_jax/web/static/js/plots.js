// The report's three figures, fitted to their frames. A view that the user has zoomed or dragged in stays.

import { element, find, findAll, same, setText } from "./dom.js";
import { showHtml } from "./panel.js";

const OPTIONS = { displayModeBar: false, doubleClick: false, showTips: false, showAxisDragHandles: false };
const MARGIN = { l: 46, r: 8, t: 4, b: 20, autoexpand: false }; // as in plots.css
const FONT_FAMILY = getComputedStyle(document.body).fontFamily;
const MARKED_BY_HANDLES = ["Zeros", "Fixed zeros"];

class Plot {
  figure = null;
  overlay = null; // a measured filter's {traces, depth}
  view = null; // the ranges on show, {x, y}
  area = null; // the size of what lies between the axes
  afterDrawing = () => {};
  afterReframing = () => {}; // by a button
  #held = null; // a view to keep, and whether it `isZoom`
  #size = { width: 0, height: 0 };

  constructor(root) {
    this.name = root.dataset.plot;
    this.root = root;
    this.graph = find(".graph", root);
    this.layer = find(".handles", root);
    find("[data-fit]", root).onclick = () => this.fit();
    find("[data-whole]", root).onclick = () => this.#frame({ ...this.view, x: this.#whole, isZoom: true });
    find("[data-enlarge]", root).onclick = () => {
      for (const figure of findAll("[data-plot]")) figure.classList.toggle("large", figure === root);
    };
    new ResizeObserver(([{ contentRect }]) => {
      this.#size = contentRect;
      this.draw();
    }).observe(this.graph);
  }

  get isLarge() {
    return this.root.classList.contains("large");
  }

  get heldFrequencies() {
    return this.#held?.x ?? null;
  }

  /** Keep the axes still under a drag. */
  hold() {
    this.#held ??= { ...this.view, isZoom: false };
  }

  release({ evenZoom }) {
    if (evenZoom || !this.#held?.isZoom) this.#held = null;
  }

  fit() {
    this.#frame(null);
  }

  /** The frequencies of the whole mask, if the first view leaves some out. */
  get #whole() {
    return this.figure?.layout.meta.whole;
  }

  #frame(view) {
    this.#held = view;
    this.draw();
    this.afterReframing();
  }

  draw() {
    // A plot in a hidden tab has no size. Showing the tab draws it.
    if (this.figure && this.#size.width) this.#react();
    find("[data-fit]", this.root).hidden = !this.#held;
    find("[data-whole]", this.root).hidden = !this.#whole || same(this.#whole, this.#held?.x);
    this.afterDrawing();
  }

  #react() {
    const [{ data, layout }, { width, height }] = [this.figure, this.#size];
    const traces = [
      ...data.filter(({ name }) => !MARKED_BY_HANDLES.includes(name)),
      ...(this.overlay?.traces ?? []),
    ];
    const axis = (own, range) => ({
      ...own,
      range: [...range],
      title: {},
      automargin: false,
    });
    const isNew = !this.graph.on;
    const [bottom, top] = layout.yaxis.range;
    this.view = this.#held ?? { x: layout.xaxis.range, y: [Math.max(bottom, this.overlay?.depth ?? bottom), top] };
    this.area = { width: width - MARGIN.l - MARGIN.r, height: height - MARGIN.t - MARGIN.b };
    const fitted = {
      ...layout,
      width,
      height,
      margin: { ...MARGIN },
      font: { ...layout.font, family: FONT_FAMILY, size: 11.5 },
      xaxis: axis(layout.xaxis, this.view.x),
      yaxis: axis(layout.yaxis, this.view.y),
      showlegend: false,
    };
    Plotly.react(this.graph, traces, fitted, OPTIONS);
    if (isNew) this.#listenForZoom();

    // Titles and a legend of Plotly's own would add a third to the time of each redraw.
    const listed = traces.filter(({ name, fill, showlegend }) => name && !fill && showlegend !== false);
    setText(find(".title", this.root), layout.yaxis.title.text);
    setText(find(".axis-title", this.root), layout.xaxis.title.text);
    find(".legend", this.root).replaceChildren(...listed.map(legendEntry));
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

function legendEntry({ name, line, marker }) {
  const sample = element("i", { className: line ? "line" : marker.symbol });
  sample.style.color = (line ?? marker).color;
  return element("span", {}, sample, name);
}

export const plots = Object.fromEntries(
  findAll("[data-plot]").map((root) => [root.dataset.plot, new Plot(root)]),
);

/** The large plot is painted first, since the eye is on it. The small ones follow a frame later. */
export function showFigures(figures) {
  const [group, all] = [find("#plots"), Object.values(plots)];
  for (const plot of all) plot.figure = figures[plot.name] ?? null;
  group.classList.toggle("blank", !figures.response);
  all.find((plot) => plot.isLarge).draw();
  if (group.ariaBusy === "true") return;
  group.ariaBusy = true;
  requestAnimationFrame(() =>
    requestAnimationFrame(() => {
      for (const plot of all.filter((each) => !each.isLarge)) plot.draw();
      group.ariaBusy = false;
    }),
  );
}

export function releaseViews({ evenZoom }) {
  for (const plot of Object.values(plots)) plot.release({ evenZoom });
}

/** Replace a panel's HTML, and draw each figure in the element with its name. */
export function showWithFigures(root, { html, figures }) {
  showHtml(root, html);
  for (const [id, { data, layout }] of Object.entries(figures)) {
    const target = find(`#${id}`, root);
    if (!target) continue;
    Plotly.newPlot(
      target,
      data,
      { ...layout, font: { ...layout.font, family: FONT_FAMILY } },
      { ...OPTIONS, doubleClick: "reset" },
    );
    resizing.observe(target);
  }
}

const resizing = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    if (!target.isConnected) resizing.unobserve(target);
    else if (contentRect.width) Plotly.Plots.resize(target).catch(() => {}); // it may be hidden again by then
  }
});
