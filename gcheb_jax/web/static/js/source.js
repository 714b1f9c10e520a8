// The file or pasted text that the spec came from. It is read again whenever it is edited.

import { showCells } from "./cells.js";
import { counted, element, find, same, setOptions, setText } from "./dom.js";
import { showFields } from "./fields.js";
import { Panel, afterPanels } from "./panel.js";
import { amend, edit, state } from "./store.js";
import { setBadge, showTab } from "./tabs.js";

const NO_CHOICES = { sheet: "", channel: "", unit: "", passband: "", return_loss_db: "" };

let reading = null;
let channels = { content: null, names: [] }; // once one is chosen they are not listed, so they are kept

const panel = new Panel({
  name: "source",
  roots: [find("#source")],
  question: () => state.source,
  show(answer, source) {
    if (!same(source, state.source)) return;
    reading = answer;
    showReading(source);
    amend(() => {
      if (answer.form) takeForm(answer.form);
      else if (!state.formAsRead) state.tab = "table";
    });
  },
});

export const isSourceRead = () => !state.source || (panel.isCurrent && reading.form !== null);

/** Why the source cannot be read, if it cannot. */
export const refusal = () => panel.error?.text ?? (panel.isCurrent ? reading.refusal?.text : null);

/** What was changed by hand stays, unless the source has changed that too. */
function takeForm(form) {
  for (const [key, value] of Object.entries(form)) {
    if (!state.formAsRead || !same(value, state.formAsRead[key])) state.form[key] = structuredClone(value);
  }
  state.formAsRead = form;
}

/** The state for a new file, or for none. `content` is in base64. */
export function startFrom(file) {
  const source = file && { ...file, ...NO_CHOICES, edits: [], ignored_rows: [], settled: [] };
  Object.assign(state, {
    openedAt: Date.now(),
    source,
    formAsRead: null,
    chosen: null,
    measured: null,
    tab: "design",
  });
  state.topology = { name: "folded", cross_couplings: "", solution: 1, channels: {} };
}

export function base64(bytes) {
  const parts = [];
  for (let at = 0; at < bytes.length; at += 8192)
    parts.push(String.fromCharCode(...bytes.subarray(at, at + 8192)));
  return btoa(parts.join(""));
}

function showReading(source) {
  const { table, text, sheets, notes, refusal } = reading;
  if (reading.channels.length || channels.content !== source.content) {
    channels = { content: source.content, names: reading.channels, areJoined: !refusal };
  }
  offer("sheet", sheets.length > 1 ? sheets : [], source);
  offer("channel", channels.names, source, channels.areJoined ? "All, as one multiplexer" : undefined);
  showFields();
  showCells(table);
  const editor = find("#source-text");
  editor.hidden = text === null;
  if (editor !== document.activeElement) editor.value = text ?? "";
  Object.assign(find("#source-refusal"), { hidden: !refusal, textContent: refusal?.text });
  find("#source-notes").replaceChildren(...notes.map((note) => element("p", { className: "warning" }, note)));
}

function offer(key, names, source, none = "Choose…") {
  const select = find(`[data-field="source.${key}"]`);
  const all = [...new Set([...names, source[key]].filter(Boolean))];
  select.parentNode.hidden = !all.length;
  setOptions(select, [["", none], ...all.map((name) => [name, name])]);
}

function showOrigin() {
  const rows = (panel.isCurrent && reading.table?.rows) || [];
  const left = rows.filter((row) => ["unused", "unchecked", "ignored"].includes(row.fate)).length;
  const remarks =
    rows.filter((row) => row.fate === "used" && row.remark).length + (reading?.notes.length ?? 0);
  find("#source").hidden = !state.source || !reading;
  find("#no-source").hidden = Boolean(state.source);
  if (state.source && !panel.isCurrent && !panel.error) return; // it is being read

  const origin = find("#origin");
  const summary = [left && `${counted(left, "row")} not used`, remarks && counted(remarks, "note")].filter(
    Boolean,
  );
  origin.hidden = !state.source || !(rows.length || remarks);
  origin.classList.toggle("partly", summary.length > 0);
  setText(
    find("span", origin),
    `From ${state.source?.name || "pasted cells"}${summary.length ? ": " : ""}${summary.join(", ")}.`,
  );
  setBadge("table", refusal() ? "!" : left ? String(left) : "");
  find("#spec").inert = Boolean(refusal());
  find("#spec").classList.toggle("unread", Boolean(refusal()) && !state.formAsRead);
}

find("#origin button").onclick = () => showTab("table");
find("#source-text").oninput = ({ target }) =>
  edit(() => (state.source.content = base64(new TextEncoder().encode(target.value))), target);
afterPanels(showOrigin);
