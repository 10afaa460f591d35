// Beside the diagram: all that the selected option changes, by name, and its steps.

import { today } from "./days.js";
import { $, fill, fold, h } from "./dom.js";
import * as words from "./option-words.js";
import { change, label, state } from "./state.js";

/** @import { BusNeed, RecoveryOption } from "./recovery.js" */

/**
 * @param {string} name
 * @param {string} text
 */
const line = (name, text) => text && h("p", {}, h("b", {}, `${name}: `), text);

/** @param {BusNeed} need */
function busLine(need) {
  const stations = need.stations.map(label).join(", ");
  return line(`Buses ${words.busTimes(need)}`, `${stations}; about ${words.counted(need.passengers, "passenger")}`);
}

/** @param {RecoveryOption} option */
function details(option) {
  const steps = option.steps.map((step) => h("li", {}, step));
  return [
    h("p", {}, h("b", {}, option.title)),
    steps.length > 0 && fold("option steps", `Steps (${steps.length})`, h("ol", {}, steps)),
    option.buses.map(busLine),
    line("Cancelled", words.trainList(option.cancelled)),
    line("Cancelled in part", words.trainList(option.part_cancelled)),
    line("Extra trains", words.trainList(option.extra_trains)),
    line("Diverted", words.trainList(option.diverted)),
    line("Units out of place tonight", option.out_of_place.map(words.misplacedUnits).join(", ")),
  ];
}

export function drawOptionDetails() {
  const option = state.trial ? undefined : state.option?.option;
  $("option").hidden = !option;
  if (!option) return;
  const heading = option.has_events ? "On the diagram: an option, not applied" : "On the diagram: no change";
  const back = h("button", { onclick: () => change({ option: null }) }, "Back to the live plan");
  fill($("option"), [option, today()], () => [
    h("h2", {}, heading),
    h("div", { className: "body" }, details(option)),
    h("div", { className: "buttons" }, back),
  ]);
}
