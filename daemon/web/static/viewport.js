// The part of the day and of the corridor that is in view, and where things lie on the canvas.

import { change, now, state } from "./state.js";

export const LEFT = 128;
export const TOP = 22;
const MARGIN = 14;
const SHORTEST = 600;
const LONGEST = 3 * 86400;
// About as many trains as a laptop's screen shows legibly.
const TRAINS_IN_VIEW = 36;

export const view = { start: null, span: 3 * 3600, top: 0, depth: 1, width: 0, height: 0, following: true };

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const plotHeight = () => view.height - TOP - 2 * MARGIN;

export const xOf = (time) => LEFT + ((time - view.start) / view.span) * (view.width - LEFT);
export const timeAt = (x) => view.start + ((x - LEFT) / (view.width - LEFT)) * view.span;
export const inView = (first, last) => last >= view.start && first <= view.start + view.span;

const rows = new WeakMap();

/** A station's place in the corridor, if it is in it. */
export function rowOf(station) {
  const corridor = state.corridor;
  if (!rows.has(corridor)) rows.set(corridor, new Map(corridor.stations.map((id, row) => [id, row])));
  return rows.get(corridor).get(station);
}

export function yOf(station) {
  return TOP + MARGIN + ((state.corridor.positions[rowOf(station)] - view.top) / view.depth) * plotHeight();
}

/** The stretches of a run that lie on the corridor, as points. */
export function pieces({ stations, times }) {
  const found = [];
  let last;
  stations.forEach((station, call) => {
    const row = rowOf(station);
    if (row !== undefined) {
      if (Math.abs(row - last) !== 1) found.push([]);
      const y = yOf(station);
      found.at(-1).push(...[2 * call, 2 * call + 1].map((move) => ({ x: xOf(times[move]), y, move })));
    }
    last = row;
  });
  return found;
}

function extent() {
  const runs = [...state.trains.values()];
  if (!runs.length) return [now() ?? 0, (now() ?? 0) + 3600];
  return [Math.min(...runs.map((run) => run.times[0])), Math.max(...runs.map((run) => run.times.at(-1)))];
}

/** Turns the page when now has moved far enough, so that the diagram stands still under the pointer meanwhile. */
export function followNow() {
  const [first, last] = extent();
  if (view.start === null) view.span = legibleSpan();
  const time = clamp(now() ?? first, first, last);
  const share = (time - view.start) / view.span;
  const strayed = view.following && !state.drag && !state.trial && (share < 0 || share > 0.45);
  if (view.start === null || strayed) view.start = time - (time === first ? 0.04 : 0.2) * view.span;
}

function legibleSpan() {
  const runs = [...state.trains.values()].filter((run) => pieces(run).some((piece) => piece.length > 2));
  const starts = runs.map((run) => run.times[0]).sort((a, b) => a - b);
  const stretches = starts.slice(TRAINS_IN_VIEW).map((start, index) => start - starts[index]);
  return clamp(Math.min(...stretches), 3600, 5 * 3600);
}

export function pan(dx, dy = 0) {
  view.start -= (dx / (view.width - LEFT)) * view.span;
  view.top = clamp(view.top - (dy / plotHeight()) * view.depth, 0, 1 - view.depth);
  if (dx) view.following = false;
  change();
}

export function zoom(factor, x = LEFT + 0.3 * (view.width - LEFT)) {
  const time = timeAt(x);
  view.span = clamp(view.span * factor, SHORTEST, LONGEST);
  view.start += time - timeAt(x);
  change();
}

export function zoomStations(factor, y) {
  const share = (y - TOP - MARGIN) / plotHeight();
  const position = view.top + share * view.depth;
  view.depth = clamp(view.depth * factor, 0.05, 1);
  view.top = clamp(position - share * view.depth, 0, 1 - view.depth);
  change();
}

export function showNow() {
  Object.assign(view, { start: null, top: 0, depth: 1, following: true });
  change();
}

export function showDay() {
  const [first, last] = extent();
  const span = clamp(last - first + 1200, SHORTEST, LONGEST);
  Object.assign(view, { start: first - 600, span, top: 0, depth: 1, following: false });
  change();
}

/** Brings a time into view, and a corridor that has as many of these stations as any. */
export function reveal(time, stations = []) {
  const count = (corridor) => stations.filter((station) => corridor.stations.includes(station)).length;
  if (count(state.corridor) < Math.min(2, stations.length)) {
    state.corridor = state.network.corridors.reduce((best, each) => (count(each) > count(best) ? each : best), state.corridor);
  }
  const y = yOf(stations[0]);
  if (y < TOP || y > view.height) Object.assign(view, { top: 0, depth: 1 });
  if (time !== null && (time < view.start || time > view.start + 0.9 * view.span)) {
    Object.assign(view, { start: time - 0.3 * view.span, following: false });
  }
  change();
}
