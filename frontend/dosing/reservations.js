// Slots that sites hold for named subjects.
/** @import { Dosing, Slot, Trial } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { cancelButton, openDialog } from "../lib/dialog.js";
import { el, fill } from "../lib/dom.js";
import { dateTime, messageOf } from "../lib/format.js";
import { notice, smallButton } from "../lib/parts.js";
import { may } from "../lib/permissions.js";
import { enterPatient } from "../trial/new-patient.js";
import { reserveSlot } from "./reserve.js";

/** @param {Trial} trial */
export const lapsedSlots = ({ dosing }) => dosing.reservations.filter(({ status }) => status === "lapsed");

/**
 * The reservations that may be dosed on. None while a fit runs, since it may make them lapse.
 * @param {Dosing | null} dosing
 */
export function confirmedSlots(dosing) {
  if (!dosing || dosing.fitting) return [];
  return dosing.reservations.filter(({ status }) => status === "reserved");
}

/**
 * @param {LiveTrial} live
 * @param {Dosing} dosing
 */
export function reserveButton(live, dosing) {
  if (!live.mayChange("enter") || dosing.enrolment !== "open") return null;
  const click = () => reserveSlot(live, dosing);
  return el("button", { class: "quiet", "data-key": "reserve", click }, "Reserve a slot");
}

/**
 * @param {LiveTrial} live
 * @param {Dosing} dosing
 */
export function heldSlots(live, dosing) {
  const items = confirmedSlots(dosing).map((slot) => {
    const { subject, label, site, reserved_by: by, reserved_at: at } = slot;
    const enter = () => enterPatient(live, subject, live.kind.justDosed(live, slot));
    return el(
      "li",
      {},
      el("b", { class: "unbroken" }, subject),
      `: ${label}`,
      el("small", {}, ` Reserved by ${[site, by].filter(Boolean).join(", ")}, ${dateTime(at)}`),
      live.mayChange("enter") && [
        action("Enter as dosed today", slot, enter),
        action("Release", slot, () => release(live, slot)),
      ],
    );
  });
  return items.length > 0 && el("ul", { class: "slots", "aria-label": "Reservations" }, items);
}

/**
 * On every tab, until somebody takes note: a site may be about to dose that subject.
 * @param {LiveTrial} live
 */
export function lapsedNotices(live) {
  const element = el("section", {
    class: "stack",
    "aria-label": "Lapsed reservations",
    "aria-live": "polite",
  });
  live.watch(() => {
    const notices = lapsedSlots(live.trial).map((slot) =>
      notice(
        "danger",
        el(
          "b",
          {},
          `The reservation for ${slot.subject}${slot.site ? ` (${slot.site})` : ""} has lapsed. Do not dose on it. `,
        ),
        live.dosing && whyItLapsed(slot, live.dosing),
        may(live.trial, "enter") && action("Dismiss", slot, () => release(live, slot)),
      ),
    );
    fill(element, notices);
  });
  return element;
}

/**
 * Marks the part of the reason that the overview's answer repeats just below, so that CSS can hide it there.
 * @param {Slot} slot
 * @param {Dosing} dosing
 */
function whyItLapsed({ reason }, { reasons }) {
  const repeated = reasons.join(" ");
  if (!repeated || !reason?.endsWith(repeated)) return reason;
  return [reason.slice(0, -repeated.length), el("span", { class: "in-the-answer" }, repeated)];
}

/**
 * @param {LiveTrial} live
 * @param {Slot} slot
 */
const release = (live, { subject }) => live.write("DELETE", ["slots", subject]);

/**
 * @param {string} label
 * @param {Slot} slot
 * @param {() => Promise<unknown>} write
 */
function action(label, { subject }, write) {
  const name = `${label}: ${subject}`;
  const button = smallButton(label, click, name);
  async function click() {
    button.disabled = true;
    try {
      await write();
    } catch (error) {
      button.disabled = false;
      openDialog(name, notice("danger", messageOf(error)), cancelButton());
    }
  }
  return button;
}
