// The table as it was read: each cell can be typed over, and each row says what became of it.

import { element, find, same, setText } from "./dom.js";
import { forgetAnswers, showQuestions } from "./questions.js";
import { edit, endGesture, state } from "./store.js";

const grid = find("#cells");
const WIDEST_CHARACTERS = 30;
let shownColumns = null;

/** Rows that are already there are kept, and with them the caret. */
export function showCells(table) {
  grid.hidden = !table;
  if (!table) return;
  if (!same(shownColumns, [table.columns, state.openedAt])) {
    shownColumns = [table.columns, state.openedAt];
    const titles = ["Row", ...table.letters, ""].map((title) => element("th", { scope: "col" }, title));
    grid.replaceChildren(element("thead", {}, element("tr", {}, ...titles)), element("tbody"));
  }
  const body = grid.tBodies[0];
  const spare = {
    number: (table.rows.at(-1)?.number ?? 0) + 1,
    cells: [],
    used: [],
    fate: "spare",
    remark: "",
    questions: [],
  };
  const old = new Map([...body.rows].map((line) => [line.number, line]));
  const rows = [...table.rows, spare];
  for (const [number, line] of old) {
    if (!rows.some((row) => row.number === number) && !line.contains(document.activeElement)) line.remove();
  }
  let previous = null;
  for (const row of rows) {
    const line = old.get(row.number) ?? newLine(row.number, table);
    if (!line.isConnected) previous ? previous.after(line) : body.prepend(line);
    fill(line, row);
    showQuestions(find(".questions", line), row, table.choices);
    previous = line;
  }
  if (!grid.contains(document.activeElement)) find(".refused", grid)?.scrollIntoView({ block: "nearest" });
}

function newLine(number, { columns, letters }) {
  const tick = element("input", { type: "checkbox", ariaLabel: `Read row ${number}` });
  tick.onchange = () => edit(() => setIgnored(number, !tick.checked));
  const cells = columns.map((column, index) => {
    const input = element("input", {
      type: "text",
      ariaLabel: `Cell ${letters[index]}${number}`,
      spellcheck: false,
    });
    input.oninput = () => edit(() => typeOver(number, column, input.value), input);
    input.onblur = endGesture;
    input.onkeydown = moveDownOrUp;
    return element("td", {}, input);
  });
  const title = element("th", { scope: "row" }, element("label", {}, tick, String(number)));
  const parts = [element("span", { className: "cause" }), element("div", { className: "questions" })];
  return element("tr", { number }, title, ...cells, element("td", { className: "remark" }, ...parts));
}

function fill(line, { cells, used, fate, remark }) {
  line.className = fate;
  Object.assign(find("[type=checkbox]", line), { checked: fate !== "ignored", disabled: fate === "spare" });
  line.querySelectorAll("[type=text]").forEach((input, index) => {
    const text = (cells[index] ?? "").replaceAll("\n", " ");
    const isBeingTyped = input === document.activeElement && input.value.trim() === text;
    if (!isBeingTyped && !(input === document.activeElement && !text && isTypedOver(input)))
      input.value = text;
    input.style.minWidth = `${Math.min(Math.max(text.length, 3), WIDEST_CHARACTERS) * 0.85 + 2}ch`;
    input.title = text.length > WIDEST_CHARACTERS ? text : "";
    input.parentNode.classList.toggle("taken", Boolean(used[index]));
  });
  setText(find(".cause", line), fate === "spare" ? "Type here to add a row" : remark);
}

/** The reader takes "-" or "n/a" for an empty cell, but it may be the start of something longer. */
const isTypedOver = (input) => state.source.edits.at(-1)?.[2] === input.value;

function typeOver(row, column, text) {
  const others = state.source.edits.filter((cell) => cell[0] !== row || cell[1] !== column);
  state.source.edits = [...others, [row, column, text]];
  forgetAnswers(row);
}

function setIgnored(number, isIgnored) {
  const others = state.source.ignored_rows.filter((row) => row !== number);
  state.source.ignored_rows = isIgnored ? [...others, number] : others;
}

function moveDownOrUp(event) {
  const step = { ArrowDown: 1, Enter: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  const cell = event.target.parentNode;
  grid.rows[cell.parentNode.rowIndex + step]?.cells[cell.cellIndex].querySelector("input")?.select();
}
