// What each incident changed in the plan, the latest first.

import { today, when } from "./days.js";
import { fill, fold, h } from "./dom.js";
import { costLine, orderList } from "./entries.js";
import { state } from "./state.js";
import { seconds } from "./time.js";

const FIRST_NEWS = 3;

/** @param {string} text */
const note = (text) => h("p", { className: "soft" }, text);

/** @param {import("./messages.js").Decision} decision */
function article(decision) {
  const { since, time, news, orders, settled } = decision;
  const headline = news.slice(0, FIRST_NEWS).join(" ") || "Trains have run off plan.";
  return h(
    "article",
    {},
    h("h3", {}, time && `${when(seconds(time))} `, headline),
    news.length > FIRST_NEWS && note(`And ${news.length - FIRST_NEWS} more.`),
    costLine(decision),
    !settled && note("Safe, but not final: the search goes on."),
    orderList(`orders ${since}`, orders),
  );
}

/** @param {HTMLElement} element */
export function drawNews(element) {
  const decisions = [...state.decisions.values()].sort((one, other) => other.since - one.since);
  const label = `News, and what it changed (${decisions.length})`;
  fill(element, [decisions, today()], () => decisions.length > 0 && fold("news", label, decisions.map(article)));
}
