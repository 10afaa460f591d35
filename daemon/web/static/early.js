// Trains that may run ahead of their timetable, and do.

import { state, timetabled } from "./state.js";

/** @import { Run } from "./state.js" */

// Less than this is not worth telling.
const LEAST = 60;

/**
 * In seconds. Any other train is only ahead where the timetable has time in hand, which is no news.
 * @param {Run} run
 * @param {number} move
 */
export function earlyAt(run, move) {
  if (!state.routes.get(run.id)?.early) return 0;
  const seconds = timetabled(run, move) - run.times[move];
  return seconds >= LEAST ? seconds : 0;
}

/**
 * The most by which it leaves any station early.
 * @param {Run} run
 */
export function earliness(run) {
  if (!state.routes.get(run.id)?.early) return 0;
  return Math.max(...run.stations.slice(1).map((_, call) => earlyAt(run, 2 * call + 1)));
}
