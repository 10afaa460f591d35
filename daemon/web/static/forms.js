// The forms that turn a dispatcher's action into an event.

import { dateField } from "./dates.js";
import { dateOf, inPlainWords, today } from "./days.js";
import { $, h } from "./dom.js";
import * as field from "./fields.js";
import { Control, offer } from "./form-controls.js";
import { enterForm, leaveForm } from "./keys.js";
import { ask } from "./link.js";
import { epochOf, readComingTime, readMinutes as minutes, readTime } from "./reading.js";
import { roadOf } from "./roads.js";
import * as service from "./service-forms.js";
import { readSpan as span, withNewEnd, withRevocations } from "./spans.js";
import { between, change, number, state, visit } from "./state.js";
import * as stock from "./stock-forms.js";
import { clock, clockText, iso, seconds } from "./time.js";
import * as way from "./way-forms.js";
import { proposeIfSound } from "./what-if.js";

const HOUR = 3600;
const UNTIL = field.time("until", "Until", "no end", (values) => values.from_date || today());
const SPAN = [field.time("from", "From", "now"), UNTIL];
const NOTE = field.input("note", "Note");

function atCall(values) {
  const [run, call] = [field.runOf(values), Number(values.call)];
  return { train: run.id, station: run.stations[call], visit: visit(run, call) };
}

function inLeg(values) {
  const [run, call] = [field.runOf(values), Number(values.call)];
  const route = state.routes.get(run.id).stations.slice(0, run.skipped + call + 2);
  const passed = route.slice(1).map((to, index) => between(route[index], to).id);
  return { train: run.id, section: passed.at(-1), visit: passed.filter((id) => id === passed.at(-1)).length };
}

function extraTrain({ train, name, at, at_date: date }) {
  const route = state.routes.get(train);
  const { fields, calls, times, epoch } = { ...route, ...route.timetabled };
  const start = readComingTime(at, date, HOUR);
  const isDated = number(train) !== train;
  const shift = start - times[1] - (isDated ? epochOf(date) : epoch);
  const timed = calls.map(({ track, ...call }, index) => ({
    ...call,
    arrival: index ? clockText(times[2 * index] + shift) : undefined,
    departure: clockText(times[2 * index + 1] + shift),
  }));
  return { train: { ...fields, id: name, service_date: isDated ? date : undefined, calls: timed } };
}

function timeLock(values) {
  return { ...atCall(values), kind: values.kind, at: iso(readComingTime(values.at, values.at_date)) };
}

function orderLock(values) {
  const [run, call] = [field.runOf(values), Number(values.call)];
  const [from, to] = run.stations.slice(call);
  const other = state.trains.get(values.ahead_of).stations;
  const follows = other.some((here, index) => here === from && other[index + 1] === to);
  const track = follows || between(from, to).tracks === 1 ? undefined : roadOf(run, call);
  return { ...inLeg(values), ahead_of: values.ahead_of, track };
}

function plannedDate(values) {
  const planned = field.runOf(values)?.times[2 * values.call + (values.kind === "departure")];
  return planned ? dateOf(planned) : today();
}

