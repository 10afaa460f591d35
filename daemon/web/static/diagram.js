// The time-distance diagram: its grid, shading and edges. Trains and their marks are in paths.js.

import { otherDay } from "./days.js";
import { $ } from "./dom.js";
import { drawForecastKey } from "./forecasts.js";
import { extraKeys } from "./marks.js";
import { drawSketch, shownSketch } from "./option-diagram.js";
import { drawTrains } from "./paths.js";
import { BOLD, FONT, LINES, begin, box, colours, fit, mark, shade, stroke, ticks, write } from "./pen.js";
import { frameOneRoad } from "./roads.js";
import { isSpan } from "./spans.js";
import { between, isHalt, label, now, state } from "./state.js";
import { drawStock } from "./stock.js";
import { clock, seconds } from "./time.js";
import { LEFT, TOP, followNow, rowOf, view, xOf, yOf } from "./viewport.js";

/** What the last drawing put where, for the pointer to find. */
export const drawn = { paths: [], handles: [], spans: [], names: [], labels: [] };

export function drawDiagram() {
  const canvas = $("diagram");
  const pen = begin(canvas);
  Object.assign(view, { width: canvas.clientWidth, height: canvas.clientHeight });
  if (!state.corridor) return;
  followNow();
  const times = ticks();
  drawGrid(pen, times);
  drawSpans(pen);
  const sketch = shownSketch();
  $("diagram").classList.toggle("tried", Boolean(sketch));
  drawn.spans.unshift(...drawStock(pen, Boolean(sketch)));
  Object.assign(drawn, sketch ? drawSketch(pen, sketch, drawn.spans) : drawTrains(pen, drawn.spans));
  drawStationNames(pen);
  drawTimes(pen, times);
}

function drawGrid(pen, times) {
  if (now() !== null) box(pen, colours.past, 0, 0, Math.min(view.width, xOf(now())), view.height);
  for (const { x, hour } of times) box(pen, hour ? colours.rule : colours.grid, x, TOP, 1, view.height);
  for (const station of state.corridor.stations) {
    const y = Math.round(yOf(station) - 0.5) + 0.5;
    if (station === state.station) box(pen, colours.chosen, LEFT, y - 2, view.width, 4);
    const line = { width: 1, dash: isHalt(station) ? [1, 4] : [] };
    stroke(pen, colours.station, line, [{ x: LEFT, y }, { x: view.width, y }]);
  }
  if (now() !== null) box(pen, colours.ink, Math.round(xOf(now())) - 1, 0, 1.5, view.height);
}

function drawSpans(pen) {
  const tried = state.trial?.preview?.incidents ?? [];
  drawn.spans = [];
  for (const incident of [...state.advice.incidents, ...tried].filter(isSpan)) {
    const section = state.sections.get(incident.section);
    const ends = section ? [section.from, section.to] : [incident.station];
    if (ends.some((end) => rowOf(end) === undefined)) continue;
    const ys = ends.map(yOf);
    const [top, bottom] = section ? [Math.min(...ys), Math.max(...ys)] : [ys[0] - 4, ys[0] + 4];
    const [left, right] = [incident.start, incident.until].map((time) => Math.min(view.width + 9, Math.max(0, xOf(seconds(time)))));
    const colour = tried.includes(incident) ? colours.trial : undefined;
    const road = section && incident.track;
    if (road) frameOneRoad(pen, { left, right, top, bottom }, colour);
    else shade(pen, incident.type !== "speed_restriction", left, top, right - left, bottom - top, colour);
    if (incident.open_end) write(pen, "end unknown →", right + 3, (top + bottom) / 2, { colour: colours.bad, halo: true });
    drawn.spans.push({ incident, left, right, top, bottom, road, colour });
  }
}

