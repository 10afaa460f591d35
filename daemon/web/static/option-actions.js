// Applying an option and undoing it. One click does either: the option's card has been its what-if.

import { inPlainWords } from "./days.js";
import { h } from "./dom.js";
import { ask } from "./link.js";
import { change, state } from "./state.js";

/** @import { InForce, RecoveryOption } from "./recovery.js" */

/** What has become of the last click. */
export const action = { progress: "", refusal: "" };

/**
 * @param {string} path
 * @param {object} body
 * @param {string} progress
 * @param {string} failure
 */
async function send(path, body, progress, failure) {
  Object.assign(action, { progress, refusal: "" });
  change();
  try {
    await ask(path, { body });
    change({ option: null, tab: "Orders" });
  } catch (error) {
    action.refusal = `${failure} ${inPlainWords(/** @type {Error} */ (error).message)}`;
  }
  action.progress = "";
  change();
}

/**
 * The second click of a double click could land on what has taken the button's place.
 * @param {() => void} act
 */
const once = (act) => (/** @type {MouseEvent} */ event) => event.detail > 1 || action.progress || act();

/** @param {RecoveryOption} option */
export function applyButton({ id, title }) {
  const onclick = once(() => send(`api/recovery/options/${encodeURIComponent(id)}`, {}, "Applying…", "Not applied."));
  return h("button", { onclick, "aria-label": `Apply: ${title}` }, "Apply");
}

/**
 * The button, or why there is none.
 * @param {InForce} inForce
 */
export function undoControl({ id, title, can_undo: canUndo }) {
  if (state.status.actions === "off") return null;
  if (!canUndo) return h("span", { className: "soft" }, "It cannot be undone: trains have begun to run by it.");
  const onclick = once(() => send("api/recovery/undo", { id }, "Undoing…", "Not undone."));
  return h("button", { onclick, "aria-label": `Undo: ${title}` }, "Undo");
}

export function dismissRefusal() {
  action.refusal = "";
  change();
}
