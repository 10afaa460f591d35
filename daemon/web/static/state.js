// What the daemon has told us, and what the dispatcher is looking at.

import { setDateZone } from "./days.js";
import { toForecast } from "./forecasts.js";
import { seconds, setZone } from "./time.js";

export const LATE = 180;

export const state = {
  network: null,
  stations: new Map(),
  sections: new Map(),
  routes: new Map(),
  trains: new Map(),
  stock: new Map(),
  decisions: new Map(),
  feeds: new Map(),
  plan: null,
  advice: { waits: [], meetings: [], incidents: [] },
  limits: {},
  service: { turns: [], dropped: [], stops: [] },
  recovery: null,
  sketches: new Map(),
  orders: null,
  status: null,
  // The daemon's clock less ours, and when we last heard from it.
  skew: 0,
  heard: null,
  open: false,
  corridor: null,
  train: null,
  station: null,
  tab: "Orders",
  hover: null,
  spot: null,
  drag: null,
  trial: null,
  option: null,
};

const watchers = [];
let due = false;

export const watch = (watcher) => watchers.push(watcher);

/** Changes the state, and has the page redrawn once before the next frame. */
export function change(values = {}) {
  Object.assign(state, values);
  if (due) return;
  due = true;
  requestAnimationFrame(() => {
    due = false;
    watchers.forEach((watcher) => watcher());
  });
}

/** As in the engine, move 2i is the arrival at call i and move 2i + 1 the departure. */
export function toRun({ id, delay, passed, skipped, via = null, calls }) {
  const times = calls.flatMap((call) => [seconds(call.arrival), seconds(call.departure)]);
  const roads = calls.some((c) => c.section_track) ? calls.slice(1).map((c) => c.section_track) : null;
  const advised = calls.some((c) => c.advised_arrival) ? calls.map((c) => c.advised_arrival && seconds(c.advised_arrival)) : null;
  const otherStops = calls.some((c) => "stop" in c) ? calls.map((c) => c.stop) : null;
  return { id, delay, passed, skipped, times, via, roads, advised, otherStops, forecast: toForecast(calls), stations: calls.map((c) => c.station), tracks: calls.map((c) => c.track) };
}

const withStations = (route) => route && { ...route, stations: route.calls.map((call) => call.station) };

const TABLES = {
  train: [state.trains, toRun],
  route: [state.routes, (route, id) => ({ ...withStations(route), id, timetabled: withStations(route.timetabled) })],
  stock: [state.stock, (stock) => stock],
  decision: [state.decisions, (decision) => decision],
  feed: [state.feeds, (feed) => feed],
  sketch: [state.sketches, (sketch) => sketch],
};

export function takeFrame({ clock, ...parts }, isFirst) {
  if (isFirst) Object.values(TABLES).forEach(([table]) => table.clear());
  for (const [key, value] of Object.entries(parts)) {
    const [kind] = key.split("/", 1);
    if (kind === key) state[key] = value ?? state[key];
    else if (value) TABLES[kind][0].set(key.slice(kind.length + 1), TABLES[kind][1](value, key.slice(kind.length + 1)));
    else TABLES[kind][0].delete(key.slice(kind.length + 1));
  }
  if (parts.network) takeNetwork(parts.network);
  change({ skew: clock - Date.now() / 1000, heard: performance.now(), open: true });
}

function takeNetwork({ timezone, stations, sections, corridors }) {
  setZone(timezone);
  setDateZone(timezone);
  state.stations = new Map(stations.map((station) => [station.id, station]));
  state.sections = new Map(sections.map((section) => [section.id, section]));
  if (!state.corridor?.stations.every((id) => state.stations.has(id))) state.corridor = corridors[0] ?? null;
}

export const label = (id) => state.stations.get(id)?.name ?? id;
/** On a line with a calendar, a train's id ends in its day. The diagram shows that by its place. */
export const number = (id) => id.replace(/@\d{4}-\d\d-\d\d$/, "");
export const isHalt = (id) => state.stations.get(id).tracks.length === 1;

export function between(one, other) {
  return state.network.sections.find((s) => (s.from === one && s.to === other) || (s.from === other && s.to === one));
}

/** Null in a replay that has not begun. */
export function now() {
  if (state.status?.wall) return Date.now() / 1000 + state.skew;
  return state.plan?.now ? seconds(state.plan.now) : null;
}

/** How many moves have happened. Between revisions, trains are taken to run as planned. */
export function passed(run) {
  const time = now() ?? -Infinity;
  let count = run.passed;
  while (count < run.times.length && run.times[count] < time) count++;
  return count;
}

/** A station that only the diversion has is in no timetable, so a train is neither late nor early there. */
export function timetabled(run, move) {
  if (run.via?.slice(1, -1).includes(run.stations[move >> 1])) return run.times[move];
  return state.routes.get(run.id)?.times[move + 2 * run.skipped] ?? run.times[move];
}

export const stops = (run, call) => run.otherStops?.[call] ?? Boolean(state.routes.get(run.id)?.calls[call + run.skipped]?.stop);

/** Which time the train is at this call's station, counted along its whole route. */
export function visit(run, call) {
  const route = state.routes.get(run.id).stations.slice(0, call + run.skipped + 1);
  return route.filter((station) => station === run.stations[call]).length;
}

export const isCurrent = (incident) => !incident.until || seconds(incident.until) >= (now() ?? -Infinity);
