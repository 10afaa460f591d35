// Every action is previewed first. Nothing reaches the live plan until it is applied.

import { $, fill, h } from "./dom.js";
import { costLine, entry, noticeLine, orderList } from "./entries.js";
import { ask } from "./link.js";
import { change, state, toRun } from "./state.js";

const FIRST_CONFLICTS = 4;
let request = null;

// An id of our own makes it harmless to press Apply twice.
const newId = () => `dashboard-${[...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join("")}`;
const subject = ({ at, seconds, note, id, ...rest }) => JSON.stringify(rest);

/** Adds an event to the what-if. It replaces one that is about the same thing. */
export function propose(event) {
  const others = (state.trial?.events ?? []).filter((other) => subject(other) !== subject(event));
  run([...others, { ...event, id: newId() }]);
}

/** The quick answer has the conflicts and a safe plan. The second has the plan that a search makes of it. */
async function run(events) {
  request?.abort();
  const { signal } = (request = new AbortController());
  const update = (values) => signal.aborted || change({ trial: { ...state.trial, ...values } });
  change({ trial: { events, busy: "Checking…" } });
  try {
    for (const [query, busy] of [["?seconds=0", "Looking for a better plan…"], ["", null]]) {
      const preview = await ask(`api/preview${query}`, { body: events, signal });
      update({ preview, runs: preview.trains.map(toRun), busy });
    }
  } catch (error) {
    update({ problem: error.message, busy: null });
  }
}

function discard() {
  request?.abort();
  change({ trial: null });
}

async function apply() {
  request?.abort();
  const trial = state.trial;
  change({ trial: { ...trial, busy: "Applying…", problem: null } });
  try {
    await ask("api/events", { body: trial.events });
    change({ trial: null, tab: "Orders" });
  } catch (error) {
    change({ trial: { ...trial, busy: null, problem: error.message } });
  }
}

function outcome({ conflicts, decision, notices }) {
  const more = conflicts.length - FIRST_CONFLICTS;
  return [
    decision.news.map((text) => h("p", {}, h("b", {}, text))),
    notices.map(noticeLine),
    h("h3", { className: conflicts.length ? "bad" : "good" }, conflicts.length ? "▲ Conflicts with the present plan" : "No conflict with the present plan"),
    h("div", { id: "conflicts" }, conflicts.slice(0, FIRST_CONFLICTS).map((conflict) => entry(conflict))),
    more > 0 && h("p", { className: "soft" }, `And ${more} more, marked on the diagram.`),
    h("h3", {}, "If applied"),
    costLine(decision),
    orderList("what-if", decision.orders),
  ];
}

export function drawWhatIf() {
  const trial = state.trial;
  $("what-if").hidden = !trial;
  if (!trial) return;
  const { events, preview, busy, problem } = trial;
  const outdated = !busy && preview && state.advice.revision > preview.revision;
  const button = (text, onclick, properties = {}) => h("button", { onclick, ...properties }, text);
  fill($("what-if"), [events, preview?.decision, busy, problem, outdated], () => [
    h("h2", {}, "What if? Not applied yet"),
    h("div", { className: "body" }, preview && outcome(preview)),
    problem && noticeLine({ text: problem }),
    (busy || outdated) && h("p", { className: "soft" }, busy ?? "The live plan has changed since this preview."),
    h(
      "div",
      { className: "buttons" },
      button("Apply", apply, { className: "main", disabled: !preview || busy === "Applying…" }),
      button("Discard", discard),
      events.length > 1 && button("Undo last", () => run(events.slice(0, -1))),
      (outdated || problem) && button("Preview again", () => run(events)),
    ),
  ]);
}
