// The Orders panel: the orders that stand, those that have just ended, and the outlook. The rest is folded away.

import { answerButtons, answerTo } from "./answers.js";
import { present, today, when } from "./days.js";
import { fill, fold, h } from "./dom.js";
import { entry, noticeLine } from "./entries.js";
import { drawNews } from "./news.js";
import { drawNotices } from "./notices.js";
import { state } from "./state.js";
import { stepLine, stepsToCome } from "./steps.js";
import { duration, seconds } from "./time.js";

/** @import { Order, Prospect } from "./messages.js" */

const FIRST_PROSPECTS = 8;
const FIRST_ENDED = 3;
const FIRST_STEPS = 5;

const standing = h("div", { id: "standing" });
const nothing = h("p", { className: "soft" }, "No order stands. Each appears here shortly before it is due.");
const steps = h("div", { id: "next-steps" });
const ended = h("div", { id: "ended" });
const outlook = h("div", { id: "outlook" });
const notices = h("div", { id: "notices" });
const news = h("div", { id: "news" });

/** @param {Order} order */
const stands = (order) => order.state === "proposed" || order.state === "accepted";

/** @param {Order} order */
const isOpenOffer = (order) => Boolean(order.offer) && order.state === "proposed";

/**
 * What sets an offer apart from an order, and which alternatives it has.
 * @param {Order} order
 * @param {Order[]} orders
 */
function offerInWords(order, orders) {
  if (!isOpenOffer(order)) return "";
  const rivals = orders.filter((other) => order.choice && other.choice === order.choice && isOpenOffer(other));
  const which = rivals.length > 1 ? `Offer, choice ${rivals.indexOf(order) + 1} of ${rivals.length}` : "Offer";
  return `${which}: not in the plan until accepted`;
}

/**
 * The same order as the book's, but alternatives stand together.
 * @param {Order[]} orders
 */
function grouped(orders) {
  /** @type {Map<string, Order[]>} */
  const groups = new Map();
  for (const order of orders) {
    const key = order.choice ? `choice ${order.choice}` : order.id;
    groups.set(key, [...(groups.get(key) ?? []), order]);
  }
  return [...groups.values()].flat();
}

/** @param {Prospect} prospect */
const outlookLine = (prospect) => line(prospect.offer ? { ...prospect, text: `Offer: ${prospect.text}` } : prospect);

/** @param {Prospect} prospect */
function line({ due, text, trains, station, why }) {
  return entry({ time: due, text, trains, station, chain: why });
}

/** @param {Order} order */
function timing({ due, until }) {
  const left = seconds(due) - present();
  const soon = left < 60 ? "Due now" : `In ${duration(left)}`;
  return until ? `${soon}, until ${when(seconds(until))}` : soon;
}

/** One order that stands. Its parts are rebuilt apart, so that a drifting time takes no click or focus from a button. */
class Row {
  offer = h("p", { className: "offered" });
  heading = h("div");
  timing = h("span", { className: "soft" });
  buttons = h("span", { className: "answers" });
  refusal = h("div", { role: "alert" });
  element = h(
    "article",
    {},
    this.offer,
    this.heading,
    h("div", { className: "terms" }, this.timing, this.buttons),
    this.refusal,
  );

  /**
   * @param {Order} order
   * @param {string} offer
   */
  draw(order, offer) {
    const { progress, refusal } = answerTo(order) ?? {};
    this.element.className = `order ${order.state}`;
    this.element.classList.toggle("offer", isOpenOffer(order));
    fill(this.offer, offer, () => offer);
    fill(this.heading, [order, today()], () => line(order));
    fill(this.timing, timing(order), () => timing(order));
    fill(this.buttons, [order.state, progress, state.status.actions], () => {
      const accepted = order.state === "accepted" && h("b", { className: "good" }, "✓ Accepted");
      return progress ?? [accepted, answerButtons(order)];
    });
    fill(this.refusal, refusal ?? "", () => refusal && noticeLine({ text: refusal }));
  }
}

/** @type {Map<string, Row>} */
let rows = new Map();

/** @param {Order[]} orders */
function drawStanding(orders) {
  const next = new Map(orders.map(({ id }) => [id, rows.get(id) ?? new Row()]));
  for (const [id, row] of rows) {
    if (!next.has(id)) row.element.remove();
  }
  rows = next;
  [...rows.values()].forEach((row, index) => {
    row.draw(orders[index], offerInWords(orders[index], orders));
    const there = standing.children[index] ?? null;
    if (there !== row.element) standing.insertBefore(row.element, there);
  });
  nothing.hidden = orders.length > 0;
}

/** @param {Order} order */
function endedLine(order) {
  // An answer is refused when its order has just ended, so the reason must outlast the row.
  const refusal = answerTo(order)?.refusal;
  return h(
    "div",
    { className: "ended" },
    line({ ...order, text: `${order.state[0].toUpperCase()}${order.state.slice(1)}: ${order.text}` }),
    refusal && noticeLine({ text: refusal }),
  );
}

/**
 * @param {string} title
 * @param {Node[]} lines
 * @param {number} first How many are not folded away.
 */
function list(title, lines, first) {
  if (!lines.length) return null;
  const rest = lines.slice(first);
  const more = rest.length > 0 && fold(title, `${rest.length} more`, rest);
  return h("article", {}, h("h3", {}, title), lines.slice(0, first), more);
}

export const countProposed = () => state.orders?.orders.filter((order) => order.state === "proposed").length ?? 0;

/** @param {HTMLElement} panel */
export function drawBook(panel) {
  fill(panel, "book", () => [standing, nothing, steps, ended, outlook, h("div", { id: "folded" }, notices, news)]);
  const orders = state.orders?.orders ?? [];
  const prospects = state.orders?.outlook ?? [];
  const over = orders.filter((order) => !stands(order)).reverse();
  drawStanding(grouped(orders.filter(stands)));
  const coming = stepsToCome();
  fill(steps, [coming, today()], () => {
    const lines = coming.map((step) => stepLine(step));
    return list("Next steps of the option in force", lines, FIRST_STEPS);
  });
  fill(ended, [over, over.map(answerTo), today()], () => list("Just ended", over.map(endedLine), FIRST_ENDED));
  fill(outlook, [prospects, today()], () =>
    list("Outlook: may yet change", prospects.map(outlookLine), FIRST_PROSPECTS),
  );
  drawNotices(notices);
  drawNews(news);
}
