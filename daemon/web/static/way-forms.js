// The fields and events of the forms about a train's way: the track of a section, and a diversion.

import { ask } from "./link.js";
import { readMinutes } from "./reading.js";
import { roadChoices } from "./roads.js";
import { between, passed, state } from "./state.js";

/**
 * @import { Field, Option, Values } from "./messages.js"
 * @typedef {{ via: string[], runs: number[] | null, needs_runs: boolean, text: string }} Detour
 */

/**
 * The tracks of the section that a form's train enters at its call.
 * @param {Values} values
 */
function roadsOfLeg({ train, call }) {
  const stations = state.trains.get(train)?.stations;
  return stations && call ? roadChoices(between(stations[Number(call)], stations[Number(call) + 1])) : [];
}

/**
 * It is left out on a single line.
 * @param {string} byDefault
 * @param {(values: Values) => Option[]} roads
 * @returns {Field}
 */
const optionalRoad = (byDefault, roads) => ({
  name: "track",
  text: "Track",
  isOptional: true,
  isShown: (values) => roads(values).length > 0,
  choices: (values) => [["", byDefault], ...roads(values)],
});

export const closedTrack = optionalRoad("All tracks", (values) => roadChoices(state.sections.get(values.section)));
export const stalledTrack = optionalRoad("As planned", roadsOfLeg);

/** @type {Field} */
export const lockedTrack = {
  name: "track",
  text: "Track",
  ifNone: "That section has only one track.",
  choices: (values) => roadsOfLeg(values),
};

/**
 * Those whose fork the train has yet to leave.
 * @param {Values} values
 * @returns {Promise<Option[]>}
 */
async function detourChoices({ train }) {
  const run = state.trains.get(train);
  if (!run) return [];
  const whole = state.routes.get(train)?.of ?? train;
  const detours = /** @type {Detour[]} */ (await ask(`api/diversions?${new URLSearchParams({ train: whole })}`));
  const isAhead = (/** @type {string} */ fork) => 2 * run.stations.indexOf(fork) + 1 >= Math.max(0, passed(run));
  const open = detours.filter(({ via }) => isAhead(via[0]));
  return open.map(({ text, ...detour }) => [JSON.stringify({ ...detour, train: whole }), text]);
}

/** @type {Field} */
export const detour = {
  name: "detour",
  text: "Route",
  ifNone: "The map has no other route for what is left of this train's way.",
  isSpeltOut: true,
  choices: (values) => detourChoices(values),
};

/** @type {Field} */
export const detourMinutes = {
  name: "minutes",
  text: "Minutes a section",
  isShown: (values) => Boolean(values.detour) && JSON.parse(values.detour).needs_runs,
  properties: { inputMode: "decimal", required: true },
};

/** @param {Values} values */
export function divert(values) {
  /** @type {Detour & { train: string }} */
  const { train, via, runs, needs_runs: needsRuns } = JSON.parse(values.detour);
  return { train, via, runs: needsRuns ? via.slice(1).map(() => readMinutes(values.minutes)) : (runs ?? undefined) };
}
