/** @import { Decision, Dosing, Tab } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { says } from "../dosing/answer.js";
import { el, fill } from "../lib/dom.js";
import { utc } from "../lib/format.js";
import { badge, bullets, card, definitions, notice } from "../lib/parts.js";
import { followedList } from "../trial/followed-list.js";
import { signDecision } from "./sign.js";
import { standingOf, termsInWords, verdictOf } from "./words.js";

const NONE = "No decision has been signed yet.";

/**
 * What the committee last decided, as far as the answer for the sites does not say it.
 * @param {LiveTrial} live
 */
export function decisionCard(live) {
  const body = el("div");
  const click = () => live.finished && signDecision(live, live.finished);
  const sign = el("button", { click }, "Sign a decision");
  const element = el(
    "section",
    { class: "card decision", "aria-label": "Committee’s decision" },
    el("div", { class: "decision-head" }, el("h2", {}, "Committee’s decision"), sign),
    body,
  );
  live.watch(() => {
    const { dosing, trial } = live;
    sign.hidden = !live.mayChange("decide");
    sign.disabled = !live.finished;
    fill(body, dosing && !dosing.fitting && lastDecision(trial.decision, dosing));
    element.hidden = sign.hidden && !body.hasChildNodes();
  });
  return element;
}

/**
 * @param {Decision | null} decision
 * @param {Dosing} dosing
 */
function lastDecision(decision, dosing) {
  if (!decision) return !says(dosing, NONE) && el("p", { class: "muted" }, NONE);
  const { number, signature, reason } = decision;
  const named = says(dosing, `Decision ${number},`);
  if (decision.standing !== "in_force") {
    const standing = `Decision ${number} is ${standingOf(decision).toLowerCase()}. `;
    return !says(dosing, "no longer holds") && el("p", { class: "muted" }, standing, decision.barred);
  }
  const verdict = verdictOf({ ...decision, label: decision.label_now ?? decision.label });
  const terms = termsInWords(decision);
  return [
    el("p", {}, dosing.enrolment !== "open" && `Signed: “${verdict}” `, marks(decision)),
    terms !== "" && el("p", {}, terms),
    reason && !says(dosing, reason) && el("p", {}, `Reason: ${reason}`),
    el(
      "p",
      { class: "hint" },
      !named && `Decision ${number}, by ${signature.name}. `,
      `Signed ${utc(signature.signed_at)}, on revision ${decision.revision} of the record.`,
    ),
    corrections(decision),
  ];
}

/** @param {Decision} decision */
function marks({ lifts_stop: lifts, as_recommended: follows, newer_data: newer, standing }) {
  return [
    (lifts || !follows) && badge("caution", lifts ? "Lifted a stop" : "Not as recommended"),
    " ",
    newer && standing === "in_force" && badge("plain", "Newer data since"),
  ];
}

/** @param {Decision} decision */
function corrections({ flags, signature: { note } }) {
  const heading = el("b", {}, "Data that this decision rested on were corrected afterwards.");
  return [note && notice("caution", note), flags.length > 0 && notice("caution", heading, bullets(flags))];
}

/** @type {Tab} */
export const decisionsTab = {
  name: "decisions",
  title: "Decisions",
  group: "Record",
  open: (live) =>
    followedList(
      live,
      "decisions",
      (trial) => [trial.revision, trial.decision],
      (/** @type {Decision[]} */ decisions) =>
        decisions.length > 0 ? decisions.map(decisionRecord) : el("p", { class: "card muted" }, NONE),
    ),
};

/** @param {Decision} decision */
export function decisionRecord(decision) {
  const { name, username, role, signed_at: at, meaning } = decision.signature;
  const terms = termsInWords(decision);
  const standing = badge(decision.standing === "in_force" ? "estimate" : "plain", standingOf(decision));
  const element = card(
    `Decision ${decision.number}: ${verdictOf(decision)}`,
    el("p", {}, standing, " ", marks(decision)),
    decision.barred && el("p", {}, decision.barred),
    terms !== "" && el("p", {}, terms),
    corrections(decision),
    definitions([
      ["Signed by", `${name} (${username}, ${role})`],
      ["Signed at", utc(at)],
      ["Meaning", meaning],
      ["Reason", decision.reason ?? "None given"],
      [
        "Recommendation at the time",
        `No. ${decision.recommendation}, on revision ${decision.revision} of the record: “${decision.recommended}”`,
      ],
      ["Its SHA-256", el("code", {}, decision.result_digest)],
    ]),
  );
  element.classList.add("signed");
  return element;
}
