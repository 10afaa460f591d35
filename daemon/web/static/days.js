// Dates in the line's time zone. Whatever is not of today is told with its day.

import { now, number, state } from "./state.js";
import { clock, exact, ofDay, seconds } from "./time.js";

const DAY = 86400;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const ISO_TIME = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:Z|[+-]\d\d:\d\d)/g;

/** @type {Intl.DateTimeFormat} */
let formatter;
/** @type {Map<number, string>} */
const dates = new Map();

/** @param {string} timeZone */
export function setDateZone(timeZone) {
  formatter = new Intl.DateTimeFormat("en-GB", { timeZone, year: "numeric", month: "2-digit", day: "2-digit" });
  dates.clear();
}

/**
 * The local date, such as 2026-03-02. Formatting is slow, and a date only changes on a quarter of an hour.
 * @param {number} time
 */
export function dateOf(time) {
  const quarter = 900 * Math.floor(time / 900);
  let date = dates.get(quarter);
  if (!date) {
    const [day, month, year] = formatter.format(quarter * 1000).split("/");
    date = `${year}-${month}-${day}`;
    dates.set(quarter, date);
  }
  return date;
}

/** Now, or in a replay that has not begun, when its first train comes. */
export function present() {
  const time = now();
  if (time !== null) return time;
  const starts = [...state.trains.values()].map((run) => run.times[0]);
  return starts.length ? Math.min(...starts) : Date.now() / 1000;
}

export const today = () => dateOf(present());

/** @param {string} date */
export function dayName(date) {
  const day = new Date(date);
  return `${WEEKDAYS[day.getUTCDay()]} ${day.getUTCDate()} ${MONTHS[day.getUTCMonth()]}`;
}

/**
 * The name of a time's day, or nothing if that is today.
 * @param {number} time
 */
export function otherDay(time) {
  return dateOf(time) === today() ? "" : dayName(dateOf(time));
}

/**
 * Such as "14:05", or "14:05 on Tue 3 Mar".
 * @param {number} time
 */
export function when(time, written = clock) {
  const day = otherDay(time);
  return day ? `${written(time)} on ${day}` : written(time);
}

/** @param {number} time */
export const exactlyWhen = (time) => when(time, exact);

/**
 * Such as "407", or "407 of Tue 3 Mar".
 * @param {string} id
 */
export function trainName(id) {
  const date = id.slice(number(id).length + 1);
  if (!date || date === today()) return number(id);
  return Number.isNaN(Date.parse(date)) ? id : `${number(id)} of ${dayName(date)}`;
}

/**
 * The instant at which the line's clocks show a time on a date; null if they skip it.
 * @param {string} date
 * @param {number} sinceMidnight
 */
export function instant(date, sinceMidnight) {
  const shown = seconds(date) + sinceMidnight;
  // The offsets from UTC before and after any change of the clocks. Of a time that comes twice, this is the first.
  for (const near of [shown - DAY, shown + DAY]) {
    const offset = seconds(dateOf(near)) + ofDay(near) - near;
    const time = shown - offset;
    if (dateOf(time) === date && ofDay(time) === sinceMidnight) return time;
  }
  return null;
}

/**
 * The daemon words its refusals for programs, with fields' names and whole times.
 * @param {string} reason
 */
export function inPlainWords(reason) {
  const text = reason.replace(/^[a-z_.]+: /, "").replace(ISO_TIME, (time) => when(seconds(time)));
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? "" : "."}`;
}
