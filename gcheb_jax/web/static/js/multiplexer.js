// What is different for a multiplexer: its spec is text, and each channel may have its own topology.

import { find, findAll, setText } from "./dom.js";
import { state, subscribe } from "./store.js";

export const isMultiplexer = () => typeof state.form.multiplexer === "string";

/** `names` is empty for one filter. */
export function showChannels(names) {
  findAll(".of-channel").forEach((label, index) => {
    label.hidden = index >= names.length;
    setText(find("span", label), `Channel ${names[index] ?? ""}`);
  });
  setText(find("#touchstone-suffix"), `.s${Math.max(names.length, 1) + 1}p`);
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
