// The files that the page saves, and the command that gives the same result.

import { ask } from "./ask.js";
import { element, find, findAll } from "./dom.js";
import { matrixQuestion } from "./matrix.js";
import { notify, progressWriter } from "./status.js";

/** The answer for the spec as it stood at the click; or null, with the cause in the bar. */
async function answerTo(name) {
  const lineFor = progressWriter("Making the file");
  const onProgress = (stage) => notify(lineFor(stage), "working");
  const { answer, error } = await ask(name, matrixQuestion(), { onProgress });
  notify(error?.text, error && "failed");
  return answer;
}

export function save({ name, text }) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

for (const button of findAll("[data-download]")) {
  button.onclick = async () => {
    const file = await answerTo(button.dataset.download);
    if (file) save(file);
  };
}

find("#show-command").onclick = async () => {
  const answer = await answerTo("command");
  if (!answer) return;
  find("#command").textContent = answer.command;
  find("#copy-command").textContent = "Copy";
  find("#command-dialog").showModal();
};

find("#copy-command").onclick = async ({ target }) => {
  getSelection().selectAllChildren(find("#command"));
  const copying = navigator.clipboard.writeText(find("#command").textContent);
  target.textContent = await copying.then(
    () => "Copied",
    () => "Press Ctrl+C",
  );
};
