/** The model as it was typed, with its conflicts marked. Pointing at a name shows what follows. */

import { button, byId, element, useArrowKeys } from "./dom.js";

/** @import { Explanation } from "./messages.d.ts" */

const MOST_POSITIONS = 2000;
const MOST_NAMES_LISTED = 12;
const WORD = /[^\s(),|&?*+]+/gu;

const row = byId("positions", HTMLElement);
const caption = byId("follow", HTMLElement);
useArrowKeys(row);

/**
 * @param {string} model
 * @param {Explanation} explanation
 * @param {Set<number>} conflicts offsets into the model, in code points
 */
export function showPositions(model, explanation, conflicts) {
  const positions = (explanation.positions ?? []).slice(0, MOST_POSITIONS);
  /** @type {HTMLButtonElement[]} */
  const buttons = [];

  /** @param {number} number of a position, from 1, or 0 for the start of the content */
  function pointAt(number) {
    const follow = number ? positions[number - 1]?.follow : explanation.first;
    const lit = new Set(number ? follow : []);
    buttons.forEach((each, at) => {
      each.classList.toggle("pointed", at + 1 === number);
      each.classList.toggle("follows", lit.has(at + 1));
    });
    caption.textContent = sentence(explanation, number, follow ?? []);
  }

  row.replaceChildren();
  let shown = 0;
  let offset = 0;
  for (const { 0: word, index } of model.matchAll(WORD)) {
    const number = buttons.length + 1;
    if (word.toUpperCase() !== positions[number - 1]?.name.toUpperCase()) continue;
    const between = model.slice(shown, index);
    offset += [...between].length;
    const label = conflicts.has(offset) ? element("mark", "bad", word) : word;
    const made = button("", label, () => pointAt(number));
    made.dataset.number = String(number);
    made.tabIndex = number === 1 ? 0 : -1;
    made.onfocus = made.onpointerenter = () => pointAt(number);
    made.onblur = made.onpointerleave = () => {
      pointAt(buttons.findIndex((each) => each === document.activeElement) + 1);
    };
    buttons.push(made);
    row.append(between, made);
    offset += [...word].length;
    shown = index + word.length;
  }
  row.append(model.slice(shown));
  pointAt(0);
}

/** @param {Explanation} explanation @param {number} number @param {number[]} follow */
function sentence(explanation, number, follow) {
  const { positions = [], last = [], followCutAt = Infinity } = explanation;
  if (!positions.length) return "This model names no element.";
  const named = (/** @type {number} */ each) => `${positions[each - 1]?.name} (${each})`;
  if (number >= followCutAt) return `The model is too large to list what follows ${named(number)}.`;
  const choices = follow.slice(0, MOST_NAMES_LISTED).map(named);
  if (follow.length > choices.length) choices.push(`${follow.length - choices.length} more`);
  if (number ? last.includes(number) : explanation.nullable) choices.push("the end");
  const listed = new Intl.ListFormat("en", { type: "disjunction" }).format(choices);
  return number
    ? `After ${named(number)} comes ${listed}.`
    : `First comes ${listed}. Point at a name to see what may follow it.`;
}
