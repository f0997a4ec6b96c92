/** @import { Trial } from "../types.js" */
/** @import { LiveTrial } from "./live.js" */
import { badge, notice, waiting } from "../lib/parts.js";

const STAGES = {
  queued: "Waiting to fit the model…",
  compiling: "Preparing the model. This is slow only the first time…",
  fitting: "Fitting the model and checking the fit…",
};

/**
 * @param {Trial} trial
 * @param {Trial["latest"]} [latest]
 */
export function statusBadge(trial, { status, action, headline, provisional, enrolment } = trial.latest) {
  if (status === "failed") return badge("danger", "Fit failed: no dose");
  if (status !== "ready") return badge("plain", "Fitting…");
  if (action === "stop" && trial.standing_stop === null)
    return badge("caution", "Stop overruled by a signed decision");
  // Beside a decision, a pause or a closure, “Next dose” alone would read as an instruction.
  const advice = action !== "stop" && (trial.decision !== null || ["paused", "closed"].includes(trial.state));
  return [
    badge(action === "stop" ? "danger" : "estimate", advice && "Model’s advice · ", headline),
    provisional && [" ", badge("caution", "Provisional")],
    enrolment === "wait" && [" ", badge("caution", "Enrolment waits")],
  ];
}

/** @param {LiveTrial} live */
export function progress({ recommendation }) {
  if (recommendation?.status === "pending" && recommendation.reasons.length)
    return waiting(recommendation.reasons[0]);
  return waiting(recommendation ? STAGES[recommendation.stage ?? "queued"] : "Checking for the latest data…");
}

/**
 * What stands in for anything drawn from a result, while there is none.
 * @param {LiveTrial} live
 */
export function noResult(live) {
  if (live.fault) return notice("danger", `${live.fault} Trying again…`);
  if (live.recommendation?.status !== "failed") return progress(live);
  return notice("danger", "The fit failed, so there is nothing to show. Retry it on the overview.");
}
