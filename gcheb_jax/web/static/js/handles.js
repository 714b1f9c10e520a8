// The edges, levels and zeros that can be moved on the plots, by pointer or by keyboard.
//
// A handle stands where its field says, so it follows the hand even while the answer is on its way.

import { element, find, setText } from "./dom.js";
import { plots } from "./plots.js";
import { edit, endGesture, setValueAt, state, valueAt } from "./store.js";

const DRAG_STARTS_PX = 3;
const KEY_STEP_PX = 2;
const SHORTEST_PX = 16;

const nodes = new Map(); // by id; a node outlives the answers, so that it keeps the focus
let handles = [];
let answeredForm = null;
let isMoving = false;

/** Whether the change that is being made comes from a handle. */
export const isHandleMoving = () => isMoving;

/** `form` is what the answer was for. */
export function setHandles(list, form) {
  let free = 0;
  // A level that serves several passbands has a handle on each.
  const idOf = ({ fields: [field] }, index) => {
    const earlier = list.slice(0, index).filter((other) => other.fields[0] === field).length;
    return field ? field + (earlier ? `/${earlier}` : "") : `zero.${free++}`;
  };
  handles = list.map((handle, index) => ({ ...handle, id: idOf(handle, index) }));
  answeredForm = form;
  if (!form) for (const node of nodes.values()) node.classList.remove("waiting");
}

/** The number in the handle's field, if that has been changed since the answer. */
function valueOf(handle) {
  const path = handle.fields[0];
  const typed = path && valueAt(`form.${path}`);
  const answered = path?.split(".").reduce((holder, key) => holder?.[key], answeredForm);
  return typed && typed !== answered && Number.isFinite(Number(typed)) ? Number(typed) : handle.value;
}

/** Once a row has been removed, a handle's field may be another row's, until the next answer. */
function isInStep({ fields: [field] }) {
  const list = field?.split(".")[0];
  return !Array.isArray(state.form[list]) || state.form[list].length >= answeredForm[list].length;
}

export function placeHandles() {
  handles = handles.filter(isInStep);
  const isWaiting = (node) => node.matches(".waiting") && valueAt(`form.${node.handle.id}`) !== undefined;
  const active = [...nodes.values()]
    .filter((node) => node.matches(".held") || isWaiting(node))
    .map((node) => node.handle);
  const shown = new Map([...active, ...handles].map((handle) => [handle.id, handle]));
  for (const [id, node] of nodes) {
    if (handles.some((handle) => handle.id === id)) node.classList.remove("waiting");
    if (!shown.has(id)) nodes.delete(id) && node.remove();
  }
  for (const handle of shown.values()) place(nodes.get(handle.id) ?? newNode(handle), handle);
}

function newNode(handle) {
  const node = element("div", { role: "slider", tabIndex: 0 }, element("span", { className: "reading" }));
  node.className = `handle ${handle.kind}`;
  node.ariaOrientation = handle.kind === "level" ? "vertical" : "horizontal";
  node.onpointerdown = (event) => event.button === 0 && drag(node, event);
  node.onkeydown = (event) => useKey(node, event);
  node.ondblclick = () => handle.kind === "zero" && toggleFixed(node);
  node.onblur = endGesture;
  nodes.set(handle.id, node);
  return node;
}

function place(node, handle) {
  const plot = plots[handle.plot];
  if (node.parentNode !== plot.layer) plot.layer.append(node);
  node.handle = handle;
  node.dataset.handle = handle.id;
  node.hidden = !plot.area || !plot.figure;
  if (node.hidden) return;

  const value = valueOf(handle);
  const isLevel = handle.kind === "level";
  const [along, across] = isLevel
    ? [scale(plot, "y"), scale(plot, "x")]
    : [scale(plot, "x"), scale(plot, "y")];
  const at = along.pixel(handle.place + value - handle.value);
  const [first, last] = [handle.extent[0] ?? -Infinity, handle.extent[1] ?? Infinity]
    .map(across.pixel)
    .sort((a, b) => a - b);
  const [start, end] = [Math.max(first, 0), Math.min(last, across.length)];
  const length = Math.max(end - start, SHORTEST_PX);
  const isInView = at >= -1 && at <= along.length + 1 && (handle.kind === "zero" || start <= end);
  node.hidden = !isInView && node !== document.activeElement && !node.matches(".held");

  const [position, offset] = [
    `${Math.min(Math.max(at, 0), along.length)}px`,
    `${(start + end - length) / 2}px`,
  ];
  if (isLevel) Object.assign(node.style, { top: position, left: offset, width: `${length}px` });
  else if (handle.kind === "edge")
    Object.assign(node.style, { left: position, top: offset, height: `${length}px` });
  else node.style.left = position;

  const text = `${rounded(value, stepOf(handle) / (handle.fields.length ? 100 : 10))} ${handle.unit ?? ""}`.trim();
  node.classList.toggle("fixed", handle.kind === "zero" && handle.fields.length > 0);
  Object.assign(node, { ariaLabel: handle.label, ariaValueNow: value, ariaValueText: text });
  setText(find(".reading", node), `${handle.label}: ${text}`);
}

