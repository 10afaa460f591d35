// The tracks of a section, which the code calls roads: which one a train takes, and how that is drawn.

import { box, colours, stroke } from "./pen.js";
import { between, label, state } from "./state.js";

/**
 * @import { Section } from "./messages.js"
 * @import { Path, Run } from "./state.js"
 * @import { Tags } from "./tags.js"
 * @import { Point } from "./viewport.js"
 */

const BROAD = { width: 7, dash: [] };
const FRAME = { width: 1.4, dash: [5, 3] };
// In pixels.
const LONG_LEG = 48;
const BESIDE = 9;

/**
 * The station that a road's trains are bound for. Null if it serves both directions.
 * @param {Section} section
 * @param {string} road
 */
function boundFor({ from, to, tracks }, road) {
  if (Number(road) % 2 === 0) return from;
  return Number(road) === tracks ? null : to;
}

/**
 * The road after a call.
 * @param {Run} run
 * @param {number} call
 */
export function roadOf({ roads, stations }, call) {
  const section = between(stations[call], stations[call + 1]);
  const usual = section.tracks === 1 || section.from === stations[call] ? "1" : "2";
  return roads?.[call] ?? usual;
}

/**
 * The road after a call, if it is not the timetabled one.
 * @param {Run} run
 * @param {number} call
 */
export function otherRoad(run, call) {
  const next = state.routes.get(run.id)?.calls[run.skipped + call + 1];
  const timetabled = next?.station === run.stations[call + 1] ? next?.section_track : undefined;
  if (!run.roads?.[call] && !timetabled) return null;
  const road = roadOf(run, call);
  return road === timetabled ? null : road;
}

/**
 * Such as "On track 2 to Brill, against its direction". Null on the usual road, if that is the timetabled one.
 * @param {Run} run
 * @param {number} call
 */
export function roadInWords(run, call) {
  const road = otherRoad(run, call) ?? run.roads?.[call];
  if (!road) return null;
  const [here, next] = run.stations.slice(call);
  const isWrongWay = boundFor(between(here, next), road) === here;
  return `On track ${road} to ${label(next)}${isWrongWay ? ", against its direction" : ""}`;
}

/**
 * For a form. A single line has no choice.
 * @param {Section | undefined} section
 * @returns {[string, string][]}
 */
export function roadChoices(section) {
  if (!section || section.tracks === 1) return [];
  return Array.from({ length: section.tracks }, (_, index) => {
    const road = String(index + 1);
    const end = boundFor(section, road);
    return [road, end ? `${road}, towards ${label(end)}` : `${road}, for both directions`];
  });
}

/**
 * The stretches of a train's line that are on another road than the timetabled one.
 * @param {Path} path
 */
export function otherStretches({ run, pieces }) {
  /** @type {{ road: string, points: Point[] }[]} */
  const stretches = [];
  for (const piece of pieces) {
    let before = null;
    for (let index = 1; index + 1 < piece.length; index += 2) {
      const road = otherRoad(run, piece[index].move >> 1);
      if (road && road !== before) stretches.push({ road, points: [] });
      if (road) stretches.at(-1)?.points.push(piece[index], piece[index + 1]);
      before = road;
    }
  }
  return stretches;
}

/**
 * A broad stroke, to go under the train's line.
 * @param {CanvasRenderingContext2D} pen
 * @param {Point[]} points
 */
export function drawOtherRoad(pen, points) {
  pen.globalAlpha = 0.55;
  stroke(pen, colours.road, BROAD, points);
  pen.globalAlpha = 1;
}

/**
 * The road's number: on a leg that is long enough to show beside it, or else at an end of the stretch. It must not
 * hide who passes whom there.
 * @param {Tags} tags
 * @param {{ road: string, points: Point[] }} stretch
 */
export function tagOtherRoad(tags, { road, points }) {
  const spots = [];
  for (let index = 0; index < points.length; index += 2) {
    const [from, to] = points.slice(index);
    if (Math.abs(to.y - from.y) < LONG_LEG) continue;
    for (const share of [0.25, 0.75]) {
      spots.push({ x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) });
    }
  }
  const first = points[0];
  const last = points[points.length - 1];
  const onwards = Math.sign(last.y - first.y) * BESIDE;
  spots.push({ x: last.x, y: last.y + onwards }, { x: first.x, y: first.y - onwards });
  tags.put(road, colours.road, spots);
}

/**
 * A section of which one road is out of use. It has no hatching, since trains still run there.
 * @param {CanvasRenderingContext2D} pen
 * @param {import("./viewport.js").Box} place
 */
export function frameOneRoad(pen, { left, right, top, bottom }, colour = colours.bad) {
  pen.globalAlpha = 0.07;
  box(pen, colour, left, top, right - left, bottom - top);
  pen.globalAlpha = 1;
  const corners = [
    { x: left, y: top },
    { x: right, y: top },
    { x: right, y: bottom },
    { x: left, y: bottom },
  ];
  stroke(pen, colour, FRAME, [...corners, corners[0]]);
}
