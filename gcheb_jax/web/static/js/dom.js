// Small helpers for the document. Text is always set as text.

export const find = (selector, within = document) => within.querySelector(selector);
export const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** Give a select these [value, label] options, unless it has them. */
export function setOptions(select, options) {
  const present = [...select.options].map((option) => [option.value, option.label]);
  if (same(present, options)) return;
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
}

export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
export const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
