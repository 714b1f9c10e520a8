// The verdict, the plots, the table of orders and zeros, and what binds.

import { counted, element, find, findAll, same, setText } from "./dom.js";
import { inputsOf, namedError, showFieldError } from "./form.js";
import { isHandleMoving, placeHandles, setHandles } from "./handles.js";
import { isMultiplexer, showChannels } from "./multiplexer.js";
import { Panel, afterPanels, clearPanels, showHtml, updatePanels } from "./panel.js";
import { plots, releaseViews, showFigures, showWithFigures } from "./plots.js";
import { isSourceRead, refusal } from "./source.js";
import { showStatus } from "./status.js";
import { edit, state, subscribe } from "./store.js";
import { showTab } from "./tabs.js";

const REST_MS = 120;
let restTimer = null;
let view = null; // the frequencies that the response was held on at the last edit, or by a button

/** Whether the design is current and the hand has paused. Other work waits for that, and so never slows a drag. */
export const isAtRest = () => design.isCurrent && restTimer === null;

function waitForRest() {
  clearTimeout(restTimer);
  restTimer = setTimeout(() => {
    restTimer = null;
    updatePanels();
  }, REST_MS);
}

/** What every answer about the filter depends on; null while the table cannot be read. */
export const designQuestion = () => (isSourceRead() ? { form: state.form, chosen: state.chosen } : null);

export const design = new Panel({
  name: "design",
  roots: [find("#outcome"), find("#plots"), find("#margins")],
  doing: "Designing",
  question: () => designQuestion() && { ...designQuestion(), view },
  describe: namedError,
  fadeAfterMs: 200,
  show({ verdict, html, figures, handles = [], channels = [] }, question) {
    waitForRest();
    showChannels(channels);
    // A multiplexer's plots stand among its findings, and have no handles.
    showPlots(channels.length ? {} : figures, handles, question.form);
    showHtml(find("#outcome"), verdict);
    showWithFigures(find("#margins"), { html, figures: channels.length ? figures : {} });
    find("#see-warnings")?.addEventListener("click", seeWarnings);
  },
});

function showPlots(figures, handles, form) {
  setHandles(handles, form);
  showFigures(figures);
  find("#plots").classList.toggle("unanswered", !form);
}

function seeWarnings() {
  showTab("design");
  find("#margins .warning").scrollIntoView({ block: "center" });
}

const isOnShow = () => isAtRest() && state.tab === "design" && !isMultiplexer();

new Panel({
  name: "binding",
  roots: [find("#binding")],
  doing: "Relaxing each requirement",
  question: designQuestion,
  isWanted: isOnShow,
  show: ({ html }) => showHtml(find("#binding"), html),
});

new Panel({
  name: "orders",
  roots: [find("#orders")],
  doing: "Filling the table",
  question: designQuestion,
  isWanted: isOnShow,
  show({ html }) {
    const focused = find("#orders :focus")?.dataset.cell;
    showHtml(find("#orders"), html);
    makeCellsButtons();
    scrollToChosen();
    if (focused) find(`#orders [data-cell="${focused}"]`)?.focus();
  },
});

/** The table is one stop for the Tab key, and the arrows move within it. */
function makeCellsButtons() {
  const cells = findAll("#orders :is(.meets, .misses)");
  const first = find("#orders .chosen") ?? cells[0];
  for (const cell of cells) {
    const titles = [cell.parentNode.cells[0], cell.closest("table").rows[0].cells[cell.cellIndex]];
    const [order, count] = titles.map((title) => Number(title.textContent));
    const button = element("button", { tabIndex: cell === first ? 0 : -1 }, cell.textContent);
    button.dataset.cell = `${order},${count}`;
    button.ariaLabel = `Order ${order} with ${counted(count, "zero")}: ${cell.textContent}`;
    button.onclick = () => edit(() => (state.chosen = [order, count]));
    button.onkeydown = (event) => moveInTable(cell, event);
    cell.replaceChildren(button);
  }
}

function scrollToChosen() {
  const [frame, cell] = [find("#orders .scroll"), find("#orders .chosen")];
  if (cell) frame.scrollLeft = cell.offsetLeft + 3 * cell.offsetWidth - frame.clientWidth;
}

function moveInTable(cell, event) {
  const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  if (!step) return;
  event.preventDefault();
  const row = cell.closest("table").rows[cell.parentNode.rowIndex + step[0]];
  row?.cells[cell.cellIndex + step[1]]?.querySelector("button")?.focus();
}

function showChoice() {
  find("#chosen").hidden = !state.chosen;
  if (!state.chosen) return;
  const [order, count] = state.chosen;
  setText(find("#chosen span"), `You chose order ${order} with at most ${counted(count, "zero")}.`);
}

function showFault() {
  showFieldError(design.error);
  find("#no-design").hidden = !(design.error && find("#plots.unanswered")) || isMultiplexer();
  if (refusal()) showStatus(design.status, `Not read yet: ${refusal()}`, "failed");
  find("#go-to-fault").hidden = refusal() ? state.tab === "table" : !inputsOf(design.error?.field).length;
  for (const plot of Object.values(plots)) plot.layer.hidden = Boolean(refusal());
  for (const button of findAll("[data-needs-design]")) button.disabled = !design.isCurrent;
}

let lastForm = null;
let lastChosen = null;
let lastOpenedAt = null;

function clearForNewFilter() {
  if (lastOpenedAt === state.openedAt) return;
  lastOpenedAt = state.openedAt;
  clearPanels();
  releaseViews({ evenZoom: true });
  showPlots({}, [], null);
  showChannels([]);
}

/** A typed change may need other axes. A drag keeps them. */
function followForm() {
  if (!same(lastForm, state.form) && !isHandleMoving())
    releaseViews({ evenZoom: lastForm?.unit !== state.form.unit });
  if (!same([lastForm, lastChosen], [state.form, state.chosen])) view = plots.response.heldFrequencies;
  lastChosen = state.chosen;
  lastForm = structuredClone(state.form);
  placeHandles();
}

for (const plot of Object.values(plots)) plot.afterDrawing = placeHandles;
plots.response.afterReframing = () => {
  view = plots.response.heldFrequencies;
  updatePanels();
};
find("#chosen button").onclick = () => edit(() => (state.chosen = null));
find("#go-to-fault").onclick = () => (refusal() ? showTab("table") : inputsOf(design.error.field)[0].focus());
subscribe(clearForNewFilter);
subscribe(showChoice);
subscribe(followForm);
afterPanels(showFault);
