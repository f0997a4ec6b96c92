/** @import { Dosing } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { hasStatus } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { textField } from "../lib/fields.js";
import { formDialog } from "../lib/form.js";
import { notice } from "../lib/parts.js";
import { subjectField } from "../trial/new-patient.js";

/**
 * Sends the amount and schedule that were on the page, so that the server refuses if the dose has changed since.
 * @param {LiveTrial} live
 * @param {Dosing} shown
 */
export function reserveSlot(live, shown) {
  const subject = subjectField();
  const site = textField({
    name: "site",
    label: "Site",
    hint: "Optional. Others see it with the reservation.",
  });
  const advice = el("div", { role: "alert" });
  formDialog({
    title: "Reserve a slot",
    intro: el(
      "p",
      {},
      `A slot at ${shown.label} is held until the subject is entered. Look again just before dosing: a new DLT or decision can make it lapse.`,
    ),
    content: [subject.element, site.element, advice],
    action: "Reserve",
    read: (faults) => ({
      subject: subject.read(faults),
      site: site.read(faults),
      dose: shown.dose,
      schedule: shown.schedule,
    }),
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
    },
  });
}
