/** @import { Control, Tab, Values } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */

import { request } from "../../lib/api.js";
import { el } from "../../lib/dom.js";
import { labelled, numberField, readAll } from "../../lib/fields.js";
import { form } from "../../lib/form.js";
import { withUnit } from "../../lib/format.js";
import { bullets, card, notice } from "../../lib/parts.js";
import { schemaControl } from "../../schema/schema-control.js";
import { derived } from "../../trial/derived.js";
import { levelOptions } from "../level-choice.js";
import { measureOf } from "./measure.js";
import { pathwayTable, pathwayTree } from "./pathways.js";

// Two larger cohorts would open with more pathways than anybody reads.
const LARGEST_FOR_TWO_COHORTS = 7;

/** @type {Tab} */
export const lookAheadTab = {
  name: "look-ahead",
  title: "Dose pathways",
  group: "Look ahead",
  restsOnDesign: true,
  open,
};

/** @param {LiveTrial} live */
function open(live) {
  const { design } = live.trial;
  /** @type {Values} */
  let assumed = { cohorts: design.cohort_size > LARGEST_FOR_TWO_COHORTS ? 1 : 2 };
  const cohorts = cohortFields(design, assumed.cohorts);
  const exposure = exposureFields(design);
  const elements = (/** @type {Record<string, Control>} */ controls) =>
    Object.values(controls).map(({ element }) => element);
  const exposurePart = el("div", { class: "fields three", hidden: true }, elements(exposure));

  /** @param {Values} body */
  const ask = (body) => request("POST", live.path("look-ahead"), { body });
  const results = derived(live, "Working out the pathways…", async () => {
    const outlook = await ask(assumed);
    if (outlook.aucs) exposurePart.hidden = false;
    return { revision: outlook.revision, content: pathways(design, outlook) };
  });
  const assumptions = form({
    content: [el("div", { class: "fields three" }, elements(cohorts)), exposurePart],
    action: "Show pathways",
    read: (faults) => readAll({ ...cohorts, ...exposure }, faults),
    async save(values) {
      // Tried first, so that a refusal appears beside its field and the last pathways stay.
      await ask(values);
      assumed = values;
      results.reload();
    },
  });
  return el("div", { class: "stack" }, card("Assumptions", assumptions), results.element);
}

/**
 * @param {Values} design
 * @param {number} cohorts
 * @returns {Record<string, Control>}
 */
function cohortFields(design, cohorts) {
  const levels = levelOptions(design);
  const level = el("select", {}, el("option", { value: "" }, "As decided, or else as recommended"), levels);
  return {
    cohorts: schemaControl({ enum: [1, 2, 3] }, { name: "cohorts", label: "Cohorts ahead" }, cohorts),
    cohort_size: numberField({
      name: "cohort_size",
      label: "Patients in each",
      value: String(design.cohort_size),
    }),
    first_level: {
      element: labelled({ name: "first_level", label: "Level of the next cohort" }, level),
      read: () => Number(level.value) || undefined,
    },
  };
}

/**
 * @param {Values} design
 * @returns {Record<string, Control>}
 */
function exposureFields(design) {
  const { one, many } = measureOf(design);
  const aucs = {
    name: "aucs",
    label: withUnit(`${one} at each level`, design.auc_unit),
    hint: "Blank for those expected from the data.",
  };
  const awaited = {
    name: "aucs_awaited",
    label: `${many} still awaited`,
    hint: "Decide on the new DLTs alone.",
  };
  return {
    aucs: schemaControl({ items: { type: "number" } }, aucs),
    dlt_auc_ratio: numberField({
      name: "dlt_auc_ratio",
      label: `${one} ratio with a DLT`,
      hint: `A patient with a DLT has this many times that ${one}.`,
      value: "1",
    }),
    aucs_awaited: schemaControl({ type: "boolean" }, awaited),
  };
}

/**
 * @param {Values} design
 * @param {Values} outlook
 */
function pathways(design, outlook) {
  if (outlook.branches.length === 0)
    return notice("plain", el("b", {}, "No pathways. "), outlook.notes.join(" "));
  const aucs = /** @type {number[] | null} */ (outlook.aucs)?.map((auc) => Number(auc.toPrecision(4)));
  const exposure = `${withUnit(`The ${measureOf(design).one} assumed from the lowest level upward`, design.auc_unit)}: ${aucs?.join("; ")}.`;
  return el(
    "div",
    { class: "stack" },
    notice(
      "plain",
      el("b", {}, "What the rules would say after each outcome. Nothing is stored."),
      bullets([...outlook.notes, ...(aucs ? [exposure] : [])]),
    ),
    card("Tree", pathwayTree(design, outlook)),
    card("Table", pathwayTable(design, outlook)),
  );
}
