// Closures and restrictions: their span as a form gives it, and how one takes the place of another.

import { present, when } from "./days.js";
import { readComingTime, readTime } from "./reading.js";
import { isCurrent, state } from "./state.js";
import { iso, seconds } from "./time.js";

/** @import { Action, Incident } from "./messages.js" */

const SPAN_TYPES = ["closure", "track_closure", "speed_restriction"];

/**
 * Other incidents can close a place too, by the train that they leave there, but have no span of their own.
 * @param {Incident} incident
 */
export const isSpan = ({ type, start }) => SPAN_TYPES.includes(type) && Boolean(start);

/**
 * @param {Record<string, string>} values
 * @param {number} start
 */
function readEnd({ until, until_date: date }, start) {
  if (!until.trim()) return undefined;
  const end = readComingTime(until, date);
  if (end <= start) {
    throw new Error(`The end, ${when(end)}, is not after the start, ${when(start)}. For a later day, choose its date.`);
  }
  return iso(end);
}

/**
 * With no time, it begins now and has no known end.
 * @param {Record<string, string>} values
 */
export function readSpan(values) {
  if (!values.from.trim()) return { until: readEnd(values, present()) };
  const start = readTime(values.from, values.from_date);
  return { from: iso(start), until: readEnd(values, start) };
}

/** @param {Action | Incident} span */
const placeOf = ({ type, section, station, track }) => JSON.stringify([type, section, station, track]);

/**
 * The same, but for its end: in the same place, and from the same time or from now on.
 * @param {Action} action
 * @param {Incident} incident
 */
function isRestated(action, incident) {
  if (!incident.start || !isSpan(incident) || !isCurrent(incident) || placeOf(action) !== placeOf(incident))
    return false;
  return action.from ? seconds(action.from) === seconds(incident.start) : seconds(incident.start) <= present();
}

/**
 * An action, after the revocations of the closures or restrictions that it gives anew.
 * @param {Action} action
 * @returns {Action[]}
 */
export function withRevocations(action) {
  const restated = state.advice.incidents.filter((incident) => isRestated(action, incident));
  if (!restated.length) return [action];
  const start = Math.min(...restated.map((incident) => seconds(incident.start ?? "")));
  const revocations = restated.map((incident) => ({ type: "revoke", event: incident.id }));
  return [...revocations, { ...action, from: iso(start) }];
}

/**
 * The events that give a closure, a restriction or a stall the end that a form has.
 * @param {Incident} incident
 * @param {Record<string, string>} values
 * @returns {Action[]}
 */
export function withNewEnd(incident, values) {
  const renewed = { type: incident.type, ...state.limits[incident.id], note: values.note || undefined };
  const revocation = { type: "revoke", event: incident.id };
  if (incident.type === "stall") return [revocation, { ...renewed, until: readEnd(values, present()) }];
  const start = seconds(incident.start ?? "");
  const place = {
    section: incident.section ?? undefined,
    station: incident.station ?? undefined,
    track: incident.track ?? undefined,
  };
  return [revocation, { ...renewed, ...place, from: iso(start), until: readEnd(values, start) }];
}
