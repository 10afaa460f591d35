// Accepting and declining orders. One click sends the answer, with no what-if between.

import { inPlainWords } from "./days.js";
import { h } from "./dom.js";
import { ask } from "./link.js";
import { change, state } from "./state.js";

/**
 * @import { Order } from "./messages.js"
 * @typedef {object} Answer One that the book does not show yet.
 * @property {Order["state"]} before The order's state when it was answered.
 * @property {string} [progress]
 * @property {string} [refusal]
 * @property {number} [storedAt] The plan's revision when the daemon had it on disk.
 */

/** @type {Map<string, Answer>} */
const answers = new Map();

/**
 * @param {Order} order
 * @param {"accept" | "decline"} type
 */
async function send(order, type) {
  const before = order.state;
  answers.set(order.id, { before, progress: "Sending…" });
  change();
  try {
    await ask("api/events", { body: { type, order: order.id } });
    const progress = `${type === "accept" ? "Accepted" : "Declined"}; replanning…`;
    answers.set(order.id, { before, progress, storedAt: state.plan.revision });
  } catch (error) {
    answers.set(order.id, { before, refusal: inPlainWords(/** @type {Error} */ (error).message) });
  }
  change();
}

/**
 * What has become of the last answer to an order, until the book shows it.
 * @param {Order} order
 */
export function answerTo(order) {
  const answer = answers.get(order.id);
  if (!answer?.progress) return answer;
  const isOvertaken = (state.orders?.revision ?? 0) > (answer.storedAt ?? Infinity);
  if (order.state !== answer.before || isOvertaken) answers.delete(order.id);
  return answers.get(order.id);
}

/** @param {Order} order */
export function answerButtons(order) {
  if (state.status.actions === "off") return [];
  /**
   * @param {string} text
   * @param {"accept" | "decline"} type
   */
  const button = (text, type) => {
    // The second click of a double click could land on the order that has moved into this one's place.
    const onclick = (/** @type {MouseEvent} */ event) => event.detail > 1 || send(order, type);
    const className = type === "accept" ? "main" : "";
    return h("button", { className, onclick, "aria-label": `${text}: ${order.text}` }, text);
  };
  return [order.state === "proposed" && button("Accept", "accept"), button("Decline", "decline")];
}
