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
const EARLY_STOP = /^One DLT .* would stop the trial/;

/**
 * What the design believes before the first patient, redrawn as it is typed.
 * `under` lays it out beside the fields, below the cards that it is given.
 * Its `alarm` goes last in the form, where it stays in sight however far the preview has scrolled away.
 * @param {DesignFields} fields
 * @param {AbortSignal} signal
 */
export function priorPreview(fields, signal) {
  const body = el("div", { class: "stack preview" }, waiting("Drawing the prior…"));
  const alarm = el("div", { class: "stack design-alarm", role: "alert" });
  let edition = 0;

  /** @param {Fault[]} faults */
  const listed = (faults) => bullets(faults.map((fault) => describe(fields.element, fault)));

  /** @returns {Promise<{ drawn: Child, earlyStop?: string }>} */
  async function content() {
    /** @type {Fault[]} */
    const faults = [];
    const design = fields.read(faults);
    if (faults.length > 0) {
      const drawn = notice(
        "plain",
        el(
          "p",
          {},
          `The ${fields.model().needs_sampler ? "prior curve is drawn" : "decision table is shown"} here once the design is complete.`,
        ),
        listed(faults),
      );
      return { drawn };
    }
    try {
      const [answer] = await Promise.all([
        request("POST", "/designs/preview", { body: { design } }),
        loadPlotly(),
      ]);
      /** @type {string[]} */
      const warnings = answer.prior.warnings;
      const earlyStop = warnings.find((warning) => EARLY_STOP.test(warning));
      const others = warnings.filter((warning) => warning !== earlyStop);
      const drawn = [
        others.length > 0 && notice("caution", bullets(others)),
        answer.figure && plot(answer.figure, "Prior curve"),
        el("p", { class: "hint" }, answer.prior.reasons.join(" ")),
        answer.figure && kindNamed(fields.model().kind).prior(answer.design, answer.prior),
        decisionTables(answer.decision_tables),
      ];
      return { drawn, earlyStop };
    } catch (error) {
      return {
        drawn: notice("danger", (error instanceof Problem && listed(error.faults)) || messageOf(error)),
      };
    }
  }

  /** @param {number} wanted */
  async function draw(wanted) {
    if (wanted !== edition || signal.aborted) return;
    const { drawn, earlyStop } = await content();
    if (wanted !== edition) return;
    fill(body, drawn);
    fill(alarm, earlyStop && notice("danger", earlyStop));
    body.ariaBusy = null;
  }

  function redraw() {
    edition += 1;
    body.ariaBusy = "true";
    setTimeout(draw, TYPING_PAUSE_MS, edition);
  }

  draw(edition);
  fields.element.addEventListener("input", redraw);
  const both = el("div", { class: "design" }, fields.element, card("Before the first patient", body));
  /** @type {(...above: Child[]) => HTMLElement} */
  const under = (...above) => el("div", { class: "stack" }, above, both);
  return { under, alarm, redraw };
}
