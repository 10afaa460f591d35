// The steps of the recovery option in force. There can be a hundred, so they stand together, and most are folded.

import { present } from "./days.js";
import { fold, h } from "./dom.js";
import { entry } from "./entries.js";
import { isCurrent, state } from "./state.js";
import { seconds } from "./time.js";
import { propose } from "./what-if.js";

/** @import { Incident } from "./messages.js" */

// A step stays among the next ones for this long after it is due.
const GRACE = 60;

/** @param {Incident} incident */
export const isStep = (incident) => Boolean(incident.recovery_option);

/** @param {Incident} step */
const dueOf = (step) => seconds(step.due ?? step.time);

/** Those that still bear on a train, the soonest first. */
export function stepsInForce() {
  const steps = state.advice.incidents.filter((incident) => isStep(incident) && isCurrent(incident));
  return steps.sort((one, other) => dueOf(one) - dueOf(other));
}

export const stepsToCome = () => stepsInForce().filter((step) => dueOf(step) >= present() - GRACE);

/**
 * @param {Incident} step
 * @param {Node | null} button
 */
export function stepLine({ due, time, text, trains, station }, button = null) {
  return entry({ time: due ?? time, text, trains, station: station ?? "", chain: [] }, button);
}

/**
 * One entry of the Incidents tab.
 * @param {Incident[]} steps
 * @param {string | undefined} title
 */
export function stepsArticle(steps, title) {
  const lines = steps.map((step) => {
    const onclick = () => propose({ type: "revoke", event: step.id });
    return stepLine(step, state.status.actions === "off" ? null : h("button", { onclick }, "Lift"));
  });
  return h(
    "article",
    { id: "option-steps" },
    h("h3", {}, title ? `Recovery option: ${title}` : "Recovery option"),
    fold("steps in force", `Steps in force (${steps.length})`, lines),
  );
}
