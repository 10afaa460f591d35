// The pointer and the keys on the diagram.

import { exactlyWhen, trainName } from "./days.js";
import { drawn } from "./diagram.js";
import { $, fill, h } from "./dom.js";
import { forecastLines } from "./forecasts.js";
import { bars } from "./occupancy.js";
import { describeInSketch, shownSketch } from "./option-diagram.js";
import { change, label, now, state, timetabled, visit } from "./state.js";
import { duration, iso } from "./time.js";
import { notesAt } from "./train-notes.js";
import { LEFT, pan, showNow, timeAt, view, yOf, zoom, zoomStations } from "./viewport.js";
import { propose } from "./what-if.js";

const REACH = 6;
const inside = ({ left, right, top, bottom }, x, y, slack = 0) => x >= left - slack && x <= right + slack && y >= top && y <= bottom;

function distance(from, to, x, y) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const share = Math.min(1, Math.max(0, ((x - from.x) * dx + (y - from.y) * dy) / (dx * dx + dy * dy || 1)));
  return [Math.hypot(from.x + share * dx - x, from.y + share * dy - y), share < 0.5 ? from.move : to.move];
}

function nearest(items, distanceOf, reach) {
  const best = items.reduce((one, other) => (distanceOf(other) < distanceOf(one) ? other : one), items[0]);
  return best && distanceOf(best) <= reach ? best : null;
}

function find(x, y) {
  if (!state.corridor) return null;
  if (x < LEFT) {
    const station = nearest(state.corridor.stations, (id) => Math.abs(yOf(id) - y), 12);
    return station && { station };
  }
  const handle = nearest(drawn.handles, (each) => Math.hypot(each.x - x, each.y - y), REACH + 2);
  if (handle) return { run: handle.run, move: handle.move, handle: true };
  const legs = drawn.paths.flatMap(({ run, pieces, bows }) =>
    [...pieces, ...bows].flatMap((piece) => piece.slice(1).map((to, index) => [run, ...distance(piece[index], to, x, y)])),
  );
  const leg = nearest(legs, (each) => each[1], REACH);
  if (leg) return { run: leg[0], move: leg[2] };
  return drawn.spans.find((span) => inside(span, x, y)) ?? null;
}

function describe({ run, move, handle, station, incident }) {
  if (station) {
    const { crossover, sidings } = state.stations.get(station);
    return [h("b", {}, label(station)), crossover === false && " No crossover.", sidings > 0 && ` Sidings for ${sidings}.`, " Click to see its tracks."];
  }
  if (incident) return [incident.text, incident.note && h("p", { className: "soft" }, incident.note)];
  // The station's view has the live plan's trains, also beneath an option.
  if (shownSketch() && run !== state.trains.get(run.id)) return describeInSketch(shownSketch(), run, move);
  const call = move >> 1;
  const [arrival, departure] = run.times.slice(2 * call);
  const late = run.times[move] - timetabled(run, move);
  const waits = state.advice.waits.filter((wait) => wait.train === run.id && wait.call === call);
  return [
    h("p", {}, h("b", {}, trainName(run.id)), ` ${label(run.stations[0])} → ${label(run.stations.at(-1))}`),
    h("p", {}, `${label(run.stations[call])}, track ${run.tracks[call]}: `, exactlyWhen(arrival), departure > arrival && ` to ${exactlyWhen(departure)}`),
    late >= 30 && h("p", { className: "late" }, `${duration(late)} late here`),
    notesAt(run, move),
    forecastLines(run, call),
    waits.map((wait) => [h("p", {}, wait.text), wait.chain.map((text) => h("p", { className: "soft" }, `↳ ${text}`))]),
    h("p", { className: "soft" }, handle ? `Drag to lock the ${move % 2 ? "departure" : "arrival"}.` : run.id !== state.train && "Click to select."),
  ];
}

