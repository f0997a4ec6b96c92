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
  let designVersion = live.trial.design_version;

  /** No dose is offered while the page is behind, or while nobody should be enrolled. */
  function suggest() {
    const { decision } = live.trial;
    const open = live.finished?.enrolment === "open";
    const decided = open && decision?.standing === "in_force" ? decision : null;
    fields.suggest(open ? live.result : null, decided, !touched);
  }

  /** A chosen level or a typed value may mean something else under another design, so they are asked again. */
  function followDesign() {
    if (designVersion === live.trial.design_version) return;
    designVersion = live.trial.design_version;
    renewFields();
    if (touched) fill(saved, "The design has just changed. Enter this patient’s values again.");
  }

  function renewFields() {
    const blank = live.kind.patientFields(live.trial.design);
    fields.element.replaceWith(blank.element);
    fields = blank;
  }

  function clear() {
    renewFields();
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
      let patient;
      try {
        patient = await live.write("PUT", ["patients", name], { body, headers: { "If-None-Match": "*" } });
      } catch (error) {
        const message = `${name} is already on record, and was not changed. Use Edit in the list of patients.`;
        throw hasStatus(error, 412) ? new Problem(412, "", [{ field: "subject", message }]) : error;
      }
      clear();
      fill(
        saved,
        `Saved ${name}.`,
        patient.flags.length > 0 && el("small", { class: "flag" }, ` Flagged: ${patient.flags.join(" ")}`),
      );
    },
  });
  element.addEventListener("input", () => {
    touched = true;
    fill(saved);
  });
  live.watch(() => {
    followDesign();
    suggest();
  });
  return card("Enter a patient", element);
}
