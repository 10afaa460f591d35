// What the diagram shows of track and stock around the trains' lines, and the legend's keys for it.

import { drawBow, drawLeftOut, drawMissedStop, tagDiversion } from "./diversions.js";
import { earliness } from "./early.js";
import { colours, LINES, stroke } from "./pen.js";
import { drawOtherRoad, frameOneRoad, otherStretches, tagOtherRoad } from "./roads.js";
import { state } from "./state.js";
import { drawStockless, STOCK_LINES, stockColour, tagStock, tagStockless } from "./stock.js";
import { drawTag, Tags } from "./tags.js";

/**
 * @import { Standing } from "./messages.js"
 * @import { Path } from "./state.js"
 * @import { Box } from "./viewport.js"
 * @typedef {Box & { standing?: Standing, road?: string | null, colour?: string }} Span
 * @typedef {(pen: CanvasRenderingContext2D, x: number, y: number) => void} Key
 */

/**
 * @param {number} x
 * @param {number} y
 */
const sample = (x, y) => [x, x + 18].map((each) => ({ x: each, y }));

/** @type {Record<Standing["kind"], string>} */
const STOCK_NAMES = {
  layover: "stock",
  siding: "in a siding",
  left: "left behind",
  failed: "stalled",
};

/**
 * The legend's second row. A key stays once it has been needed, so that the diagram does not jump as it is panned.
 * @type {Map<string, Key>}
 */
export const extraKeys = new Map();

/**
 * Before the trains' lines.
 * @param {CanvasRenderingContext2D} pen
 * @param {Path[]} paths
 */
export function drawBeneath(pen, paths) {
  drawStockless(pen);
  for (const path of paths) {
    drawLeftOut(pen, path.run);
    for (const { points } of otherStretches(path)) drawOtherRoad(pen, points);
  }
}

/**
 * After the trains' lines. Returns the room that the tags take.
 * @param {CanvasRenderingContext2D} pen
 * @param {(Path & { colour: string })[]} paths
 * @param {Span[]} spans
 * @param {boolean} isRoomy
 */
export function drawTags(pen, paths, spans, isRoomy) {
  const tags = new Tags(pen);
  const stretches = paths.flatMap(otherStretches);
  for (const { standing, road, ...span } of spans) {
    if (standing) tagStock(tags, { ...span, standing });
    if (road) tags.putAlong(`track ${road} closed`, span.colour ?? colours.bad, span);
  }
  tagStockless(tags);
  if (isRoomy) {
    for (const path of paths) tagDiversion(tags, path, path.colour);
    for (const stretch of stretches) tagOtherRoad(tags, stretch);
  }
  if (stretches.length) extraKeys.set("other track", drawOtherRoadKey);
  noteKeys(paths, spans);
  return tags.boxes;
}

/** @type {Key} */
function drawOtherRoadKey(pen, x, y) {
  drawOtherRoad(pen, sample(x - 2, y));
  drawTag(pen, "2", colours.road, { left: x + 6, right: x + 18, top: y - 7, bottom: y + 7 });
}

/**
 * @param {Path[]} paths
 * @param {Span[]} spans
 */
function noteKeys(paths, spans) {
  for (const { standing, road } of spans) {
    if (road || (standing?.section && standing.track)) {
      extraKeys.set("one track closed", (pen, x, y) =>
        frameOneRoad(pen, { left: x + 2, right: x + 18, top: y - 6, bottom: y + 6 }),
      );
    }
    if (standing) {
      const line = STOCK_LINES[standing.kind];
      extraKeys.set(STOCK_NAMES[standing.kind], (pen, x, y) => stroke(pen, stockColour(standing), line, sample(x, y)));
    }
  }
  if (paths.some(({ bows }) => bows.length)) {
    extraKeys.set("diverted elsewhere", (pen, x, y) => drawBow(pen, colours.soft, sample(x, y)));
  }
  if (paths.some(({ run }) => state.routes.get(run.id)?.missed?.length)) {
    extraKeys.set("missed stop", (pen, x, y) => drawMissedStop(pen, { x: x + 13, y }));
  }
  if (paths.some(({ run }) => earliness(run))) {
    extraKeys.set("−min early", (pen, x, y) => stroke(pen, colours["on-time"], LINES.plan, sample(x, y)));
  }
}
