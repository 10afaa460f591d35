// What a train's hover text and sheet say beyond its times: its route, its tracks, its stock, and advice to its driver.

import { exactlyWhen, trainName } from "./days.js";
import { diversionInWords, showDiversion } from "./diversions.js";
import { h } from "./dom.js";
import { earlyAt } from "./early.js";
import { otherRoad, roadInWords } from "./roads.js";
import { serviceInWords } from "./service.js";
import { state } from "./state.js";
import { duration, exact } from "./time.js";

/** @import { Run } from "./state.js" */

/** @param {Run} run */
function partInWords({ id }) {
  const whole = state.routes.get(id)?.of;
  return whole && `Runs this part of ${trainName(whole)}.`;
}

/** @param {Run} run */
const changesInWords = ({ id }) => serviceInWords(state.service, id, state.routes.get(id)?.of ?? id);

/**
 * For the hover text.
 * @param {Run} run
 * @param {number} move The nearer end of the leg that is pointed at.
 */
export function notesAt(run, move) {
  const call = move >> 1;
  const leg = move % 2 ? call : call - 1;
  const road = leg >= 0 && leg + 1 < run.stations.length && roadInWords(run, leg);
  const advised = run.advised?.[call];
  const early = earlyAt(run, move);
  const texts = [
    early && `${duration(early)} early here, which is allowed`,
    road,
    advised && `Advice to the driver: arrive at ${exactlyWhen(advised)}`,
    partInWords(run),
    diversionInWords(run),
    ...changesInWords(run),
  ];
  return texts.map((text) => Boolean(text) && h("p", {}, text));
}

/**
 * For the top of the sheet.
 * @param {Run} run
 * @param {string[]} stock
 */
export function sheetNotes(run, stock) {
  const texts = [partInWords(run), diversionInWords(run), ...changesInWords(run), ...stock];
  const onclick = () => showDiversion(run);
  return [
    texts.map((text) => text && h("p", {}, text)),
    run.via && h("div", { className: "buttons" }, h("button", { onclick }, "Show the diversion")),
    run.advised &&
      h("p", { className: "soft" }, "“Aim” is advice to the driver: nothing is gained by arriving sooner."),
  ];
}

/**
 * Below a station's name in the sheet: the track on which the train leaves it.
 * @param {Run} run
 * @param {number} call
 */
export function roadCell(run, call) {
  const text = call + 1 < run.stations.length && roadInWords(run, call);
  return text && h("small", { className: otherRoad(run, call) ? "road" : "" }, text);
}

/**
 * Below a station's name in the sheet.
 * @param {Run} run
 * @param {number} call
 */
export function extraStopCell({ id }, call) {
  const isExtra = state.service.stops.some((stop) => stop.train === id && stop.call === call);
  return isExtra && h("small", { className: "road" }, "Extra stop");
}

/**
 * Below an arrival in the sheet.
 * @param {Run} run
 * @param {number} call
 */
export function adviceCell({ advised }, call) {
  const time = advised?.[call];
  return time && h("small", { className: "advised" }, `aim ${exact(time)}`);
}
