/** @import { Dosing, Offer } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { confirmedSlots } from "../dosing/reservations.js";
import { el, fill } from "../lib/dom.js";
import { form } from "../lib/form.js";
import { card } from "../lib/parts.js";
import { enterPatient, subjectField } from "../trial/new-patient.js";

/**
 * The subject's reserved dose, or else the open one. The model's advice is never offered.
 * @param {Dosing | null} dosing
 * @param {string} subject
 * @returns {Offer}
 */
function offerFor(dosing, subject) {
  const slot = confirmedSlots(dosing).find((held) => held.subject === subject);
  if (slot) return { dose: slot, note: `Reserved for ${subject}: ${slot.label}.` };
  if (dosing?.enrolment === "open") return { dose: dosing, note: `Open now: ${dosing.label}.` };
  return { dose: null, note: "Record the dose that was given." };
}

/** @param {LiveTrial} live */
export function entryCard(live) {
  const subject = subjectField();
  const blankFields = () => live.kind.patientFields(live.trial.design, undefined, live);
  let fields = blankFields();
  let touched = false;
  let valuesTouched = false;
  const saved = el("p", { class: "saved", role: "status" });
  let designVersion = live.trial.design_version;

  /** Once typing starts, only the typing of a subject changes the dose, since they may have a reservation. */
  function suggest(mayChange = !touched) {
    fields.suggest(offerFor(live.dosing, subject.input.value.trim().normalize()), mayChange);
  }

  /** A chosen level or a typed value may mean something else under another design, so they are asked again. */
  function followDesign() {
    if (designVersion === live.trial.design_version) return;
    designVersion = live.trial.design_version;
    renewFields();
    if (touched) fill(saved, "The design has just changed. Enter this patient’s values again.");
  }

  function renewFields() {
    const blank = blankFields();
    fields.element.replaceWith(blank.element);
    fields = blank;
  }

  function clear() {
    renewFields();
    subject.input.value = "";
    subject.input.focus();
    touched = false;
    valuesTouched = false;
    suggest();
  }

  const element = form({
    content: [subject.element, fields.element],
    action: "Save patient",
    beside: saved,
    read: (faults) => ({ subject: subject.read(faults), ...fields.read(faults) }),
    async save({ subject: name, ...body }) {
      const patient = await enterPatient(live, name, body);
      clear();
      fill(
        saved,
        `Saved ${name}.`,
        patient.flags.length > 0 && el("small", { class: "flag" }, ` Flagged: ${patient.flags.join(" ")}`),
      );
    },
  });
  element.addEventListener("input", ({ target }) => {
    touched = true;
    valuesTouched ||= target !== subject.input;
    suggest(!valuesTouched);
    fill(saved);
  });
  live.watch(() => {
    followDesign();
    suggest();
  });
  return card("Enter a patient", element);
}
