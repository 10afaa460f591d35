// Where on the diagram the order or the wait is that was last clicked.

import { colours } from "./pen.js";
import { state } from "./state.js";
import { rowOf, xOf, yOf } from "./viewport.js";

/** It goes when a train is selected that it is not about. */
function spot() {
  return state.train !== null && state.spot?.trains.includes(state.train) ? state.spot : null;
}

/** @param {string} train */
export const isSpotted = (train) => Boolean(spot()?.trains.includes(train));

/** @param {CanvasRenderingContext2D} pen */
export function drawSpot(pen) {
  const place = spot();
  if (!place || rowOf(place.station) === undefined) return;
  pen.beginPath();
  pen.arc(xOf(place.time), yOf(place.station), 14, 0, 2 * Math.PI);
  pen.strokeStyle = colours.ink;
  pen.lineWidth = 2.5;
  pen.stroke();
}
