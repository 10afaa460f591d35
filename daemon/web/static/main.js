// Puts the dashboard together.

import { drawDiagram, drawLegend } from "./diagram.js";
import { $ } from "./dom.js";
import { openCorridorForm, openForm } from "./forms.js";
import { listen } from "./gestures.js";
import { drawHeader } from "./header.js";
import { asMenu, listenForEscape } from "./keys.js";
import { connect } from "./link.js";
import { drawAlarm } from "./notices.js";
import { drawStation } from "./occupancy.js";
import { drawOptionDetails } from "./option-details.js";
import { drawOptions } from "./options.js";
import { drawPanels } from "./panels.js";
import { readColours } from "./pen.js";
import { change, label, number, passed, state, watch } from "./state.js";
import { showTrain } from "./trains.js";
import { reveal, showDay, showNow, view, zoom } from "./viewport.js";
import { drawWhatIf } from "./what-if.js";

function draw() {
  drawHeader();
  if (!state.plan) return;
  drawAlarm();
  drawOptions();
  $("station").hidden = !state.stations.has(state.station);
  drawDiagram();
  drawStation();
  drawLegend();
  drawPanels();
  drawWhatIf();
  drawOptionDetails();
  if (state.arrived) {
    // For the browser's profiler, and the benchmark.
    performance.clearMeasures("redraw");
    performance.measure("redraw", { start: state.arrived, detail: state.plan.revision });
    state.arrived = null;
  }
}

function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  readColours();
  change();
}

/** An exact name wins. Otherwise the first train, and then the first station, that has the text in its name. */
function find(text) {
  const wanted = text.trim().toLowerCase();
  const isOver = (run) => passed(run) === run.times.length;
  const comingFirst = [...state.trains.values()].sort((one, other) => isOver(one) - isOver(other)).map((run) => run.id);
  for (const matches of [(name) => name === wanted, (name) => name.includes(wanted)]) {
    const train = comingFirst.find((id) => matches(id.toLowerCase()) || matches(number(id).toLowerCase()));
    const station = [...state.stations.keys()].find((id) => matches(label(id).toLowerCase()));
    if (train) showTrain(train);
    else if (station) reveal(null, [(state.station = station)]);
    if (train || station) return true;
  }
  return false;
}

const dark = matchMedia("(prefers-color-scheme: dark)");
dark.onchange = () => setTheme(localStorage.getItem("theme") ?? (dark.matches ? "dark" : "light"));
dark.onchange();
$("theme").onclick = () => {
  localStorage.setItem("theme", document.documentElement.dataset.theme === "dark" ? "light" : "dark");
  dark.onchange();
};

$("token").value = sessionStorage.getItem("token") ?? "";
$("token").oninput = () => sessionStorage.setItem("token", $("token").value);
asMenu($("action"), openForm);
$("corridor").onchange = ({ target }) => {
  if (target.value === "other") openCorridorForm();
  Object.assign(view, { top: 0, depth: 1 });
  change({ corridor: state.network.corridors[target.value] ?? state.corridor });
};
$("find").oninput = ({ target }) => target.setCustomValidity("");
$("find").onchange = ({ target }) => {
  if (target.value.trim() && !find(target.value)) target.setCustomValidity("No train or station has that name.");
  target.reportValidity();
};
$("zoom-in").onclick = () => zoom(0.7);
$("zoom-out").onclick = () => zoom(1 / 0.7);
$("follow").onclick = showNow;
$("whole").onclick = showDay;
$("station-close").onclick = () => change({ station: null });

watch(draw);
listen();
listenForEscape();
new ResizeObserver(() => change()).observe($("diagram"));
// The wall clock moves on, and silence must be noticed.
setInterval(change, 1000);
connect();
