// The date that stands beside each time in a form.

import { dayName, today } from "./days.js";
import { h } from "./dom.js";

/**
 * A date field for a time field. It says its day in words, since a browser may write dates either way round.
 * @param {string} name The time field's.
 * @param {string} label
 * @param {string | undefined} date One that is given counts as chosen.
 */
export function dateField(name, label, date) {
  const input = h("input", { type: "date", name: `${name}_date`, value: date ?? "", "aria-label": `${label}: date` });
  const words = h("output", { className: "soft" });
  let isChosen = Boolean(date);
  input.oninput = () => {
    isChosen = true;
  };
  return {
    parts: [input, words],
    /**
     * Until the dispatcher chooses a date, it is the likely one.
     * @param {string} likely
     */
    suggest(likely) {
      if (!isChosen) input.value = likely;
      const remark = input.value === today() ? ", today" : "";
      words.value = input.value ? dayName(input.value) + remark : "";
    },
  };
}
