// The plan's notices. A deadlock is an alarm of one line; the others are folded, so that they never bury an order.

import { present } from "./days.js";
import { $, fill, fold, h } from "./dom.js";
import { noticeLine } from "./entries.js";
import { state } from "./state.js";
import { seconds } from "./time.js";

/** @import { Notice } from "./messages.js" */

const MOST_LISTED = 200;
const HOUR = 3600;

/**
 * A rule that was broken an hour ago asks nothing of anyone. A finding is about the whole day, and a train lacks its
 * stock for as long as the plan says so.
 * @param {Notice} notice
 */
function isCurrent({ kind, time }) {
  return ["deadlock", "finding", "no_stock"].includes(kind) || !time || seconds(time) > present() - HOUR;
}

export function drawAlarm() {
  const alarms = state.plan.notices.filter(({ kind }) => kind === "deadlock").map(({ text }) => text);
  $("alarm").hidden = !alarms.length;
  const count = alarms.length > 1 ? `${alarms.length} alarms. ` : "";
  const whole = () => alarms.map((text) => h("p", {}, text));
  fill($("alarm"), alarms, () => alarms.length > 0 && fold("alarm", `${count}${alarms[0]}`, whole()));
}

/** @param {HTMLElement} element */
export function drawNotices(element) {
  const notices = state.plan.notices.filter((notice) => notice.kind !== "deadlock" && isCurrent(notice));
  const givenUp = notices.filter(({ kind }) => kind === "given_up").length;
  const stockless = notices.filter(({ kind }) => kind === "no_stock").length;
  const grave = [stockless && `${stockless} without stock`, givenUp && `${givenUp} given up`].filter(Boolean);
  const label = `Notices (${notices.length})${grave.length ? `: ${grave.join(", ")}` : ""}`;
  // The gravest come first.
  const listed = notices.slice(0, MOST_LISTED);
  element.classList.toggle("grave", grave.length > 0);
  fill(element, [label, listed], () => listed.length > 0 && fold("notices", label, listed.map(noticeLine)));
}
