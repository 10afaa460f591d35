// A form's controls: their choices, and whether they are shown, follow the values of those before them.

import { h } from "./dom.js";

/** @import { Field, Values } from "./messages.js" */

/** One field's control, and the remark below it. */
export class Control {
  remark = h("p", { className: "soft remark" });

  /**
   * @param {Field} field
   * @param {string | undefined} start
   */
  constructor(field, start) {
    const { name, choices, properties, isOptional } = field;
    this.field = field;
    this.element = choices
      ? h("select", { name, required: !isOptional })
      : h("input", { name, autocomplete: "off", ...properties, value: start ?? properties?.value ?? "" });
  }

  /**
   * @param {[string, string][]} options
   * @param {string | null} chosen
   */
  offer(options, chosen) {
    const option = (/** @type {[string, string]} */ [value, text]) =>
      h("option", { value, selected: value === chosen }, text);
    this.element.replaceChildren(...options.map(option));
  }

  /**
   * A hidden control is disabled too, so that its value is neither asked for nor sent.
   * @param {Values} values
   */
  show(values) {
    const { element, field } = this;
    element.disabled = field.isShown?.(values) === false;
    element.closest("label")?.toggleAttribute("hidden", element.disabled);
    if (!(element instanceof HTMLSelectElement)) return;
    const chosen = element.selectedOptions[0];
    if (!chosen) this.remark.textContent = field.ifNone ?? "";
    else this.remark.textContent = field.isSpeltOut ? chosen.text : "";
  }
}

/** @type {WeakMap<Control[], object>} */
const latestOffer = new WeakMap();

/**
 * Fills in the choices of each control from `first` on. One whose choices depend on other fields starts anew.
 * @param {Control[]} controls
 * @param {number} first
 * @param {Values} wanted
 */
export async function offer(controls, first, wanted = {}) {
  const ticket = {};
  latestOffer.set(controls, ticket);
  /** @type {Values} */
  const values = {};
  for (const [index, control] of controls.entries()) {
    const { name, choices } = control.field;
    if (choices && index >= first) {
      const before = wanted[name] ?? (choices.length ? null : control.element.value);
      // Choices may have to be asked of the daemon. Meanwhile the old ones must not be sent.
      control.offer([], null);
      const options = await choices(values);
      if (latestOffer.get(controls) !== ticket) return;
      control.offer(options, before);
    }
    control.show(values);
    values[name] = control.element.disabled ? "" : control.element.value;
  }
}
