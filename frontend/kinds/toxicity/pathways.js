// Dose pathways as a table and as a tree.
/** @import { Column, Values } from "../../types.js" */

import { el } from "../../lib/dom.js";
import { counted, levelName } from "../../lib/format.js";
import { badge, table } from "../../lib/parts.js";
import { levelInWords } from "../level-words.js";

/**
 * @typedef {object} Branch
 * @property {number} level
 * @property {number} patients
 * @property {number} dlts
 * @property {"dose" | "stop" | "complete"} action
 * @property {string} enrolment
 * @property {number | null} next_level
 * @property {boolean | null} mtd_reached
 * @property {string[]} limited_by
 * @property {Branch[]} branches
 */

/**
 * @param {Branch[]} branches
 * @returns {Branch[][]}
 */
const walk = (branches) =>
  branches.flatMap((branch) =>
    branch.branches.length > 0 ? walk(branch.branches).map((rest) => [branch, ...rest]) : [[branch]],
  );

/** @param {Branch} branch */
const outcome = ({ dlts, patients }) =>
  el("span", { class: dlts > 0 && "dlt" }, `${counted(dlts, "DLT")} in ${patients}`);

/**
 * @param {Values} design
 * @param {Branch} branch
 */
function step(design, { action, enrolment, level, next_level: next, mtd_reached: reached }) {
  if (next === null) return badge("danger", "Stop");
  if (action === "complete")
    return badge("estimate", `${reached ? "MTD" : "MTD not reached"}: ${levelInWords(design, next)}`);
  if (enrolment === "wait") return badge("caution", "Wait for pending outcomes");
  const arrow = el("span", { "aria-hidden": "true" }, ["↓ ", "→ ", "↑ "][1 + Math.sign(next - level)]);
  return el("b", {}, arrow, levelInWords(design, next));
}

/**
 * @param {Values} outlook
 * @param {Branch} branch
 */
const limits = (outlook, branch) =>
  [...new Set(branch.limited_by)].map((rule) => outlook.rule_titles[rule]).join(", ");

/**
 * @param {Values} design
 * @param {Values} outlook
 */
export function pathwayTable(design, outlook) {
  const pathways = walk(outlook.branches);
  /** @type {Column<Branch[]>[]} */
  const cohorts = Array.from({ length: Math.max(...pathways.map(({ length }) => length)) }, (_, index) => ({
    title: `Cohort ${index + 1}`,
    cell: ({ [index]: branch }) => branch && [`Level ${levelName(design, branch.level)}: `, outcome(branch)],
  }));
  /** @type {Column<Branch[]>[]} */
  const ends = [
    { title: "Then", cell: (pathway) => step(design, pathway[pathway.length - 1]) },
    { title: "Limited by", cell: (pathway) => el("small", {}, limits(outlook, pathway[pathway.length - 1])) },
  ];
  return el("div", { class: "pathways" }, table("Dose pathways", [...cohorts, ...ends], pathways));
}

/**
 * @param {Values} design
 * @param {Values} outlook
 */
export function pathwayTree(design, outlook) {
  /**
   * @param {Branch[]} branches
   * @returns {HTMLElement | false}
   */
  const grow = (branches) =>
    branches.length > 0 &&
    el(
      "ul",
      {},
      branches.map((branch) => {
        const rules = limits(outlook, branch);
        const words = [outcome(branch), " ", step(design, branch), rules && el("small", {}, rules)];
        return el("li", {}, el("div", { class: "node" }, words), grow(branch.branches));
      }),
    );
  const root = el("div", { class: "node" }, el("b", {}, levelInWords(design, outlook.first_level)));
  const naming = { role: "group", "aria-label": "Tree of dose pathways", tabindex: 0 };
  return el("div", { class: "tree scrolls", ...naming }, root, grow(outlook.branches));
}
