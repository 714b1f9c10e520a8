// What is different for a multiplexer: its spec is text, and each channel may have its own topology.

import { find, findAll, setText } from "./dom.js";
import { state, subscribe } from "./store.js";

export const isMultiplexer = () => typeof state.form.multiplexer === "string";

let ports = 2;

/** Those that a Touchstone file's name gives it, or else those of the design on show. */
export const portsOf = (name) => Number(name.match(/\.s([2-9])p$/i)?.[1] ?? ports);

/** `names` is empty for one filter. */
export function showChannels(names) {
  findAll(".of-channel").forEach((label, index) => {
    label.hidden = index >= names.length;
    setText(find("span", label), `Channel ${names[index] ?? ""}`);
  });
  ports = Math.max(names.length, 1) + 1;
  for (const suffix of findAll(".touchstone-suffix")) setText(suffix, `.s${ports}p`);
}

// The text is read when it loses the focus, since a search takes seconds.
const editor = find("#multiplexer textarea");
const button = find("#multiplexer button");
button.onclick = () => editor.blur();
editor.onkeydown = ({ key, ctrlKey, metaKey }) => {
  if (key !== "Enter" || !(ctrlKey || metaKey)) return;
  editor.blur();
  editor.focus();
};

subscribe(() => document.body.classList.toggle("multiplexer", isMultiplexer()));
