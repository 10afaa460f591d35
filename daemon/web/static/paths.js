// Trains on the diagram: their lines, marks and labels.

import { bowsOf, drawBow } from "./diversions.js";
import { earliness } from "./early.js";
import { drawForecast } from "./forecasts.js";
import { drawBeneath, drawTags } from "./marks.js";
import { BOLD, LINES, colours, fit, mark, stroke, write } from "./pen.js";
import { drawDropped, drawTurnsAndStops } from "./service.js";
import { drawSpot, isSpotted } from "./spot.js";
import { LATE, now, number, passed, state, stops } from "./state.js";
import { exact, seconds } from "./time.js";
import { LEFT, TOP, inView, pieces, rowOf, view, xOf, yOf } from "./viewport.js";

const isShown = (run) => inView(run.times[0], run.times.at(-1));
export const colourOf = (run) => colours[run.delay >= LATE ? "late" : "on-time"];
// Marks would bury the lines of a whole day.
export const isRoomy = () => view.span / (view.width - LEFT) < 40;

export function drawTrains(pen, spans) {
  const whole = state.routes.get(state.train)?.of ?? state.train;
  for (const route of [...state.routes.values()].filter((each) => !each.of && isShown(each))) {
    for (const piece of pieces(route.timetabled ?? route)) stroke(pen, route.id === whole ? colours.soft : colours.faint, LINES.timetable, piece);
  }
  drawDropped(pen, state.service);
  const paths = [...state.trains.values()].filter(isShown).map((run) => ({ run, pieces: pieces(run), bows: bowsOf(run), colour: colourOf(run) }));
  const chosen = paths.find(({ run }) => run.id === state.train);
  for (const path of paths.filter(({ run }) => run.id === state.train || run.id === state.hover?.run?.id || isSpotted(run.id))) {
    for (const piece of [...path.pieces, ...path.bows]) stroke(pen, colours.chosen, { width: 8, dash: [] }, piece);
  }
  const tried = (state.trial?.runs ?? []).filter(isShown).map((run) => ({ run, pieces: pieces(run), bows: bowsOf(run), colour: colours.trial, tried: true }));
  const replaced = new Set([...tried.map(({ run }) => run.id), ...(state.trial?.preview?.removed ?? [])]);
  const marked = [...tried, ...paths.filter(({ run }) => !replaced.has(run.id))];
  drawBeneath(pen, marked);
  for (const { run } of paths) if (!replaced.has(run.id)) drawForecast(pen, run, colourOf(run));
  for (const path of paths) drawPath(pen, path, replaced.has(path.run.id));
  for (const path of tried) drawTried(pen, path);
  const marks = isRoomy() ? drawMarks(pen, paths) : [];
  drawTurnsAndStops(pen, state.service);
  drawLocks(pen);
  const tags = drawTags(pen, marked, spans, isRoomy());
  const rank = ({ run }) => (run.id === state.train ? 0 : run.delay >= LATE ? 1 : 2);
  const named = paths.filter(({ run }) => !tried.some((path) => path.run.id === run.id));
  const labels = drawLabels(pen, [...tried, ...named.sort((one, other) => rank(one) - rank(other))], [...spans, ...marks], tags);
  const handles = chosen && state.status.actions !== "off" ? drawHandles(pen, chosen) : [];
  if (state.drag) drawDrag(pen, state.drag);
  drawConflicts(pen);
  drawSpot(pen);
  return { paths, handles, labels };
}

/** A piece as far as the train has come, and the rest. */
export function split(piece, run) {
  const done = piece.filter((point) => point.move < passed(run));
  const [from, to] = [done.at(-1), piece[done.length]];
  if (!from || !to) return [done, piece.slice(done.length)];
  const share = to.x > from.x && now() !== null ? Math.min(1, Math.max(0, (xOf(now()) - from.x) / (to.x - from.x))) : 0;
  const here = { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) };
  return [[...done, here], [here, ...piece.slice(done.length)]];
}

export function drawPath(pen, { run, pieces, bows }, isReplaced) {
  pen.globalAlpha = isReplaced ? 0.4 : 1;
  for (const bow of bows) drawBow(pen, colourOf(run), bow);
  pen.globalAlpha = 1;
  for (const piece of pieces) {
    const [done, ahead] = split(piece, run);
    stroke(pen, colourOf(run), LINES.happened, done);
    pen.globalAlpha = isReplaced ? 0.4 : 1;
    stroke(pen, colourOf(run), LINES.plan, ahead);
    pen.globalAlpha = 1;
  }
}

export function drawTried(pen, { run, pieces, bows }) {
  for (const bow of bows) drawBow(pen, colours.trial, bow);
  for (const piece of pieces) stroke(pen, colours.trial, LINES.trial, split(piece, run)[1]);
}

