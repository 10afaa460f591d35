// What waits for a dispatcher's word about stock: trains that have none, and units that are in the way.

import { trainName } from "./days.js";
import { h } from "./dom.js";
import { entry } from "./entries.js";
import { openForm } from "./forms.js";
import { state } from "./state.js";
import { stockInTheWay } from "./stock.js";
import { movableStock } from "./stock-forms.js";
import { iso } from "./time.js";

/**
 * @typedef {object} Matter
 * @property {string} train
 * @property {string} time
 * @property {string} station
 * @property {string} text
 * @property {[string, string][]} forms The text of each button, and the form that it opens.
 */

/**
 * The trains that lack their stock because this one does. A notice names such a train, and then the one before it.
 * @param {string} train
 * @param {import("./messages.js").Notice[]} notices
 * @returns {string[]}
 */
function formedFrom(train, notices) {
  const next = notices.filter(({ trains }) => trains[1] === train).map(({ trains }) => trains[0]);
  return next.flatMap((each) => [each, ...formedFrom(each, notices)]);
}

/** @returns {Matter[]} */
export function stockMatters() {
  const movable = movableStock();
  // Of a train's places, the last is where it stays.
  const byStart = stockInTheWay().sort((one, other) => one.start - other.start);
  const standing = [...new Map(byStart.map((each) => [each.trains[0], each]))].map(([train, each]) => {
    /** @type {Matter["forms"]} */
    const forms = [];
    if (each.kind === "failed") forms.push(["Send a rescue", "rescue"]);
    if (movable.includes(each)) forms.push(["It is moved", "stock_moved"]);
    const station = each.station ?? state.sections.get(each.section ?? "")?.from ?? "";
    return { train, time: iso(each.start), station, text: each.text, forms };
  });
  const notices = state.plan.notices.filter(({ kind }) => kind === "no_stock");
  /** @type {Matter["forms"]} */
  const forms = [
    ["Give it stock", "new_stock"],
    ["Cancel it", "cancel"],
  ];
  const lacking = new Set(notices.map(({ trains }) => trains[0]));
  // Stock for the first train of a row is stock for all that it would form.
  const firsts = notices.filter(({ trains }) => !lacking.has(trains[1]));
  const stockless = firsts.map(({ trains: [train], time, place, text }) => {
    const later = formedFrom(train, notices).map(trainName);
    const sequel = later.length ? ` Until then, these do not run either: ${later.join(", ")}.` : "";
    return { train, time: time ?? "", station: place, text: text + sequel, forms };
  });
  return [...standing, ...stockless];
}

/** @param {Matter[]} matters */
export function stockPanel(matters) {
  if (!matters.length) return h("p", { className: "soft" }, "Every train has its stock, and none is in the way.");
  return matters.map(({ train, forms, ...line }) => {
    const buttons = forms.map(([text, form]) => h("button", { onclick: () => openForm(form, { train }) }, text));
    const mayAct = state.status.actions !== "off";
    return h(
      "article",
      {},
      entry({ ...line, trains: [train], chain: [] }),
      mayAct && h("div", { className: "buttons" }, buttons),
    );
  });
}
