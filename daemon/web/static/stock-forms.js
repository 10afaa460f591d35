// The fields and events of the forms about stock: turning a train, other stock, moving it, and a rescue.

import { stockAt } from "./berths.js";
import { dateOf, present, trainName, when } from "./days.js";
import { ask } from "./link.js";
import { epochOf, readComingTime, readMinutes } from "./reading.js";
import { label, number, passed, state } from "./state.js";
import { stockInTheWay, stocklessTrains } from "./stock.js";
import { clockText } from "./time.js";

/**
 * @import { Field, Option, Values } from "./messages.js"
 * @import { Run } from "./state.js"
 */

// How many of the trains that are nearest in time a list has.
const NEAREST = 30;

/** @param {{ id: string, times: number[], stations: string[] }} train */
const leaving = ({ id, times, stations }) => `${trainName(id)}, ${when(times[1])} from ${label(stations[0])}`;

/** @returns {Option[]} */
export const stocklessChoices = () => stocklessTrains().map((route) => [route.id, `${leaving(route)}: no stock`]);

/**
 * @param {{ id: string, time: number, text: string }[]} candidates
 * @param {number} wanted
 * @returns {Option[]}
 */
function nearest(candidates, wanted) {
  const byDistance = candidates.toSorted((one, other) => Math.abs(one.time - wanted) - Math.abs(other.time - wanted));
  const byTime = byDistance.slice(0, NEAREST).sort((one, other) => one.time - other.time);
  return byTime.map(({ id, text }) => [id, text]);
}

/** @type {Field} */
export const arranged = {
  name: "arranged",
  text: "Its stock",
  isOptional: true,
  isShown: (values) => !values.into,
  choices: () => [
    ["", "Stays where it is"],
    ["yes", "Is seen to by others"],
  ],
};

/** @param {Values} values */
export const stockArranged = (values) => ({ stock_arranged: values.arranged ? true : undefined });

/**
 * The trains that are yet to leave the station at which one is turned, but not the way that it was going.
 * @param {Values} values
 */
function successors(values) {
  const own = state.trains.get(values.train);
  if (!own || !values.call) return [];
  const [station, onward] = own.stations.slice(Number(values.call));
  // By their whole routes, since a train that is turned on the far side of a closure has left its later calls open.
  const running = [...state.routes.values()].filter(({ id, of }) => state.trains.has(id) && !of);
  const found = [...running, ...stocklessTrains()].flatMap(({ id, stations, times }) => {
    const run = state.trains.get(id);
    const done = run ? 2 * run.skipped + passed(run) : 0;
    const call = stations.indexOf(station);
    const leaves = call >= 0 && call + 1 < stations.length && 2 * call + 1 >= done;
    if (!leaves || id === own.id || stations[call + 1] === onward) return [];
    const time = times[2 * call + 1];
    return [{ id, time, text: `${trainName(id)}, ${when(time)} to ${label(stations[stations.length - 1])}` }];
  });
  return nearest(found, own.times[2 * Number(values.call)]);
}

/** @type {Field} */
export const into = {
  name: "into",
  text: "Turns into",
  isOptional: true,
  choices: (values) => [["", "No other train"], ...successors(values)],
};

/**
 * @param {string} other The field that names the other train.
 * @returns {Field}
 */
export const turning = (other) => ({
  name: "minutes",
  text: "Minutes to turn",
  isShown: (values) => Boolean(values[other]),
  properties: { inputMode: "decimal", value: "5", required: true },
});

/** @param {Values} values */
export function shortTurn(values) {
  return values.into ? { into: values.into, seconds: readMinutes(values.minutes) } : stockArranged(values);
}

/** @type {Field} */
export const needingStock = {
  name: "train",
  text: "Train",
  choices() {
    const waiting = [...state.trains.values()].filter((run) => passed(run) < 2);
    waiting.sort((one, other) => one.times[1] - other.times[1]);
    return [...stocklessChoices(), ...waiting.map((run) => /** @type {Option} */ ([run.id, leaving(run)]))];
  },
};

/**
 * The stock that is left where a train starts, and then the trains that end there.
 * @param {Values} values
 * @returns {Option[]}
 */
