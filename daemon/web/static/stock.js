// Stock that stands: between its trains, in a siding, left behind, or failed on the line. And trains that have none.

import { box, colours, shade, stroke } from "./pen.js";
import { frameOneRoad } from "./roads.js";
import { now, number, state } from "./state.js";
import { inView, pieces, rowOf, view, xOf, yOf } from "./viewport.js";

/**
 * @import { Standing } from "./messages.js"
 * @import { Tags } from "./tags.js"
 * @import { Box } from "./viewport.js"
 */

export const STOCK_LINES = {
  layover: { width: 2.5, dash: [] },
  siding: { width: 2, dash: [2, 2] },
  left: { width: 2.5, dash: [] },
  failed: { width: 4, dash: [] },
};
// The bars of a station's tracks lie side by side, as far as there is room. The sidings' come last.
const LANE = 3.4;
const LANES = 4;
const OPEN_END = "end unknown →";
const STOCKLESS = { width: 1.2, dash: [1, 3] };

export const allStock = () => [...state.stock.values()].flat();

/** @param {Standing} standing */
export const isInTheWay = ({ kind }) => kind === "left" || kind === "failed";

/** @param {Standing} standing */
export const stockColour = (standing) => (isInTheWay(standing) ? colours.bad : colours.soft);

/** What is left behind or failed, and still there. */
export const stockInTheWay = () => allStock().filter((each) => isInTheWay(each) && each.until >= (now() ?? -Infinity));

/** The trains that do not run for lack of stock. They are not cancelled. */
export function stocklessTrains() {
  const names = state.plan.notices.filter(({ kind }) => kind === "no_stock").map(({ trains }) => trains[0]);
  return names.flatMap((id) => state.routes.get(id) ?? []);
}

/**
 * In words, each thing that happens to a train's stock.
 * @param {string} train
 */
export function stockOf(train) {
  const own = allStock().filter(({ trains }) => trains.includes(train));
  return [...new Set(own.sort((one, other) => one.start - other.start).map(({ text }) => text))];
}

/**
 * Null if it is not on the corridor.
 * @param {Standing} standing
 * @returns {Box | null}
 */
function placeOf({ station, section, track, start, until }) {
  const left = Math.max(0, xOf(start));
  const right = Math.min(view.width + 9, xOf(until));
  const line = state.sections.get(section ?? "");
  if (line) {
    if (rowOf(line.from) === undefined || rowOf(line.to) === undefined) return null;
    const ys = [yOf(line.from), yOf(line.to)];
    return { left, right, top: Math.min(...ys), bottom: Math.max(...ys) };
  }
  if (station === null || rowOf(station) === undefined) return null;
  const tracks = state.stations.get(station)?.tracks ?? [];
  const index = tracks.findIndex(({ id }) => id === track);
  const lane = track === null ? Math.min(LANES, tracks.length + 1) : Math.min(LANES - 1, index + 1);
  // At the corridor's ends, on the side that has no trains.
  const side = rowOf(station) === 0 ? -1 : 1;
  const y = yOf(station) + side * LANE * lane;
  return { left, right, top: y - LANE / 2, bottom: y + LANE / 2 };
}

/**
 * The layover of a branch's trains would be a bar with no line to it. The station's view has it.
 * @param {Standing} standing
 */
function concernsCorridor(standing) {
  const runs = standing.trains.flatMap((id) => state.trains.get(id) ?? []);
  return isInTheWay(standing) || runs.some((run) => pieces(run).some((piece) => piece.length > 2));
}

/**
 * Returns what it has drawn where, for the pointer to find.
 * @param {CanvasRenderingContext2D} pen
 * @param {boolean} onlyFailed Beneath an option, since that has its own use for the other stock.
 */
export function drawStock(pen, onlyFailed) {
  const drawn = [];
  for (const standing of allStock()) {
    if (onlyFailed && standing.kind !== "failed") continue;
    const place = inView(standing.start, standing.until) && placeOf(standing);
    if (!place || !concernsCorridor(standing)) continue;
    const { left, right, top, bottom } = place;
    if (standing.section && standing.track) frameOneRoad(pen, place);
    else if (standing.section) shade(pen, true, left, top, right - left, bottom - top);
    const y = (top + bottom) / 2;
    if (state.train && standing.trains.includes(state.train)) box(pen, colours.chosen, left, y - 4, right - left, 8);
    const ends = [left, right].map((x) => ({ x, y }));
    stroke(pen, stockColour(standing), STOCK_LINES[standing.kind], ends);
    drawn.push({ ...place, standing, incident: { text: standing.text } });
  }
  return drawn;
}

/**
 * Names what is in the way. A layover has its name in the station's view.
 * @param {Tags} tags
 * @param {Box & { standing: Standing }} drawn
 */
export function tagStock(tags, { standing, ...place }) {
  if (!isInTheWay(standing)) return;
  const track = standing.kind === "left" && standing.station ? ` on track ${standing.track}` : "";
  tags.putAlong(standing.label + track, colours.bad, place);
  if (!standing.open_end) return;
  const x = place.right + tags.widthOf(OPEN_END) / 2;
  tags.put(OPEN_END, colours.bad, [{ x, y: (place.top + place.bottom) / 2 }]);
}

/** @param {CanvasRenderingContext2D} pen */
export function drawStockless(pen) {
  for (const piece of stocklessTrains().flatMap(pieces)) stroke(pen, colours.bad, STOCKLESS, piece);
}

/**
 * Names the timetable's line of each train that has no stock.
 * @param {Tags} tags
 */
export function tagStockless(tags) {
  for (const route of stocklessTrains()) {
    const spots = pieces(route).flatMap((piece) =>
      piece.slice(2).flatMap((to, index) => {
        const from = piece[index + 1];
        return from.y === to.y ? [] : [{ x: (from.x + to.x) / 2, y: (from.y + to.y) / 2 }];
      }),
    );
    tags.put(`${number(route.id)}: no stock`, colours.bad, spots);
  }
}
