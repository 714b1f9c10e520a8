// Tie each control that has a `data-field` to that path in the state.

import { findAll } from "./dom.js";
import { edit, endGesture, setValueAt, state, valueAt } from "./store.js";

export function bindFields() {
  for (const type of ["input", "change"]) {
    document.addEventListener(type, ({ target }) => {
      if (target.dataset.field && type === (target.dataset.on ?? "input")) take(target);
    });
  }
  document.addEventListener("focusout", ({ target }) => target.dataset?.field && endGesture());
  document.addEventListener("keydown", stepWithArrows);
}

export function showFields() {
  for (const control of findAll("[data-field]")) {
    const value = valueAt(control.dataset.field) ?? "";
    const isBeingTyped = control.dataset.on && control === document.activeElement;
    if (control.type === "checkbox") control.checked = value;
    else if (control.value !== String(value) && !isBeingTyped) control.value = value;
  }
}

function take(control) {
  const path = control.dataset.field;
  const typed = "boolean" in control.dataset ? control.value === "true" : control.value;
  edit(() => {
    setValueAt(path, control.type === "checkbox" ? control.checked : typed);
    if (path === "form.order" || path === "form.max_zeros") state.chosen = null;
    if (path.startsWith("topology.")) state.topology.solution = 1;
  }, path);
}

/** Up and down change a number's last digit by one, or with Shift by ten. */
function stepWithArrows(event) {
  const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  const digits = event.target.matches("input.number") && event.target.value.match(/^-?\d+(?:\.(\d{1,12}))?$/);
  if (!direction || !digits) return;
  event.preventDefault();
  const decimals = digits[1]?.length ?? 0;
  const step = direction * (event.shiftKey ? 10 : 1) * 10 ** -decimals;
  event.target.value = (Number(digits[0]) + step).toFixed(decimals);
  take(event.target);
}