function hover(found, event) {
  const tip = $("tip");
  tip.hidden = !found;
  if (found) {
    fill(tip, [found.run?.id, found.move, found.handle, found.station, found.incident, state.plan.revision, state.option?.option.id], () => describe(found));
    const place = (at, size, room) => `${at + 16 + size > room ? Math.max(0, at - 12 - size) : at + 16}px`;
    Object.assign(tip.style, { left: place(event.clientX, tip.offsetWidth, innerWidth), top: place(event.clientY, tip.offsetHeight, innerHeight) });
  }
  event.target.style.cursor = found?.handle ? "ew-resize" : found?.run || found?.station ? "pointer" : "grab";
  if (found?.run?.id !== state.hover?.run?.id) change({ hover: found });
}

function choose(found) {
  if (found?.station) change({ station: found.station === state.station ? null : found.station });
  else if (!shownSketch()) {
    const train = found?.run?.id ?? found?.standing?.trains.findLast((id) => state.trains.has(id)) ?? null;
    change({ spot: null, train, tab: train ? "Trains" : state.tab });
  }
}

function dragTo({ run, move }, x) {
  const step = view.span > 2 * 3600 ? 60 : 30;
  const earliest = step * Math.ceil((now() ?? -Infinity) / step);
  change({ drag: { run, move, time: Math.max(earliest, step * Math.round(timeAt(x) / step)) } });
}

function drop({ run, move, time }) {
  const [call, kind] = [move >> 1, move % 2 ? "departure" : "arrival"];
  propose({ type: "time_lock", train: run.id, station: run.stations[call], visit: visit(run, call), kind, at: iso(time) });
}

function listenToPointer(canvas) {
  let press = null;
  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    press = { x: event.offsetX, y: event.offsetY, found: find(event.offsetX, event.offsetY), moved: false };
  };
  canvas.onpointermove = (event) => {
    const { offsetX: x, offsetY: y } = event;
    if (!press) return hover(find(x, y), event);
    if (!press.moved && Math.hypot(x - press.x, y - press.y) < 4) return;
    $("tip").hidden = true;
    if (press.found?.handle) dragTo(press.found, x);
    else pan(x - press.x, y - press.y);
    Object.assign(press, { x, y, moved: true });
  };
  canvas.onpointerup = () => {
    if (state.drag) drop(state.drag);
    else if (press && !press.moved) choose(press.found);
    canvas.onpointercancel();
  };
  canvas.onpointercancel = () => {
    press = null;
    change({ drag: null });
  };
  canvas.onpointerleave = (event) => hover(null, event);
}

function onWheel(event) {
  event.preventDefault();
  const factor = Math.exp(Math.max(-120, Math.min(120, (event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1))) / 500);
  if (event.shiftKey || event.offsetX < LEFT) zoomStations(factor, event.offsetY);
  else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(-event.deltaX);
  else zoom(factor, event.offsetX);
}

const KEYS = new Map([
  ["ArrowLeft", () => pan(80)],
  ["ArrowRight", () => pan(-80)],
  ["+", () => zoom(0.7)],
  ["-", () => zoom(1 / 0.7)],
  ["n", showNow],
  ["/", () => $("find").focus()],
  ["Escape", () => change({ train: null, station: null, option: null })],
]);

export function listen() {
  listenToPointer($("diagram"));
  $("diagram").addEventListener("wheel", onWheel, { passive: false });
  const barAt = (event) => bars.find((bar) => inside(bar, event.offsetX, event.offsetY, 3)) ?? null;
  $("occupancy").onpointermove = (event) => hover(barAt(event), event);
  $("occupancy").onpointerleave = (event) => hover(null, event);
  $("occupancy").onclick = (event) => choose(barAt(event));
  document.onkeydown = (event) => {
    if (event.target.matches("input, select") || event.ctrlKey || event.metaKey || event.altKey || !KEYS.has(event.key)) return;
    event.preventDefault();
    KEYS.get(event.key)();
  };
}
