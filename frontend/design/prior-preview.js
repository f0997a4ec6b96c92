/** @import { Child, Fault } from "../types.js" */
/** @import { DesignFields } from "./design-fields.js" */
import { kindNamed } from "../kinds/registry.js";
import { Problem, request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { describe } from "../lib/form.js";
import { messageOf } from "../lib/format.js";
import { bullets, card, notice, waiting } from "../lib/parts.js";
import { loadPlotly, plot } from "../lib/plot.js";
import { decisionTables } from "./decision-tables.js";

const TYPING_PAUSE_MS = 450;

/**
 * What the design believes before the first patient, redrawn as it is typed.
 * @param {DesignFields} fields
 * @param {AbortSignal} signal
 */
export function priorPreview(fields, signal) {
  const body = el("div", { class: "stack preview" }, waiting("Drawing the prior…"));
  let edition = 0;

  /** @param {Fault[]} faults */
  const listed = (faults) => bullets(faults.map((fault) => describe(fields.element, fault)));

  /** @returns {Promise<Child>} */
  async function content() {
    /** @type {Fault[]} */
    const faults = [];
    const design = fields.read(faults);
    if (faults.length > 0) {
      return notice(
        "plain",
        el(
          "p",
          {},
          `The ${fields.model().needs_sampler ? "prior curve is drawn" : "decision table is shown"} here once the design is complete.`,
        ),
        listed(faults),
      );
    }
    try {
      const [answer] = await Promise.all([
        request("POST", "/designs/preview", { body: { design } }),
        loadPlotly(),
      ]);
      return [
        answer.prior.warnings.length > 0 && notice("caution", bullets(answer.prior.warnings)),
        answer.figure && plot(answer.figure, "Prior curve"),
        el("p", { class: "hint" }, answer.prior.reasons.join(" ")),
        answer.figure && kindNamed(fields.model().kind).prior(answer.design, answer.prior),
        decisionTables(answer.decision_tables),
      ];
    } catch (error) {
      return notice("danger", (error instanceof Problem && listed(error.faults)) || messageOf(error));
    }
  }

  /** @param {number} wanted */
  async function draw(wanted) {
    if (wanted !== edition || signal.aborted) return;
    const drawn = await content();
    if (wanted !== edition) return;
    fill(body, drawn);
    body.ariaBusy = null;
  }

  function redraw() {
    edition += 1;
    body.ariaBusy = "true";
    setTimeout(draw, TYPING_PAUSE_MS, edition);
  }

  draw(edition);
  return { element: card("Before the first patient", body), redraw };
}
