// The small diagram on an option's card. All cards have the same stations and hours, so that they can be compared.

import { timetabledRuns } from "./option-diagram.js";
import { endsOf } from "./option-frame.js";
import { begin, box, colours, FONT, shade, stroke, write } from "./pen.js";
import { LATE } from "./state.js";
import { clock, seconds } from "./time.js";

/**
 * @import { Frame } from "./option-frame.js"
 * @import { Blockage, Sketch } from "./recovery.js"
 */

// In pixels: the room above the first station, and for the times below the last.
const ABOVE = 3;
const BELOW = 13;
const THIN = { width: 1, dash: [] };
const SMALL = FONT.replace("12", "10");

/** Draws one option's plan on one canvas. */
export class Thumbnail {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Frame} frame
   */
  constructor(canvas, frame) {
    this.pen = begin(canvas);
    this.frame = frame;
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    this.rows = new Map(frame.corridor.stations.map((id, row) => [id, row]));
  }

  /** @param {Sketch} sketch */
  draw(sketch) {
    for (const blockage of this.frame.blockages) this.drawBlockage(blockage);
    for (const gap of sketch.dropped) this.drawLine(gap, colours.rule);
    for (const run of [...timetabledRuns(sketch), ...sketch.runs]) {
      this.drawLine(run, colours[run.delay >= LATE ? "late" : "on-time"]);
    }
    for (const { station, arrives, leaves, short } of sketch.turns) {
      if (!short || !this.rows.has(station)) continue;
      const left = this.x(arrives);
      box(this.pen, colours.ink, left - 1, this.y(station) - 1, this.x(leaves) - left + 2, 2);
    }
    this.drawTimes();
  }

  /** @param {number} time */
  x(time) {
    return ((time - this.frame.start) / this.frame.span) * this.width;
  }

  /** @param {string} station */
  y(station) {
    const { corridor, top, depth } = this.frame;
    const share = (corridor.positions[this.rows.get(station) ?? 0] - top) / depth;
    return ABOVE + share * (this.height - ABOVE - BELOW);
  }

  /** @param {Blockage} blockage */
  drawBlockage(blockage) {
    const ys = endsOf(blockage).flatMap((station) => (this.rows.has(station) ? [this.y(station)] : []));
    if (!ys.length) return;
    const [left, right] = [blockage.start, blockage.until].map((time) => this.x(seconds(time)));
    shade(this.pen, true, left, Math.min(...ys), right - left, Math.max(...ys) - Math.min(...ys));
  }

  /** Below the lines: when each blockage begins and ends. */
  drawTimes() {
    box(this.pen, colours.paper, 0, this.height - BELOW + 2, this.width, BELOW);
    const style = { colour: colours.soft, align: "center", font: SMALL };
    for (const blockage of this.frame.blockages) {
      const [start, end] = [blockage.start, blockage.until].map(seconds);
      write(this.pen, clock(start), this.x(start), this.height - 5, style);
      write(this.pen, clock(end) + (blockage.open_end ? "?" : ""), this.x(end), this.height - 5, style);
    }
  }

  /**
   * @param {{ stations: string[], times: number[] }} line
   * @param {string} colour
   */
  drawLine({ stations, times }, colour) {
    if (this.x(times[0]) > this.width || this.x(times[times.length - 1]) < 0) return;
    stations.slice(1).forEach((to, call) => {
      const from = stations[call];
      if (Math.abs(Number(this.rows.get(from)) - Number(this.rows.get(to))) !== 1) return;
      const points = [from, from, to].map((id, move) => ({ x: this.x(times[2 * call + move]), y: this.y(id) }));
      stroke(this.pen, colour, THIN, points);
    });
  }
}
