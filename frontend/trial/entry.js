/** @import { LiveTrial } from "./live.js" */
import { hasStatus, Problem } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { parsedField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { Unreadable } from "../lib/numbers.js";
import { card } from "../lib/parts.js";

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

/** @param {LiveTrial} live */
export function entryCard(live) {
  const subject = parsedField(
    { name: "subject", label: "Subject", required: true, attributes: { spellcheck: "false" } },
    parseSubject,
  );
  let fields = live.kind.patientFields(live.trial.design);
  let touched = false;
  const saved = el("p", { class: "saved", role: "status" });
  const suggest = () => fields.suggest(live.result, !touched);

  function clear() {
    const blank = live.kind.patientFields(live.trial.design);
    fields.element.replaceWith(blank.element);
    fields = blank;
    subject.input.value = "";
    subject.input.focus();
    touched = false;
    suggest();
  }

  const element = form({
    content: [subject.element, fields.element],
    action: "Save patient",
    beside: saved,
    read: (faults) => ({ subject: subject.read(faults), ...fields.read(faults) }),
    async save({ subject: name, ...body }) {
      try {
        await live.write("PUT", ["patients", name], { body, headers: { "If-None-Match": "*" } });
      } catch (error) {
        const message = `${name} is already on record, and was not changed. Use Edit in the list of patients.`;
        throw hasStatus(error, 412) ? new Problem(412, "", [{ field: "subject", message }]) : error;
      }
      clear();
      fill(saved, `Saved ${name}.`);
    },
  });
  element.addEventListener("input", () => {
    touched = true;
    fill(saved);
  });
  live.watch(suggest);
  return card("Enter a patient", element);
}
