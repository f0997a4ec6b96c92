/** @import { Control } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */

import { Problem, request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { labelled, readAll, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { modelsOfKind } from "../lib/models.js";
import { card } from "../lib/parts.js";
import { designFields, keepEnterFromSaving } from "./design-fields.js";
import { priorPreview } from "./prior-preview.js";
import { startingDose } from "./starting-dose.js";

const ADVICE =
  "Saving starts a new fit. The amounts that patients were given must stay among the doses, and the units of recorded values cannot change.";

/**
 * The design form, filled in with the present design.
 * @param {LiveTrial} live
 * @param {() => void} done
 */
export function amendmentForm(live, done) {
  const models = modelsOfKind(live.trial.kind);
  const { design: present, design_version: version, state, amendments } = live.trial;
  const draft = state === "draft";
  const options = models.map(({ name, label }) => el("option", { selected: name === present.model }, label));
  const model = el("select", {}, options);
  const design = designFields(models[model.selectedIndex], present);
  const closing = new AbortController();
  const preview = priorPreview(design, closing.signal);
  const reason = textField({ name: "reason", label: "Reason", required: !draft });
  const question = el("div", { class: "names" });
  /** @type {Control | undefined} */
  let start;

  /** @param {Control} [control] */
  function ask(control) {
    start = control;
    fill(question, start?.element);
  }

  // The answer would override a starting level that is typed after it.
  design.element.addEventListener("input", () => ask());
  model.addEventListener("change", () => {
    design.show(models[model.selectedIndex]);
    preview.redraw();
  });

  function close() {
    closing.abort();
    done();
  }

  const element = form({
    content: [
      preview.under(
        card(
          draft ? "Edit the draft’s design" : `Amendment ${amendments + 1}`,
          el("p", { class: "muted" }, ADVICE),
          el(
            "div",
            { class: "names" },
            labelled({ name: "design.model", label: "Model" }, model),
            reason.element,
          ),
        ),
      ),
      question,
      preview.alarm,
    ],
    action: draft ? "Save design" : "Save amendment",
    beside: el("button", { type: "button", click: close }, "Cancel"),
    read: (faults) => readAll({ reason, design, ...(start && { start_dose: start }) }, faults),
    async save(body) {
      try {
        await live.write("PUT", ["design"], { body, headers: { "If-Match": `"${version}"` } });
      } catch (error) {
        if (error instanceof Problem && error.faults.some(({ field }) => field === "start_dose")) {
          // The server works out the doses of regimens.
          const checked = await request("POST", "/designs/preview", { body: { design: body.design } });
          ask(startingDose(checked.design));
        }
        throw error;
      }
      close();
    },
  });
  keepEnterFromSaving(element);
  return element;
}
