// Diverted trains: the way that they take, also where it leaves the corridor, and the route that they leave out.

import { ask } from "./link.js";
import { colours, stroke } from "./pen.js";
import { change, label, number, state } from "./state.js";
import { pieces, rowOf, view, xOf, yOf } from "./viewport.js";

/**
 * @import { Run } from "./state.js"
 * @import { Tags } from "./tags.js"
 * @import { Point } from "./viewport.js"
 * @typedef {(Point & { move: number })[]} Bow
 */

// A bow is hollow, like a bridge over whatever lies beneath it.
const BOW_EDGES = { width: 4.5, dash: [] };
const BOW_INSIDE = { width: 2.5, dash: [] };
const LEFT_OUT = { width: 1, dash: [] };
const CROSS = { width: 1.4, dash: [] };
// How far a bow bulges, as a share of its height.
const BULGE = 0.2;
// In pixels: how long the stub is of a train that does not come back.
const STUB = 22;
const BOW_POINTS = 20;
// How many stations before and after a diversion its corridor has.
const AROUND = 6;

/**
 * Such as "via Dray". A long way is told by three of its stations, or if it must be brief by one.
 * @param {string[]} via
 */
export function wayInWords(via, isBrief = false) {
  const inner = via.slice(1, -1);
  if (!inner.length) return `directly to ${label(via[1])}`;
  if (isBrief) return `via ${label(inner[0])}`;
  const told = new Set([inner[0], inner[inner.length >> 1], inner[inner.length - 1]]);
  return `via ${[...told].map(label).join(", ")}`;
}

/** @param {Run} run */
export function diversionInWords({ id, via }) {
  if (!via) return null;
  const missed = state.routes.get(id)?.missed ?? [];
  const loss = missed.length ? `, and misses ${missed.map(label).join(", ")}` : "";
  return `Diverted from ${label(via[0])} ${wayInWords(via)}${loss}.`;
}

/**
 * @param {Run} run
 * @param {number} move
 */
function pointOf({ stations, times }, move) {
  const station = stations[move >> 1];
  return rowOf(station) === undefined ? null : { x: xOf(times[move]), y: yOf(station), move };
}

/**
 * Curved, so that nobody reads it as a run through the sections in between.
 * @param {Bow[0]} from
 * @param {Bow[0]} to
 * @returns {Bow}
 */
function bow(from, to) {
  const bulge = Math.min(BULGE * Math.abs(to.y - from.y), (to.x - from.x) / 2);
  return Array.from({ length: BOW_POINTS + 1 }, (_, index) => {
    const share = index / BOW_POINTS;
    const x = from.x + share * (to.x - from.x) + 4 * bulge * share * (1 - share);
    return { x, y: from.y + share * (to.y - from.y), move: share < 0.5 ? from.move : to.move };
  });
}

/**
 * For each stretch of a diversion that is off the corridor: a bow to where it comes back, or a stub at its one end.
 * @param {Run} run
 */
export function bowsOf(run) {
  const { via, stations } = run;
  /** @type {Bow[]} */
  const bows = [];
  if (!via) return bows;
  const isAway = (/** @type {number} */ call) => {
    const [here, next] = stations.slice(call, call + 2);
    const isShown = Math.abs((rowOf(here) ?? Infinity) - (rowOf(next) ?? -Infinity)) === 1;
    return call >= 0 && via.includes(here) && via.includes(next) && !isShown;
  };
  /** @type {Bow[0] | null} */
  let left = null;
  for (let call = 0; call < stations.length; call++) {
    const back = call > 0 && isAway(call - 1) ? pointOf(run, 2 * call) : null;
    if (back) {
      bows.push(left ? bow(left, back) : [stubFrom(back, -1), back]);
      left = null;
    }
    if (isAway(call)) left ??= pointOf(run, 2 * call + 1);
  }
  if (left) bows.push([left, stubFrom(left, 1)]);
  return bows;
}

/**
 * It points to the middle of the diagram, where there is room.
 * @param {Bow[0]} end
 * @param {1 | -1} inTime
 */
function stubFrom(end, inTime) {
  const rise = end.y < view.height / 2 ? STUB / 2 : -STUB / 2;
  return { ...end, x: end.x + inTime * STUB, y: end.y + rise };
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} colour
 * @param {Point[]} points
 */
export function drawBow(pen, colour, points) {
  stroke(pen, colour, BOW_EDGES, points);
  stroke(pen, colours.paper, BOW_INSIDE, points);
}

/**
 * The timetabled route from the fork to the join, darker than other timetables, with a cross at each missed stop.
 * @param {CanvasRenderingContext2D} pen
 * @param {Run} run
 */
export function drawLeftOut(pen, { id, via }) {
  const route = state.routes.get(id);
  if (!via || !route?.timetabled) return;
  const { stations } = route.timetabled;
  const first = 2 * stations.indexOf(via[0]) + 1;
  const last = 2 * stations.indexOf(via[via.length - 1]);
  for (const piece of pieces(route.timetabled)) {
    const leftOut = piece.filter(({ move }) => move >= first && move <= last);
    stroke(pen, colours.soft, LEFT_OUT, leftOut);
    for (const point of leftOut) {
      if (point.move % 2 === 0 && route.missed?.includes(stations[point.move >> 1])) drawMissedStop(pen, point);
    }
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Point} point
 */
export function drawMissedStop(pen, { x, y }) {
  for (const rise of [-4, 4]) {
    stroke(pen, colours.bad, CROSS, [
      { x: x - 4, y: y - rise },
      { x: x + 4, y: y + rise },
    ]);
  }
}

/**
 * On its bow; or, if the corridor has the whole diversion, on that.
 * @param {Tags} tags
 * @param {import("./state.js").Path} path
 * @param {string} colour
 */
export function tagDiversion(tags, { run, pieces: own, bows }, colour) {
  const { via, stations } = run;
  if (!via) return;
  const text = `${number(run.id)} ${wayInWords(via, true)}`;
  const line = bows[0] ?? own.flat().filter(({ move }) => via.includes(stations[move >> 1]));
  const middle = line.length >> 1;
  const points = [...line.slice(middle), ...line.slice(0, middle).reverse()];
  // A bow tells nothing that a tag could hide. A stub would vanish under it, and a real line has its stops.
  const aside = tags.widthOf(text) / 2 + 4;
  const shifts = bows[0]?.length > 2 ? [0] : [aside, -aside];
  const spots = shifts.flatMap((dx) => points.map(({ x, y }) => ({ x: x + dx, y })));
  tags.put(text, colour, spots);
}

/**
 * Changes to a corridor that has the diversion.
 * @param {Run} run
 */
export async function showDiversion({ via, stations }) {
  const calls = stations.flatMap((station, call) => (via?.includes(station) ? [call] : []));
  const row = stations.slice(Math.max(0, calls[0] - AROUND), calls[calls.length - 1] + AROUND + 1);
  const isPlain = new Set(row).size === row.length && calls.length > 0;
  const query = new URLSearchParams((isPlain ? row : (via ?? [])).map((station) => ["station", station]));
  const corridor = /** @type {typeof state.corridor} */ (await ask(`api/corridor?${query}`));
  Object.assign(view, { top: 0, depth: 1 });
  change({ corridor });
}
