// One option's card. Every card has the same rows, so that the eye can go along them.

import { present, today } from "./days.js";
import { fill, h } from "./dom.js";
import { action, applyButton } from "./option-actions.js";
import { Thumbnail } from "./option-thumbnail.js";
import * as words from "./option-words.js";
import { colours } from "./pen.js";
import { label, state } from "./state.js";
import { duration, seconds } from "./time.js";

/**
 * @import { Frame } from "./option-frame.js"
 * @import { Offered, RecoveryOption } from "./recovery.js"
 * @typedef {object} Company What a card needs to know of the others.
 * @property {RecoveryOption[]} options
 * @property {Frame} frame
 * @property {boolean} isSettled False just after the cards have moved, when a click may have been meant for another.
 * @property {boolean} isFinal
 * @property {boolean} isOutdated Whether they were made for other blockages than there now are.
 */

const MOST_BUS_LINES = 2;
// In seconds: a deadline that is nearer is in red.
const URGENT = 180;

/** @type {[string, (option: RecoveryOption) => string][]} */
const ROWS = [
  ["Cancelled", words.cancellations],
  ["Turns at", (option) => option.turning_stations.map(label).join(", ")],
  ["Extra", (option) => words.trainCount(option.extra_trains)],
  ["Diverted", (option) => words.trainCount(option.diverted)],
  ["Buses", busLines],
  ["Misplaced", (option) => option.out_of_place.map(words.misplacedUnits).join(", ")],
  ["Freight", ({ freight_minutes: minutes }) => (minutes >= 1 ? `${words.whole(minutes)} weighted min` : "")],
  ["If it ends", outlookLines],
  ["Normal by", ({ back_to_timetable: time }) => (time ? words.at(time) : "")],
];

/** @param {RecoveryOption} option */
function busLines({ buses }) {
  const lines = buses.slice(0, MOST_BUS_LINES).map(words.busStretch);
  const more = buses.length > MOST_BUS_LINES ? `, and ${buses.length - MOST_BUS_LINES} more` : "";
  return lines.join("\n") + more;
}

/** @param {RecoveryOption} option */
function outlookLines({ outlook }) {
  return outlook.map((each) => `${words.at(each.until)}: ${words.whole(each.passenger_minutes)} min`).join("\n");
}

/**
 * The rows in which any option has something to say.
 * @param {RecoveryOption[]} options
 */
export const rowsFor = (options) => ROWS.filter(([, tell]) => options.some(tell));

/**
 * @param {RecoveryOption} option
 * @param {RecoveryOption[]} options
 */
function figures(option, options) {
  const minutes = option.passenger_minutes;
  const waiting = options.find(({ kind }) => kind === "wait");
  const each = `${option.minutes_each.toFixed(1)} each`;
  const total = h("p", {}, h("b", { className: "figure" }, words.whole(minutes)), ` passenger min, ${each}`);
  if (!waiting || waiting === option) return total;
  const className = minutes < waiting.passenger_minutes ? "good" : "soft";
  return [total, h("p", { className }, words.againstWaiting(minutes, waiting.passenger_minutes))];
}

/**
 * Its text, and the class that says how urgent it is.
 * @param {RecoveryOption} option
 * @param {boolean} isOutdated
 */
function deadline({ id, kind, has_events: hasEvents, decide_by: time }, isOutdated) {
  if (isOutdated) return ["Out of date", "bad"];
  // The daemon still takes it for a while, so that a dispatcher can finish reading.
  if (!state.recovery?.options.some((offered) => offered.id === id)) return ["There is a newer offer", "late"];
  if (!hasEvents) return [kind === "keep" ? "In force now" : "The plan as it is now", "soft"];
  if (!time) return ["", ""];
  const left = seconds(time) - present();
  if (left < 0) return [`Was to be decided by ${words.at(time)}`, "bad"];
  // Rounded down, as the clock time is.
  const rest = duration(left < 60 ? left : left - (left % 60));
  return [`Decide by ${words.at(time)}, in ${rest}`, left < URGENT ? "bad" : ""];
}

/** Its parts are rebuilt apart, so that new figures take no click or focus from a button. */
export class Card {
  title = h("button", { className: "plain" });
  figures = h("div");
  canvas = h("canvas", { role: "img", "aria-label": "This option's diagram, in small" });
  facts = h("dl");
  deadline = h("span");
  terms = h("div", { className: "terms" }, this.deadline);
  element = h(
    "article",
    { className: "option" },
    h("h3", {}, this.title),
    this.figures,
    this.canvas,
    this.facts,
    this.terms,
  );
  /** @type {unknown[]} */
  drawnFrom = [];

  /**
   * @param {RecoveryOption} option
   * @param {(id: string) => void} toggle Selects an option, or lets go of it.
   */
  constructor(option, toggle) {
    this.apply = applyButton(option);
    // The title is the keyboard's way to the same.
    this.element.onclick = ({ target }) => target === this.apply || toggle(option.id);
    this.terms.append(this.apply);
  }

  /**
   * @param {Offered} offered
   * @param {Company} company
   */
  draw({ option, sketch }, { options, frame, isSettled, isFinal, isOutdated }) {
    const isSelected = state.option?.option.id === option.id;
    const best = isFinal ? "Best" : "Best so far";
    const badge = option === options[0] && options.length > 1 && best;
    this.element.classList.toggle("selected", isSelected);
    this.element.classList.toggle("gone", isOutdated);
    this.title.setAttribute("aria-expanded", String(isSelected));
    this.title.title = "Show it on the diagram, with its steps";
    fill(this.title, [option.title, badge], () => [badge && h("mark", {}, badge), option.title]);
    fill(this.figures, [option.minutes_each, options.map((each) => each.passenger_minutes)], () =>
      figures(option, options),
    );
    const rows = rowsFor(options).map(([name, tell]) => [name, tell(option)]);
    fill(this.facts, [rows, today()], () => rows.map(([name, text]) => [h("dt", {}, name), h("dd", {}, text || "–")]));
    const [text, className] = deadline(option, isOutdated);
    this.deadline.className = className;
    fill(this.deadline, text, () => text);
    this.apply.classList.toggle("main", option === options[0]);
    this.apply.hidden = !option.has_events || state.status.actions === "off";
    this.apply.disabled = isOutdated || !isSettled || Boolean(action.progress);
    if (sketch) this.drawThumbnail(sketch, frame);
  }

  /**
   * @param {import("./recovery.js").Sketch} sketch
   * @param {Frame} frame
   */
  drawThumbnail(sketch, frame) {
    const { clientWidth, clientHeight } = this.canvas;
    const sources = [sketch, JSON.stringify(frame), clientWidth, clientHeight, colours.paper];
    if (!clientWidth || sources.every((source, index) => source === this.drawnFrom[index])) return;
    this.drawnFrom = sources;
    new Thumbnail(this.canvas, frame).draw(sketch);
  }
}
