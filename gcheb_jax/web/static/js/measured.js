// A measured filter: over the response, against the spec, and against the matrix.

import { ask } from "./ask.js";
import { design, isAtRest } from "./design.js";
import { find } from "./dom.js";
import { matrixQuestion } from "./matrix.js";
import { isMultiplexer, portsOf } from "./multiplexer.js";
import { Panel, afterPanels, showHtml } from "./panel.js";
import { plots, showWithFigures } from "./plots.js";
import { notify } from "./status.js";
import { edit, state } from "./store.js";
import { setBadge } from "./tabs.js";

let uploading = null;
let overlays = null;
let withMisses = null; // the overlay of the response, while the verdict is for the spec as it stands
let status = null;

/** `file` has a name, and its content in base64. */
export async function openMeasured(file) {
  uploading?.abort();
  const { signal } = (uploading = new AbortController());
  const upload = { ...file, ports: portsOf(file.name) };
  const onProgress = () => notify(`Reading ${file.name}…`, "working");
  const { answer, error } = await ask("upload", upload, { signal, onProgress });
  if (signal.aborted) return;
  notify(error?.text, error && "failed");
  if (!answer) return;
  const previous = answer.key === state.measured?.key ? state.measured.previous : state.measured?.key;
  const measured = { key: answer.key, previous, at: Date.now() };
  edit(() => Object.assign(state, { measured, tab: "measured" }));
}

const withMeasurement = (question) =>
  question &&
  state.measured && {
    ...question,
    measured: state.measured.key,
    previous: state.measured.previous,
    openedAt: state.measured.at,
  };

const judged = new Panel({
  name: "judged",
  roots: [find("#judged")],
  doing: "Judging the measurement",
  question: () => withMeasurement(design.question()),
  isWanted: () => isAtRest(),
  show(answer, question) {
    status = answer.status;
    if (answer.figures) {
      overlays = null; // a multiplexer's measurement has plots of its own
      return showWithFigures(find("#judged"), answer);
    }
    const wasOpen = find("#judged details")?.open ?? false;
    showHtml(find("#judged"), answer.html);
    find("#judged details").open = wasOpen;
    const subject = subjectOf(question.measured, question.form.unit);
    if (overlays?.subject !== subject) overlays = { subject, byPlot: answer.overlays };
    const { response } = overlays.byPlot;
    withMisses = { ...response, traces: [...response.traces, ...answer.misses] };
  },
});

new Panel({
  name: "corrections",
  roots: [find("#tuning")],
  doing: "Fitting a matrix to the measurement",
  question: () => withMeasurement(matrixQuestion()),
  isWanted: () => judged.isCurrent && state.tab === "measured" && !isMultiplexer(),
  show: (answer) => showWithFigures(find("#tuning"), answer),
});

/** The curves hold for as long as the file and the unit do. */
const subjectOf = (key, unit) => `${key} in ${unit}`;

function showOverlays() {
  const holds = overlays?.subject === subjectOf(state.measured?.key, state.form.unit);
  for (const plot of Object.values(plots)) {
    const isMarked = judged.isCurrent && plot === plots.response;
    const overlay = (holds && (isMarked ? withMisses : overlays.byPlot[plot.name])) || null;
    if (plot.overlay === overlay) continue;
    plot.overlay = overlay;
    plot.draw();
  }
}

find("#forget-measured").onclick = () => edit(() => (state.measured = null));
afterPanels(() => {
  find("#no-measured").hidden = Boolean(state.measured);
  for (const part of ["#forget-measured", "#judged", "#tuning"]) find(part).hidden = !state.measured;
  setBadge("measured", judged.isCurrent && status !== "met" ? status : "");
  showOverlays();
});
