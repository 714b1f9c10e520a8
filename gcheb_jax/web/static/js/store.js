// All that the user has entered, with undo. It is saved at each change, so that a reload loses nothing.

const STORAGE_KEY = "gcheb-page-1";
const MOST_UNDO_STEPS = 200;

export const state = {
  openedAt: null, // when this filter was opened, which tells it from the one before
  form: null, // the spec, as the texts of its fields
  source: null, // the file or pasted text, with the cells typed over it
  formAsRead: null, // what the source last gave
  chosen: null, // [order, most zeros], from a click in their table
  topology: { name: "folded", cross_couplings: "", solution: 1, channels: {} },
  tolerances: { frequency_sigma: "", coupling_sigma: "0.5%", maximize: true },
  measured: null, // the key under which the server holds a Touchstone file
  yieldAsked: null, // the question for which a yield was last asked
  startedWith: null, // a digest of the FILE of `gcheb ui FILE`
  tab: "design",
};

const UNDONE = ["openedAt", "form", "source", "formAsRead", "chosen", "topology", "measured"];
const listeners = [];
const past = [];
const future = [];
let lastGesture = null;

export const subscribe = (listener) => listeners.push(listener);
export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

/** A change that can be undone. Successive changes of one gesture, such as a drag, are one step. */
export function edit(change, gesture = null) {
  if (gesture === null || gesture !== lastGesture) {
    past.push(snapshot());
    past.splice(0, past.length - MOST_UNDO_STEPS);
  }
  lastGesture = gesture;
  future.length = 0;
  amend(change);
}

/** A change that is no step of its own. */
export function amend(change) {
  change(state);
  for (const listener of listeners) listener();
  save();
}

export function endGesture() {
  lastGesture = null;
}

export const undo = () => step(past, future);
export const redo = () => step(future, past);

function step(from, to) {
  if (!from.length) return;
  endGesture();
  to.push(snapshot());
  amend(() => Object.assign(state, from.pop()));
}

const snapshot = () => structuredClone(Object.fromEntries(UNDONE.map((key) => [key, state[key]])));

/** The value at a path such as "form.stopbands.2.from". */
export const valueAt = (path) => path.split(".").reduce((holder, key) => holder?.[key], state);

export function setValueAt(path, value) {
  const dot = path.lastIndexOf(".");
  valueAt(path.slice(0, dot))[path.slice(dot + 1)] = value;
}

function save() {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(state));
  } catch {
    // With storage full or forbidden, the page still works until it is reloaded.
  }
}

export function savedState() {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY));
  } catch {
    return null;
  }
}
