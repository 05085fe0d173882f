/** Having the server lint each DTD and validate each document among the user's files. */

import { CallFailed, call, dialect } from "./service.js";

/** @import { Kind, SourceFile } from "./files.js" */
/** @import { Report } from "./messages.d.ts" */
/** @typedef {{file: SourceFile, report: Report, against?: SourceFile}} Outcome */

const WITHOUT_DTD = ["no-dtd", "dtd-not-found"];

/**
 * A document is checked by its own DOCTYPE. If that leads nowhere, `standIn` is its DTD.
 *
 * @param {Map<SourceFile, Kind>} kinds
 * @param {SourceFile | undefined} standIn
 * @param {AbortSignal} signal
 */
export async function checkFiles(kinds, standIn, signal) {
  const all = [...kinds.keys()];
  const ofKind = (/** @type {Kind} */ kind) => all.filter((file) => kinds.get(file) === kind);
  const shared = all.filter((file) => kinds.get(file) !== "document");
  const schema = {
    files: shared.map((file) => file.message()),
    catalogs: ofKind("catalog").map((file) => file.name),
    // Files that were opened one by one have lost their folders.
    searchPath: [...new Set(shared.map(({ name }) => name.replace(/(^|\/)[^/]*$/, "") || "."))],
    dialect: dialect(),
  };
  /** @type {Map<SourceFile | undefined, string>} */
  const ids = new Map();

  /** @param {string} method @param {object} request @param {SourceFile} [dtd]
   * @returns {Promise<Report>} */
  async function reportOf(method, request, dtd) {
    const schemaId = ids.get(dtd);
    const source = schemaId
      ? { schemaId }
      : { schema: { ...schema, dtd: dtd && { name: dtd.name } } };
    try {
      const reply = await call(method, { ...request, ...source }, signal);
      ids.set(dtd, reply.schemaId);
      return reply.report;
    } catch (fault) {
      if (!(schemaId && fault instanceof CallFailed && fault.code === "not_found")) throw fault;
      ids.delete(dtd);
      return reportOf(method, request, dtd);
    }
  }

  /** @param {SourceFile} file @param {Report} report */
  async function lacksDtd(file, report) {
    if (!has(report, ["malformed-xml"])) return has(report, WITHOUT_DTD);
    // That finding hides a missing DTD, without which SGML is taken for XML.
    const request = { schema: { ...schema, dtd: file.message() } };
    return has((await call("LintSchema", request, signal)).report, WITHOUT_DTD);
  }

  /** @type {Outcome[]} */
  const outcomes = [];
  for (const file of ofKind("dtd")) {
    outcomes.push({ file, report: await reportOf("LintSchema", {}, file) });
  }
  for (const file of ofKind("document")) {
    const request = { document: file.message() };
    const report = await reportOf("ValidateDocument", request);
    const against = standIn && (await lacksDtd(file, report)) && standIn;
    outcomes.push(
      against
        ? { file, report: await reportOf("ValidateDocument", request, against), against }
        : { file, report },
    );
  }
  return outcomes;
}

/** @param {Report} report @param {string[]} codes */
function has(report, codes) {
  return (report.diagnostics ?? []).some(({ code }) => codes.includes(code));
}
