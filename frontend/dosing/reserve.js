/** @import { Dose, Dosing } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { hasStatus } from "../lib/api.js";
import { cancelButton, openDialog } from "../lib/dialog.js";
import { el, fill } from "../lib/dom.js";
import { labelled, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { notice } from "../lib/parts.js";
import { subjectField } from "../trial/new-patient.js";

/**
 * The doses that have a free slot.
 * @param {Dosing} dosing
 * @returns {(Dose & { isBackfill: boolean })[]}
 */
export function offersOf(dosing) {
  return [
    ...(dosing.enrolment === "open" ? [{ ...dosing, isBackfill: false }] : []),
    ...dosing.backfill.toReversed().map((offer) => ({ ...offer, isBackfill: true })),
  ];
}

/**
 * Sends the amount that was on the page, so that the server refuses if the dose has changed since.
 * @param {LiveTrial} live
 * @param {Dosing} shown
 */
export function reserveSlot(live, shown) {
  const offers = offersOf(shown);
  const subject = subjectField();
  const site = textField({
    name: "site",
    label: "Site",
    hint: "Optional. Others see it with the reservation.",
  });
  const options = offers.map(({ label, isBackfill }) => el("option", {}, label, isBackfill && ", backfill"));
  const dose = el("select", {}, options);
  const advice = el("div", { role: "alert" });
  const dialog = openDialog(
    "Reserve a slot",
    el(
      "p",
      {},
      "It is held until the subject is entered. Look again just before dosing: a new DLT or decision can make it lapse.",
    ),
    form({
      content: [subject.element, site.element, labelled({ name: "dose", label: "Dose" }, dose), advice],
      action: "Reserve",
      beside: cancelButton(),
      read(faults) {
        const offer = offers[dose.selectedIndex];
        return {
          subject: subject.read(faults),
          site: site.read(faults),
          dose: offer.dose,
          backfill: offer.isBackfill,
        };
      },
      async save({ subject: name, ...body }) {
        fill(advice);
        try {
          await live.write("PUT", ["slots", name], { body });
        } catch (error) {
          if (hasStatus(error, 409)) {
            fill(advice, notice("danger", "Nothing was reserved. Cancel to see how the trial stands now."));
            live.recheck();
          }
          throw error;
        }
        dialog.close();
      },
    }),
  );
}
