// The panel above the diagram while the line is blocked: what blocks it, the option in force, and those on offer.

import { today } from "./days.js";
import { $, fill, h } from "./dom.js";
import { endButtons, hasBegun } from "./ends.js";
import { action, dismissRefusal, undoControl } from "./option-actions.js";
import { Card, rowsFor } from "./option-card.js";
import { enterFrame, frameOf, leaveFrame } from "./option-frame.js";
import { at } from "./option-words.js";
import { change, state } from "./state.js";

/**
 * @import { Blockage, InForce, Recovery, Sketch } from "./recovery.js"
 * @typedef {{ recovery: Recovery, sketches: Map<string, Sketch> }} Offer
 */

// For this long after the cards have changed, a click may have been meant for one that was there before.
const SETTLING_MS = 600;
// A card's title, figures, diagram and buttons.
const FIXED_ROWS = 4;

/** @type {Offer | null} */
let shown = null;
let movedAt = 0;
/** @type {Map<string, Card>} */
let cards = new Map();
/** Whether the dispatcher has folded the cards or opened them, and in what circumstances. */
let choice = { circumstances: "", isOpen: true };

/** @param {Recovery | undefined} recovery */
const idsOf = (recovery) => JSON.stringify(recovery?.options.map(({ id }) => id));

/** @param {Recovery | undefined} recovery */
const blockagesOf = (recovery) => JSON.stringify(recovery?.blockages.map(({ events }) => events));

/**
 * The cards stay as they are under the pointer or the keyboard, unless an option was applied or undone meanwhile.
 * @param {Recovery} latest
 */
function isHeld(latest) {
  if (!shown || shown.recovery.in_force?.id !== latest.in_force?.id) return false;
  const isAlike = idsOf(shown.recovery) === idsOf(latest) && blockagesOf(shown.recovery) === blockagesOf(latest);
  return !isAlike && $("options").matches(":hover, :has(:focus-visible)");
}

/** @param {Recovery} latest */
function take(latest) {
  if (idsOf(shown?.recovery) !== idsOf(latest)) {
    movedAt = performance.now();
    setTimeout(change, SETTLING_MS);
  }
  shown = { recovery: latest, sketches: new Map(state.sketches) };
  // A search that goes on gives the same option another id each time that it improves it.
  const selected = state.option?.option;
  const successor =
    latest.options.find(({ id }) => id === selected?.id) ??
    latest.options.find(({ title }) => title === selected?.title);
  state.option = successor ? { option: successor, sketch: shown.sketches.get(successor.id) } : null;
}

/** @param {string} id */
function toggle(id) {
  const option = shown?.recovery.options.find((each) => each.id === id);
  if (!shown || !option || state.option?.option.id === id) return change({ option: null });
  // From one option to the next the view stays, so that they can be compared.
  if (!state.option) enterFrame(frameOf(shown.recovery));
  change({ option: { option, sketch: shown.sketches.get(id) } });
  $("diagram").scrollIntoView({ block: "nearest" });
}

/**
 * The cards fold away while the option in force is the best, and come back by themselves when there is a better.
 * @param {Recovery} recovery
 */
function folding({ blockages, in_force: inForce, options }) {
  const callsForChoice = !inForce || Boolean(options[0]?.has_events);
  const circumstances = JSON.stringify([blockages.map(({ events }) => events), inForce?.id, callsForChoice]);
  if (choice.circumstances !== circumstances) choice = { circumstances, isOpen: callsForChoice };
  return { isOpen: choice.isOpen && options.length > 0, callsForChoice };
}

function toggleFold() {
  choice.isOpen = !choice.isOpen;
  change({ option: null });
}

/** @param {Blockage} blockage */
const incidentsOf = ({ events }) => state.advice.incidents.filter(({ id }) => events.includes(id));

/**
 * Its end has been moved, or it is over, and the daemon has yet to make options for that.
 * @param {Blockage} blockage
 */
const hasChanged = (blockage) => incidentsOf(blockage).length === 0;

/** @param {string} text */
const headline = (text) => h("div", { className: "line" }, h("h2", {}, text));

/** @param {Recovery} recovery */
function blockageLines({ blockages, in_force: inForce }) {
  if (blockages.length || inForce) return blockages.map(blockageLine);
  return headline("The line is blocked.");
}

