/** @import { Recommendation } from "../types.js" */
/** @import { LiveTrial } from "./live.js" */
import { decisionCard } from "../decisions/panels.js";
import { el, fill } from "../lib/dom.js";
import { form } from "../lib/form.js";
import { counted, dateTime, levelName } from "../lib/format.js";
import { badge, bullets, notice } from "../lib/parts.js";
import { progress } from "./status.js";
import { unconfirmedFigures } from "./unconfirmed.js";

const CAPTIONS = {
  dose: "Recommended next dose",
  complete: "Trial complete: selected dose",
  stop: "Recommendation",
};
const MTD_NOT_REACHED = "Trial complete: the MTD was not reached";

/**
 * The recommendation, its warnings and its estimates.
 * @param {LiveTrial} live
 * @param {HTMLElement} [figure] goes beside the estimates
 */
export function resultsPanel(live, figure) {
  const headline = el("section", { "aria-label": "Recommendation", "aria-live": "polite" });
  const [cautions, estimates] = [el("div", { class: "stack cautions" }), el("div", { class: "stack" })];
  const element = el(
    "div",
    { class: "results" },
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
    const tone = fault || failed || result?.action === "stop" ? "danger" : result ? "estimate" : "plain";
    headline.className = `card recommendation ${live.overruled ? "caution overruled" : tone}`;
    if (result) fill(headline, ready(live, result));
    else if (failed) fill(headline, failure(live, recommendation));
    else if (fault)
      fill(
        headline,
        noDose("No dose can be shown"),
        el("p", {}, `${fault} The data may have changed meanwhile. Trying again…`),
      );
    else fill(headline, noDose("Updating"), progress(live));
    const stop = !result && live.trial.standing_stop;
    fill(
      cautions,
      stop && notice("danger", el("b", {}, "The trial is stopped. "), stop),
      warnings(recommendation?.warnings ?? []),
    );
    fill(estimates, result && live.kind.estimates(live.trial.design, result));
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

/** @param {string} text */
function noDose(text) {
  return [el("h2", {}, "Recommendation"), el("p", { class: "verdict none" }, text)];
}

/**
 * @param {LiveTrial} live
 * @param {Recommendation} result
 */
function ready({ kind, trial, overruled }, result) {
  const basis = [
    counted(trial.patients, "patient"),
    `revision ${result.revision}`,
    dateTime(result.finished_at),
  ];
  const backfill = /** @type {number[]} */ (result.backfill_levels ?? []).map((level) =>
    levelName(trial.design, level),
  );
  const stop = overruled ? "The rules still say stop" : "Stop the trial";
  return [
    el("h2", {}, result.mtd_reached === false ? MTD_NOT_REACHED : CAPTIONS[result.action ?? "dose"]),
    el("p", { class: "verdict" }, result.action === "stop" ? stop : kind.verdict(trial.design, result)),
    overruled &&
      mark(
        "caution",
        "Overruled",
        "A signed decision lifted this stop. The trial stops again if a rule still applies once anything new is observed.",
      ),
    result.contradicts_counts &&
      mark("danger", "Model in doubt", "It contradicts the observed counts. Read the warnings first."),
    result.enrolment === "wait" &&
      mark(
        "caution",
        "Enrolment waits",
        backfill.length > 0 ? "Begin no new cohort for now." : "Dose no new patient for now.",
      ),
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
    bullets(result.reasons),
    backfill.length > 0 &&
      el(
        "p",
        {},
        el("b", {}, "Open for backfill: "),
        `${backfill.length > 1 ? "levels" : "level"} ${backfill.join(", ")}.`,
      ),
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
    noDose("The fit failed: no dose"),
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
