// The yield, which is estimated only on request.

import { isAtRest } from "./design.js";
import { find, findAll, setText } from "./dom.js";
import { save } from "./downloads.js";
import { matrixQuestion } from "./matrix.js";
import { Panel, afterPanels } from "./panel.js";
import { showWithFigures } from "./plots.js";
import { amend, state } from "./store.js";

const view = find("#yield-view");
const inputs = findAll("input:not([type])", view);
const inputOf = (error) => inputs.find((input) => input.dataset.field === `tolerances.${error?.field}`);
const canMove = () => !state.form.passbands.length;
const tolerances = () => ({ ...state.tolerances, maximize: state.tolerances.maximize && canMove() });
const question = () => matrixQuestion() && { ...matrixQuestion(), tolerances: tolerances() };
const isAsked = () => JSON.stringify(question()) === state.yieldAsked;

const panel = new Panel({
  name: "yield",
  roots: [view],
  doing: "Estimating the yield",
  question: () => (isAsked() ? question() : null),
  isWanted: () => isAtRest() && state.tab === "yield",
  describe: (error) =>
    inputOf(error) ? `${inputOf(error).labels[0].textContent.trim()}: ${error.text}` : error.text,
  show(answer) {
    showWithFigures(view, answer);
    find("#save-centred")?.addEventListener("click", () => save(answer.file));
  },
});

find("form", view).onsubmit = (event) => {
  event.preventDefault();
  amend(() => (state.yieldAsked = JSON.stringify(question())));
};
find("#stop-estimate").onclick = () => amend(() => (state.yieldAsked = null));

afterPanels(() => {
  const hint = find(".answer", view).childElementCount
    ? "The figures below are out of date. Estimate again."
    : "Draws 10,000 built filters with these errors, and counts those that meet the spec.";
  setText(find("#yield-hint"), isAsked() ? "" : hint);
  find(".tick", view).hidden = !canMove();
  find("#cannot-move").hidden = canMove();
  find("#stop-estimate").hidden = !panel.isWorking;
  for (const input of inputs) input.ariaInvalid = input === inputOf(panel.error);
});
