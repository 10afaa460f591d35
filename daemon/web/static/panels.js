// The tabs beside the diagram.

import { countProposed, drawBook } from "./book.js";
import { today, when } from "./days.js";
import { $, fill, fold, h } from "./dom.js";
import { endButtons, hasBegun, hasEnd } from "./ends.js";
import { entry, noticeLine } from "./entries.js";
import { change, isCurrent, state } from "./state.js";
import { isStep, stepsArticle, stepsInForce } from "./steps.js";
import { stockMatters, stockPanel } from "./stock-panel.js";
import { iso, seconds } from "./time.js";
import { trainFacts, trainPanel } from "./trains.js";
import { propose } from "./what-if.js";

const MOST_LISTED = 200;
const note = (text) => h("p", { className: "soft" }, text);
const bySoonest = (one, other) => seconds(one.time) - seconds(other.time);

function waitFacts() {
  const coming = state.advice.waits.filter(isCurrent);
  return coming.map((wait) => ({ ...wait, time: iso(seconds(wait.until) - wait.seconds), trains: [wait.train] })).sort(bySoonest);
}

function waitPanel(waits) {
  if (!waits.length) return note("No train is planned to wait beyond its timetable.");
  return [h("article", {}, waits.slice(0, MOST_LISTED).map((wait) => entry(wait))), waits.length > MOST_LISTED && note("Later waits are left out.")];
}

function incidentFacts() {
  const unkept = state.plan.notices.filter((notice) => notice.kind === "given_up").map((notice) => notice.event);
  const own = state.advice.incidents.filter((incident) => isCurrent(incident) && !isStep(incident));
  const incidents = own.map((incident) => ({ ...incident, unkept: unkept.includes(incident.id), begun: hasBegun(incident) })).reverse();
  return { incidents, steps: stepsInForce(), title: state.recovery?.in_force?.title };
}

/** All the steps of a recovery option count as one. */
function countIncidents() {
  const current = state.advice.incidents.filter(isCurrent);
  return current.filter((incident) => !isStep(incident)).length + current.some(isStep);
}

function incidentPanel({ incidents, steps, title }) {
  const article = (incident) => {
    const onclick = () => propose({ type: "revoke", event: incident.id });
    const mayAct = state.status.actions !== "off";
    const lift = mayAct && !hasEnd(incident) && h("button", { onclick }, incident.type.endsWith("_lock") ? "Unlock" : "Lift");
    const station = incident.station ?? state.sections.get(incident.section)?.from;
    return h(
      "article",
      {},
      entry({ ...incident, station }, lift || null),
      mayAct && hasEnd(incident) && h("div", { className: "buttons" }, endButtons(incident)),
      incident.note && note(incident.note),
      incident.unkept && noticeLine({ text: "This lock cannot be kept." }),
    );
  };
  if (!incidents.length && !steps.length) return note("No incident or lock is in force.");
  return [incidents.slice(0, MOST_LISTED).map(article), steps.length > 0 && stepsArticle(steps, title)];
}

function feedPanel(feeds) {
  const list = (key, title, lines) => lines.length > 0 && fold(key, title, lines.map(note));
  return feeds.map((feed) =>
    h(
      "article",
      {},
      h("h3", {}, `${feed.name} (${feed.format})`),
      feed.problem && noticeLine({ text: feed.problem }),
      h("p", {}, feed.received ? `Last message at ${when(seconds(feed.received))}: ${feed.matched} journeys matched, ${feed.unmatched} not.` : "No message yet."),
      note(`In all: ${feed.messages} messages, ${feed.matched_total} journeys matched, ${feed.unmatched_total} not, ${feed.events} events.`),
      list(`unmatched ${feed.name}`, "Not matched", feed.unmatched_journeys),
      list(`faults ${feed.name}`, "Left out", feed.faults),
    ),
  );
}

const PANELS = new Map([
  ["Waits", [waitFacts, waitPanel]],
  ["Incidents", [incidentFacts, incidentPanel]],
  ["Trains", [trainFacts, trainPanel]],
  ["Stock", [stockMatters, stockPanel]],
  ["Feeds", [() => [...state.feeds.values()], feedPanel]],
]);

export function drawPanels() {
  const counts = { Orders: countProposed(), Waits: state.advice.waits.filter(isCurrent).length, Incidents: countIncidents(), Stock: stockMatters().length };
  fill($("tabs"), [], () => ["Orders", ...PANELS.keys()].map((tab) => h("button", { role: "tab", name: tab, onclick: () => change({ tab }) })));
  for (const button of $("tabs").children) {
    const text = button.name + (counts[button.name] ? ` (${counts[button.name]})` : "");
    if (button.textContent !== text) button.textContent = text;
    button.hidden = (button.name === "Feeds" && !state.feeds.size) || (button.name === "Stock" && !counts.Stock && state.tab !== "Stock");
    button.setAttribute("aria-selected", button.name === state.tab);
  }
  if (state.tab === "Orders") return drawBook($("panel"));
  const [gather, build] = PANELS.get(state.tab);
  const facts = gather();
  fill($("panel"), [state.tab, today(), facts], () => build(facts));
}
