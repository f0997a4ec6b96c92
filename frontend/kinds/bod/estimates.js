/** @import { Column, Recommendation, Values } from "../../types.js" */
import { el } from "../../lib/dom.js";
import { amount, percent, withUnit } from "../../lib/format.js";
import { badge, card, muted, table } from "../../lib/parts.js";
import { levelColumn, levelLook } from "../dose-marks.js";

/** @type {Record<string, string>} */
const RATES = { ka: "Absorption rate (ka)", ke: "Elimination rate (ke)", emax: "Emax", ec50: "EC50" };

/**
 * An efficiency, which unlike a probability can be all or nothing.
 * @param {number} value
 */
export const share = (value) => `${(100 * value).toFixed(1)}%`;

/**
 * @param {Values} design
 * @param {Recommendation} [result] marks its level
 * @returns {Column<Values>[]}
 */
export function levelColumns(design, result) {
  const mark = result?.action === "complete" ? "Optimal" : "Advised";
  return [
    levelColumn(design, result ?? {}, mark),
    { title: withUnit("Dose", design.dose_unit), numeric: true, cell: (row) => amount(row.dose) },
  ];
}

/** @type {(title: string, name: string, prefix: string) => Column<Values>} */
const chance = (title, name, prefix) => ({
  title,
  numeric: true,
  cell: (row) => [
    el("b", {}, percent(row[name])),
    el("small", { class: "below" }, ` ${percent(row[`${prefix}lower`])} – ${percent(row[`${prefix}upper`])}`),
  ],
});

/** @type {Column<Values>[]} */
const ESTIMATES = [
  chance("Success", "p_success", "success_"),
  chance("Toxicity", "p_tox", ""),
  { title: "Efficiency", numeric: true, cell: (row) => share(row.efficiency) },
];

/**
 * @param {Values} design
 * @param {Recommendation} prior
 */
export function priorTable(design, prior) {
  return table("Prior responses by dose", [...levelColumns(design), ...ESTIMATES], prior.doses);
}

/**
 * @param {Values} design
 * @param {Recommendation} result
 */
export function countsTable(design, result) {
  /** @type {Column<Values>[]} */
  const counts = [
    { title: "Patients", numeric: true, cell: (row) => row.patients },
    { title: "Toxicities", numeric: true, cell: (row) => row.toxicities },
  ];
  return table("Patients and toxicities by dose", [...levelColumns(design), ...counts], result.doses);
}

/**
 * @param {Values} design
 * @param {Recommendation} result
 */
export function doseCard(design, result) {
  /** @type {Column<Values>[]} */
  const columns = [
    ...levelColumns(design, result),
    { title: "Patients", numeric: true, cell: (row) => row.patients },
    {
      title: "N / S / T",
      numeric: true,
      cell: (row) => `${row.neutral} / ${row.successes} / ${row.toxicities}`,
    },
    ...ESTIMATES,
    { title: "Balance", numeric: true, cell: (row) => row.utility.toFixed(3) },
    { title: "Bounds", cell: (row) => standing(design, row) },
  ];
  const weighted = design.toxicity_weight === 1 ? "" : `${amount(design.toxicity_weight)} times `;
  return card(
    "Responses by dose",
    table("Responses by dose", columns, result.doses, levelLook(result)),
    el(
      "p",
      { class: "hint" },
      "N / S / T counts neutral responses, successes and toxicities. Under each estimate is its 95% interval. ",
      `Balance is the probability of success less ${weighted}that of toxicity.`,
    ),
  );
}

/**
 * @param {Values} design
 * @param {Values} row
 */
function standing(design, row) {
  if (row.admissible) return "Admissible";
  return row.p_tox >= design.max_toxicity ? badge("danger", "Too toxic") : badge("plain", "Inefficient");
}

/** @param {Recommendation} result */
export function ratesCard(result) {
  /** @param {number} value */
  const figure = (value) => String(Number(value.toPrecision(4)));
  /** @type {Column<Values>[]} */
  const columns = [
    { title: "Parameter", cell: (rate) => RATES[rate.name] },
    { title: "Value in use", numeric: true, cell: (rate) => figure(rate.value) },
    {
      title: "95% interval",
      numeric: true,
      cell: (rate) =>
        rate.identified
          ? `${figure(rate.lower)} – ${figure(rate.upper)}`
          : muted("Not yet identified: the design’s value"),
    },
  ];
  return card("PK/PD parameters", table("PK/PD parameters", columns, result.pkpd));
}
