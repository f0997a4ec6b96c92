/** @import { Child } from "../types.js" */
import { termsInWords } from "../decisions/words.js";
import { trialPath } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { counted, utc, words } from "../lib/format.js";
import { table, unbroken } from "../lib/parts.js";
import { changesTable } from "./changes.js";
import { replayButton } from "./replay.js";

/**
 * @typedef {object} AuditEvent
 * @property {number} id
 * @property {string} at
 * @property {string} actor
 * @property {string | null} actor_name
 * @property {string} actor_type
 * @property {string | null} role
 * @property {string} kind
 * @property {string | null} trial
 * @property {number | null} revision
 * @property {string | null} subject
 * @property {number | null} record_id
 * @property {number | null} decision_number
 * @property {Record<string, { old: unknown, new: unknown }>} changes
 * @property {AuditEvent["changes"]} in_words the levels among them, as they were called then
 * @property {string | null} reason
 * @property {string} source
 * @property {string | null} source_detail
 * @property {string | null} source_hash
 * @property {string} hash
 */

/** @type {Record<string, string>} */
const SOURCES = { browser: "Browser", api: "API", file: "File", command: "Command line" };

/** Titles for the kinds of event whose code is not clear enough. */
const KINDS = new Map([
  ["patient.withdrawn", "Patient marked as entered in error"],
  ["trial.arm_set", "Study or arm changed"],
  ["slot.used", "Reserved slot used by an entry"],
  ["slot.released", "Reservation released or dismissed"],
  ["slot.lapsed", "Reservation lapsed"],
  ["slot.lacking", "Flagged as dosed without a slot"],
  ["slot.not_lacking", "Flag cleared: there was a slot"],
  ["decision.accepted_dates", "Doubtful dates accepted by a decision"],
  ["decision.barred", "Decision lapsed"],
]);

/** @param {string} kind such as `patient.corrected` */
export const kindInWords = (kind) => KINDS.get(kind) ?? words(kind.replace(".", " "));

/**
 * @param {string} code
 * @param {number} revision
 */
export const asOfAddress = (code, revision) => `#${trialPath(code, "as-of", String(revision))}`;

/**
 * @param {AuditEvent[]} events
 * @param {boolean} [nameTrials]
 */
export function eventList(events, nameTrials = false) {
  const items = events.map((event) =>
    el(
      "li",
      {},
      el("div", {}, what(event, nameTrials)),
      el("div", {}, who(event)),
      el("div", {}, how(event)),
    ),
  );
  return el("ol", { class: "events", "aria-label": "Events" }, items);
}

/**
 * @param {AuditEvent} event
 * @param {boolean} nameTrial
 */
function what(event, nameTrial) {
  const { id, at, hash, kind, trial, revision, subject } = event;
  const record = event.decision_number ?? event.record_id;
  const family = kind.split(".")[0];
  /** @type {Child[]} */
  const concerns = [
    nameTrial && trial && el("a", { href: `#${trialPath(trial, "audit")}` }, trial),
    subject && `Subject ${subject}`,
    record !== null && family !== "trial" && `${family === "session" ? "User" : words(family)} ${record}`,
    trial && revision && el("a", { href: asOfAddress(trial, revision) }, `Revision ${revision}`),
  ];
  return [
    el("b", {}, kindInWords(kind)),
    el(
      "p",
      {},
      concerns.filter(Boolean).map((part, index) => [index > 0 && " · ", part]),
    ),
    el("small", { title: `${id}:${hash}` }, `Event ${id} · ${utc(at)}`),
  ];
}

/**
 * @param {string} username
 * @param {string | null} [name]
 */
export const person = (username, name) => (name ? `${name} (${username})` : username);

/** @param {AuditEvent} event */
function who({
  actor,
  actor_name: name,
  actor_type: type,
  role,
  source,
  source_detail: detail,
  source_hash: fileHash,
}) {
  return [
    el("p", {}, type === "token" ? `Token “${actor}”` : person(actor, name)),
    el("small", {}, [words(type), role?.replaceAll("_", " ")].filter(Boolean).join(", ")),
    source !== "system" && el("small", {}, [SOURCES[source] ?? source, detail].filter(Boolean).join(": ")),
    fileHash && el("small", {}, `SHA-256 ${fileHash}`),
  ];
}

/**
 * @param {AuditEvent} event
 * @returns {AuditEvent["changes"][]} a signed dose gets its own table, so that it is never folded away
 */
function changesInWords({ kind, changes, in_words: levels }) {
  const all = { ...changes, ...levels };
  // The level's words name the dose. The bare number may be a regimen's amount a week.
  if (kind === "recommendation.finished" && levels.dose_level) delete all.dose;
  if (kind !== "decision.signed" && kind !== "slot.reserved") return [all];
  // The label is the choice in the words of that day.
  const { choice, dose_unit: _, label, action, terms, ...rest } = all;
  const main = {
    ...(action && { action }),
    ...((label ?? choice) && { dose: label ?? choice }),
    ...(terms && { terms: { old: terms.old, new: termsInWords(terms.new ?? {}) || terms.new } }),
  };
  return action ? [main, rest] : [{ ...main, ...rest }];
}

/** @param {AuditEvent["changes"]} changes which leave out what stayed the same */
function armInWords({ study, arm }) {
  if (!study) return `Arm “${arm.old}” was renamed “${arm.new}”.`;
  if (!study.old) return `Became arm “${arm.new}” of study ${study.new}.`;
  if (!study.new) return `Taken out of study ${study.old}, where it was arm “${arm.old}”.`;
  const renamed = arm ? `, and renamed from “${arm.old}” to “${arm.new}”` : "";
  return `Moved from study ${study.old} to study ${study.new}${renamed}.`;
}

/** @param {unknown} outcomes by subject, how an import derived each */
function derivedOutcomes(outcomes) {
  const rows = Object.entries(outcomes ?? {});
  const columns = [
    { title: "Subject", cell: (/** @type {string[]} */ [subject]) => unbroken(subject) },
    { title: "How", cell: (/** @type {string[]} */ [, how]) => how },
  ];
  const summary = el("summary", {}, `How ${counted(rows.length, "outcome")} followed from the files`);
  return (
    rows.length > 0 &&
    el("details", { class: "folded derived" }, summary, table("Derived outcomes", columns, rows))
  );
}

/** @param {AuditEvent} event */
function how(event) {
  const { kind, trial, record_id: record, reason } = event;
  const why = reason && el("p", { class: "reason" }, el("b", {}, "Reason: "), reason);
  if (kind === "trial.arm_set") return [el("p", { class: "reason" }, armInWords(event.changes)), why];
  if (kind === "import.applied") {
    const { outcomes, ...rest } = event.changes;
    return [why, changesTable(rest), derivedOutcomes(outcomes?.new)];
  }
  const [changes, particulars] = changesInWords(event);
  const fitted = kind === "recommendation.finished" && trial && record;
  const { inputs_digest: inputs, result_digest: result, ...outcome } = changes;
  return [
    why,
    changesTable(fitted ? outcome : changes),
    particulars && changesTable(particulars),
    fitted &&
      el(
        "div",
        { class: "beneath" },
        el(
          "details",
          {},
          el("summary", {}, "Digests"),
          el("small", {}, `Inputs ${inputs?.new}`),
          el("small", {}, `Result ${result?.new}`),
        ),
        replayButton(trial, record),
      ),
  ];
}