function donors(values) {
  const own = state.trains.get(values.train) ?? state.routes.get(values.train);
  if (!own) return [];
  const station = own.stations[0];
  const idle = stockInTheWay().filter((standing) => standing.station === station);
  /** @type {Map<string, string>} */
  const left = new Map(idle.map(({ trains, track }) => [trains[0], `${trainName(trains[0])}, idle on track ${track}`]));
  const ending = [...state.trains.values()].filter(({ id, stations }) => stations.at(-1) === station && !left.has(id));
  const arrivals = ending.map(({ id, times }) => {
    const time = times[times.length - 2];
    // The train that it was to form would lose it.
    const next = stockAt(station)
      .find(({ trains }) => trains[0] === id)
      ?.trains.at(-1);
    return { id, time, text: `${trainName(id)}, arrives ${when(time)}${next ? ` for ${trainName(next)}` : ""}` };
  });
  return [...left, ...nearest(arrivals, own.times[1])].filter(([id]) => id !== own.id);
}

/** @type {Field} */
export const donor = {
  name: "from",
  text: "Stock from",
  isOptional: true,
  choices: (values) => [["", "A spare unit"], ...donors(values)],
};

/** @type {Field} */
export const also = {
  name: "also",
  text: "That stock",
  isOptional: true,
  isShown: (values) => Boolean(values.from),
  choices: () => [
    ["", "Forms only this train"],
    ["yes", "Splits, or joins this train's own"],
  ],
};

/** @param {Values} values */
export function newStock({ train, from, minutes, also: splits }) {
  if (!from) return { train };
  return { train, from, seconds: readMinutes(minutes), also: splits ? true : undefined };
}

/** What can be moved out of the way: a stalled train that is still in the plan cannot. */
export const movableStock = () =>
  stockInTheWay().filter((each) => each.kind === "left" || !state.trains.has(each.trains[0]));

/**
 * @param {import("./messages.js").Standing[]} stock
 * @returns {Option[]}
 */
function byTrain(stock) {
  const options = new Map();
  // Of a train's places, the last is where it stays.
  for (const { trains, station, section } of stock.toSorted((one, other) => one.start - other.start)) {
    const line = state.sections.get(section ?? "");
    const place = line ? `${label(line.from)} – ${label(line.to)}` : label(station ?? "");
    options.set(trains[0], `${trainName(trains[0])}, ${place}`);
  }
  return [...options];
}

/** @type {Field} */
export const leftBehind = {
  name: "train",
  text: "Stock of",
  ifNone: "No stock has been left behind.",
  choices: () => byTrain(movableStock()),
};

const failedTrains = () => stockInTheWay().filter(({ kind }) => kind === "failed");

/** @type {Field} */
export const failed = {
  name: "train",
  text: "Stalled train",
  ifNone: "No train is stalled. Report the stall first.",
  choices: () => byTrain(failedTrains()),
};

/**
 * Every station, but first the ends of the section in which the train stands.
 * @param {Values} values
 * @returns {Option[]}
 */
function rescueStations(values) {
  const standing = failedTrains().find(({ trains }) => trains[0] === values.train);
  const section = state.sections.get(standing?.section ?? "");
  if (!section) return [];
  const route = state.routes.get(values.train)?.stations ?? [];
  const ends = [section.from, section.to].sort((one, other) => route.indexOf(one) - route.indexOf(other));
  // An engine that comes from beyond the train's end of the section goes on to the other.
  if (route.indexOf(values.from) >= route.indexOf(ends[1])) ends.reverse();
  const first = values.from ? ends.toReversed() : ends;
  const stations = [...new Set([...first, ...state.stations.keys()])].filter((id) => id !== values.from);
  return stations.map((id) => [id, label(id)]);
}

/** @type {Field} */
export const rescueFrom = { name: "from", text: "Comes from", choices: (values) => rescueStations(values) };

/** @type {Field} */
export const rescueTo = { name: "to", text: "Takes it to", choices: (values) => rescueStations(values) };

/**
 * The extra train that brings a stalled one out. The daemon knows the way, and how long each section takes.
 * @param {Values} values
 */
export async function rescue({ train, name, from, to, at, at_date: date, minutes }) {
  const start = at.trim() ? readComingTime(at, date) : Math.ceil(present());
  const coupling = readMinutes(minutes) ?? 0;
  const way = /** @type {{ stations: string[], runs: number[], couples_in: number }} */ (
    await ask(`api/rescue?${new URLSearchParams({ train, from, to })}`)
  );
  const day = number(train) === train ? undefined : dateOf(start);
  let time = start - (day ? epochOf(day) : (state.routes.get(train)?.epoch ?? 0));
  /** @type {object[]} */
  const calls = [{ station: way.stations[0], departure: clockText(time) }];
  way.runs.forEach((seconds, index) => {
    const run = seconds + (index === way.couples_in ? coupling : 0);
    time += run;
    calls.push({ station: way.stations[index + 1], run, arrival: clockText(time) });
  });
  return { type: "extra_train", rescues: train, train: { id: name, service_date: day, calls } };
}
