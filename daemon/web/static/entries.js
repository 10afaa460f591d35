// Lines of advice, as both the panels and the what-if show them.

import { otherDay } from "./days.js";
import { fold, h } from "./dom.js";
import { change, state } from "./state.js";
import { clock, duration, seconds } from "./time.js";
import { reveal } from "./viewport.js";

const FIRST_ORDERS = 6;

/** A time, a text that leads to its place on the diagram, and why it is so. */
export function entry({ time, text, trains = [], station, chain = [] }, button = null) {
  const onclick = () => {
    change({ option: null, train: trains.find((id) => state.trains.has(id)) ?? state.train, spot: time && station ? { time: seconds(time), station, trains } : null });
    reveal(time ? seconds(time) : null, station ? [station] : []);
  };
  return h(
    "div",
    { className: "entry" },
    h("time", {}, time && [clock(seconds(time)), h("small", {}, otherDay(seconds(time)))]),
    h("button", { className: "plain", type: "button", onclick }, text),
    button ?? h("span"),
    chain.length > 0 && fold(text, "Why", h("ol", {}, chain.map((step) => h("li", {}, step)))),
  );
}

/** Holds and crossings first. Changes of track follow from them, and are many. */
export function orderList(key, orders) {
  const [tracks, others] = [true, false].map((wanted) => orders.filter((order) => (order.kind === "track") === wanted));
  const first = (others.length ? others : tracks).slice(0, FIRST_ORDERS);
  const rest = orders.filter((order) => !first.includes(order));
  const what = rest.every((order) => order.kind === "track") ? "track change" : "more order";
  const entries = (list) => list.map((order) => entry(order));
  return [entries(first), rest.length > 0 && fold(key, `${rest.length} ${what}${rest.length > 1 ? "s" : ""}`, entries(rest))];
}

/** The cost is seconds of delay, each times its train's weight. */
export function costLine({ cost, cost_before: before, saved }) {
  const rise = cost === before ? "Weighted delay unchanged" : `Weighted delay ${cost > before ? "+" : "−"}${duration(Math.abs(cost - before))}`;
  const gain = saved === null ? "The order could not be kept." : saved > 0 && `Saves ${duration(saved)} against keeping the order.`;
  return h("p", {}, `${rise}. `, gain && h("span", { className: saved ? "good" : "soft" }, gain));
}

/** An event's id tells a dispatcher nothing. */
export const noticeLine = (notice) => h("p", { className: "notice" }, notice.text);
