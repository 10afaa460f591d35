// The fields and events of the forms that change where a train stops, and which part of its route it runs.

import { readMinutes } from "./reading.js";
import { label, passed, state, stops } from "./state.js";

/**
 * @import { Field, Option, Values } from "./messages.js"
 * @import { Run } from "./state.js"
 */

/**
 * The calls of a form's train that pass a test, except its last.
 * @param {Values} values
 * @param {(run: Run, call: number) => boolean} suits
 * @returns {Option[]}
 */
function callsThat({ train }, suits) {
  const run = state.trains.get(train);
  if (!run) return [];
  const calls = [...run.stations.keys()].slice(0, -1).filter((call) => suits(run, call));
  return calls.map((call) => [String(call), label(run.stations[call])]);
}

/** @type {Field} */
export const passedThrough = {
  name: "call",
  text: "Station",
  ifNone: "This train already stops at every station ahead.",
  choices: (values) => callsThat(values, (run, call) => call > 0 && 2 * call >= passed(run) && !stops(run, call)),
};

/** @param {Values} values */
export const extraStop = ({ minutes }) => ({ seconds: readMinutes(minutes) });

/** @type {Field} */
export const cutAt = {
  name: "call",
  text: "Ends at",
  ifNone: "This train has no station ahead but its last.",
  choices: (values) => callsThat(values, (run, call) => call > 0 && 2 * call + 1 >= passed(run)),
};

/** @type {Field} */
export const resumesAt = {
  name: "to",
  text: "Starts again at",
  choices(values) {
    const [same, ...further] = callsThat(values, (_, call) => Boolean(values.call) && call >= Number(values.call));
    // To change the stock and leave nothing out is the rare case.
    return same ? [...further, [same[0], `${same[1]}, with other stock`]] : [];
  },
};

/** @param {Values} values */
export const cut = ({ train, to }) => ({ to: state.trains.get(train)?.stations[Number(to)] });
