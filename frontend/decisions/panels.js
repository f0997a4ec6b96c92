/** @import { Decision, Tab } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { el, fill } from "../lib/dom.js";
import { badge, bullets, card, definitions, notice } from "../lib/parts.js";
import { followedList } from "../trial/followed-list.js";
import { signDecision } from "./sign.js";
import { standingOf, utcTime, verdictOf } from "./words.js";

const NONE = "No decision has been signed yet.";

/**
 * What the committee last decided, beside the recommendation.
 * @param {LiveTrial} live
 */
export function decisionCard(live) {
  const body = el("div");
  const click = () => live.finished && signDecision(live, live.finished);
  const sign = el("button", { click }, "Sign a decision");
  const element = el(
    "section",
    { "aria-label": "Committee’s decision" },
    el("div", { class: "decision-head" }, el("h2", {}, "Committee’s decision"), sign),
    body,
  );
  live.watch(() => {
    const { decision } = live.trial;
    const holds = decision?.standing === "in_force" && !live.fault;
    const barred = !live.fault && decision?.barred;
    element.className = `card decision ${barred || (holds && decision.action === "stop") ? "danger" : "plain"}`;
    sign.hidden = !live.mayChange("decide");
    sign.disabled = !live.finished;
    if (holds) fill(body, inForce(decision));
    else if (barred) fill(body, noLongerHolds(decision));
    else fill(body, el("p", { class: "muted" }, whyNone(live)));
  });
  return element;
}

/** @param {LiveTrial} live */
function whyNone({ trial: { decision }, fault }) {
  if (fault) return "It cannot be checked at present.";
  if (!decision) return NONE;
  return `Decision ${decision.number} is ${standingOf(decision).toLowerCase()}.`;
}

/** @param {Decision} decision */
function noLongerHolds({ number, label_now: label, barred }) {
  return [
    el("p", { class: "decided" }, `Decision ${number} no longer holds: a rule now bars ${label}`),
    el("p", {}, barred),
  ];
}

/** @param {Decision} decision */
function inForce(decision) {
  const { name, signed_at: at, meaning } = decision.signature;
  return [
    el(
      "p",
      { class: "decided" },
      verdictOf({ ...decision, label: decision.label_now ?? decision.label }),
      " ",
      marks(decision),
    ),
    decision.reason && el("p", {}, `Reason: ${decision.reason}`),
    el(
      "p",
      { class: "hint" },
      `Decision ${decision.number}, on revision ${decision.revision}. Signed by ${name}, ${utcTime(at)}: “${meaning}”`,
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
  const standing = badge(decision.standing === "in_force" ? "estimate" : "plain", standingOf(decision));
  const element = card(
    `Decision ${decision.number}: ${verdictOf(decision)}`,
    el("p", {}, standing, " ", marks(decision)),
    decision.barred && el("p", {}, decision.barred),
    corrections(decision),
    definitions([
      ["Signed by", `${name} (${username}, ${role})`],
      ["Signed at", utcTime(at)],
      ["Meaning", meaning],
      ["Reason", decision.reason ?? "None given"],
      [
        "Recommendation at the time",
        `No. ${decision.recommendation}, on revision ${decision.revision}: “${decision.recommended}”`,
      ],
      ["Its SHA-256", el("code", {}, decision.result_digest)],
    ]),
  );
  element.classList.add("signed");
  return element;
}
