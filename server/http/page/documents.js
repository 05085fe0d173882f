/** The section on a DTD and its documents: the list of files, and the report on each. */

import { checkFiles } from "./checking.js";
import { button, byId, counted, element, useArrowKeys } from "./dom.js";
import { area, jumpTo, markLines } from "./editor.js";
import { exampleFiles } from "./example.js";
import { KINDS, SourceFile, guessKinds, read, readDropped } from "./files.js";
import { findingItem, toneOf } from "./findings.js";
import { live } from "./live.js";

/** @import { Outcome } from "./checking.js" */
/** @import { Tone } from "./dom.js" */
/** @import { Kind } from "./files.js" */
/** @import { Jumps } from "./findings.js" */

const STATUSES = /** @type {const} */ ({
  STATUS_FAILED: { word: "failed", tone: "bad" },
  STATUS_UNCHECKED: { word: "unchecked", tone: "doubt" },
  STATUS_OK: { word: "ok", tone: "good" },
});

const list = byId("file-list", HTMLElement);
const nameInput = byId("file-name", HTMLInputElement);
const kindSelect = byId("file-kind", HTMLSelectElement);
const standInSelect = byId("stand-in", HTMLSelectElement);
const picker = byId("file-picker", HTMLInputElement);
const status = byId("documents-status", HTMLElement);
const reports = byId("reports", HTMLElement);
const guessedOption = new Option("automatic", "");

let files = exampleFiles();
let current = firstFile();
/** Opening files replaces the example, unless the user has made it their own. */
let isExample = true;
/** @type {Map<SourceFile, Kind>} */
let guesses = new Map();
/** @type {Outcome[]} */
let outcomes = [];

export const checkDocuments = live(status, [reports], check, () => showOutcomes([]));

/** @param {AbortSignal} signal @returns {Promise<[Tone, string]>} */
async function check(signal) {
  guesses = guessKinds(files);
  const kinds = new Map([...guesses].map(([file, guess]) => [file, file.kind ?? guess]));
  const found = await checkFiles(kinds, chosenStandIn(kinds), signal);
  signal.throwIfAborted();
  showOutcomes(found);
  const counts = Object.entries(STATUSES)
    .map(([key, it]) => ({
      ...it,
      count: found.filter(({ report }) => report.status === key).length,
    }))
    .filter(({ count }) => count);
  if (!counts[0]) return ["plain", "Paste or drop a DTD or a document."];
  const summary = counts.map(({ count, word }) => `${count} ${word}`).join(", ");
  return [counts[0].tone, `${counted(found.length, "file")} checked: ${summary}`];
}

/** The choice is shown only if there is one to make. @param {Map<SourceFile, Kind>} kinds */
function chosenStandIn(kinds) {
  const dtds = files.filter((file) => kinds.get(file) === "dtd");
  const chosen = dtds.find(({ name }) => name === standInSelect.value) ?? dtds[0];
  standInSelect.replaceChildren(...dtds.map(({ name }) => new Option(name, name)));
  standInSelect.value = chosen?.name ?? "";
  byId("stand-in-choice", HTMLElement).hidden = dtds.length < 2;
  return chosen;
}

/** @param {Outcome[]} found */
function showOutcomes(found) {
  outcomes = found;
  reports.replaceChildren();
  const isOk = (/** @type {Outcome} */ it) => Number(it.report.status === "STATUS_OK");
  for (const { file, report, against } of found.toSorted((one, other) => isOk(one) - isOk(other))) {
    const { word, tone } = STATUSES[report.status];
    const heading = element("h3", "", `${file.name}: `, element("span", `verdict ${tone}`, word));
    if (against) heading.append(element("span", "hint", ` against ${against.name}`));
    const items = (report.diagnostics ?? []).map((each) => findingItem(each, jumps));
    reports.append(heading, ...(items.length ? [element("ul", "findings", ...items)] : []));
  }
  showState();
}

/** @type {Jumps} */
function jumps(span) {
  const file = files.find(({ name }) => name === span.file);
  if (!file) return undefined;
  return () => {
    if (!files.includes(file)) return;
    open(file);
    list.children[files.indexOf(file)]?.scrollIntoView({ block: "nearest" });
    jumpTo(span);
  };
}

