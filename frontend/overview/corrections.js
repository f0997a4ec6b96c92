/** @import { Child, Patient, Values } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { hasStatus, request } from "../lib/api.js";
import { cancelButton, openDialog } from "../lib/dialog.js";
import { el, fill } from "../lib/dom.js";
import { numberField, textField } from "../lib/fields.js";
import { form, formDialog } from "../lib/form.js";
import { notice, table } from "../lib/parts.js";

/**
 * @param {LiveTrial} live
 * @param {Patient} opened
 */
export function correct(live, opened) {
  const { design } = live.trial;
  const fields = live.kind.patientFields(design, opened, live);
  const position = numberField({
    name: "position",
    label: "Order of enrolment",
    value: String(opened.position),
    required: true,
  });
  const reason = textField({
    name: "reason",
    label: "Reason",
    hint: "Needed to change a recorded value, but not to fill in an awaited one.",
  });
  const conflict = el("div", { role: "alert" });
  let { etag } = opened;

  /** @param {Values} values */
  async function save(values) {
    // Sending only the user's own changes keeps a colleague's changes to other fields.
    const body = Object.fromEntries(Object.entries(values).filter(([name, value]) => value !== opened[name]));
    try {
      await live.write("PUT", ["patients", opened.subject], { body, headers: { "If-Match": etag } });
      dialog.close();
    } catch (error) {
      if (!hasStatus(error, 412)) throw error;
      /** @type {Patient} */
      const latest = await request("GET", live.path("patients", opened.subject));
      // A list is sent whole, so saving again would drop what the colleague added to it.
      const clash = Object.keys(body).some(
        (name) => Array.isArray(body[name]) && JSON.stringify(latest[name]) !== JSON.stringify(opened[name]),
      );
      if (!clash) etag = latest.etag;
      fill(
        conflict,
        notice(
          "caution",
          el(
            "p",
            {},
            el("b", {}, "Not saved: somebody changed this patient meanwhile."),
            " The record now reads:",
          ),
          table("Now on record", live.kind.patientColumns(design, { patients: [latest] }), [latest]),
          el(
            "p",
            {},
            clash
              ? "You both changed the same list. Note your changes, then cancel and edit the record as it is now."
              : "Save again to apply only the fields that you changed, or cancel.",
          ),
        ),
      );
    }
  }

  const dialog = openDialog(
    `Edit ${opened.subject}`,
    form({
      content: [fields.element, position.element, reason.element, conflict],
      action: "Save changes",
      beside: cancelButton(),
      read: (faults) => ({
        ...fields.read(faults),
        position: position.read(faults),
        reason: reason.read(faults),
      }),
      save,
    }),
  );
}

/**
 * @param {LiveTrial} live
 * @param {Patient} patient
 */
export function enteredInError(live, patient) {
  const { subject } = patient;
  const explanation = notice(
    "caution",
    el(
      "p",
      {},
      el("b", {}, "Only for an entry made in error,"),
      " such as a duplicate. It stays on record but leaves the fit, with any DLT.",
    ),
    el("p", {}, "A patient who was treated and left the trial still counts: use Edit to record that."),
  );
  askReason(`${subject} was entered in error`, explanation, "Mark as entered in error", (body) =>
    live.write("PUT", ["patients", subject, "withdrawal"], { body }),
  );
}

/**
 * @param {LiveTrial} live
 * @param {Patient} patient
 */
export function reinstate(live, { subject }) {
  const explanation = el("p", {}, "The entry counts in the fit again, with its recorded values.");
  askReason(`Reinstate ${subject}`, explanation, "Reinstate entry", (body) =>
    live.write("POST", ["patients", subject, "reinstatement"], { body }),
  );
}

/**
 * @param {string} title
 * @param {Child} explanation
 * @param {string} action
 * @param {(body: Values) => Promise<unknown>} write
 */
function askReason(title, explanation, action, write) {
  const reason = textField({ name: "reason", label: "Reason", required: true });
  formDialog({
    title,
    intro: explanation,
    content: reason.element,
    action,
    read: (faults) => ({ reason: reason.read(faults) }),
    save: write,
  });
}
