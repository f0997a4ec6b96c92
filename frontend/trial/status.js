/** @import { LiveTrial } from "./live.js" */
import { notice, waiting } from "../lib/parts.js";

const STAGES = {
  queued: "Waiting to fit the model…",
  compiling: "Preparing the model. This is slow only the first time…",
  fitting: "Fitting the model and checking the fit…",
};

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
