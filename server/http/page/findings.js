/** A finding, shown with its line of source. */

import { button, element } from "./dom.js";

/** @import { Diagnostic, Span } from "./messages.d.ts" */
/** @typedef {(span: Span) => (() => void) | undefined} Jumps the way to a place, if it is here */

const SEVERITIES = /** @type {const} */ ({
  SEVERITY_ERROR: { word: "error", tone: "bad" },
  SEVERITY_WARNING: { word: "warning", tone: "doubt" },
  SEVERITY_NOTE: { word: "note", tone: "plain" },
});

/** @param {Diagnostic} found */
export function toneOf(found) {
  return SEVERITIES[found.severity].tone;
}

/** @param {Diagnostic} found @param {Jumps} jumps */
export function findingItem(found, jumps) {
  const { word, tone } = SEVERITIES[found.severity];
  const severity = element("span", "severity", `${word}[${found.code}]`);
  const advice = [...(found.help ?? []), ...(found.fix ? [`fix: ${found.fix.message}`] : [])];
  return element(
    "li",
    tone,
    element("p", "", severity, ` ${found.message}`),
    ...place(found.span, found.label, jumps),
    ...(found.related ?? []).flatMap((other) => place(other.span, other.message, jumps)),
    ...advice.map((line) => element("p", "help", line)),
  );
}

/** @param {Span} span @param {string | undefined} label @param {Jumps} jumps */
function place(span, label, jumps) {
  const where = [span.file, span.line, span.column].filter(Boolean).join(":");
  const jump = jumps(span);
  const heading = element("p", "help", jump ? button("place", where, jump) : where);
  if (label) heading.append(` ${label}`);
  return span.excerpt ? [heading, excerpt(span, span.excerpt)] : [heading];
}

/** @param {Span} span @param {string} line */
function excerpt(span, line) {
  const characters = [...line]; // Columns count code points.
  const first = span.excerptColumn ?? 1;
  const start = (span.column ?? first) - first;
  const end = span.endLine === span.line ? (span.endColumn ?? first) - first : characters.length;
  const after = Math.max(end, start + 1);
  return element(
    "pre",
    "",
    characters.slice(0, start).join("").trimStart(),
    element("mark", "", characters.slice(start, after).join("") || "\u00a0"),
    characters.slice(after).join(""),
  );
}

/** Focus a text area, with the span selected. @param {HTMLTextAreaElement} area @param {Span} span */
export function select(area, span) {
  const lines = area.value.split("\n");

  function offset(line = 1, column = 1) {
    const before = lines.slice(0, line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    return before + [...(lines[line - 1] ?? "")].slice(0, column - 1).join("").length;
  }

  const start = offset(span.line, span.column);
  // A browser scrolls to the caret when it gives focus, but not to a selection.
  area.blur();
  area.setSelectionRange(start, start);
  area.focus();
  area.setSelectionRange(start, Math.max(start, offset(span.endLine, span.endColumn)));
}
