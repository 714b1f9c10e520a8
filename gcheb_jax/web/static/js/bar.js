// Undo, redo, and the menus of the bar.

import { find, findAll } from "./dom.js";
import { canRedo, canUndo, redo, subscribe, undo } from "./store.js";

find("#undo").onclick = undo;
find("#redo").onclick = redo;
subscribe(() => {
  find("#undo").disabled = !canUndo();
  find("#redo").disabled = !canRedo();
});

document.addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (
    !(event.ctrlKey || event.metaKey) ||
    !["z", "y"].includes(key) ||
    event.target.closest("textarea, dialog")
  )
    return;
  event.preventDefault();
  if (key === "y" || event.shiftKey) redo();
  else undo();
});

for (const opener of findAll("[popovertarget]")) {
  const menu = opener.popoverTargetElement;
  menu.addEventListener("beforetoggle", () => {
    const { left, right, bottom } = opener.getBoundingClientRect();
    const side = left < innerWidth / 2 ? { left: `${left}px` } : { right: `${innerWidth - right}px` };
    Object.assign(menu.style, { top: `${bottom + 4}px`, left: "auto", right: "auto" }, side);
  });
  menu.addEventListener("toggle", ({ newState }) => newState === "open" && menu.firstElementChild.focus());
  menu.onclick = () => menu.hidePopover();
  menu.onkeydown = (event) => {
    const next = { ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" }[event.key];
    if (next) event.preventDefault();
    event.target[next]?.focus();
  };
}
