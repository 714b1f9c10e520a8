// Start the page. Each module ties its own part to the state as it is imported.

import "./bar.js";
import "./design.js";
import "./downloads.js";
import "./yield.js";
import { same } from "./dom.js";
import { bindFields, showFields } from "./fields.js";
import { bindForm, showForm } from "./form.js";
import { bindOpening } from "./opening.js";
import { updatePanels } from "./panel.js";
import { startFrom } from "./source.js";
import { amend, savedState, state, subscribe } from "./store.js";

const start = await (await fetch("start.json")).json();

bindFields();
bindForm();
bindOpening(start);
subscribe(showForm);
subscribe(showFields);
subscribe(updatePanels);

amend(() => {
  const saved = savedState();
  // Work from before a reload stands, unless the command has since been given another file.
  if (saved && (!start.file || same(saved.startedWith, start.digest)))
    return Object.assign(state, saved, {
      form: { ...structuredClone(start.blank), ...saved.form },
      topology: { ...state.topology, ...saved.topology },
    });
  Object.assign(state, { form: structuredClone(start.blank), startedWith: start.digest });
  startFrom(start.file ?? Object.values(start.examples)[0]);
});
