// When the site draws blood.
/** @import { Child, Column, Dosing, Recommendation, Tab, Values } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */

import { el, fill } from "../../lib/dom.js";
import { counted, levelName } from "../../lib/format.js";
import { card, notice, table } from "../../lib/parts.js";
import { levelLook } from "../dose-marks.js";
import { regimenOf } from "../level-words.js";
import { levelColumns, share } from "./estimates.js";

const SINGULAR = "No times can be given at this level: the information matrix is singular.";

/** @param {number} hours */
function clock(hours) {
  const minutes = Math.round(60 * hours);
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
}

/**
 * @param {Values} sampling
 * @returns {{ time: string, samples: number }[]}
 */
const draws = ({ schedule_hours: hours, schedule_samples: samples }) =>
  /** @type {number[]} */ (hours).map((hour, index) => ({ time: clock(hour), samples: samples[index] }));

/**
 * @param {Values} design
 * @param {Values} row
 */
function scheduleCard(design, { level, sampling }) {
  const title = `Blood samples at level ${levelName(design, level)} (${regimenOf(design, level)})`;
  if (!sampling) return card(title, notice("caution", SINGULAR));
  const items = draws(sampling).map(({ time, samples }) =>
    el("li", {}, el("b", {}, time), " ", counted(samples, "sample")),
  );
  return card(
    title,
    el("ol", { class: "draws" }, items),
    el(
      "p",
      { class: "hint" },
      "Hours and minutes from the start of the infusion. Measure concentration and effect in each sample; ",
      "several at one time are separate samples. ",
      `This schedule keeps ${share(sampling.schedule_efficiency)} of the optimal design’s efficiency. `,
      "Other levels have other times.",
    ),
  );
}

/**
 * The committee may have chosen another level than the model, and the site then needs that level's times.
 * @param {Values} design
 * @param {Recommendation} result
 * @param {Dosing | null} [dosing]
 */
export function nextSchedule(design, result, dosing) {
  return dosing?.dose_level && scheduleCard(design, result.doses[dosing.dose_level - 1]);
}

/** @type {Tab} */
export const samplingTab = {
  name: "sampling",
  title: "Sampling",
  group: "Data",
  open(live) {
    const element = el("div", { class: "stack" });
    live.watch(() => fill(element, schedules(live)));
    return element;
  },
};

/**
 * @param {LiveTrial} live
 * @returns {Child}
 */
function schedules({ result, dosing, trial: { design } }) {
  if (!result?.doses.length) return notice("plain", "Sampling times are shown when a fit is ready.");
  /** @type {(write: (sampling: Values) => Child) => (row: Values) => Child} */
  const given = (write) => (row) => (row.sampling ? write(row.sampling) : "—");
  /** @param {Values} sampling */
  const listed = (sampling) =>
    draws(sampling)
      .map(({ time, samples }) => `${samples} at ${time}`)
      .join(", ");
  /** @param {Values} sampling */
  const optimum = ({ hours, weights }) =>
    /** @type {number[]} */ (hours)
      .map((hour, i) => `${hour.toFixed(2)} (${weights[i].toFixed(2)})`)
      .join(", ");
  /** @type {Column<Values>[]} */
  const columns = [
    ...levelColumns(design, result),
    { title: "Samples to draw (h:min)", cell: (row) => (row.sampling ? listed(row.sampling) : SINGULAR) },
    { title: "Efficiency kept", numeric: true, cell: given((times) => share(times.schedule_efficiency)) },
    { title: "Optimal hours (weight)", cell: given(optimum) },
    { title: "Variance peak", numeric: true, cell: given((times) => times.variance_peak.toFixed(3)) },
  ];
  return [
    nextSchedule(design, result, dosing),
    card(
      "Sampling times by dose",
      table("Sampling times by dose", columns, result.doses, levelLook(result)),
      el(
        "p",
        { class: "hint" },
        "The times follow the PK/PD estimates, so they move as measurements arrive. ",
        "A variance peak of 4 certifies that the optimal times cannot be bettered.",
      ),
    ),
  ];
}
