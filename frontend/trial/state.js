/** @import { Trial } from "../types.js" */
/** @import { LiveTrial } from "./live.js" */
import { el } from "../lib/dom.js";
import { passwordField, textField } from "../lib/fields.js";
import { formDialog } from "../lib/form.js";
import { words } from "../lib/format.js";
import { badge, notice } from "../lib/parts.js";
import { may } from "../lib/permissions.js";

/** @typedef {{ verb: string, from: Trial["state"][], to: Trial["state"], effect: string }} Move */

/** @type {Move[]} */
const MOVES = [
  {
    verb: "Activate",
    from: ["draft"],
    to: "active",
    effect: "From then on, a change to the design is a numbered amendment with a reason.",
  },
  {
    verb: "Pause",
    from: ["active"],
    to: "paused",
    effect: "Enrolment halts. Data are still accepted, and a patient enrolled meanwhile is flagged.",
  },
  { verb: "Resume", from: ["paused"], to: "active", effect: "Enrolment goes on. This does not lift a stop." },
  {
    verb: "Close",
    from: ["draft", "active", "paused"],
    to: "closed",
    effect:
      "No entry, correction, amendment or decision is accepted afterwards, so enter any awaited results first. Reopening needs a password.",
  },
  {
    verb: "Reopen",
    from: ["closed"],
    to: "paused",
    effect:
      "Data are accepted again, such as a late DLT. The trial is then paused, so nobody is enrolled until it is resumed.",
  },
];

/** @param {Trial} trial */
export function stateBadge({ state }) {
  return badge(state === "paused" ? "caution" : "plain", words(state));
}

/** @param {LiveTrial} live */
export function stateButtons(live) {
  return MOVES.map((move) => {
    const button = el("button", { click: () => confirmMove(live, move) }, move.verb);
    live.watch(() => {
      button.hidden = !may(live.trial, "decide") || !move.from.includes(live.trial.state);
    });
    return button;
  });
}

/**
 * @param {LiveTrial} live
 * @param {Move} move
 */
function confirmMove(live, { verb, to, effect }) {
  const reason = textField({ name: "reason", label: "Reason", required: verb !== "Activate" });
  const password =
    verb === "Reopen"
      ? passwordField({ name: "password", label: "Your password" }, "current-password")
      : null;
  formDialog({
    title: `${verb} ${live.trial.code}`,
    intro: notice(to === "closed" ? "danger" : "plain", effect),
    content: [reason.element, password?.element],
    action: `${verb} trial`,
    read: (faults) => ({ state: to, reason: reason.read(faults), password: password?.read(faults) }),
    save: (body) => live.write("PUT", ["state"], { body }),
  });
}
