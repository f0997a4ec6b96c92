/** @import { Column, Recommendation, Values } from "../../types.js" */

import { el } from "../../lib/dom.js";
import { levelName, percent, statedPercent } from "../../lib/format.js";
import { modelOf } from "../../lib/models.js";
import { card, table } from "../../lib/parts.js";
import { levelColumn, levelLook } from "../dose-marks.js";
import { doseColumn } from "../level-words.js";
import { measureOf } from "./measure.js";

/** @type {Column<Values>[]} */
const COUNTS = [
  { title: "Patients", numeric: true, cell: (row) => [row.patients, unevaluated(row)] },
  { title: "DLTs", numeric: true, cell: (row) => (row.dlts > 0 ? el("b", { class: "dlt" }, row.dlts) : 0) },
];

/** @param {Values} row */
const interval = (row) => (row.p_tox === null ? "–" : `${percent(row.lower)} – ${percent(row.upper)}`);

/**
 * Without a model there is no figure where there is no outcome.
 * @param {number | null | undefined} chance
 */
export const percentIfAny = (chance) => (chance == null ? "–" : percent(chance));

/**
 * @param {Values} design
 * @param {Values} result
 * @param {boolean} [hypothetical]
 */
export function doseTable(design, result, hypothetical = false) {
  /** @type {Values[]} */
  const rows = result.doses;
  if (rows.length === 0) return null;
  const exposureOnly = isExposureOnly(result);
  const limit = aimsAtTarget(design) ? "target" : "reference";
  const overLimit = `P(${measureOf(design).one} over limit)`;
  const plugIn = !["mean", "isotonic"].includes(result.estimate);
  const named = result.mtd_reached === false ? "Selected" : "MTD";
  const mark = hypothetical ? "Would be" : result.action === "complete" ? named : "Advised";
  /** @type {Column<Values>[]} */
  const columns = [
    levelColumn(design, result, mark),
    doseColumn(design),
    ...COUNTS,
    {
      title: exposureOnly ? overLimit : plugIn ? "Estimate" : estimateName(result),
      numeric: true,
      cell: (row) => el("b", {}, percentIfAny(row.p_tox)),
    },
    { title: "95% interval", numeric: true, cell: interval },
    { title: "0 to 100%", spare: true, cell: (row) => row.p_tox !== null && intervalBar(row, design.target) },
    { title: `P(over ${limit})`, numeric: true, cell: (row) => percentIfAny(row.p_over_target) },
  ];
  if (rows[0].p_over_limit != null && !exposureOnly) {
    columns.push({
      title: overLimit,
      numeric: true,
      cell: (row) => percent(row.p_over_limit),
    });
  }
  const bands = result.target_interval?.map(statedPercent);
  if (bands) {
    // In place of the last two: beside P(overdose), the chance of exceeding the target would only confuse.
    columns.splice(
      -2,
      2,
      { title: "P(underdose)", numeric: true, spare: true, cell: (row) => percent(row.p_underdose) },
      { title: "P(target)", numeric: true, spare: true, cell: (row) => percent(row.p_target) },
      { title: "P(overdose)", numeric: true, cell: (row) => percent(row.p_overdose) },
    );
  }
  const title = hypothetical ? "Hypothetical toxicity by dose" : "Toxicity by dose";
  const key = `The dot is the estimate, the bar its 95% interval and the dashed line the ${limit} of ${statedPercent(design.target)}.`;
  return card(
    title,
    table(title, columns, rows, levelLook(result)),
    bands
      ? el(
          "p",
          { class: "hint" },
          `Underdosing is a toxicity below ${bands[0]}, overdosing one above ${bands[1]}.`,
        )
      : el("p", { class: "hint spare" }, key),
    (exposureOnly || plugIn) &&
      el(
        "p",
        { class: "hint" },
        `${exposureOnly ? overLimit : "The estimate"} is the ${estimateName(result).toLowerCase()}.`,
      ),
  );
}

/**
 * It marks no advice, which beside the answer for the sites could pass for the dose to give.
 * @param {Values} design
 * @param {Values} result
 */
export function countsTable(design, result) {
  const unmarked = { barred_from: result.barred_from };
  const columns = [levelColumn(design, unmarked, ""), doseColumn(design), ...COUNTS];
  return table("Patients and DLTs by dose", columns, result.doses, levelLook(unmarked));
}

/** @param {Values} result */
export function estimateName({ estimate }) {
  if (estimate === "isotonic") return "Isotonic estimate";
  return estimate === "mean" ? "Posterior mean" : "Curve at the mean parameters";
}

/**
 * @param {Values} design
 * @param {Recommendation} prior
 */
export function priorTable(design, prior) {
  /** @type {Column<Values>[]} */
  const columns = [
    { title: "Level", cell: (row) => levelName(design, row.level) },
    doseColumn(design),
    {
      title: prior.estimate === "mean" ? "Prior mean" : "Prior estimate",
      numeric: true,
      cell: (row) => percent(row.p_tox),
    },
    { title: "95% interval", numeric: true, cell: interval },
  ];
  return table("Prior toxicity by dose", columns, prior.doses);
}

/**
 * Such a model's estimates must not pass for DLT probabilities.
 * @param {Values} result
 */
export function isExposureOnly({ doses }) {
  return (
    doses.length > 0 &&
    doses.every((/** @type {Values} */ row) => row.p_tox !== null && row.p_tox === row.p_over_limit)
  );
}

/** @param {Values} row */
function unevaluated(row) {
  const notEvaluable = row.patients - row.evaluated - row.pending;
  return [
    row.pending > 0 && el("small", {}, ` ${row.pending} pending`),
    notEvaluable > 0 && el("small", {}, ` ${notEvaluable} not evaluable`),
  ];
}

/**
 * @param {Values} row
 * @param {number} target
 */
function intervalBar(row, target) {
  const style = `--lower:${row.lower};--upper:${row.upper};--estimate:${row.p_tox};--target:${target}`;
  return el("span", { class: "interval", style, "aria-hidden": "true" }, el("span"));
}

/**
 * A design that needs no target has one only as a reference for its figures.
 * @param {Values} design
 */
export function aimsAtTarget(design) {
  return Boolean(modelOf(design).design_schema.required?.includes("target"));
}