/** Returns the room that the crossings and overtakings take. */
function drawMarks(pen, paths) {
  const boxes = [];
  for (const { kind, station, time } of state.advice.meetings) {
    const at = seconds(time);
    if (rowOf(station) === undefined || !inView(at, at)) continue;
    const [x, y] = [xOf(at), yOf(station)];
    mark(pen, kind, x, y);
    boxes.push({ left: x - 4, right: x + 4, top: y - 4, bottom: y + 4 });
  }
  for (const { run, pieces } of paths) {
    for (const { x, y, move } of pieces.flat()) {
      const onTheWay = move % 2 === 0 && move > 0 && move + 2 < run.times.length;
      const stands = onTheWay && run.times[move + 1] - run.times[move] >= 60 && !stops(run, move / 2);
      if (stands) mark(pen, "stop", (x + xOf(run.times[move + 1])) / 2, y, colourOf(run));
    }
  }
  return boxes;
}

function drawLocks(pen) {
  for (const { type, station, until } of state.advice.incidents) {
    if (type.endsWith("_lock") && rowOf(station) !== undefined) mark(pen, "lock", xOf(seconds(until)), yOf(station));
  }
}

/** A part has only the first letter of its station, since a blockage makes dozens of them in one place. */
function shortName(run) {
  const whole = run.of ?? state.routes.get(run.id)?.of;
  return whole ? number(run.id).slice(0, number(whole).length + 2) : number(run.id);
}

/** Each label takes the first leg of its train where it is in view and covers no other, and if it can, no mark. */
export function drawLabels(pen, paths, boxes, tags) {
  const taken = [];
  for (const { run, pieces, tried } of paths) {
    const early = tried ? 0 : earliness(run);
    const late = run.delay >= LATE ? ` +${Math.round(run.delay / 60)}` : early ? ` −${Math.round(early / 60)}` : "";
    const [text, width] = fit(pen, fit(pen, shortName(run), 90, BOLD)[0] + late, 160, BOLD);
    const isFree = ({ x, y }) =>
      x - width / 2 > LEFT && x + width / 2 < view.width && y > TOP + 8 && y < view.height - 8 && !covers({ x, y }, tags) &&
      taken.every((other) => Math.abs(other.x - x) > (other.width + width) / 2 + 7 || Math.abs(other.y - y) > 15);
    const legs = pieces.flatMap((piece) => piece.slice(1).map((to, index) => [piece[index], to]));
    const running = legs.filter(([from, to]) => from.y !== to.y && (!tried || to.move >= run.passed));
    const spots = running.map(([from, to]) => ({ x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 }));
    const covers = ({ x, y }, room = boxes) => room.some((box) => x + width / 2 > box.left && x - width / 2 < box.right && y + 7 > box.top && y - 7 < box.bottom);
    const choices = [...spots.slice(1), ...spots.slice(0, 1)];
    const spot = choices.find((each) => isFree(each) && !covers(each)) ?? choices.find(isFree);
    if (!spot) continue;
    taken.push({ ...spot, width, id: run.id });
    write(pen, text, spot.x, spot.y, { colour: tried ? colours.trial : colourOf(run), align: "center", font: BOLD, halo: true });
  }
  return taken;
}

/** Departures, the last arrival, and other arrivals where there is room beside the departure. */
function drawHandles(pen, { run, pieces }) {
  const last = run.times.length - 2;
  const handles = pieces.flat().filter(({ x, move }) => {
    const hasRoom = move % 2 === 1 || move === last || xOf(run.times[move + 1]) - x > 9;
    return move >= Math.max(1, passed(run)) && move <= last && hasRoom;
  });
  for (const { x, y } of handles) mark(pen, "handle", x, y);
  return handles.map((handle) => ({ ...handle, run }));
}

function drawDrag(pen, { run, move, time }) {
  const shift = time - run.times[move];
  const times = run.times.map((each, index) => (index >= move ? each + shift : each));
  for (const piece of pieces({ ...run, times })) {
    stroke(pen, colours.trial, LINES.trial, piece.filter((point) => point.move >= move - 1));
  }
  const [x, y] = [xOf(time), yOf(run.stations[move >> 1])];
  mark(pen, "handle", x, y, colours.trial);
  write(pen, exact(time), x, y - 16, { colour: colours.trial, align: "center", font: BOLD, halo: true });
}

function drawConflicts(pen) {
  for (const conflict of state.trial?.preview?.conflicts ?? []) {
    const section = state.sections.get(conflict.section);
    const ends = section ? [section.from, section.to] : [conflict.station, conflict.station];
    if (ends.every((end) => rowOf(end) !== undefined)) {
      mark(pen, "conflict", xOf(seconds(conflict.time)), (yOf(ends[0]) + yOf(ends[1])) / 2);
    }
  }
}
