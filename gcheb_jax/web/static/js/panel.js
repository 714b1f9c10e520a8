// A part of the page that shows the server's answer to one question, and knows whether that is current.
//
// It has one question out at a time, so an older answer cannot overtake a newer one. If the question
// changes meanwhile, a quick answer is awaited and a slow one is dropped.

import { ask } from "./ask.js";
import { find } from "./dom.js";
import { progressText, showStatus } from "./status.js";

const FADE_AFTER_MS = 200; // an answer that comes sooner replaces the old one without a flicker
const panels = [];
const listeners = [];

/** Ask whatever needs asking. Panels go in the order of their making, so that one may wait on another. */
export function updatePanels() {
  for (const panel of panels) panel.update();
  for (const listener of listeners) listener();
}

export const afterPanels = (listener) => listeners.push(listener);

export class Panel {
  #key = null; // of the question as it now stands
  #answered = null; // the key of the answer on show
  #failure = null;
  #running = null;
  #fadeTimer = null;

  /**
   * `question()` gives null while there is nothing to ask, and the question waits until `isWanted()`.
   * `show(answer, question)` draws an answer. The first of `roots` holds the status line.
   */
  constructor({ name, roots, doing, question, show, isWanted = () => true, describe = (error) => error.text }) {
    Object.assign(this, { name, roots, doing, question, show, isWanted, describe });
    this.status = find(".status", roots[0]);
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
    const [question, startedAt] = [JSON.parse(key), performance.now()];
    const running = (this.#running = { key, controller: new AbortController(), progress: "" });
    const onProgress = (stage) => {
      running.progress = progressText(stage || this.doing, startedAt);
      this.update();
    };
    const { answer, error } = await ask(this.name, question, { signal: running.controller.signal, onProgress });
    if (this.#running !== running) return;
    this.#running = null;
    if (error) {
      this.#failure = { key, error };
    } else {
      this.#answered = key;
      this.#fade(false);
      this.show(answer, question);
    }
    updatePanels();
  }

  #mark() {
    const state = this.isCurrent ? "current" : this.error ? "failed" : "stale";
    for (const root of this.roots) root.dataset.state = state;
    if (this.isCurrent) this.#fade(false);
    else this.#fadeTimer ??= setTimeout(() => this.#fade(true), FADE_AFTER_MS);

    if (!this.status) return;
    if (this.error) showStatus(this.status, this.describe(this.error), "failed");
    else if (this.#running) showStatus(this.status, this.#running.progress, this.#running.progress && "working");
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
  find(".answer", root).innerHTML = html;
}
