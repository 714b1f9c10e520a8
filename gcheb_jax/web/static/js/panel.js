// A part of the page that shows the server's answer to one question, and knows whether that is current.
//
// It has one question out at a time, so an older answer cannot overtake a newer one. If the question
// changes meanwhile, a quick answer is awaited and a slow one is dropped.

import { ask } from "./ask.js";
import { find, findAll } from "./dom.js";
import { progressWriter, showStatus } from "./status.js";

const DEFAULTS = {
  isWanted: () => true,
  describe: (error) => error.text,
  fadeAfterMs: 400, // an answer that comes sooner replaces the old one without a flicker
};
const panels = [];
const listeners = [];

/** Ask whatever needs asking. Panels go in the order of their making, so that one may wait on another. */
export function updatePanels() {
  for (const panel of panels) panel.update();
  for (const listener of listeners) listener();
}

/** Another filter's answers are no use, even faded. */
export function clearPanels() {
  for (const panel of panels) panel.clear();
}

export const afterPanels = (listener) => listeners.push(listener);

export class Panel {
  #key = null; // of the question as it now stands
  #answered = null; // the key of the answer on show
  #failure = null;
  #running = null;
  #fadeTimer = null;

  /**
   * The settings: `name` is the server's for the question, and `doing` the words for its progress.
   * `question()` gives null while there is nothing to ask, and the question waits until `isWanted()`.
   * `show(answer, question)` draws an answer. The first of `roots` holds the status line.
   */
  constructor(settings) {
    Object.assign(this, DEFAULTS, settings);
    this.status = find(".status", this.roots[0]);
    panels.push(this);
  }

  get isCurrent() {
    return this.#key !== null && this.#key === this.#answered;
  }

  get isWorking() {
    return this.#running !== null;
  }

  get error() {
    return this.#failure?.key === this.#key ? this.#failure.error : null;
  }

  clear() {
    this.#running?.controller.abort();
    this.#running = this.#answered = null;
    for (const root of this.roots) showHtml(root, "");
  }

  update() {
    const question = this.question();
    this.#key = question && JSON.stringify(question);
    if (!this.error) this.#failure = null;
    const needsAnswer = this.#key !== null && !this.isCurrent && !this.error;
    const running = this.#running;
    if (running && running.key !== this.#key && (running.progress || !needsAnswer)) {
      running.controller.abort();
      this.#running = null;
    }
    if (needsAnswer && !this.#running && this.isWanted()) this.#run(this.#key);
    this.#mark();
  }

  async #run(key) {
    const [question, lineFor] = [JSON.parse(key), progressWriter(this.doing)];
    const running = (this.#running = { key, controller: new AbortController(), progress: "" });
    const onProgress = (stage) => {
      running.progress = lineFor(stage);
      this.update();
    };
    const { answer, error } = await ask(this.name, question, {
      signal: running.controller.signal,
      onProgress,
    });
    if (this.#running !== running) return;
    this.#running = null;
    if (error) {
      this.#failure = { key, error };
    } else {
      this.#answered = key;
      this.#fade(false);
      this.update(); // the server can start on a newer question while this answer is drawn
      this.show(answer, question);
    }
    updatePanels();
  }

  #mark() {
    const state = this.isCurrent ? "current" : this.error ? "failed" : "stale";
    for (const root of this.roots) root.dataset.state = state;
    if (this.isCurrent) this.#fade(false);
    else this.#fadeTimer ??= setTimeout(() => this.#fade(true), this.fadeAfterMs);

    if (!this.status) return;
    if (this.error) showStatus(this.status, this.describe(this.error), "failed");
    else if (this.#running)
      showStatus(this.status, this.#running.progress, this.#running.progress && "working");
    else showStatus(this.status);
  }

  #fade(isOutdated) {
    clearTimeout(this.#fadeTimer);
    this.#fadeTimer = null;
    for (const root of this.roots) root.classList.toggle("outdated", isOutdated);
  }
}

/** The server has escaped every value in its HTML. */
export function showHtml(root, html) {
  const answer = find(".answer", root);
  if (!answer) return;
  for (const figure of findAll(".js-plotly-plot", answer)) Plotly.purge(figure);
  answer.innerHTML = html;
}
