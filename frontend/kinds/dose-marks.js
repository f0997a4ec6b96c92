// How a table of dose levels marks the advised one, and those that a rule bars.
/** @import { Values } from "../types.js" */
import { levelName } from "../lib/format.js";
import { badge } from "../lib/parts.js";

/** @type {(result: Values, row: Values) => boolean} */
const isBarred = (result, row) => row.level >= (result.barred_from ?? Number.POSITIVE_INFINITY);

/**
 * @param {Values} design
 * @param {Values} result
 * @param {string} mark of the level that the result names
 * @returns {import("../types.js").Column<Values>}
 */
export function levelColumn(design, result, mark) {
  return {
    title: "Level",
    cell: (row) => [
      levelName(design, row.level),
      row.level === result.dose_level && [" ", badge("estimate", mark)],
      isBarred(result, row) && [" ", badge("danger", "Barred")],
    ],
  };
}

/**
 * @param {Values} result
 * @returns {(row: Values) => string | false}
 */
export function levelLook(result) {
  return (row) => (isBarred(result, row) ? "barred" : row.level === result.dose_level && "chosen");
}
