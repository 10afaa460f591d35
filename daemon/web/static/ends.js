// The end of a closure, a restriction or a stall: moving it, and saying that it has come.

import { present } from "./days.js";
import { h } from "./dom.js";
import { openEndForm } from "./forms.js";
import { isSpan } from "./spans.js";
import { state } from "./state.js";
import { seconds } from "./time.js";
import { propose } from "./what-if.js";

/** @import { Incident } from "./messages.js" */

/** @param {Incident} incident */
export const hasEnd = (incident) => isSpan(incident) || incident.type === "stall";

/**
 * Both lead to a what-if. What has not begun cannot be over, so it is lifted.
 * @param {Incident} incident
 */
export function endButtons(incident) {
  if (state.status.actions === "off") return [];
  const lift = () => propose({ type: "revoke", event: incident.id });
  return [
    h("button", { onclick: () => openEndForm(incident) }, "Change the end"),
    h("button", { onclick: lift }, hasBegun(incident) ? "It is over" : "Lift"),
  ];
}

/** @param {Incident} incident */
export const hasBegun = ({ start }) => !start || seconds(start) <= present();
