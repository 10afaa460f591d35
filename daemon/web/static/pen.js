// Strokes and symbols that the diagram, the station view and the legend share.

import { clock, ofDay } from "./time.js";
import { LEFT, view, xOf } from "./viewport.js";

export const FONT = "12px system-ui, sans-serif";
export const BOLD = `600 ${FONT}`;
export const colours = {};

export function readColours() {
  const style = getComputedStyle(document.documentElement);
  const names = "paper ink soft rule grid past station faint on-time late trial bad slow chosen road";
  for (const name of names.split(" ")) colours[name] = style.getPropertyValue(`--${name}`);
}

/** No two kinds of line differ by colour alone. */
export const LINES = {
  timetable: { width: 1, dash: [] },
  happened: { width: 2.2, dash: [] },
  plan: { width: 1.6, dash: [7, 3] },
  trial: { width: 2.6, dash: [2, 3] },
};

/** A cleared context that counts in CSS pixels. */
export function begin(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  const size = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d", { alpha: false });
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  box(pen, colours.paper, 0, 0, width, height);
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  return pen;
}

export function box(pen, colour, ...place) {
  pen.fillStyle = colour;
  pen.fillRect(...place);
}

export function stroke(pen, colour, { width, dash }, points) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.setLineDash(dash);
  pen.beginPath();
  for (const { x, y } of points) pen.lineTo(x, y);
  pen.stroke();
  pen.setLineDash([]);
}

export function write(pen, text, x, y, { colour = colours.ink, align = "left", font = FONT, halo = false } = {}) {
  pen.font = font;
  pen.textAlign = align;
  if (halo) {
    const width = pen.measureText(text).width + 4;
    box(pen, colours.paper, align === "center" ? x - width / 2 : x - 2, y - 7, width, 13);
  }
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

const fitted = new Map();

/** A text cut to a width, and how wide it then is. */
export function fit(pen, text, most, font = FONT) {
  const key = `${font} ${most} ${text}`;
  if (!fitted.has(key)) {
    if (fitted.size > 20000) fitted.clear();
    pen.font = font;
    let [letters, short] = [[...text], text];
    while (letters.length && pen.measureText(short).width > most) short = `${(letters = letters.slice(0, -1)).join("")}…`;
    fitted.set(key, [short, pen.measureText(short).width]);
  }
  return fitted.get(key);
}

/** Hatching for a closure and dots for a restriction, both light enough to read trains through. */
export function shade(pen, closed, x, y, width, height, colour = closed ? colours.bad : colours.slow) {
  const tile = new OffscreenCanvas(8, 8).getContext("2d");
  if (closed) stroke(tile, colour, { width: 1, dash: [] }, [{ x: 0, y: 8 }, { x: 8, y: 0 }]);
  else box(tile, colour, 3, 3, 2, 2);
  pen.globalAlpha = 0.1;
  box(pen, colour, x, y, width, height);
  pen.globalAlpha = 0.55;
  box(pen, pen.createPattern(tile.canvas, "repeat"), x, y, width, height);
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1 }).strokeRect(x, y, width, height);
  pen.globalAlpha = 1;
}

const SHAPES = {
  crossing: (pen, x, y) => pen.arc(x, y, 4, 0, 7),
  overtaking: (pen, x, y) => [[0, -6], [6, 0], [0, 6], [-6, 0]].forEach(([dx, dy]) => pen.lineTo(x + dx, y + dy)),
  conflict: (pen, x, y) => [[0, -11], [10, 7], [-10, 7]].forEach(([dx, dy]) => pen.lineTo(x + dx, y + dy)),
  handle: (pen, x, y) => pen.rect(x - 3, y - 4, 6, 8),
  stop: (pen, x, y) => [[-4, -10], [4, -10], [0, -3]].forEach(([dx, dy]) => pen.lineTo(x + dx, y + dy)),
  lock: (pen, x, y) => {
    pen.arc(x, y + 8, 2.5, Math.PI, 0);
    pen.rect(x - 4, y + 9, 8, 6);
  },
};

export function mark(pen, shape, x, y, colour = shape === "conflict" ? colours.bad : colours.ink) {
  pen.beginPath();
  SHAPES[shape](pen, x, y);
  pen.closePath();
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1.2, fillStyle: shape === "handle" ? colours.paper : colour });
  if (shape !== "crossing" && shape !== "overtaking") pen.fill();
  pen.stroke();
  if (shape === "conflict") write(pen, "!", x, y + 1, { colour: colours.paper, align: "center", font: BOLD });
}

/** The round times in view, far enough apart to be labelled. */
export function ticks() {
  const least = (64 * view.span) / (view.width - LEFT);
  const step = [60, 300, 600, 900, 1800, 3600, 7200, 21600].find((each) => each >= least) ?? 43200;
  const unit = Math.min(step, 900);
  const found = [];
  for (let time = unit * Math.ceil(view.start / unit); time < view.start + view.span; time += unit) {
    if (ofDay(time) % step === 0) found.push({ x: Math.round(xOf(time)), time, text: clock(time), hour: ofDay(time) % 3600 === 0 });
  }
  return found;
}
