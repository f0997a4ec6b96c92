/** @import { Values } from "../types.js" */

/**
 * The guards whose defaults depend on the rest of the design, as the server sets them when they are left out.
 * @param {Values} design
 * @returns {Values}
 */
export function usualGuards(design) {
  const guarded = design.hold_above_target !== false;
  const partial = (design.partial_follow_up ?? "ignore") !== "ignore";
  return {
    wait_for_pending: guarded && !partial,
    doubtful_levels: guarded,
    mtd_must_be_tried: guarded,
    max_pending: guarded ? Math.max(design.cohort_size ?? 1, partial ? 6 : 3) : null,
  };
}
