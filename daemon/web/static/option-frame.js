// The hours and the stations that a blockage concerns. The cards show these, and so does the diagram of an option.

import { now, state } from "./state.js";
import { seconds } from "./time.js";
import { view } from "./viewport.js";

/**
 * @import { Blockage, Recovery } from "./recovery.js"
 * @import { Corridor } from "./state.js"
 * @typedef {object} Frame
 * @property {number} start
 * @property {number} span
 * @property {Corridor} corridor
 * @property {number} top Where on the corridor it begins, from 0 to 1.
 * @property {number} depth
 * @property {Blockage[]} blockages
 */

const BEFORE = 900;
const AFTER = 3600;
const LONGEST = 6 * 3600;
// How many stations it has beyond the last that is blocked, or where trains turn.
const AROUND = 4;

/**
 * While the diagram is on a frame: where it was put, and whether it had followed the clock.
 * @type {{ start: number, wasFollowing: boolean } | null}
 */
let visit = null;

/** @param {Blockage} blockage */
export function endsOf({ sections }) {
  return sections.flatMap((id) => state.sections.get(id) ?? []).flatMap(({ from, to }) => [from, to]);
}

/**
 * It keeps the corridor that is in view, unless another has more of what is blocked.
 * @param {Recovery} recovery
 * @returns {Frame}
 */
export function frameOf({ blockages, options }) {
  const blocked = blockages.flatMap(endsOf);
  const share = (/** @type {Corridor} */ { stations }) => blocked.filter((id) => stations.includes(id)).length;
  const [corridor] = [state.corridor, ...state.network.corridors].sort((one, other) => share(other) - share(one));
  const concerned = [...blocked, ...options.flatMap((option) => option.turning_stations)];
  return { ...hoursOf(blockages), ...stretchOf(corridor, concerned), corridor, blockages };
}

/** @param {Blockage[]} blockages */
function hoursOf(blockages) {
  const present = now() ?? 0;
  const begins = blockages.length ? Math.min(...blockages.map(({ start }) => seconds(start))) : present;
  // In whole steps, so that the picture does not creep with the clock.
  const start = BEFORE * Math.floor(Math.max(begins, present) / BEFORE) - BEFORE;
  const end = Math.max(start + AFTER, ...blockages.map(({ until }) => seconds(until))) + AFTER;
  return { start, span: Math.min(LONGEST, end - start) };
}

/**
 * @param {Corridor} corridor
 * @param {string[]} concerned
 */
function stretchOf({ stations, positions }, concerned) {
  const rows = concerned.map((id) => stations.indexOf(id)).filter((row) => row >= 0);
  if (!rows.length) return { top: 0, depth: 1 };
  const top = positions[Math.min(...rows) - AROUND] ?? 0;
  const bottom = positions[Math.max(...rows) + AROUND] ?? 1;
  return { top, depth: bottom - top };
}

/** @param {Frame} frame */
export function enterFrame({ start, span, top, depth, corridor }) {
  visit = { start, wasFollowing: view.following };
  Object.assign(view, { start, span, top, depth, following: false });
  state.corridor = corridor;
}

/** The live plan gets all its stations back, and follows the clock again unless it has been panned meanwhile. */
export function leaveFrame() {
  if (!visit) return;
  Object.assign(view, { top: 0, depth: 1 });
  if (view.start === visit.start) view.following = visit.wasFollowing;
  visit = null;
}
