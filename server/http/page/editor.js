/** The text area for one file, with line numbers that show where its findings are. */

import { byId, element } from "./dom.js";
import { select } from "./findings.js";

/** @import { Tone } from "./dom.js" */
/** @import { Span } from "./messages.d.ts" */

export const area = byId("file-text", HTMLTextAreaElement);
const gutter = byId("gutter", HTMLElement);

/** @type {Map<number, Tone>} */
let marks = new Map();
let lineCount = 1;

area.addEventListener("scroll", drawGutter);
addEventListener("resize", drawGutter);

/** Call this whenever the text has changed. @param {Map<number, Tone>} byLine */
export function markLines(byLine) {
  marks = byLine;
  lineCount = area.value.split("\n").length;
  drawGutter();
}

/** @param {Span} span */
export function jumpTo(span) {
  select(area, span);
  area.scrollTop = ((span.line ?? 1) - 0.5) * lineHeight() - area.clientHeight / 2;
  area.scrollIntoView({ block: "nearest" });
}

function lineHeight() {
  return parseFloat(getComputedStyle(area).lineHeight);
}

/** Only the lines in view, since a file may have a million. */
function drawGutter() {
  const height = lineHeight();
  const first = Math.floor(area.scrollTop / height) + 1;
  const last = Math.min(first + Math.ceil(area.clientHeight / height), lineCount);
  const numbers = element("section", "");
  for (let line = first; line <= last; line += 1) {
    numbers.append(element("div", marks.get(line) ?? "", String(line)));
  }
  numbers.style.marginTop = `${(first - 1) * height - area.scrollTop}px`;
  gutter.replaceChildren(numbers);
}
