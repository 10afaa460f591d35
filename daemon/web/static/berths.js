// Stock in a station's view: on its track between trains, left behind, or in the sidings.

import { BOLD, box, colours, fit, write } from "./pen.js";
import { state } from "./state.js";
import { isInTheWay, stockColour } from "./stock.js";
import { inView, LEFT, view, xOf } from "./viewport.js";

/** @import { Standing } from "./messages.js" */

/** @param {string} station */
export const stockAt = (station) => state.stock.get(`at/${station}`) ?? [];

/**
 * The stock in a station's sidings, in as many rows as it needs at once. A station with sidings has at least one.
 * @param {import("./messages.js").Station} station
 */
export function sidingRows({ id, sidings }) {
  /** @type {Standing[][]} */
  const rows = sidings ? [[]] : [];
  const putAway = stockAt(id).filter(({ kind }) => kind === "siding");
  for (const standing of putAway.sort((one, other) => one.start - other.start)) {
    const free = rows.find((row) => row.every(({ until }) => until <= standing.start));
    if (free) free.push(standing);
    else rows.push([standing]);
  }
  return rows;
}

/**
 * The bars of one row's stock, each with its name inside if that fits.
 * @param {Standing[]} stock
 * @param {CanvasRenderingContext2D} pen
 * @param {number} top
 * @param {number} bottom
 */
export function stockBars(pen, stock, top, bottom) {
  return stock
    .filter(({ start, until }) => inView(start, until))
    .map((standing) => {
      const left = Math.max(LEFT, xOf(standing.start));
      const right = Math.min(view.width, xOf(standing.until));
      const isOpen = standing.open_end && isInTheWay(standing);
      const [text, width] = fit(pen, standing.label + (isOpen ? ", until it is moved" : ""), 260, BOLD);
      const name = width + 10 < right - left ? text : null;
      return { standing, incident: { text: standing.text }, name, left, right, top, bottom };
    });
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {ReturnType<typeof stockBars>[0]} bar
 */
export function drawStockBar(pen, { standing, name, left, right, top, bottom }) {
  const colour = stockColour(standing);
  const isChosen = state.train !== null && standing.trains.includes(state.train);
  pen.globalAlpha = isChosen ? 1 : 0.22;
  box(pen, isChosen ? colours.chosen : colour, left, top + 4, right - left, bottom - top - 7);
  pen.globalAlpha = 1;
  if (!name) return;
  const ink = isInTheWay(standing) ? colour : colours.ink;
  write(pen, name, (left + right) / 2, (top + bottom) / 2 + 1, { colour: ink, align: "center", font: BOLD });
}
