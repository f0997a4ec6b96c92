// A trial's place in a study.
/** @import { Trial } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { el } from "../lib/dom.js";
import { textField } from "../lib/fields.js";
import { formDialog } from "../lib/form.js";
import { smallButton } from "../lib/parts.js";
import { may, mayOnServer } from "../lib/permissions.js";

export const ARM_HINT = "Best as the study’s files name it, such as A or BID.";

/** @param {Trial} trial whose design the new arm starts from */
export const newArmAddress = ({ code }) => `#/new/arm/${encodeURIComponent(code)}`;

/** @param {LiveTrial} live */
export function armActions(live) {
  const add = el("a", { class: "button quiet", href: newArmAddress(live.trial) }, "Add an arm");
  const change = smallButton("", () => changeArm(live));
  live.watch(() => {
    const { trial } = live;
    change.hidden = !live.mayChange("decide");
    change.textContent = trial.study ? "Rename or take out this arm" : "Join a study";
    add.hidden = !mayOnServer("create") || !(trial.study ? may(trial, "decide") : live.mayChange("decide"));
  });
  return [add, change];
}

/** @param {LiveTrial} live */
function changeArm(live) {
  const { trial } = live;
  const isArm = trial.study !== null;
  const study = textField({ name: "study", label: "Study code", value: trial.study ?? "", required: !isArm });
  const arm = textField({
    name: "arm",
    label: "Name of the arm",
    hint: ARM_HINT,
    value: trial.arm ?? "",
    required: !isArm,
  });
  const reason = textField({ name: "reason", label: "Reason", required: isArm });
  const effect = "Its design, patients and decisions stay as they are.";
  formDialog({
    title: isArm ? "Rename or take out this arm" : "Join a study",
    intro: el(
      "p",
      {},
      isArm
        ? `To take the trial out of its study, clear both names. ${effect}`
        : `Trials with the same study code are its arms. ${effect}`,
    ),
    content: [study.element, arm.element, isArm && reason.element],
    action: "Save",
    read: (faults) => ({ study: study.read(faults), arm: arm.read(faults), reason: reason.read(faults) }),
    save: (body) => live.write("PUT", ["arm"], { body }),
  });
}