function drawStationNames(pen) {
  const row = state.corridor.stations;
  box(pen, colours.paper, 0, 0, LEFT, view.height);
  row.slice(1).forEach((station, index) => {
    const [top, bottom] = [yOf(row[index]), yOf(station)];
    const { tracks } = between(row[index], station);
    const [gap, width] = tracks > 2 ? [Math.min(3, 12 / (tracks - 1)), 1] : [5, 2];
    for (let rail = 0; rail < tracks; rail++) box(pen, colours.ink, Math.round(LEFT - 7.5 - width / 2 + gap * (rail - (tracks - 1) / 2)), top, width, bottom - top);
  });
  // Where there is no room for every name, stations come before halts.
  const rank = (station) => (station === state.station ? 0 : [row[0], row.at(-1)].includes(station) ? 1 : 2 + isHalt(station));
  drawn.names = [];
  for (const station of row.toSorted((one, other) => rank(one) - rank(other))) {
    const [y, halt] = [yOf(station), isHalt(station)];
    if (state.stations.get(station).crossover ?? !halt) box(pen, colours.ink, LEFT - 14, y - 1, 13, 2);
    if (drawn.names.some((other) => Math.abs(other.y - y) < 11.5)) continue;
    const font = halt ? `italic ${FONT.replace("12", "11")}` : station === state.station ? BOLD : FONT;
    write(pen, fit(pen, label(station), LEFT - 24, font)[0], LEFT - 19, y, { align: "right", font, colour: halt ? colours.soft : colours.ink });
    drawn.names.push({ station, y });
  }
}

function drawTimes(pen, times) {
  box(pen, colours.paper, 0, 0, view.width, TOP);
  box(pen, colours.rule, LEFT, TOP - 1, view.width, 1);
  const present = now() === null ? -Infinity : xOf(now());
  for (const { x, text, hour, time } of times) {
    if (otherDay(time)) write(pen, otherDay(time), x, TOP + 7, { align: "center", font: FONT.replace("12", "10"), colour: colours.soft });
    if (Math.abs(x - present) > 56 && x < view.width - 18) write(pen, text, x, 11, { align: "center", font: hour ? BOLD : FONT, colour: colours.soft });
  }
  if (present < LEFT || present > view.width) return;
  box(pen, colours.ink, present - 36, 2, 72, TOP - 3);
  write(pen, `now ${clock(now())}`, present, 12, { align: "center", colour: colours.paper });
}

export function drawLegend() {
  $("legend").classList.toggle("long", extraKeys.size > 0);
  const pen = begin($("legend"));
  const line = (colour, kind) => (x) => stroke(pen, colours[colour], LINES[kind], [{ x, y: 12 }, { x: x + 18, y: 12 }]);
  const keys = [
    ["timetable", line("faint", "timetable")],
    ["happened", line("on-time", "happened")],
    ["plan", line("on-time", "plan")],
    ["+min late", line("late", "plan")],
    ["expected", (x) => drawForecastKey(pen, x)],
    ["what-if", line("trial", "trial")],
    ["crossing", (x) => mark(pen, "crossing", x + 13, 12)],
    ["overtaking", (x) => mark(pen, "overtaking", x + 12, 12)],
    ["technical stop", (x) => mark(pen, "stop", x + 13, 18)],
    ["lock", (x) => mark(pen, "lock", x + 13, 2)],
    ["closed", (x) => shade(pen, true, x + 2, 6, 16, 12)],
    ["restricted", (x) => shade(pen, false, x + 2, 6, 16, 12)],
    ["double", (x) => [11, 16].forEach((dx) => box(pen, colours.ink, x + dx, 6, 2, 12))],
  ];
  const font = FONT.replace("12", "11");
  let x = 8;
  for (const [text, draw] of keys) {
    draw(x);
    write(pen, text, x + 22, 12, { colour: colours.soft, font });
    x += 29 + fit(pen, text, 200, font)[1];
  }
  x = 8;
  for (const [text, draw] of extraKeys) {
    draw(pen, x, 31);
    write(pen, text, x + 22, 31, { colour: colours.soft, font });
    x += 29 + fit(pen, text, 200, font)[1];
  }
}
