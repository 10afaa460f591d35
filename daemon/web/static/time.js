// Times are seconds since 1970. They are shown in the line's time zone, wherever the browser is.

const DAY = 86400;
const offsets = new Map();
let formatter = null;

export function setZone(timeZone) {
  const digits = { hour: "numeric", minute: "numeric", second: "numeric", hourCycle: "h23" };
  formatter = new Intl.DateTimeFormat("en-GB", { timeZone, ...digits });
  offsets.clear();
}

export const seconds = (iso) => Date.parse(iso) / 1000;
export const iso = (time) => new Date(Math.round(time) * 1000).toISOString().replace(".000", "");
const wrap = (value) => ((value % DAY) + DAY) % DAY;

/** Seconds since local midnight. Clocks only change on a quarter of an hour. */
export function ofDay(time) {
  const quarter = 900 * Math.floor(time / 900);
  if (!offsets.has(quarter)) {
    const [hours, minutes, rest] = formatter.format(quarter * 1000).split(":").map(Number);
    offsets.set(quarter, hours * 3600 + minutes * 60 + rest - quarter);
  }
  return wrap(Math.floor(time) + offsets.get(quarter));
}

export function clockText(total) {
  const parts = [total / 3600, (total / 60) % 60, total % 60];
  return parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

export const exact = (time) => clockText(ofDay(time));
export const clock = (time) => exact(time).slice(0, 5);

export function duration(total) {
  if (total < 60) return `${Math.round(total)} s`;
  const minutes = Math.round(total / 60);
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}
