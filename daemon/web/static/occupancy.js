// One station's tracks, on the diagram's time axis.

import { drawStockBar, sidingRows, stockAt, stockBars } from "./berths.js";
import { $, fill, link } from "./dom.js";
import { colourOf } from "./paths.js";
import { BOLD, begin, box, colours, fit, shade, ticks, write } from "./pen.js";
import { isSpan } from "./spans.js";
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
  const sidings = sidingRows(station);
  const height = ROW * (station.tracks.length + sidings.length) + 2;
  $("occupancy").style.height = `${height}px`;
  const pen = begin($("occupancy"));
  for (const { x } of ticks()) box(pen, colours.grid, x, 0, 1, height);
  bars = station.tracks.flatMap((track, row) => drawTrack(pen, station, track, ROW * row));
  bars.push(...sidings.flatMap((stock, row) => drawSiding(pen, stock, row ? "" : `sidings for ${station.sidings}`, ROW * (station.tracks.length + row))));
  if (now() !== null && xOf(now()) > LEFT) box(pen, colours.ink, Math.round(xOf(now())) - 1, 0, 1.5, height);
}

function drawSiding(pen, stock, name, top) {
  box(pen, colours.rule, name ? 0 : LEFT, top, view.width, 1);
  const own = stockBars(pen, stock, top, top + ROW);
  for (const bar of own) drawStockBar(pen, bar);
  box(pen, colours.paper, 0, top + 1, LEFT, ROW - 1);
  write(pen, name, LEFT - 8, top + ROW / 2, { align: "right", colour: colours.soft });
  return own;
}

function drawTrack(pen, station, track, top) {
  box(pen, colours.rule, 0, top, view.width, 1);
  for (const { start, until, ...place } of state.advice.incidents.filter(isSpan)) {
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
  const stock = stockBars(pen, stockAt(station.id).filter((standing) => standing.track === track.id), top, top + ROW);
  const barOf = ({ run, left, right }) => stock.find((bar) => bar.standing.trains.includes(run.id) && bar.left <= right && bar.right >= left);
  for (const bar of stock) drawStockBar(pen, bar);
  stays.forEach((stay, index) => {
    const bar = barOf(stay);
    const right = bar?.standing.kind === "left" ? stay.left + 3 : stay.right;
    drawStay(pen, Object.assign(stay, { right }), bar?.name ? 0 : (stays[index + 1]?.left ?? view.width));
  });
  box(pen, colours.paper, 0, top + 1, LEFT, ROW - 1);
  const facts = [track.id, track.length && `${track.length} m`, !track.platform && "no platform", track.towards && `to ${track.towards.map(label).join(", ")}`].filter(Boolean);
  write(pen, fit(pen, facts.join(", "), LEFT - 12)[0], LEFT - 8, top + ROW / 2, { align: "right" });
  return [...stays, ...stock];
}

/** Filled once the train has arrived, and hollow while it is only planned. */
function drawStay(pen, { run, move, left, right, top }, next) {
  if (run.id === state.train) box(pen, colours.chosen, left - 4, top + 1, right - left + 8, ROW - 1);
  box(pen, colourOf(run), left, top + 4, right - left, ROW - 7);
  if (move >= passed(run) && right - left > 3) box(pen, colours.paper, left + 1.5, top + 5.5, right - left - 3, ROW - 10);
  const [text, width] = fit(pen, number(run.id), 90, BOLD);
  if (right + width + 5 < next) write(pen, text, right + 3, top + ROW / 2 + 1, { colour: colourOf(run), font: BOLD });
}
