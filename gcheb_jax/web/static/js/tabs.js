// The tabs over the results.

import { find, findAll } from "./dom.js";
import { amend, state, subscribe } from "./store.js";

const tabs = findAll("[role=tab]");

export const showTab = (name) => amend(() => (state.tab = name));

export function setBadge(name, text) {
  Object.assign(find(`#${name}-tab .badge`), { hidden: !text, textContent: text });
}

tabs.forEach((tab, index) => {
  tab.onclick = () => showTab(tab.dataset.tab);
  tab.onkeydown = ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    const next = step && tabs.at((index + step) % tabs.length);
    next?.focus();
    next?.click();
  };
});

subscribe(() => {
  for (const tab of tabs) {
    const isSelected = tab.dataset.tab === state.tab;
    Object.assign(tab, { ariaSelected: isSelected, tabIndex: isSelected ? 0 : -1 });
    find(`#${tab.dataset.tab}-view`).hidden = !isSelected;
  }
});
