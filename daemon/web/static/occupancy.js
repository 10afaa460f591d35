// One station's tracks, on the diagram's time axis.

import { $, fill, link } from "./dom.js";
import { colourOf } from "./paths.js";
import { BOLD, begin, box, colours, fit, shade, ticks, write } from "./pen.js";
import { label, now, number, passed, state } from "./state.js";
import { seconds } from "./time.js";
import { LEFT, inView, view, xOf } from "./viewport.js";

const ROW = 22;

/** Where each train's bar was drawn, for the pointer to find. */
export let bars = [];

export function drawStation() {
  const station = state.stations.get(state.station);
  $("station").hidden = !station;
  if (!station) return;
  $("station-name").textContent = `Tracks at ${label(station.id)}`;
  const query = { station: station.id };
  fill($("station-links"), query, () => [link("Station board", "api/timetable.html", query), link("CSV", "api/timetable.csv", query)]);
  const height = ROW * station.tracks.length + 2;
  $("occupancy").style.height = `${height}px`;
  const pen = begin($("occupancy"));
  for (const { x } of ticks()) box(pen, colours.grid, x, 0, 1, height);
  bars = station.tracks.flatMap((track, row) => drawTrack(pen, station, track, ROW * row));
  if (now() !== null && xOf(now()) > LEFT) box(pen, colours.ink, Math.round(xOf(now())) - 1, 0, 1.5, height);
}

function drawTrack(pen, station, track, top) {
  box(pen, colours.rule, 0, top, view.width, 1);
  for (const { start, until, ...place } of state.advice.incidents) {
    if (start && place.station === station.id && place.track === track.id) {
      shade(pen, true, xOf(seconds(start)), top + 2, xOf(seconds(until)) - xOf(seconds(start)), ROW - 3);
    }
  }
  const stays = [...state.trains.values()].flatMap((run) =>
    run.stations.flatMap((id, call) => {
      const here = id === station.id && run.tracks[call] === track.id && inView(run.times[2 * call], run.times[2 * call + 1]);
      const left = xOf(run.times[2 * call]);
      return here ? [{ run, move: 2 * call, left, right: Math.max(left + 3, xOf(run.times[2 * call + 1])), top, bottom: top + ROW }] : [];
    }),
  );
  stays.sort((one, other) => one.left - other.left);
  stays.forEach((stay, index) => drawStay(pen, stay, stays[index + 1]?.left ?? view.width));
  box(pen, colours.paper, 0, top + 1, LEFT, ROW - 1);
  const facts = [track.id, track.length && `${track.length} m`, !track.platform && "no platform"].filter(Boolean);
  write(pen, fit(pen, facts.join(", "), LEFT - 12)[0], LEFT - 8, top + ROW / 2, { align: "right" });
  return stays;
}

/** Filled once the train has arrived, and hollow while it is only planned. */
function drawStay(pen, { run, move, left, right, top }, next) {
  if (run.id === state.train) box(pen, colours.chosen, left - 4, top + 1, right - left + 8, ROW - 1);
  box(pen, colourOf(run), left, top + 4, right - left, ROW - 7);
  if (move >= passed(run) && right - left > 3) box(pen, colours.paper, left + 1.5, top + 5.5, right - left - 3, ROW - 10);
  const [text, width] = fit(pen, number(run.id), 90, BOLD);
  if (right + width + 5 < next) write(pen, text, right + 3, top + ROW / 2 + 1, { colour: colourOf(run), font: BOLD });
}
