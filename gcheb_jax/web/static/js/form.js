// The spec's rows, and the error beside the field at fault.

import { element, find, findAll, setText } from "./dom.js";
import { edit, state } from "./store.js";

const BLANK_ROWS = {
  passbands: { from: "", to: "", match: "" },
  stopbands: { from: "", to: "", attenuation_db: "", relative: false },
  passband_limits: { from: "", to: "", key: "flatness_db", value: "" },
  fixed_zeros: "",
};
const PAUSE_MS = 400; // a number that is half typed is no error yet

const form = find("#spec");
const message = element("p", { id: "field-error", className: "error" });
let shownError = null;
let pauseTimer = null;

export function bindForm() {
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("click", ({ target }) => {
    const list = target.closest("[data-list]");
    if (target.matches(".add")) addRow(list);
    if (target.matches(".remove")) removeRow(list, target.closest(".row"));
  });
}

function addRow(list) {
  const name = list.dataset.list;
  edit(() => {
    if (name === "passbands") listLonePassband(state.form);
    state.form[name].push(structuredClone(BLANK_ROWS[name]));
  });
  find("input", rowsOf(list).at(-1)).focus();
}

function removeRow(list, row) {
  edit(() => {
    state.form[list.dataset.list].splice(rowsOf(list).indexOf(row), 1);
    unlistLonePassband(state.form);
  });
  if (!row.isConnected) find(".add", list)?.focus();
}

/** One passband has fields of its own, and several are a list. */
function listLonePassband({ unit, passband, passbands }) {
  if (!passbands.length) passbands.push({ ...(unit ? passband : { from: "-1", to: "1" }), match: "" });
}

function unlistLonePassband(typed) {
  if (typed.passbands.length !== 1) return;
  const { match, ...passband } = typed.passbands.pop();
  if (typed.unit) typed.passband = passband;
  if (match.trim()) typed.match = match;
}

const rowsOf = (list) => findAll(".rows > .row", list);

/** As many rows as the state has. `showFields` fills them. */
export function showForm() {
  const { unit, name, unchecked } = state.form;
  for (const list of findAll("[data-list]", form)) {
    const [rows, count] = [rowsOf(list), state.form[list.dataset.list].length];
    for (const row of rows.slice(count)) row.remove();
    for (let index = rows.length; index < count; index++) find(".rows", list).append(newRow(list, index));
  }
  for (const label of findAll("[data-unit]", form))
    setText(label, label.matches(".note") ? unit : `(${unit || "ω"})`);
  showPassbands(state.form);
  findAll("[data-list=unchecked] input", form).forEach((input, index) => (input.title = unchecked[index]));
  document.title = name ? `${name} · gcheb` : "gcheb";
}

function showPassbands({ unit, passbands, match }) {
  const [group, areSeveral] = [find("#passband", form), passbands.length > 0];
  setText(find("legend span", group), areSeveral ? "Passbands" : "Passband");
  find(".add", group).disabled = passbands.length >= Number(group.dataset.most);
  find("#shared-match").hidden = !areSeveral;
  for (const edge of findAll("[data-field^='form.passband.']", group)) {
    const isLower = edge.dataset.field.endsWith("from");
    Object.assign(edge, { disabled: !unit, hidden: areSeveral });
    edge.placeholder = unit ? (isLower ? "DC" : "∞") : isLower ? "−1" : "1";
  }
  for (const edge of findAll(".rows [data-field$='.from']", group)) edge.placeholder = unit ? "DC" : "−∞";
  for (const own of findAll(".rows [data-field$='.match']", group)) own.placeholder = match;
  find("[data-field='form.min_infinite_zeros']").placeholder = areSeveral ? "2; notch 0" : "2";
}

function newRow(list, index) {
  const row = find("template", list).content.firstElementChild.cloneNode(true);
  for (const control of findAll("[aria-label]", row))
    control.ariaLabel = control.ariaLabel.replace("#", index + 1);
  for (const { dataset } of findAll("[data-field]", row)) {
    dataset.field = ["form", list.dataset.list, index, dataset.field].filter((part) => part !== "").join(".");
  }
  return row;
}

/** The inputs of a field, of a row or of a whole list. */
export function inputsOf(field) {
  const path = `form.${field}.`;
  return field
    ? findAll(":is(input, textarea)[data-field]", form).filter((input) =>
        `${input.dataset.field}.`.startsWith(path),
      )
    : [];
}

/** The error with its field's name in front, for where it stands away from that field. */
export function namedError({ field, text }) {
  const inputs = inputsOf(field);
  const label = inputs[0]?.ariaLabel ?? inputs[0]?.labels[0].innerText.trim();
  if (!label || field === "stopbands" || field === "passbands") return text;
  return `${inputs.length > 1 ? label.split(",")[0] : label}: ${text}`;
}

export function showFieldError(error) {
  if (error === shownError) return;
  shownError = error;
  clearTimeout(pauseTimer);
  message.remove();
  for (const input of findAll("[aria-invalid]", form)) {
    input.removeAttribute("aria-invalid");
    input.removeAttribute("aria-describedby");
  }
  const inputs = inputsOf(error?.field);
  const isTyping = form.contains(document.activeElement);
  if (inputs.length) pauseTimer = setTimeout(() => markInvalid(inputs, error.text), isTyping ? PAUSE_MS : 0);
}

function markInvalid(inputs, text) {
  for (const input of inputs) {
    input.setAttribute("aria-invalid", "true");
    input.setAttribute("aria-describedby", message.id);
  }
  message.textContent = text;
  inputs.at(-1).closest(".row").after(message);
}
