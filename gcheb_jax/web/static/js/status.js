// The line that says what is being worked on, or what went wrong.

import { find, setText } from "./dom.js";

const LONG_SECONDS = 3;

export function showStatus(target, text = "", kind = "") {
  setText(target, text);
  target.className = `status ${kind}`;
}

export function progressText(stage, startedAt) {
  const seconds = Math.floor((performance.now() - startedAt) / 1000);
  const why = seconds >= LONG_SECONDS ? ". The first run of a kind compiles, and later ones are faster." : "";
  return `${stage}…${seconds ? ` ${seconds} s` : ""}${why}`;
}

/** In the bar, for what belongs to no panel. */
export const notify = (text, kind) => showStatus(find("#notice .status"), text, kind);
