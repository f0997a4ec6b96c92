/** @import { Column, Tab, Values } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */

import { request } from "../../lib/api.js";
import { el } from "../../lib/dom.js";
import { readAll } from "../../lib/fields.js";
import { form } from "../../lib/form.js";
import { counted, levelName, withUnit } from "../../lib/format.js";
import { modelOf } from "../../lib/models.js";
import { badge, bullets, card, notice, table } from "../../lib/parts.js";
import { schemaControl } from "../../schema/schema-control.js";
import { derived } from "../../trial/derived.js";
import { levelInWords } from "../level-words.js";
import { estimateName, isExposureOnly, percentIfAny } from "./dose-table.js";
import { measureOf, recordsExposure } from "./measure.js";

/** @type {Tab} */
export const sensitivityTab = {
  name: "sensitivity",
  title: "Sensitivity",
  group: "Analysis",
  restsOnDesign: true,
  open,
};

/** @param {LiveTrial} live */
function open(live) {
  const { design } = live.trial;
  /** @type {Values} */
  let assumed = {};
  /** @param {Values} body */
  const compare = (body) => request("POST", live.path("sensitivity"), { body });
  const results = derived(live, "Running the other models…", async () => {
    const { revision, items, table_designs } = await compare(assumed);
    // In a trial on a table design, those are in both lists.
    const byModel = new Map([...items, ...table_designs].map((other) => [other.model, other]));
    const exposure = recordsExposure(design, live.patients);
    fields.auc_limit.element.hidden = !exposure;
    const apt = [...byModel.values()].filter((other) => exposure || !modelOf(other).uses_auc);
    return { revision, content: comparison(design, apt) };
  });

  const limit = {
    name: "auc_limit",
    label: withUnit(`${measureOf(design).one} limit`, design.auc_unit),
    hint: "For PKLIM and PKCRM: the exposure held to be toxic.",
  };
  const skeleton = {
    name: "skeleton",
    label: "Skeleton",
    hint: `For CRM and PKCRM: a prior guess of the DLT probability at each of the ${design.doses.length} levels.`,
  };
  const fields = {
    auc_limit: schemaControl({ type: "number" }, limit, design.auc_limit),
    skeleton: schemaControl({ items: { type: "number" } }, skeleton, design.skeleton),
  };
  const assumptions = form({
    content: el("div", { class: "fields" }, fields.auc_limit.element, fields.skeleton.element),
    action: "Compare",
    read: (faults) => readAll(fields, faults),
    async save(values) {
      // Tried first, so that a refusal appears beside its field and the last comparison stays.
      await compare(values);
      assumed = values;
      results.reload();
    },
  });
  const caveat =
    " It shows what other models would say on the same data. It is not stored, and only the trial’s own model gives the recommendation.";
  return el(
    "div",
    { class: "stack" },
    notice("caution", el("b", {}, "Sensitivity analysis, not a recommendation."), caveat),
    results.element,
    card("What some of the models need", assumptions),
  );
}

/**
 * @param {Values} design
 * @param {Values[]} alternatives
 */
function comparison(design, alternatives) {
  const run = alternatives.filter(({ result }) => result?.status === "ready");
  const others = alternatives.filter((alternative) => !run.includes(alternative));
  /** @type {Column<Values>[]} */
  const levels = /** @type {number[]} */ (design.doses).map((_, index) => ({
    title: `Level ${levelName(design, index + 1)}`,
    numeric: true,
    cell({ result }) {
      const estimate = percentIfAny(result.doses[index]?.p_tox);
      return result.dose_level === index + 1 ? el("b", { class: "boxed" }, estimate) : estimate;
    },
  }));
  /** @type {Column<Values>[]} */
  const columns = [
    {
      title: "Model",
      cell: ({ label, own, result }) => [
        label,
        " ",
        own && badge("estimate", "This trial"),
        el("small", {}, aboutTheFigures(result)),
      ],
    },
    {
      title: "Would choose",
      cell: ({ result }) =>
        result.action === "stop" ? badge("danger", "Stop") : levelInWords(design, result.dose_level),
    },
    ...levels,
    {
      title: `P(level ${levelName(design, 1)} over target)`,
      numeric: true,
      cell: ({ result }) => percentIfAny(result.p_stop),
    },
  ];
  const reasons = run.map(({ label, result }) => [
    el("h3", {}, label),
    bullets([...result.reasons, ...result.warnings]),
  ]);
  return card(
    "What each model would say",
    table("Sensitivity analysis", columns, run, ({ own }) => own && "chosen"),
    el(
      "p",
      { class: "hint" },
      "The toxicity at each level, by the estimate named beside the model. A box marks the level that it would choose. Without a model, the last column rests on that level’s counts alone.",
    ),
    bullets(
      others.map(({ label, unavailable, result }) => [
        el("b", {}, `${label} was not run. `),
        unavailable ? plainly(unavailable) : result.reasons.join(" "),
      ]),
    ),
    el("details", {}, el("summary", {}, "Each model’s reasons and warnings"), reasons),
  );
}

/** @param {Values} result */
function aboutTheFigures(result) {
  const of = isExposureOnly(result) ? ` of P(${measureOf(result).one} over limit)` : "";
  const warnings = result.warnings.length > 0 ? `; ${counted(result.warnings.length, "warning")} below` : "";
  return `${estimateName(result)}${of}${warnings}`;
}

/** @param {string} cause in the API's field names */
function plainly(cause) {
  return cause
    .replace("auc_limit: is required", "It needs a limit on exposure (below)")
    .replace(/skeleton: is required[^;]*/, "It needs a skeleton (below)")
    .replace("; It", ". It")
    .concat(".");
}
