// Every action is previewed first. Nothing reaches the live plan until it is applied.

import { inPlainWords } from "./days.js";
import { $, fill, h } from "./dom.js";
import { costLine, entry, noticeLine, orderList } from "./entries.js";
import { ask } from "./link.js";
import { change, state, toRun } from "./state.js";

const FIRST_CONFLICTS = 4;
let request = null;

// An id of our own makes it harmless to press Apply twice.
const newId = () => `dashboard-${[...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join("")}`;
const subject = ({ at, seconds, until, run, via, runs, into, also, stock_arranged, note, id, ...rest }) => JSON.stringify(rest.type === "new_stock" && !also ? { ...rest, from: undefined } : rest);

/** A step is the events of one action. It replaces a step that is about the same thing. */
function withStep(events) {
  const others = (state.trial?.steps ?? []).filter((step) => subject(step.at(-1)) !== subject(events.at(-1)));
  return [...others, events.map((event) => ({ ...event, id: newId() }))];
}

/** Adds an event to the what-if. */
export function propose(event) {
  run(withStep([event]));
}

/** Adds a form's events. If the daemon refuses them, this throws and the what-if stays as it was. */
export async function proposeIfSound(events) {
  const steps = withStep(events);
  run(steps, await ask("api/preview?seconds=0", { body: steps.flat() }));
}

/** The quick answer has the conflicts and a safe plan. The second has the plan that a search makes of it. */
async function run(steps, quick = null) {
  request?.abort();
  const events = steps.flat();
  const { signal } = (request = new AbortController());
  const update = (values) => signal.aborted || change({ trial: { ...state.trial, ...values } });
  change({ trial: { steps, events, busy: "Checking…" } });
  try {
    for (const [query, busy] of [["?seconds=0", "Looking for a better plan…"], ["", null]]) {
      const preview = (query && quick) || (await ask(`api/preview${query}`, { body: events, signal }));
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
  const { steps, events, preview, busy, problem } = trial;
  const outdated = !busy && preview && state.advice.revision > preview.revision;
  const button = (text, onclick, properties = {}) => h("button", { onclick, ...properties }, text);
  fill($("what-if"), [events, preview?.decision, busy, problem, outdated], () => [
    h("h2", {}, "What if? Not applied yet"),
    h("div", { className: "body" }, preview && outcome(preview)),
    problem && noticeLine({ text: inPlainWords(problem) }),
    (busy || outdated) && h("p", { className: "soft" }, busy ?? "The live plan has changed since this preview."),
    h(
      "div",
      { className: "buttons" },
      button("Apply", apply, { className: "main", disabled: !preview || busy === "Applying…" }),
      button("Discard", discard),
      steps.length > 1 && button("Undo last", () => run(steps.slice(0, -1))),
      (outdated || problem) && button("Preview again", () => run(steps)),
    ),
  ]);
}
