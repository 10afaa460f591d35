// Building the page. Strings always become text nodes, so no name or note can be markup.

import { postponedByPress } from "./press.js";

export const $ = (id) => document.getElementById(id);

export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("aria-") || name === "role") element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

const shown = new WeakMap();

/** Rebuilds an element only if `facts` differ, so that a click or a selection outlives the next revision. */
export function fill(element, facts, build) {
  if (postponedByPress(element, () => fill(element, facts, build))) return;
  const key = JSON.stringify(facts);
  if (shown.get(element) === key) return;
  shown.set(element, key);
  element.replaceChildren(...[build()].flat(Infinity).filter(Boolean));
}

const opened = new Set();

/** A fold that stays open when it is built again. */
export function fold(key, label, ...children) {
  const ontoggle = (event) => opened[event.target.open ? "add" : "delete"](key);
  return h("details", { open: opened.has(key), ontoggle }, h("summary", {}, label), ...children);
}

export function link(label, path, query = [], title = "") {
  return h("a", { href: `${path}?${new URLSearchParams(query)}`, target: "_blank", title }, label);
}
