// The sequence: as recommended, as estimated and as decided.
/** @import { ChoiceFields, Column, Recommendation, Values } from "../../types.js" */
import { el } from "../../lib/dom.js";
import { group, labelled } from "../../lib/fields.js";
import { amount, statedPercent, withUnit } from "../../lib/format.js";
import { card, table } from "../../lib/parts.js";

/** @param {number} fraction */
const targetName = (fraction) => `ID${amount(100 * fraction)}`;

/** @param {number | null} value null where no dose inhibits that much */
const figure = (value) => (value === null ? "out of reach" : String(Number(value.toPrecision(3))));

/** @param {Values} row */
const interval = ({ lower, upper }) =>
  lower === null ? figure(lower) : `${figure(lower)} – ${figure(upper)}`;

/**
 * @param {Values} design
 * @param {Recommendation} result
 */
export function verdict(design, result) {
  const steps = /** @type {Values[]} */ (result.sequence).map((step) =>
    el(
      "span",
      {},
      el("b", {}, amount(step.dose), " ", el("span", { class: "amount" }, design.dose_unit)),
      " ",
      el("small", {}, `${targetName(step.fraction)}: ${figure(step.exact_dose)} (${interval(step)}) `),
    ),
  );
  const whose =
    result.action === "complete" ? "The final sequence" : `The sequence for cohort ${result.cohort}`;
  return [
    el("span", { class: "sequence" }, steps),
    el(
      "small",
      { class: "sequence-key" },
      `${whose}. Beside each dose is the present estimate and its 95% interval.`,
    ),
  ];
}

/**
 * @param {Values} design
 * @param {string} estimate the title of that column
 * @param {string} given
 * @returns {Column<Values>[]}
 */
const stepColumns = ({ dose_unit: unit }, estimate, given) => [
  { title: "Target", cell: (step) => targetName(step.fraction) },
  { title: "Peak inhibition", numeric: true, cell: (step) => statedPercent(step.fraction) },
  { title: withUnit(estimate, unit), numeric: true, cell: (step) => figure(step.exact_dose) },
  { title: "95% interval", numeric: true, cell: interval },
  { title: withUnit(given, unit), numeric: true, cell: (step) => el("b", {}, amount(step.dose)) },
];

/**
 * @param {Values} design
 * @param {Recommendation} prior
 */
export function priorTable(design, prior) {
  return table("Prior target doses", stepColumns(design, "Prior dose", "First sequence"), prior.sequence);
}

/**
 * @param {Values} design
 * @param {Recommendation} result
 */
export function estimates(design, result) {
  if (result.estimates.length === 0) return null;
  /** @type {Record<string, string>} */
  const names = {
    kout: "kout (per day)",
    ic50: withUnit("IC50", design.concentration_unit),
    omega_kout: "Variation in kout",
    omega_ic50: "Variation in IC50",
    residual: "Residual error",
  };
  /** @type {Column<Values>[]} */
  const columns = [
    { title: "Parameter", cell: (row) => names[row.name] },
    { title: "Median", numeric: true, cell: (row) => figure(row.median) },
    { title: "95% interval", numeric: true, cell: interval },
    {
      title: "SD over the prior’s",
      numeric: true,
      cell: (row) => `${Math.round(100 * (1 - row.narrowing))}%`,
    },
  ];
  return card(
    "Estimates",
    result.sequence.length > 0 &&
      table("Target doses", stepColumns(design, "Estimated dose", "Advised dose"), result.sequence),
    table("Parameters", columns, result.estimates),
    el("p", { class: "hint" }, "Variation between patients and the residual error are SDs of logarithms."),
  );
}

/**
 * @param {Values} design
 * @param {Recommendation} shown
 * @returns {ChoiceFields}
 */
export function sequenceChoice(design, shown) {
  const allowed = /** @type {number[]} */ (design.doses).filter((dose) => dose <= (design.max_dose ?? dose));
  const places = /** @type {number[]} */ (design.fractions).map((fraction, place) => {
    const recommended = shown.sequence?.[place]?.dose;
    const options = allowed.map((dose) =>
      el("option", { value: dose }, amount(dose, design.dose_unit), dose === recommended && " (recommended)"),
    );
    const select = el("select", {}, el("option", { value: "" }, "Choose…"), options);
    select.value = String(recommended ?? "");
    const name = `choice.sequence.${place}`;
    const label = `Dose ${place + 1} (${targetName(fraction)})`;
    return { name, select, element: labelled({ name, label, required: true }, select) };
  });
  return {
    element: group(
      { name: "choice", label: "Sequence" },
      places.map(({ element }) => element),
    ),
    highest: () => Math.max(...places.map(({ select }) => Number(select.value))),
    read(faults) {
      for (const { name, select } of places)
        if (!select.value) faults.push({ field: name, message: "is required" });
      return { sequence: places.map(({ select }) => Number(select.value)) };
    },
  };
}
