// A click is lost if its button is replaced between the press and the release, so rebuilding waits for the release.

/** @type {Element | null} */
let pressed = null;
/** @type {Map<Element, () => void>} */
const waiting = new Map();

/**
 * Returns whether a control in the element is being pressed. If so, the last `rebuild` given for it runs afterwards.
 * @param {Element} element
 * @param {() => void} rebuild
 */
export function postponedByPress(element, rebuild) {
  if (!element.contains(pressed)) return false;
  waiting.set(element, rebuild);
  return true;
}

function release() {
  pressed = null;
  const rebuilds = [...waiting.values()];
  waiting.clear();
  for (const rebuild of rebuilds) rebuild();
}

addEventListener("pointerdown", ({ target, button }) => {
  // Another button may open a menu, after which no release comes.
  if (button === 0 && target instanceof Element) pressed = target.closest("button, summary, a");
});
// The click comes just after the release.
for (const end of ["pointerup", "pointercancel", "blur"]) addEventListener(end, () => setTimeout(release));
