// The topology and the coupling matrix.

import { designQuestion, isAtRest } from "./design.js";
import { find, setOptions } from "./dom.js";
import { Panel, afterPanels } from "./panel.js";
import { showWithFigures } from "./plots.js";
import { edit, state } from "./store.js";

const view = find("#matrix-view");
const solution = find("#solution");
let solutionCount = 1;

/** For all that depends on the matrix too. */
export const matrixQuestion = () => designQuestion() && { ...designQuestion(), topology: state.topology };

const panel = new Panel({
  name: "matrix",
  roots: [view],
  doing: "Searching for the matrix",
  question: matrixQuestion,
  isWanted: () => isAtRest() && state.tab === "matrix",
  show(answer) {
    solutionCount = answer.solutions;
    showWithFigures(view, answer);
  },
});

solution.onchange = () => edit(() => (state.topology.solution = Number(solution.value)));

afterPanels(() => {
  const count = Math.max(panel.error ? 1 : solutionCount, state.topology.solution);
  setOptions(
    solution,
    Array.from({ length: count }, (_, index) => [String(index + 1), String(index + 1)]),
  );
  solution.value = state.topology.solution;
  solution.parentNode.hidden = count < 2;
  find("[data-field='topology.cross_couplings']").parentNode.hidden = state.topology.name !== "custom";
});
