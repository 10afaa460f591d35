// The keyboard's way into the forms, and out of them.

import { $ } from "./dom.js";

/** @type {Element | null} */
let opener = null;

/**
 * Makes a menu of a list. Arrows and letters only move in it, and Enter or a click chooses.
 * @param {HTMLSelectElement} list
 * @param {(value: string) => void} choose
 */
export function asMenu(list, choose) {
  let isMoving = false;
  const take = () => {
    const { value } = list;
    list.value = "";
    if (value) choose(value);
  };
  /** @param {KeyboardEvent} event */
  const onKey = (event) => {
    // A closed list tells of a change at each key, before that key's task is over.
    isMoving = event.key !== "Enter";
    setTimeout(() => {
      isMoving = false;
    });
    if (event.key === "Escape") list.value = "";
    if (event.key === "Enter" && list.value) {
      event.preventDefault();
      take();
    }
  };
  list.onkeydown = onKey;
  list.onkeypress = onKey;
  list.onchange = () => isMoving || take();
  list.onblur = () => {
    list.value = "";
  };
}

/** @param {HTMLElement} first The field that gets the keyboard. */
export function enterForm(first) {
  opener = document.activeElement;
  $("form").hidden = false;
  first.focus();
}

export function leaveForm() {
  $("form").hidden = true;
  const next = opener instanceof HTMLElement && opener !== document.body && opener.isConnected ? opener : $("action");
  next.focus();
}

/** Esc closes an open form wherever the keyboard is, and then does nothing else. */
export function listenForEscape() {
  /** @param {KeyboardEvent} event */
  const onKey = (event) => {
    if (event.key !== "Escape" || $("form").hidden) return;
    event.stopPropagation();
    leaveForm();
  };
  document.addEventListener("keydown", onKey, { capture: true });
}
