// The one answer for a site: may a new patient be dosed now, and with what?
/** @import { Dosing, Trial } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { el, fill } from "../lib/dom.js";
import { levelName } from "../lib/format.js";
import { badge } from "../lib/parts.js";
import { heldSlots, reserveButton } from "./reservations.js";

const TONES = /** @type {const} */ ({ open: "estimate", wait: "caution", closed: "danger" });
const BEFORE_THE_DETAILS = /, (?=approved |not yet approved|due )/;

/** @type {Record<string, string>} */
const STATE_NOTES = {
  paused: "Results and corrections are still accepted.",
  closed: "It can be read, reported and exported, but not changed.",
};

/** @param {Dosing | null} dosing */
const toneOf = (dosing) => (!dosing || dosing.waits_for === "fit" ? "plain" : TONES[dosing.enrolment]);

/** @param {Dosing} dosing */
export function answerBadge(dosing) {
  return badge(toneOf(dosing), dosing.headline);
}

/**
 * Whether the answer on the page has these words, so that nothing beside it need repeat them.
 * @param {Dosing | null} dosing
 * @param {string} text
 */
export function says(dosing, text) {
  return dosing !== null && [dosing.headline, ...dosing.reasons].some((said) => said.includes(text));
}

/**
 * Like `says`, but also true if the text ends with one of the answer's reasons.
 * @param {Dosing | null} dosing
 * @param {string} text
 */
export function repeats(dosing, text) {
  return says(dosing, text) || Boolean(dosing?.reasons.some((reason) => reason && text.endsWith(reason)));
}

/** @param {LiveTrial} live */
export function answerCard(live) {
  const element = el("section", { "aria-label": "Dosing", "aria-live": "polite" });
  live.watch(() => {
    const { dosing, fault } = live;
    element.className = `card answer ${fault ? "danger" : toneOf(dosing)}`;
    if (dosing) fill(element, answer(live, dosing));
    else
      fill(
        element,
        headline(fault ? "No dose can be shown" : "Checking…"),
        fault && el("p", {}, `${fault} The data may have changed meanwhile. Trying again…`),
      );
  });
  return element;
}

/**
 * The answer alone, without what a site can do about it.
 * @param {Trial} trial
 */
export function briefAnswer({ design, dosing }) {
  const level = dosing.choice?.dose_level;
  const notes = [
    ...dosing.reasons,
    dosing.fitting && dosing.waits_for !== "fit" && "Newer data are being fitted, which may change this.",
  ];
  return el(
    "div",
    { class: `card answer ${toneOf(dosing)}` },
    headline(dosing.headline, level && levelName(design, level), "h3"),
    el("p", {}, notes.filter(Boolean).join(" ")),
  );
}

/**
 * @param {string} text
 * @param {string} [level] the name of the open one
 * @param {"h2" | "h3"} [rank]
 */
function headline(text, level, rank = "h2") {
  const at = text.search(BEFORE_THE_DETAILS);
  const [lead, details] = at < 0 ? [text, ""] : [text.slice(0, at + 1), text.slice(at + 1)];
  return el(
    "div",
    {},
    el(rank, {}, "Next patient", level && el("span", {}, ` · level ${level}`)),
    el("p", { class: "headline" }, el("b", {}, lead), details),
  );
}

/**
 * @param {LiveTrial} live
 * @param {Dosing} dosing
 */
function answer(live, dosing) {
  const { design, state } = live.trial;
  const level = dosing.choice?.dose_level;
  /** @type {(title: string, text: string) => HTMLElement} */
  const line = (title, text) => el("p", {}, el("b", {}, `${title}: `), `${text}.`);
  // In a protocol without backfill, a site would read this line as leave to dose.
  const usesBackfill = live.patients.some((patient) => patient.backfill && patient.withdrawn === null);
  const backfill = /** @type {number[]} */ (live.result?.backfill_levels ?? []).map(
    (lower) => `level ${levelName(design, lower)}`,
  );
  // The list of reservations names the same subjects.
  const reasons = dosing.waits_for === "reservations" ? [] : dosing.reasons;
  return [
    headline(dosing.headline, level && levelName(design, level)),
    el(
      "div",
      { class: "details" },
      reasons.length > 0 && el("p", {}, reasons.join(" ")),
      STATE_NOTES[state] && says(dosing, `is ${state}`) && el("p", {}, STATE_NOTES[state]),
      dosing.awaited.length > 0 && line("Awaited", dosing.awaited.join(", ")),
      usesBackfill && backfill.length > 0 && line("Open for backfill", backfill.join(", ")),
      heldSlots(live, dosing),
    ),
    reserveButton(live, dosing),
  ];
}