/** @param {SourceFile} file */
function open(file) {
  if (file !== current || area.value !== file.text) {
    area.value = file.text;
    area.setSelectionRange(0, 0);
    area.scrollTo(0, 0);
  }
  current = file;
  nameInput.value = file.name;
  nameInput.setCustomValidity("");
  kindSelect.value = file.kind ?? "";
  showState();
}

/** Which file is open, how each has fared, and the lines of the open one that have findings. */
function showState() {
  const tones = new Map(outcomes.map(({ file, report }) => [file, STATUSES[report.status].tone]));
  list.querySelectorAll("button").forEach((each, at) => {
    const file = files[at] ?? current;
    each.textContent = file.name;
    each.className = tones.get(file) ?? "";
    each.ariaPressed = String(file === current);
    each.tabIndex = file === current ? 0 : -1;
  });
  const guess = guesses.get(current);
  guessedOption.text = guess ? `automatic: ${KINDS[guess]}` : "automatic";
  /** @type {Map<number, Tone>} */
  const marks = new Map();
  for (const found of outcomes.flatMap(({ report }) => report.diagnostics ?? [])) {
    const { file, line = 1 } = found.span;
    if (file === current.name && marks.get(line) !== "bad") marks.set(line, toneOf(found));
  }
  markLines(marks);
}

function firstFile() {
  return files[0] ?? addEmptyFile();
}

function addEmptyFile() {
  let number = 1;
  while (files.some(({ name }) => name === `untitled-${number}`)) number += 1;
  const file = new SourceFile(`untitled-${number}`, "");
  files.push(file);
  return file;
}

/** @param {SourceFile} file the one to open */
function showFiles(file) {
  list.replaceChildren(...files.map((each) => button("", each.name, () => open(each))));
  open(file);
}

function changed() {
  isExample = false;
  showState();
  checkDocuments();
}

/** A file replaces any other of its name. @param {Promise<SourceFile[]>} reading */
async function add(reading) {
  try {
    const added = new Map((await reading).map((file) => [file.name, file]));
    const [first] = added.values();
    if (!first) return;
    const kept = isExample ? [] : files.filter(({ name, text }) => text && !added.has(name));
    files = [...kept, ...added.values()];
    showFiles(first);
    changed();
  } catch (fault) {
    status.className = "status doubt";
    status.textContent = `The files could not be read: ${fault}`;
  }
}

/** @param {string} id of a button @param {() => SourceFile} change gives the file to open */
function onClick(id, change) {
  byId(id, HTMLButtonElement).addEventListener("click", () => {
    showFiles(change());
    changed();
    area.focus();
  });
}

onClick("new-file", addEmptyFile);
onClick("remove-file", () => {
  files = files.filter((file) => file !== current);
  return firstFile();
});
onClick("remove-all", () => {
  files = [];
  return firstFile();
});
byId("open-files", HTMLButtonElement).addEventListener("click", () => picker.click());
picker.addEventListener("change", async () => {
  await add(Promise.all([...(picker.files ?? [])].map((file) => read(file))));
  picker.value = "";
});
area.addEventListener("input", () => {
  current.edit(area.value);
  changed();
});
nameInput.addEventListener("input", () => {
  const name = nameInput.value.trim();
  const isTaken = files.some((file) => file !== current && file.name === name);
  nameInput.setCustomValidity(isTaken ? "Another file has this name." : "");
  if (name && nameInput.reportValidity()) {
    current.name = name;
    changed();
  }
});
nameInput.addEventListener("blur", () => open(current));
standInSelect.addEventListener("change", changed);
kindSelect.addEventListener("change", () => {
  current.kind = /** @type {Kind | undefined} */ (kindSelect.value || undefined);
  changed();
});

// On the whole page, or a near miss would have the browser leave for the file.
for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type !== "drop") return;
    add(readDropped(event.dataTransfer));
    area.scrollIntoView({ block: "nearest" });
  });
}

kindSelect.append(
  guessedOption,
  ...Object.entries(KINDS).map(([kind, it]) => new Option(it, kind)),
);
useArrowKeys(list);
showFiles(current);
