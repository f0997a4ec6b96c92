/** @import { Values } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */

import { request } from "../lib/api.js";
import { cancelButton, openDialog } from "../lib/dialog.js";
import { el } from "../lib/dom.js";
import { numberField, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { amount, withUnit } from "../lib/format.js";
import { notice, table } from "../lib/parts.js";
import { startingDose } from "./starting-dose.js";

const RENUMBERED =
  "The levels above it move up one number in the API; every patient and signed decision keeps its amount. A system that sends a level number whose amount has changed must send the dose too, or that entry is refused.";

/**
 * Asks for the amount, and then shows what the server proposes for the rest.
 * @param {LiveTrial} live
 */
export function insertDose(live) {
  const { regimens, dose_unit: unit } = live.trial.design;
  const name = regimens ? "regimen" : "dose";
  const dose = regimens
    ? textField({ name, label: "New regimen", hint: `Written like ${regimens[0]}.`, required: true })
    : // A phone's number pad has no keys for 3e9.
      numberField({
        name,
        label: withUnit("New dose", unit),
        required: true,
        attributes: { inputmode: "text" },
      });
  const asking = form({
    content: dose.element,
    action: "Continue",
    beside: cancelButton(),
    read: (faults) => ({ [name]: dose.read(faults) }),
    async save(body) {
      const proposal = await request("POST", live.path("design", "insertion"), { body });
      asking.replaceWith(review(live, proposal, () => dialog.close()));
      dialog.querySelector("input")?.focus();
    },
  });
  const dialog = openDialog("Insert a dose", asking);
}

/**
 * @param {LiveTrial} live
 * @param {Values} proposal
 * @param {() => void} done
 */
function review(live, { design, level, based_on: version }, done) {
  const place = level - 1;
  const draft = live.trial.state === "draft";
  const name = textField({
    name: "design.dose_labels",
    label: "Name of the new level",
    value: design.dose_labels[place],
    required: true,
  });
  const skeleton =
    design.skeleton &&
    numberField({
      name: "design.skeleton",
      label: "Its value in the skeleton",
      hint: "Your prior guess of its DLT probability. This one lies in line with its neighbours.",
      value: String(design.skeleton[place]),
      required: true,
    });
  const start = live.trial.patients === 0 ? startingDose(design, design.start_level) : undefined;
  const reason = textField({ name: "reason", label: "Reason", required: !draft });
  const columns = [
    {
      title: "Level",
      cell: (/** @type {number} */ row) => (row === place ? "New" : design.dose_labels[row]),
    },
    {
      title: design.regimens ? "Regimen" : "Dose",
      numeric: true,
      cell: (/** @type {number} */ row) =>
        design.regimens?.[row] ?? amount(design.doses[row], design.dose_unit),
    },
    design.skeleton && {
      title: "Skeleton",
      numeric: true,
      cell: (/** @type {number} */ row) => (row === place ? "" : Number(design.skeleton[row].toPrecision(4))),
    },
  ];
  return form({
    content: [
      table(
        "Doses after the amendment",
        columns.filter(Boolean),
        [...design.doses.keys()],
        (row) => row === place && "chosen",
      ),
      name.element,
      skeleton?.element,
      start?.element,
      reason.element,
      !draft && level < design.doses.length && notice("caution", el("p", {}, RENUMBERED)),
    ],
    action: draft ? "Save design" : "Save amendment",
    beside: cancelButton(),
    read: (faults) => ({
      reason: reason.read(faults),
      start_dose: start?.read(faults),
      design: {
        ...design,
        dose_labels: design.dose_labels.with(place, name.read(faults)),
        ...(skeleton && { skeleton: design.skeleton.with(place, skeleton.read(faults)) }),
      },
    }),
    async save(body) {
      await live.write("PUT", ["design"], { body, headers: { "If-Match": `"${version}"` } });
      done();
    },
  });
}