// For each type of event: its title, its fields, and the rest of the event from their values.
export const FORMS = new Map([
  ["delay", ["Delay", [field.train, field.call(1), field.number("minutes", "Minutes late", 10)], (v) => ({ ...atCall(v), seconds: minutes(v.minutes) })]],
  ["stall", ["Stalled train", [field.train, field.leg(2), way.stalledTrack, field.number("minutes", "Minutes, if known", "", false)], (v) => ({ ...inLeg(v), track: v.track || undefined, seconds: minutes(v.minutes) })]],
  ["closure", ["Close a section", [field.section, way.closedTrack, ...SPAN], (v) => ({ section: v.section, track: v.track || undefined, ...span(v) })]],
  ["track_closure", ["Close a track", [field.station(), field.stationTrack, ...SPAN], (v) => ({ station: v.station, track: v.track, ...span(v) })]],
  ["speed_restriction", ["Speed restriction", [field.section, field.number("minutes", "Minutes to run", 10), ...SPAN], (v) => ({ section: v.section, run: minutes(v.minutes), ...span(v) })]],
  ["cancel", ["Cancel a train", [field.cancellable, stock.arranged], (v) => ({ train: v.train, ...stock.stockArranged(v) })]],
  ["short_turn", ["End a train early", [field.train, field.call(1), stock.into, stock.turning("into"), stock.arranged], (v) => ({ ...atCall(v), ...stock.shortTurn(v) })]],
  ["cut", ["Cancel the middle of a train", [field.wholeTrain, service.cutAt, service.resumesAt, stock.arranged], (v) => ({ ...atCall(v), ...service.cut(v), ...stock.stockArranged(v) })]],
  ["extra_stop", ["Add a stop", [field.train, service.passedThrough, field.number("minutes", "Minutes to stand", 1)], (v) => ({ ...atCall(v), ...service.extraStop(v) })]],
  ["divert", ["Divert a train", [field.train, way.detour, way.detourMinutes], way.divert]],
  ["new_stock", ["Give a train other stock", [stock.needingStock, stock.donor, stock.turning("from"), stock.also], stock.newStock]],
  ["stock_moved", ["Stock is moved", [stock.leftBehind, field.time("at", "Out of the way at", "now")], (v) => ({ train: v.train, at: v.at.trim() ? iso(readTime(v.at, v.at_date)) : undefined })]],
  ["rescue", ["Rescue a stalled train", [stock.failed, field.input("name", "Engine", { required: true }), stock.rescueFrom, stock.rescueTo, field.time("at", "Leaves at", "now"), field.number("minutes", "Minutes to couple", 15)], stock.rescue]],
  ["extra_train", ["Add a train", [field.input("name", "Number", { required: true }), field.template, field.time("at", "Leaves at")], extraTrain]],
  ["time_lock", ["Lock a time", [field.train, field.call(1), field.kind, field.time("at", "To", "", plannedDate)], timeLock]],
  ["track_lock", ["Lock a track", [field.train, field.call(0), field.callTrack], (v) => ({ ...atCall(v), track: v.track })]],
  ["section_track_lock", ["Lock a section's track", [field.train, field.leg(1), way.lockedTrack], (v) => ({ ...inLeg(v), track: v.track })]],
  ["order_lock", ["Lock an order", [field.train, field.leg(1), field.rival], orderLock]],
]);

export function openForm(type, values = {}) {
  const [title, fields, make] = FORMS.get(type);
  const submit = async ({ note, ...given }) => proposeIfSound(withRevocations({ type, ...(await make(given)), note: note || undefined }));
  show(title, [...fields, NOTE], { train: state.train, station: state.station, ...values }, "Preview", submit);
}

export function openEndForm(incident) {
  const end = seconds(incident.until);
  const start = { until: incident.open_end ? "" : clock(end), until_date: dateOf(end), note: incident.note };
  show(`Change the end: ${incident.text}`, [UNTIL, NOTE], start, "Preview", (values) => proposeIfSound(withNewEnd(incident, values)));
}

export function openCorridorForm() {
  const [from, to] = [state.corridor.stations[0], state.corridor.stations.at(-1)];
  const submit = async (values) => {
    const query = new URLSearchParams([values.from, values.to].map((station) => ["station", station]));
    change({ corridor: await ask(`api/corridor?${query}`) });
  };
  show("Corridor", [field.station("from", "From"), field.station("to", "To")], { from, to }, "Show", submit);
}

function show(title, fields, start, verb, submit) {
  const form = $("form");
  const controls = fields.map((each) => new Control(each, start[each.name]));
  const dates = fields.map(({ name, text, likelyDate }) => likelyDate && dateField(name, text, start[`${name}_date`]));
  const values = () => Object.fromEntries(new FormData(form));
  const suggestDates = () => dates.forEach((date, index) => date?.suggest(fields[index].likelyDate(values())));
  const problem = h("p", { className: "bad", role: "alert" });
  const buttons = [h("button", { className: "main" }, verb), h("button", { type: "button", onclick: leaveForm }, "Close")];
  form.replaceChildren(
    h("h2", {}, title),
    ...fields.flatMap(({ text }, index) => [h("label", { className: dates[index] ? "dated" : "" }, text, controls[index].element, dates[index]?.parts), controls[index].remark]),
    problem,
    h("div", { className: "buttons" }, buttons),
  );
  const offerFrom = (first, wanted) => offer(controls, first, wanted).then(suggestDates, (error) => (problem.textContent = inPlainWords(error.message)));
  form.onchange = ({ target }) => {
    if (target.matches("select")) offerFrom(controls.findIndex(({ element }) => element === target) + 1);
    suggestDates();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      problem.textContent = "";
      await submit(values());
      // Another form may have been opened meanwhile.
      if (problem.isConnected) leaveForm();
    } catch (error) {
      problem.textContent = inPlainWords(error.message);
    }
  };
  offerFrom(0, start);
  enterForm(controls[0].element);
}
