/** The section on one content model. */

import { button, byId, element } from "./dom.js";
import { findingItem, select } from "./findings.js";
import { live } from "./live.js";
import { showPositions } from "./positions.js";
import { call, dialect } from "./service.js";

/** @import { Tone } from "./dom.js" */
/** @import { Analysis, Explanation, Verdict } from "./messages.d.ts" */

/** @type {[Verdict, string][]} */
const VERDICTS = [
  ["deterministic", "Deterministic"],
  ["weaklyUnambiguous", "Weakly unambiguous"],
  ["stronglyUnambiguous", "Strongly unambiguous"],
];

const input = byId("model-text", HTMLTextAreaElement);
const results = byId("model-results", HTMLElement);
const findings = byId("model-findings", HTMLElement);

export const checkModel = live(
  byId("model-status", HTMLElement),
  [results, findings],
  check,
  clear,
);
input.addEventListener("input", checkModel);

function clear() {
  results.hidden = true;
  findings.replaceChildren();
}

/** @param {AbortSignal} signal @returns {Promise<[Tone, string]>} */
async function check(signal) {
  const request = { model: input.value, dialect: dialect() };
  if (!request.model.trim()) {
    clear();
    return ["plain", "Type a model, such as (title, para+)."];
  }
  /** @type {[{analysis: Analysis}, {explanation: Explanation}]} */
  const [{ analysis }, { explanation }] = await Promise.all([
    call("CheckModel", request, signal),
    call("ExplainModel", request, signal),
  ]);
  signal.throwIfAborted();
  clear();
  if (explanation.starNormalForm === undefined) {
    for (const found of analysis.diagnostics ?? []) {
      findings.append(findingItem(found, (span) => () => select(input, span)));
    }
    return ["bad", "This cannot be read as a content model."];
  }
  const conflicts = new Set(analysis.conflicts?.flatMap((each) => each.offsets));
  showPositions(request.model, explanation, conflicts);
  byId("verdicts", HTMLElement).replaceChildren(...verdicts(explanation));
  byId("forms", HTMLElement).replaceChildren(...forms(analysis, explanation.starNormalForm));
  results.hidden = false;
  const fault = analysis.diagnostics?.find((found) => found.severity === "SEVERITY_ERROR");
  if (fault) return ["bad", `Not allowed in a DTD: ${fault.message}.`];
  return explanation.deterministic
    ? ["good", "This model may stand in a DTD."]
    : ["doubt", "The search for a conflict gave up."];
}

/** @param {Explanation} explanation */
function verdicts(explanation) {
  return VERDICTS.map(([key, name]) => {
    const holds = explanation[key];
    // Only determinism is required of a DTD.
    const failing = key === "deterministic" ? "bad" : "doubt";
    const [tone, word] =
      holds === undefined ? ["plain", "unknown"] : holds ? ["good", "yes"] : [failing, "no"];
    const term = element("dt", "", `${name}: `, element("span", `verdict ${tone}`, word));
    return element("div", "", term, element("dd", "", explanation.reasons?.[key] ?? ""));
  });
}

/** @param {Analysis} analysis @param {string} starNormalForm */
function* forms(analysis, starNormalForm) {
  const { rewrite, looser, narrower } = analysis;
  const listed = (/** @type {string[]} */ names = []) => names.join(", ") || "empty content";
  if (rewrite) yield form("Fix", rewrite, "allows the same children");
  if (looser)
    yield form("Looser fix", looser, `also allows ${listed(analysis.newlyAllowed?.names)}`);
  if (narrower) {
    const lost = listed(analysis.noLongerAllowed?.names);
    yield form("Narrower fix", narrower, `no longer allows ${lost}`);
  }
  yield form("Star normal form", starNormalForm);
}

/** @param {string} name @param {string} model @param {string} [effect] of using it as a fix */
function form(name, model, effect) {
  const value = element("dd", "", element("code", "", model));
  if (effect) {
    const use = button("", "Use it", () => {
      input.value = model;
      input.focus();
      checkModel();
    });
    value.append(element("span", "hint", ` ${effect}`), use);
  }
  return element("div", "", element("dt", "", name), value);
}
