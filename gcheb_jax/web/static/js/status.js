// The line that says what is being worked on, or what went wrong.

import { find, setText } from "./dom.js";

const LONG_STAGE_MS = 3000;

export function showStatus(target, text = "", kind = "") {
  setText(target, text);
  target.className = `status ${kind}`;
}

/** A function from each stage of one piece of work to its line. A stage that lasts is most often compiling. */
export function progressWriter(doing) {
  const startedAt = performance.now();
  let last = { stage: "", since: startedAt };
  return (stage) => {
    const now = performance.now();
    if (stage !== last.stage) last = { stage, since: now };
    const seconds = Math.floor((now - startedAt) / 1000);
    const why = now - last.since > LONG_STAGE_MS ? " (the first run of each kind has to compile)" : "";
    return `${stage || doing}…${seconds ? ` ${seconds} s` : ""}${why}`;
  };
}

/** In the bar, for what belongs to no panel. */
export const notify = (text, kind) => showStatus(find("#notice .status"), text, kind);
