/** @import { Dosing, Recommendation } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { decisionCard } from "../decisions/panels.js";
import { answerCard, repeats } from "../dosing/answer.js";
import { el, fill } from "../lib/dom.js";
import { form } from "../lib/form.js";
import { counted, dateTime } from "../lib/format.js";
import { badge, bullets } from "../lib/parts.js";
import { progress } from "../trial/status.js";
import { unconfirmedFigures } from "./unconfirmed.js";

const CAPTIONS = {
  dose: "The model’s advice",
  complete: "Trial complete: the model’s choice",
  stop: "The model’s advice",
};
const MTD_NOT_REACHED = "Trial complete: the MTD was not reached";
const WAITS = "Enrolment waits. ";

/**
 * The answer for the sites, then the recommendation with its warnings and its estimates.
 * @param {LiveTrial} live
 * @param {HTMLElement} [figure] goes beside the estimates
 */
export function resultsPanel(live, figure) {
  const headline = el("section", { "aria-label": "Recommendation", "aria-live": "polite" });
  const [cautions, estimates] = [el("div", { class: "stack cautions" }), el("div", { class: "stack" })];
  const element = el(
    "div",
    { class: "results" },
    answerCard(live),
    el("div", { class: "stack" }, headline, decisionCard(live)),
    el(
      "div",
      { class: "stack" },
      unconfirmedFigures(live),
      figure ? [el("div", { class: "estimates" }, figure, estimates), cautions] : [cautions, estimates],
    ),
  );
  live.watch(() => {
    const { result, recommendation, fault } = live;
    const failed = recommendation?.status === "failed";
    // Holding the height keeps the entry form and the patients still while a fit runs.
    element.style.minHeight = result || failed ? "" : `${element.offsetHeight}px`;
    const tone = failed || result?.action === "stop" ? "danger" : "plain";
    headline.className = `card recommendation ${live.overruled ? "caution" : tone}`;
    headline.hidden = fault !== null;
    if (result) fill(headline, ready(live, result));
    else if (failed) fill(headline, failure(live, recommendation));
    else fill(headline, el("h2", {}, CAPTIONS.dose), progress(live));
    fill(cautions, warnings((recommendation?.warnings ?? []).filter((text) => !repeats(live.dosing, text))));
    fill(estimates, result && live.kind.estimates(live.trial.design, result, live.dosing));
  });
  return element;
}

/**
 * @param {"caution" | "danger"} tone
 * @param {string} label
 * @param {string} text
 */
function mark(tone, label, text) {
  return el("p", { class: "mark" }, badge(tone, label), ` ${text}`);
}

function showWarnings() {
  document.querySelector(".cautions")?.scrollIntoView({ block: "center" });
}

/**
 * The reasons not already shown as a warning or in the dosing answer, which alone may say that enrolment waits.
 * @param {Dosing | null} dosing
 * @param {Recommendation} result
 */
function furtherReasons(dosing, { reasons, warnings }) {
  return reasons
    .filter((reason) => !repeats(dosing, reason) && !warnings.includes(reason))
    .map((reason) => reason.replace(WAITS, "The rules have no slot free at this dose. "));
}

/**
 * @param {LiveTrial} live
 * @param {Recommendation} result
 */
function ready({ kind, trial, dosing, overruled }, result) {
  const basis = [
    counted(trial.patients, "patient"),
    `revision ${result.revision} of the record`,
    dateTime(result.finished_at),
  ];
  const stop = overruled ? "The rules still say stop" : "The rules say stop";
  const differs = result.action === "dose" && dosing?.enrolment === "open" && !dosing.as_recommended;
  return [
    el("h2", {}, result.mtd_reached === false ? MTD_NOT_REACHED : CAPTIONS[result.action ?? "dose"]),
    el("p", { class: "verdict" }, result.action === "stop" ? stop : kind.verdict(trial.design, result)),
    differs && mark("caution", "Not approved", "Only a new decision changes the dose."),
    overruled &&
      mark(
        "caution",
        "Overruled",
        "A signed decision lifted this stop. The trial stops again if a rule still applies once anything new is observed.",
      ),
    result.contradicts_counts &&
      mark("danger", "Model in doubt", "It contradicts the observed counts. Read the warnings first."),
    result.provisional && mark("caution", "Provisional", "An outcome is pending and may change this."),
    result.close && mark("caution", "Close call", "Another recommendation lies within Monte Carlo error."),
    result.warnings.length > 0 &&
      el(
        "p",
        { class: "mark" },
        el(
          "button",
          { class: "badge caution", click: showWarnings },
          `Read ${counted(result.warnings.length, "warning")}`,
        ),
      ),
    bullets(furtherReasons(dosing, result)),
    el("p", { class: "hint" }, `Based on ${basis.join(" · ")}`),
  ];
}

/**
 * @param {LiveTrial} live
 * @param {Recommendation} recommendation
 */
function failure(live, recommendation) {
  const save = () => live.write("POST", ["recommendation", "retry"]);
  return [
    el("h2", {}, "Why there is no advice"),
    bullets(recommendation.reasons),
    live.mayChange("enter") &&
      form({
        content: el("p", { class: "hint" }, "Every entry is safely stored."),
        action: "Retry",
        read: () => ({}),
        save,
      }),
  ];
}

/** @param {string[]} texts */
function warnings(texts) {
  if (texts.length === 0) return null;
  return el(
    "section",
    { class: "notice caution", "aria-label": "Warnings" },
    el("h2", {}, counted(texts.length, "warning")),
    bullets(texts),
  );
}