/** @param {Blockage} blockage */
function blockageLine(blockage) {
  if (hasChanged(blockage)) return headline("The blockage has changed.");
  const [incident, ...others] = incidentsOf(blockage);
  const toList = h("button", { onclick: () => change({ tab: "Incidents" }) }, "Its incidents");
  const buttons = others.length ? toList : endButtons(incident);
  return h("div", { className: "line" }, h("h2", {}, blockage.text), buttons);
}

/** @param {InForce} inForce */
function inForceLine(inForce) {
  const text = h("p", {}, h("b", { className: "good" }, `✓ In force since ${at(inForce.time)}: `), inForce.title);
  return h("div", { className: "line" }, text, undoControl(inForce));
}

/**
 * @param {Offer} offer
 * @param {Recovery} latest
 */
function drawCards({ recovery, sketches }, latest) {
  const { options } = recovery;
  const list = $("options");
  const next = new Map(options.map((option) => [option.id, cards.get(option.id) ?? new Card(option, toggle)]));
  for (const [id, card] of cards) {
    if (!next.has(id)) card.element.remove();
  }
  cards = next;
  [...cards.values()].forEach(({ element }, index) => {
    const there = list.children[index] ?? null;
    if (there !== element) list.insertBefore(element, there);
  });
  list.style.setProperty("--facts", String(Math.max(1, rowsFor(options).length)));
  list.style.setProperty("--rows", String(Math.max(1, rowsFor(options).length) + FIXED_ROWS));
  const isSettled = performance.now() - movedAt >= SETTLING_MS;
  const isOutdated = blockagesOf(recovery) !== blockagesOf(latest) || recovery.blockages.some(hasChanged);
  const company = { options, frame: frameOf(recovery), isSettled, isFinal: recovery.state === "ready", isOutdated };
  for (const option of options) cards.get(option.id)?.draw({ option, sketch: sketches.get(option.id) }, company);
}

/**
 * Below the cards, so that nothing that it says can move them.
 * @param {Recovery} latest
 * @param {boolean} isOpen
 */
function drawStatus(latest, isOpen) {
  const isBehind = shown?.recovery !== latest;
  const count = shown?.recovery.options.length ?? 0;
  const isWorking = latest.state === "working";
  const showLatest = () => {
    take(latest);
    change();
  };
  fill($("recovery-status"), [latest.text, isWorking, isBehind, action.progress, count, isOpen], () => [
    h("p", { role: "status" }, action.progress || [isWorking && h("b", {}, "◌ Searching. "), latest.text]),
    isBehind && h("button", { className: "main", onclick: showLatest }, "Show the new options"),
    count > 0 && h("button", { onclick: toggleFold }, isOpen ? "Hide the options" : `Show the options (${count})`),
  ]);
  const dismiss = h("button", { onclick: dismissRefusal, "aria-label": "Dismiss" }, "×");
  fill($("recovery-refusal"), action.refusal, () => action.refusal && [h("p", {}, action.refusal), dismiss]);
}

/** Before the diagram is drawn, since it takes some of its room. */
export function drawOptions() {
  const latest = state.recovery;
  if (latest && !isHeld(latest)) take(latest);
  if (shown && !folding(shown.recovery).isOpen) state.option = null;
  if (!state.option) leaveFrame();
  const isNeeded = shown !== null && (shown.recovery.state !== "none" || shown.recovery.in_force !== null);
  $("recovery").hidden = !isNeeded && !action.refusal;
  if (!latest || !shown || $("recovery").hidden) return;

  const { recovery } = shown;
  const { blockages, in_force: inForce } = recovery;
  const { isOpen, callsForChoice } = folding(shown.recovery);
  $("recovery").classList.toggle("calm", !callsForChoice);
  $("options").hidden = !isOpen;
  const incidents = blockages.flatMap(incidentsOf);
  const { actions } = state.status;
  const facts = [blockages, incidents, incidents.map(hasBegun), actions, inForce?.id, recovery.state === "none"];
  fill($("blockages"), facts, () => recovery.state !== "none" && blockageLines(recovery));
  fill($("in-force"), [inForce, actions, today()], () => inForce && inForceLine(inForce));
  drawStatus(latest, isOpen);
  drawCards(shown, latest);
}

$("options").onpointerleave = () => change();
