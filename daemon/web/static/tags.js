// Short framed texts on the diagram. None covers another, so one that finds no room is left out.

import { box, colours, FONT, fit, write } from "./pen.js";
import { LEFT, TOP, view } from "./viewport.js";

/** @import { Box, Point } from "./viewport.js" */

const SMALL = `600 ${FONT.replace("12", "11")}`;
const HEIGHT = 14;
const WIDEST = 220;
// How far apart the places are that a tag tries along something that lasts.
const STEP = 40;

/**
 * @param {Box} one
 * @param {Box} other
 */
const overlap = (one, other) =>
  one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;

/** The tags of one drawing. The first to ask gets the room. */
export class Tags {
  /** @type {Box[]} */
  boxes = [];

  /** @param {CanvasRenderingContext2D} pen */
  constructor(pen) {
    this.pen = pen;
  }

  /** @param {string} text */
  widthOf(text) {
    return fit(this.pen, text, WIDEST, SMALL)[1] + 6;
  }

  /**
   * @param {string} text
   * @param {string} colour
   * @param {Point[]} spots Where its middle may be, the best first.
   */
  put(text, colour, spots) {
    const half = this.widthOf(text) / 2;
    const room = spots
      .map(({ x, y }) => ({ left: x - half, right: x + half, top: y - HEIGHT / 2, bottom: y + HEIGHT / 2 }))
      .find((each) => this.isFree(each));
    if (!room) return;
    this.boxes.push(room);
    drawTag(this.pen, fit(this.pen, text, WIDEST, SMALL)[0], colour, room);
  }

  /**
   * Names something that lasts: at its start, or further along, or else just before it. It sits on the upper edge,
   * so that it hides no train in a thin band.
   * @param {string} text
   * @param {string} colour
   * @param {Box} place
   */
  putAlong(text, colour, place) {
    const half = this.widthOf(text) / 2;
    const left = Math.max(LEFT, place.left);
    const right = Math.min(view.width, place.right);
    if (right <= left) return;
    const isThin = place.bottom - place.top < 3 * HEIGHT;
    const y = Math.max(TOP + HEIGHT / 2, place.top + (isThin ? -HEIGHT / 2 : HEIGHT / 2));
    const spots = [];
    for (let x = left + half; x < right - half; x += STEP) spots.push({ x, y });
    this.put(text, colour, [...spots, { x: left - half, y }, { x: right + half, y }]);
  }

  /** @param {Box} room */
  isFree(room) {
    const isInView = room.left >= LEFT && room.right <= view.width && room.top >= TOP && room.bottom <= view.height;
    return isInView && !this.boxes.some((other) => overlap(room, other));
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {string} colour
 * @param {Box} room
 */
export function drawTag(pen, text, colour, { left, right, top, bottom }) {
  box(pen, colour, left, top, right - left, bottom - top);
  write(pen, text, (left + right) / 2, (top + bottom) / 2 + 1, { colour: colours.paper, align: "center", font: SMALL });
}