/** From a plot's numbers to pixels, which count from the top left. */
function scale(plot, axis) {
  const [length, [low, high]] = [axis === "x" ? plot.area.width : plot.area.height, plot.view[axis]];
  const [origin, perPixel] = axis === "x" ? [low, (high - low) / length] : [high, (low - high) / length];
  return { length, perPixel, pixel: (number) => (number - origin) / perPixel };
}

const scaleOf = (handle) => scale(plots[handle.plot], handle.kind === "level" ? "y" : "x");

/** The round number, 1, 2 or 5 times a power of ten, that is nearest to so many pixels. */
function stepOf(handle, pixels = 1) {
  const size = Math.abs(scaleOf(handle).perPixel) * pixels;
  const power = 10 ** Math.floor(Math.log10(size));
  const digit = size / power;
  return power * (digit < 1.5 ? 1 : digit < 3.5 ? 2 : digit < 7.5 ? 5 : 10);
}

const rounded = (value, step) => Number((Math.round(value / step) * step).toPrecision(13));

/** Set the handle's fields to the nearest whole step that is allowed. */
function move(node, wanted, step) {
  const { between, outside } = node.handle;
  const [least, most] = [between[0] ?? -Infinity, between[1] ?? Infinity];
  const above = (bound) => rounded((Math.floor(bound / step + 1e-6) + 1) * step, step);
  const value = Math.min(Math.max(rounded(wanted, step), above(least)), -above(-most));
  const holdsValue = ([low, high]) => (low ?? -Infinity) <= value && value <= (high ?? Infinity);
  const isRuledOut = value <= least || outside.some(holdsValue);
  if (isRuledOut || value === valueOf(node.handle)) return;
  change(node, () => {
    if (!node.handle.fields.length) fixZero(node);
    for (const field of node.handle.fields) setValueAt(`form.${field}`, String(value));
  });
}

function change(node, work) {
  plots[node.handle.plot].hold();
  isMoving = true;
  edit(work, node);
  isMoving = false;
}

/** The free zero's node becomes that of a new fixed zero, and waits for the answer that has it. */
function fixZero(node) {
  const free = node.handle;
  const text = String(rounded(free.value, stepOf(free) / 10));
  const id = `fixed_zeros.${state.form.fixed_zeros.push(text) - 1}`;
  handles = handles.filter((handle) => handle !== free);
  nodes.get(id)?.remove();
  nodes.delete(free.id);
  nodes.set(id, node);
  node.handle = { ...free, id, fields: [id], label: "Fixed zero" };
  node.classList.add("waiting");
}

function toggleFixed(node) {
  const [field] = node.handle.fields;
  endGesture();
  change(node, () => (field ? state.form.fixed_zeros.splice(Number(field.split(".")[1]), 1) : fixZero(node)));
  endGesture();
}

function drag(node, down) {
  const along = (event) => (node.handle.kind === "level" ? event.clientY : event.clientX);
  const [start, outcome] = [valueOf(node.handle), find("#outcome")];
  let hasMoved = false;
  node.setPointerCapture(down.pointerId);
  node.classList.add("held");
  document.body.classList.add("dragging");
  // A longer verdict would push the plot from under the pointer.
  outcome.style.height = `${outcome.offsetHeight}px`;
  endGesture();

  node.onpointermove = (event) => {
    const { perPixel } = scaleOf(node.handle);
    const pixels = along(event) - along(down);
    hasMoved ||= Math.abs(pixels) >= DRAG_STARTS_PX;
    if (hasMoved) move(node, start + pixels * perPixel, stepOf(node.handle));
  };
  node.onlostpointercapture = () => {
    node.onpointermove = null;
    node.classList.remove("held");
    document.body.classList.remove("dragging");
    outcome.style.height = "";
    endGesture();
  };
}

function useKey(node, event) {
  const { handle } = node;
  const keys = handle.kind === "level" ? { ArrowDown: 1, ArrowUp: -1 } : { ArrowRight: 1, ArrowLeft: -1 };
  const togglesFixed = event.key === "Enter" || (event.key === "Delete" && handle.fields.length > 0);
  if (event.key in keys) {
    const step = stepOf(handle, KEY_STEP_PX);
    const direction = keys[event.key] * Math.sign(scaleOf(handle).perPixel);
    move(node, valueOf(handle) + direction * step * (event.shiftKey ? 10 : 1), step);
  } else if (handle.kind === "zero" && togglesFixed) {
    const layer = node.parentNode;
    toggleFixed(node);
    if (!node.isConnected) layer.focus(); // so that the next Tab stays on the plot
  } else {
    return;
  }
  event.preventDefault();
}
