// What a dispatcher has typed, read as it is meant or refused with the reason.

import { dayName, instant, present, when } from "./days.js";

const MOST_MINUTES = 30 * 24 * 60;
const NOON = 12 * 3600;

/**
 * Minutes as seconds, or undefined if none are given. The decimal mark may be a comma.
 * @param {string} text
 */
export function readMinutes(text) {
  const typed = text.trim();
  if (!typed) return undefined;
  if (/^\d+:\d\d$/.test(typed))
    throw new Error(`"${typed}" could be hours or minutes. Give minutes, such as 90 or 1.5.`);
  // With three decimals, the mark may be one for thousands.
  if (!/^(\d+|\d*[.,]\d\d?)$/.test(typed)) throw new Error(`"${typed}" is not a number of minutes, such as 90 or 1.5.`);
  const minutes = Number(typed.replace(",", "."));
  if (minutes > MOST_MINUTES) throw new Error(`${typed} minutes is more than 30 days.`);
  return Math.round(60 * minutes);
}

/**
 * @param {string} text
 * @param {string} date
 */
export function readTime(text, date) {
  const match = /^(\d{1,2})[:.]?([0-5]\d)(?:[:.]([0-5]\d))?$/.exec(text.trim());
  if (!match) throw new Error(`"${text}" is not a time such as 14:05.`);
  if (Number(match[1]) > 23) throw new Error(`"${text}" is not a time of day. For a later day, choose its date.`);
  if (!/^2\d{3}-\d\d-\d\d$/.test(date)) throw new Error(`Choose the date of ${text}.`);
  const time = instant(date, 3600 * Number(match[1]) + 60 * Number(match[2]) + Number(match[3] ?? 0));
  if (time === null) throw new Error(`There is no ${text} on ${dayName(date)}, since the clocks go forward.`);
  return time;
}

/**
 * A time that is still to come, or at most `grace` seconds ago.
 * @param {string} text
 * @param {string} date
 */
export function readComingTime(text, date, grace = 0) {
  const time = readTime(text, date);
  if (time < present() - grace) throw new Error(`${when(time)} is past. For a later day, choose its date.`);
  return time;
}

/**
 * Where a date's clock times count from in a map: noon less twelve hours.
 * @param {string} date
 */
export const epochOf = (date) => readTime("12:00", date) - NOON;
