// The ways in: paste, drop, the file chooser, the examples and a blank form.

import { element, find } from "./dom.js";
import { openMeasured } from "./measured.js";
import { base64, startFrom } from "./source.js";
import { notify } from "./status.js";
import { edit, state } from "./store.js";

const TOUCHSTONE = /\.(s\d+p|ts)$/i;

export function bindOpening({ examples, blank, most_bytes }) {
  async function open(file) {
    notify();
    const isMeasured = TOUCHSTONE.test(file.name);
    const most = most_bytes[isMeasured ? "measured" : "spec"];
    if (file.size > most) return notify(`That is larger than the limit of ${most / 1e6} MB.`, "failed");
    const bytes = await file.arrayBuffer().catch(() => null);
    if (!bytes) return notify(`${file.name} cannot be read.`, "failed");
    const opened = { name: file.name, content: base64(new Uint8Array(bytes)) };
    return isMeasured ? openMeasured(opened) : edit(() => startFrom(opened));
  }
  const openText = (text) => open(new File([text], ""));

  bindChooser(open);
  bindDrop(open);
  bindPaste(openText);
  find("#examples").append(
    ...Object.entries(examples).map(([title, file]) =>
      element("button", { onclick: () => edit(() => startFrom(file)) }, title),
    ),
  );
  find("#new").onclick = () => {
    edit(() => {
      startFrom(null);
      state.form = structuredClone(blank);
    });
    find("[data-field='form.passband.from']").focus();
  };
}

function bindChooser(open) {
  const chooser = find("#file");
  find("#open").onclick = find("#open-measured").onclick = () => chooser.click();
  chooser.onchange = async () => {
    if (chooser.files.length) await open(chooser.files[0]);
    chooser.value = ""; // so that the same file can be chosen again
  };
}

function bindDrop(open) {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  document.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    find("#drop").hidden = false;
  });
  document.addEventListener("dragleave", ({ relatedTarget }) => (find("#drop").hidden ||= !relatedTarget));
  document.addEventListener("drop", async (event) => {
    find("#drop").hidden = true;
    if (!hasFiles(event)) return;
    event.preventDefault();
    // The spec goes first, since a new spec puts the measurement away.
    const files = [...event.dataTransfer.files].sort(
      (a, b) => TOUCHSTONE.test(a.name) - TOUCHSTONE.test(b.name),
    );
    for (const file of files) await open(file);
  });
}

function bindPaste(openText) {
  // One value goes into the field that has the caret. Several lines are a table, wherever they are pasted.
  document.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    const isTable = /\n|^\{/.test(text.trim());
    if (event.target.closest?.("textarea, dialog") || !isTable) return;
    event.preventDefault();
    document.activeElement.blur();
    openText(text);
  });
  const [dialog, box] = [find("#paste-dialog"), find("#paste-dialog textarea")];
  find("#paste").onclick = () => {
    dialog.returnValue = "";
    dialog.showModal();
    box.select();
  };
  dialog.onclose = () => dialog.returnValue === "read" && box.value.trim() && openText(box.value);
}
