// When trains are expected, as against when they are planned: on the diagram, and in words.

import { when } from "./days.js";
import { h } from "./dom.js";
import { colours, stroke } from "./pen.js";
import { passed, state } from "./state.js";
import { clock, exact, seconds } from "./time.js";
import { pieces, xOf } from "./viewport.js";

/**
 * @import { Forecast, Run } from "./state.js"
 * @import { Point } from "./viewport.js"
 */

const LINE = { width: 1.2, dash: [1.5, 2.5] };
// How much colour a band has: for any running train, and for the one that is hovered or selected.
const LIGHT = 0.13;
const STRONG = 0.25;

/**
 * Null if no call has a forecast. A move without one is expected as planned.
 * @param {import("./messages.js").Call[]} calls
 * @returns {Forecast | null}
 */
export function toForecast(calls) {
  if (!calls.some((call) => call.expected_arrival || call.expected_departure)) return null;
  /** @type {Forecast} */
  const forecast = { times: [], lows: [], highs: [] };
  for (const call of calls) {
    const arrival = seconds(call.expected_arrival ?? call.arrival);
    const departure = seconds(call.expected_departure ?? call.departure);
    const [low, high] = call.arrival_range?.map(seconds) ?? [arrival, arrival];
    forecast.times.push(arrival, departure);
    // A departure has no range of its own. The arrival's goes on, but for what a wait takes up.
    forecast.lows.push(low, departure - arrival > arrival - low ? departure : low + departure - arrival);
    forecast.highs.push(high, Math.max(high, departure));
  }
  return forecast;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} colour
 * @param {number} strength
 * @param {Point[]} outline
 */
function band(pen, colour, strength, outline) {
  pen.beginPath();
  for (const { x, y } of outline) pen.lineTo(x, y);
  pen.fillStyle = colour;
  pen.globalAlpha = strength;
  pen.fill();
  pen.globalAlpha = 1;
}

/**
 * A train that has not started has its forecast drawn only when it is pointed at, or the bands would hide the plan.
 * @param {CanvasRenderingContext2D} pen
 * @param {Run} run
 * @param {string} colour
 */
export function drawForecast(pen, run, colour) {
  const { forecast, stations } = run;
  const isChosen = run.id === state.train || run.id === state.hover?.run?.id;
  if (!forecast || (!isChosen && passed(run) === 0)) return;
  for (const piece of pieces({ stations, times: forecast.times })) {
    const ahead = piece.filter(({ move }) => move >= run.passed - 1);
    const edge = (/** @type {number[]} */ times) => ahead.map(({ move, y }) => ({ x: xOf(times[move]), y }));
    band(pen, colour, isChosen ? STRONG : LIGHT, [...edge(forecast.lows), ...edge(forecast.highs).reverse()]);
    stroke(pen, colour, LINE, ahead);
  }
}

/**
 * The legend's sample.
 * @param {CanvasRenderingContext2D} pen
 * @param {number} x
 */
export function drawForecastKey(pen, x) {
  const at = (/** @type {number} */ dx, /** @type {number} */ y) => ({ x: x + dx, y });
  band(pen, colours["on-time"], STRONG, [at(0, 7), at(18, 7), at(18, 17), at(0, 17)]);
  stroke(pen, colours["on-time"], LINE, [at(0, 12), at(18, 12)]);
}

/**
 * For the hover text: what is expected at a call, if it is still to come.
 * @param {Run} run
 * @param {number} call
 */
export function forecastLines({ forecast, passed: done, times }, call) {
  if (!forecast) return [];
  const [arrival, departure] = [2 * call, 2 * call + 1];
  const lines = [];
  if (call > 0 && arrival >= done) {
    const range = `4 in 5 between ${when(forecast.lows[arrival])} and ${when(forecast.highs[arrival])}`;
    lines.push(`Expected to arrive ${when(forecast.times[arrival], exact)}; ${range}`);
  }
  if (departure >= done && departure < times.length - 1) {
    lines.push(`Expected to leave ${when(forecast.times[departure], exact)}`);
  }
  return lines.map((text) => h("p", {}, text));
}

/**
 * For the train's sheet: below a planned time, the expected one, and an arrival's range in minutes.
 * @param {Run} run
 * @param {number} move
 */
export function forecastCell({ forecast, passed: done }, move) {
  if (!forecast || move < done) return null;
  const time = forecast.times[move];
  const minutes = (/** @type {number} */ span) => Math.round(span / 60);
  const [early, late] = [minutes(time - forecast.lows[move]), minutes(forecast.highs[move] - time)];
  const range = move % 2 === 0 && early + late > 0 ? ` −${early} +${late}` : "";
  return h("small", { className: "expected" }, `≈${clock(time)}${range}`);
}
