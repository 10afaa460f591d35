// The fields of the forms. A field's choices may depend on the values of those before it.

import { today, trainName, when } from "./days.js";
import { roadOf } from "./roads.js";
import { label, passed, state } from "./state.js";
import { stocklessChoices } from "./stock-forms.js";
import { clock } from "./time.js";

const choice = (name, text, choices) => ({ name, text, choices });
export const input = (name, text, properties = {}) => ({ name, text, properties });
export const number = (name, text, value, required = true) => input(name, text, { inputMode: "decimal", value, required });
export const time = (name, text, placeholder = "", likelyDate = today) => ({ ...input(name, text, { placeholder: placeholder || "14:05", required: !placeholder }), likelyDate });

export const runOf = (values) => state.trains.get(values.train);

const isToCome = (run) => passed(run) < run.times.length;
const trainText = (run) => `${trainName(run.id)}, ${clock(run.times[1])} to ${label(run.stations.at(-1))}`;
const trains = (keep) => [...state.trains.values()].filter(keep).sort((a, b) => a.times[1] - b.times[1]).map((run) => [run.id, trainText(run)]);
const sectionText = (from, to) => `${label(from)} – ${label(to)}`;
const tracksAt = (station) => state.stations.get(station)?.tracks.map(({ id }) => [id, id]) ?? [];

export const train = choice("train", "Train", () => trains(isToCome));
export const cancellable = choice("train", "Train", () => [...trains(isToCome), ...stocklessChoices()]);
export const wholeTrain = choice("train", "Train", () => trains((run) => isToCome(run) && !state.routes.get(run.id).of));
export const template = choice("train", "Runs like", () => trains((run) => !state.routes.get(run.id).of));
export const station = (name = "station", text = "Station") => choice(name, text, () => [...state.stations.keys()].map((id) => [id, label(id)]));
export const section = choice("section", "Section", () => [...state.sections.values()].map(({ id, from, to }) => [id, sectionText(from, to)]));
export const stationTrack = choice("track", "Track", (values) => tracksAt(values.station));
export const callTrack = choice("track", "Track", (values) => tracksAt(runOf(values)?.stations[values.call]));
export const kind = choice("kind", "Of its", () => [["departure", "departure"], ["arrival", "arrival"]]);

/** The calls whose move `2 * call + offset` is still to come. */
function calls(values, offset) {
  const run = runOf(values);
  return run ? run.stations.map((_, call) => call).filter((call) => 2 * call + offset >= passed(run)) : [];
}

export const call = (offset) =>
  choice("call", "Station", (values) => calls(values, offset).map((each) => [String(each), label(runOf(values).stations[each])]));

export const leg = (offset) =>
  choice("call", "Section", (values) => {
    const stations = runOf(values)?.stations;
    const leaving = calls(values, offset).filter((each) => each + 1 < stations.length);
    return leaving.map((each) => [String(each), sectionText(stations[each], stations[each + 1])]);
  });

/** The trains that are yet to enter the same section, the nearest in time first. */
export const rival = choice("ahead_of", "Ahead of", (values) => {
  const own = runOf(values);
  if (!own || !values.call) return [];
  const [from, to] = own.stations.slice(Number(values.call));
  const road = roadOf(own, Number(values.call));
  const found = [...state.trains.values()].flatMap((run) => {
    const shares = (here, next, call) => (here === from && next === to) || (here === to && next === from && roadOf(run, call) === road);
    const entry = run.stations.findIndex((here, index) => shares(here, run.stations[index + 1], index) && 2 * index + 1 >= passed(run));
    return run === own || entry < 0 ? [] : [[run.id, run.times[2 * entry + 1]]];
  });
  const apart = ([, entry]) => Math.abs(entry - own.times[2 * values.call + 1]);
  return found.sort((one, other) => apart(one) - apart(other)).map(([id, entry]) => [id, `${trainName(id)}, enters ${when(entry)}`]);
});
