// The selected option on the main diagram. It takes the live plan's place, since the two together would be a thicket.

import { trainName } from "./days.js";
import { bowsOf } from "./diversions.js";
import { h } from "./dom.js";
import { drawTags } from "./marks.js";
import { drawLabels, drawPath, drawTried, isRoomy, split } from "./paths.js";
import { colours, LINES, stroke } from "./pen.js";
import { drawOtherRoad, otherStretches } from "./roads.js";
import { drawDropped, drawTurnsAndStops, serviceInWords } from "./service.js";
import { label, state } from "./state.js";
import { clock, duration } from "./time.js";
import { inView, pieces } from "./viewport.js";

/**
 * @import { Sketch } from "./recovery.js"
 * @import { Run } from "./state.js"
 */

/** A what-if comes first. */
export const shownSketch = () => (state.trial ? undefined : state.option?.sketch);

/**
 * The trains that an option leaves alone.
 * @param {Sketch} sketch
 * @returns {Run[]}
 */
export function timetabledRuns(sketch) {
  const plain = { delay: 0, passed: 0, skipped: 0, forecast: null, via: null, roads: null, advised: null };
  return sketch.as_timetabled.flatMap((id) => {
    const route = state.routes.get(id);
    if (!route) return [];
    const { stations, times } = route.timetabled ?? route;
    return [{ ...plain, id, stations, times }];
  });
}

/**
 * @param {Run[]} runs
 * @param {boolean} tried Whether they are off their timetables.
 */
function pathsOf(runs, tried) {
  const colour = tried ? colours.trial : colours["on-time"];
  const shown = runs.filter(({ times }) => inView(times[0], times[times.length - 1]));
  return shown.map((run) => ({ run, pieces: pieces(run), bows: bowsOf(run), colour, tried }));
}

/**
 * Returns what it has drawn where, for the pointer to find.
 * @param {CanvasRenderingContext2D} pen
 * @param {Sketch} sketch
 * @param {import("./marks.js").Span[]} spans
 */
export function drawSketch(pen, sketch, spans) {
  const changed = pathsOf(sketch.runs, true);
  const unchanged = pathsOf(timetabledRuns(sketch), false);
  const paths = [...changed, ...unchanged];
  drawDropped(pen, sketch);
  const pointedAt = paths.filter(({ run }) => run.id === state.hover?.run?.id);
  for (const piece of pointedAt.flatMap((path) => path.pieces)) {
    stroke(pen, colours.chosen, { width: 8, dash: [] }, piece);
  }
  for (const { points } of changed.flatMap(otherStretches)) drawOtherRoad(pen, points);
  for (const path of unchanged) drawPath(pen, path, false);
  for (const path of changed) {
    for (const piece of path.pieces) stroke(pen, colours["on-time"], LINES.happened, split(piece, path.run)[0]);
    drawTried(pen, path);
  }
  drawTurnsAndStops(pen, sketch);
  const tags = drawTags(pen, paths, spans, isRoomy());
  return { paths, handles: [], labels: drawLabels(pen, paths, spans, tags) };
}

/**
 * The hover text of one of an option's trains.
 * @param {Sketch} sketch
 * @param {Run} run
 * @param {number} move
 */
export function describeInSketch(sketch, { id, of, stations, times, delay }, move) {
  const names = stations.map(label);
  return [
    h("p", {}, h("b", {}, trainName(id)), ` ${names[0]} → ${names.at(-1)}, in this option`),
    h("p", {}, `${names[move >> 1]}: ${clock(times[move])}`),
    delay >= 30 && h("p", { className: "late" }, `${duration(delay)} late at the end`),
    serviceInWords(sketch, id, of ?? id).map((text) => h("p", {}, text)),
  ];
}
