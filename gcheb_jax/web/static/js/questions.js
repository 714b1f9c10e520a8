// A row that was not understood: one choice says what it means. Its own numbers are filled in beside that.

import { element, find, setOptions } from "./dom.js";
import { edit, endGesture, state } from "./store.js";

/** Controls that are already there are kept, and with them the caret. */
export function showQuestions(place, { number, questions }, choices) {
  const old = new Map([...place.children].map((box) => [box.text, box]));
  for (const [text, box] of old) if (!questions.some((each) => each.text === text)) box.remove();
  for (const question of questions) {
    const box = old.get(question.text) ?? place.appendChild(newBox(number, question.text));
    const options = choices.map(([key, label]) => [key, key === question.choice ? `${label} (likely)` : label]);
    setOptions(find("select", box), [["", "It means…"], ...options]);
    find("select", box).value = question.chosen;
    find(".subject", box).hidden = questions.length < 2;
    for (const input of box.querySelectorAll("input")) {
      const isOwn = input === document.activeElement || (input.isTyped && !question.chosen);
      if (!isOwn) input.value = question[input.name];
    }
  }
}

/** A row that is typed over is read afresh. */
export function forgetAnswers(row, text = null) {
  const isGone = (answer) => answer[0] === row && (text === null || answer[1] === text);
  state.source.settled = (state.source.settled ?? []).filter((answer) => !isGone(answer));
}

function newBox(row, text) {
  const select = element("select", { ariaLabel: `Meaning of row ${row}` });
  const [frequencies, level] = ["frequencies", "level"].map((name) =>
    element("input", { name, placeholder: name, ariaLabel: `The ${name} of row ${row}`, maxLength: 200 }),
  );
  const answer = () => {
    forgetAnswers(row, text);
    if (select.value) state.source.settled.push([row, text, select.value, frequencies.value, level.value]);
  };
  select.onchange = () => edit(answer);
  for (const input of [frequencies, level]) {
    input.oninput = () => {
      input.isTyped = true;
      if (select.value) edit(answer, input);
    };
    input.onblur = endGesture;
  }
  const subject = element("span", { className: "subject" }, text);
  return element("div", { text }, subject, select, frequencies, level);
}
