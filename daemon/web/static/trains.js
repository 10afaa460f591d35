// The list of trains, and the sheet of the one that is selected.

import { otherDay, trainName, when } from "./days.js";
import { h, link } from "./dom.js";
import { earliness, earlyAt } from "./early.js";
import { entry } from "./entries.js";
import { forecastCell } from "./forecasts.js";
import { openForm } from "./forms.js";
import { LATE, change, label, number, passed, state, stops, timetabled } from "./state.js";
import { stockOf } from "./stock.js";
import { duration, exact, iso, seconds } from "./time.js";
import { adviceCell, extraStopCell, roadCell, sheetNotes } from "./train-notes.js";
import { reveal } from "./viewport.js";

const MOST_LISTED = 300;
const table = (headings, rows) => h("table", {}, h("thead", {}, h("tr", {}, headings.map((text) => h("th", {}, text)))), h("tbody", {}, rows));
const row = (className, cells) => h("tr", { className }, cells.map((cell) => h("td", {}, cell)));
const lateness = (late) => late >= 30 && h("span", { className: late >= LATE ? "late" : "" }, `+${Math.round(late / 60)} min`);
const ahead = (early) => early > 0 && h("span", { className: "good" }, `${Math.round(early / 60)} early`);

export function showTrain(id) {
  const run = state.trains.get(id);
  change({ train: id, tab: "Trains", option: null });
  reveal(run.times[passed(run) < run.times.length ? passed(run) : 0], run.stations);
}

export function trainFacts() {
  const run = state.trains.get(state.train);
  if (run) return { run, done: passed(run), stock: stockOf(run.id), service: state.service, waits: state.advice.waits.filter((wait) => wait.train === run.id) };
  const coming = [...state.trains.values()].filter((each) => passed(each) < each.times.length);
  coming.sort((one, other) => one.times[1] - other.times[1]);
  return coming.slice(0, MOST_LISTED).map((each) => [each.id, each.stations.at(-1), each.times[1], each.delay, earlyAt(each, each.times.length - 2)]);
}

export function trainPanel(facts) {
  if (!Array.isArray(facts)) return sheet(facts);
  if (!facts.length) return h("p", { className: "soft" }, "Every train has finished.");
  const rows = facts.map(([id, end, start, delay, early]) =>
    row("", [h("button", { className: "plain", onclick: () => showTrain(id) }, h("b", {}, number(id))), when(start), label(end), lateness(delay) || ahead(early)]),
  );
  return table(["Train", "Starts", "To", "At the end"], rows);
}

function sheet({ run, done, stock, waits }) {
  const mayAct = state.status.actions !== "off";
  const act = (text, type) => h("button", { onclick: () => openForm(type, { train: run.id }) }, text);
  const query = { train: run.id };
  const heading = h(
    "article",
    { className: "newest" },
    h(
      "div",
      { className: "title" },
      h("h3", {}, `Train ${trainName(run.id)}`),
      h("span", { className: "links" }, link("Print", "api/timetable.html", query), link("CSV", "api/timetable.csv", query)),
      h("button", { onclick: () => change({ train: null }), "aria-label": "Back to all trains" }, "×"),
    ),
    h("p", {}, `${label(run.stations[0])} → ${label(run.stations.at(-1))}, `, run.delay ? `${duration(run.delay)} late at the end` : earliness(run) ? `up to ${duration(earliness(run))} early, which is allowed` : "on time"),
    sheetNotes(run, stock),
    waits.map((wait) => entry({ ...wait, time: iso(seconds(wait.until) - wait.seconds) })),
    mayAct && h("div", { className: "buttons" }, act("Delay", "delay"), act("Lock order", "order_lock"), act("Divert", "divert"), act("Cancel train", "cancel")),
    run.forecast && h("p", { className: "soft" }, "≈ is the expected time. Four arrivals in five are within the minutes beside it."),
    mayAct && h("p", { className: "soft" }, "To lock a time or a track, click it here. Times can also be dragged."),
  );
  return [heading, table(["Station", "Arrives", "Leaves", "Track", "Late"], run.stations.map((_, call) => callRow(run, call, done, mayAct)))];
}

function callRow(run, call, done, mayAct) {
  const [first, last] = [call === 0, call === run.stations.length - 1];
  const lockable = (text, move, type, values) => {
    const onclick = () => openForm(type, { train: run.id, call: String(call), ...values });
    return mayAct && move >= done ? h("button", { className: "plain", onclick }, text) : text;
  };
  const time = (move, kind) => [lockable(exact(run.times[move]), move, "time_lock", { kind, at: exact(run.times[move]) }), h("small", {}, otherDay(run.times[move])), forecastCell(run, move)];
  const move = 2 * call + (last ? 0 : 1);
  return row(move < done ? "passed" : "", [
    [h(stops(run, call) ? "b" : "span", {}, label(run.stations[call])), extraStopCell(run, call), roadCell(run, call)],
    !first && [time(2 * call, "arrival"), adviceCell(run, call)],
    !last && time(2 * call + 1, "departure"),
    lockable(run.tracks[call], 2 * call, "track_lock", { track: run.tracks[call] }),
    lateness(run.times[move] - timetabled(run, move)) || ahead(earlyAt(run, move)),
  ]);
}
