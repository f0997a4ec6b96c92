// What a decision may say beside its dose.
/** @import { Fault, Recommendation, Terms } from "../types.js" */
import { el } from "../lib/dom.js";
import { group, numberField, tickField } from "../lib/fields.js";

/** @param {Recommendation} shown */
export function termFields(shown) {
  const patients = numberField({
    name: "patients",
    label: "Most patients approved",
    hint: "Optional. After so many, without backfill, enrolment waits for the committee.",
    attributes: { inputmode: "numeric" },
  });
  const beyond = tickField(
    {
      name: "beyond_slots",
      label: "They may all be dosed at once",
      hint: "Even where the rules would wait, until a new DLT. This needs a reason.",
    },
    false,
  );
  const doubts = Object.entries(shown.doubtful_dates ?? {}).map(([subject, doubt]) => ({
    subject,
    ...tickField({ name: `accept ${subject}`, label: subject, hint: doubt }, false),
  }));
  const dates = {
    name: "accepted_dates",
    label: "Accept doubtful dates",
    hint: "Whoever is ticked counts as entered, which may raise the dose. This needs a reason.",
  };
  const ofTheDose = el("div", {}, patients.element, beyond.element);
  return {
    element: el(
      "div",
      {},
      ofTheDose,
      doubts.length > 0 &&
        group(
          dates,
          doubts.map(({ element }) => element),
        ),
    ),
    /** @param {boolean} toDose whether the decision is to continue at a dose */
    reveal(toDose) {
      ofTheDose.hidden = !toDose;
      beyond.element.hidden = !toDose || !patients.input.value.trim();
    },
    /** @type {(faults: Fault[]) => Terms} */
    read: (faults) => ({
      patients: ofTheDose.hidden ? null : (patients.read(faults) ?? null),
      beyond_slots: !beyond.element.hidden && beyond.read(),
      accepted_dates: doubts.filter(({ read }) => read()).map(({ subject }) => subject),
    }),
  };
}
