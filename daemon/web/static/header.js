// Whether the page can be trusted, and the controls above the diagram.

import { dayName, today } from "./days.js";
import { $, fill, h, link } from "./dom.js";
import { FORMS } from "./forms.js";
import { STALE_MS } from "./link.js";
import { LATE, label, now, state } from "./state.js";
import { stocklessTrains } from "./stock.js";
import { duration, exact, iso } from "./time.js";
import { view } from "./viewport.js";

/** A word for the header, and if the plan may be out of date, a sentence that says why. */
function pulse() {
  if (state.heard === null) return ["Connecting…"];
  const silence = duration((performance.now() - state.heard) / 1000);
  if (!state.open) return ["Disconnected", `Disconnected from the daemon. What you see is ${silence} old. Trying to reconnect.`];
  if (performance.now() - state.heard > STALE_MS) return ["Stale", `Nothing has come from the daemon for ${silence}. The plan may be out of date.`];
  if (state.status.problem) return ["Stale", `The plan may be out of date: ${state.status.problem}.`];
  if (!state.plan) return ["Planning the day…"];
  if (!state.status.connected) return ["Stale", "The daemon has lost its broker and hears no events. The plan may be out of date."];
  return [state.plan.settled ? "● Live" : "◌ Live, searching"];
}

export function drawHeader() {
  const [word, warning] = pulse();
  fill($("pulse"), word, () => h("span", { className: warning ? "bad" : "good" }, warning && "✕ ", word));
  Object.assign($("banner"), { hidden: !warning, textContent: warning ?? "" });
  document.body.classList.toggle("stale", Boolean(warning));
  const warnings = state.status?.warnings ?? [];
  $("warnings").hidden = !warnings.length;
  fill($("warnings"), warnings, () => warnings.map((text) => h("p", {}, `Warning: ${text}.`)));
  if (!state.plan) return;
  document.title = `${warning ? `${word}: ` : ""}${state.network.line} - meetpass`;
  $("line").textContent = state.network.line;
  $("clock").textContent = now() === null ? "not begun" : exact(now());
  $("date").textContent = dayName(today());
  $("summary").textContent = summary();
  $("summary").title = state.plan.prices ? "The prices are those of missed stops and dropped connections." : "";
  drawControls();
}

function summary() {
  const { revision, cost, prices, status } = state.plan;
  const late = [...state.trains.values()].filter((run) => run.delay >= LATE).length;
  const proof = { optimal: ", proved least", deadlock: ", DEADLOCK" }[status] ?? "";
  const stockless = stocklessTrains().length;
  const idle = stockless ? ` · ${stockless} without stock` : "";
  const priced = prices ? ` + ${duration(prices)} in prices` : "";
  return `${late} of ${state.trains.size} trains end 3 min late or more${idle} · weighted delay ${duration(cost)}${priced}${proof} · revision ${revision}`;
}

function drawControls() {
  const { actions } = state.status;
  const option = (value, text) => h("option", { value }, text);
  $("token").hidden = actions !== "token";
  $("action").disabled = actions === "off";
  fill($("action"), actions, () => [option("", actions === "off" ? "Read-only" : "Report or change…"), [...FORMS].map(([type, [title]]) => option(type, title))]);
  $("follow").setAttribute("aria-pressed", view.following);
  const names = [[...state.trains.keys()], [...state.stations.keys()].map(label)];
  fill($("names"), names, () => names.flat().map((name) => option(name)));
  if (!state.corridor) return;
  const { corridors } = state.network;
  const index = corridors.findIndex(({ stations }) => String(stations) === String(state.corridor.stations));
  fill($("corridor"), [corridors.map(({ name }) => name), state.corridor.name], () => [
    index < 0 && option("-1", state.corridor.name),
    corridors.map(({ name }, number) => option(number, name)),
    option("other", "Between two stations…"),
  ]);
  $("corridor").value = index;
  fill($("exports"), [], () => [
    ...["SVG", "PNG", "PDF"].map((name) => Object.assign(link(name, "api/diagram.svg", [], "The diagram as in view"), { onclick: aim })),
    link("CSV", "api/timetable.csv", [], "Every call of the plan"),
    link("Report", "api/timetable.html"),
  ]);
}

/** Points an export at what is in view when it is clicked. */
function aim({ target }) {
  const query = [["from", iso(view.start)], ["until", iso(view.start + view.span)], ...state.corridor.stations.map((id) => ["station", id])];
  // Naming every station of a long corridor would overrun the longest address.
  const stride = Math.ceil((query.length - 2) / 40);
  const kept = query.filter((_, index) => index < 2 || (index - 2) % stride === 0 || index === query.length - 1);
  target.href = `api/diagram.${target.textContent.toLowerCase()}?${new URLSearchParams(kept)}`;
}
