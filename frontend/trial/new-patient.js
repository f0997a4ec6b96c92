/** @import { Values } from "../types.js" */
/** @import { LiveTrial } from "./live.js" */
import { hasStatus, Problem } from "../lib/api.js";
import { parsedField } from "../lib/fields.js";
import { Unreadable } from "../lib/numbers.js";

/**
 * The subject becomes part of an address, where these would lead somewhere else.
 * @param {string} typed
 */
function parseSubject(typed) {
  const subject = typed.trim();
  if (subject.includes("/")) throw new Unreadable("must not contain a slash");
  if (/^\.\.?$/.test(subject)) throw new Unreadable("must be more than dots");
  return subject;
}

export function subjectField() {
  return parsedField(
    { name: "subject", label: "Subject", required: true, attributes: { spellcheck: "false" } },
    parseSubject,
  );
}

/**
 * Never overwrites a subject who is on record.
 * @param {LiveTrial} live
 * @param {string} subject
 * @param {Values} body
 */
export async function enterPatient(live, subject, body) {
  try {
    return await live.write("PUT", ["patients", subject], { body, headers: { "If-None-Match": "*" } });
  } catch (error) {
    const message = `${subject} is already on record, and was not changed. Use Edit in the list of patients.`;
    throw hasStatus(error, 412) ? new Problem(412, message, [{ field: "subject", message }]) : error;
  }
}
