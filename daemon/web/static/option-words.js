// An option's figures as a controller would say them.

import { trainName, when } from "./days.js";
import { label } from "./state.js";
import { seconds } from "./time.js";

/** @import { BusNeed, RecoveryOption } from "./recovery.js" */

/** @param {number} figure */
export const whole = (figure) => Math.round(figure).toLocaleString("en-GB");

/** @param {string} time */
export const at = (time) => when(seconds(time));

/** @param {string[]} trains */
export function trainList(trains) {
  const names = trains.map(trainName);
  return names.sort((one, other) => one.localeCompare(other, "en", { numeric: true })).join(", ");
}

/**
 * @param {number} count
 * @param {string} thing
 */
export const counted = (count, thing) => `${whole(count)} ${thing}${Math.round(count) === 1 ? "" : "s"}`;

/**
 * @param {number} minutes
 * @param {number} waiting The passenger minutes if everyone waits.
 */
export function againstWaiting(minutes, waiting) {
  const difference = Math.round(minutes) - Math.round(waiting);
  if (difference === 0) return "The same as waiting";
  const share = waiting > 0 ? ` (${Math.round((100 * Math.abs(difference)) / waiting)}%)` : "";
  return `${whole(Math.abs(difference))}${share} ${difference < 0 ? "less" : "more"} than waiting`;
}

/** @param {RecoveryOption} option */
export function cancellations({ cancelled, part_cancelled: parts }) {
  const told = [cancelled.length && `${cancelled.length} in whole`, parts.length && `${parts.length} in part`];
  return told.filter(Boolean).join(", ");
}

/** @param {string[]} trains */
export const trainCount = (trains) => (trains.length ? counted(trains.length, "train") : "");

/** @param {BusNeed} need */
export const busTimes = ({ start, until }) => `${at(start)}–${at(until)}`;

/** @param {BusNeed} need */
export function busStretch(need) {
  const names = need.stations.map(label);
  return `${busTimes(need)} ${names[0]} – ${names.at(-1)}`;
}

/** @param {RecoveryOption["out_of_place"][0]} misplaced */
export function misplacedUnits({ station, units, stock }) {
  const kind = stock ? ` (${stock})` : "";
  return `${label(station)} ${units > 0 ? "+" : "−"}${counted(Math.abs(units), "unit")}${kind}`;
}
