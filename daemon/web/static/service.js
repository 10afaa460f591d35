// How the service differs from the timetable: turns, stretches that are not run, and extra stops.

import { trainName, when } from "./days.js";
import { extraKeys } from "./marks.js";
import { colours, stroke } from "./pen.js";
import { label } from "./state.js";
import { inView, pieces, rowOf, xOf, yOf } from "./viewport.js";

/**
 * @import { Service, Turn } from "./recovery.js"
 * @import { Point } from "./viewport.js"
 */

const DROPPED = { width: 1.2, dash: [2, 4] };
const SHORT_TURN = { width: 2.2, dash: [] };
const OTHER_TURN = { width: 1, dash: [] };
// In pixels: how far a turn's link stands off its station's row, and how far if another is in its way.
const RISE = 5;
const HIGHER = 9;
// Where trains end anyway, a link to one that leaves later than this would only cross the others.
const LONGEST_LINK = 3600;

/**
 * Before the trains' lines.
 * @param {CanvasRenderingContext2D} pen
 * @param {Service} service
 */
export function drawDropped(pen, { dropped }) {
  const shown = dropped.filter(({ times }) => inView(times[0], times[times.length - 1])).flatMap(pieces);
  for (const piece of shown) {
    // The timetable's line lies here, and would fill the gaps.
    stroke(pen, colours.paper, { width: 2, dash: [] }, piece);
    stroke(pen, colours.station, DROPPED, piece);
  }
  if (shown.length) extraKeys.set("cancelled", drawDroppedKey);
}

/** @type {import("./marks.js").Key} */
function drawDroppedKey(pen, x, y) {
  const ends = [x, x + 18].map((each) => ({ x: each, y }));
  stroke(pen, colours.station, DROPPED, ends);
}

/**
 * After the trains' lines.
 * @param {CanvasRenderingContext2D} pen
 * @param {Service} service
 */
export function drawTurnsAndStops(pen, { turns, stops }) {
  /** @type {Map<string, number>} */
  const lowUntil = new Map();
  for (const turn of turns.filter(isDrawn)) {
    const y = yOf(turn.station);
    const isLow = turn.arrives >= (lowUntil.get(turn.station) ?? 0);
    if (isLow) lowUntil.set(turn.station, turn.leaves);
    const height = isLow ? RISE : HIGHER;
    // On the side of the station where its two trains are not.
    const rise = yOf(turn.came_from) > y ? -height : height;
    drawLink(pen, { x: xOf(turn.arrives), y }, xOf(turn.leaves), rise, turn.short);
    extraKeys.set("turn", (key, x, middle) => drawLink(key, { x, y: middle + 4 }, x + 18, -RISE, true));
  }
  for (const { station, time } of stops) {
    if (rowOf(station) === undefined || !inView(time, time)) continue;
    drawExtraStop(pen, xOf(time), yOf(station));
    extraKeys.set("extra stop", (key, x, y) => drawExtraStop(key, x + 12, y));
  }
}

/** @param {Turn} turn */
function isDrawn({ station, came_from: from, arrives, leaves, short }) {
  const isOnCorridor = rowOf(station) !== undefined && rowOf(from) !== undefined;
  return isOnCorridor && inView(arrives, leaves) && (short || leaves - arrives <= LONGEST_LINK);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Point} arrival
 * @param {number} right
 * @param {number} rise
 * @param {boolean} isShort
 */
function drawLink(pen, arrival, right, rise, isShort) {
  const { x: left, y } = arrival;
  const slant = Math.min(3, (right - left) / 2);
  const points = [arrival, { x: left + slant, y: y + rise }, { x: right - slant, y: y + rise }, { x: right, y }];
  if (isShort) stroke(pen, colours.ink, SHORT_TURN, points);
  else stroke(pen, colours.soft, OTHER_TURN, points);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number} x
 * @param {number} y
 */
function drawExtraStop(pen, x, y) {
  pen.beginPath();
  pen.arc(x, y, 4, 0, 2 * Math.PI);
  pen.fillStyle = colours.road;
  pen.fill();
}

/**
 * What a train does otherwise than its timetable says, for its sheet and its hover text.
 * @param {Service} service
 * @param {string} train
 * @param {string} whole The train of which it runs a part, or else itself.
 */
export function serviceInWords({ turns, dropped, stops }, train, whole) {
  const arriving = turns.filter(({ outward }) => outward === train);
  const leaving = turns.filter(({ inward }) => inward === train);
  const gaps = dropped.filter((gap) => gap.train === whole).map(({ stations }) => stations.map(label));
  const added = stops.filter((stop) => stop.train === train).map(({ station }) => label(station));
  return [
    ...arriving.map((turn) => `Is formed at ${label(turn.station)} from ${trainName(turn.inward)}.`),
    ...leaving.map(({ station, outward, leaves }) => {
      return `Turns at ${label(station)} into ${trainName(outward)}, which leaves at ${when(leaves)}.`;
    }),
    ...gaps.map((names) => `Cancelled from ${names[0]} to ${names.at(-1)}.`),
    ...(added.length ? [`Also stops at ${added.join(", ")}.`] : []),
  ];
}
