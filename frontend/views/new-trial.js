/** @import { Fault, Model, OpenView } from "../types.js" */

import { designFields, keepEnterFromSaving } from "../design/design-fields.js";
import { modelChooser } from "../design/model-chooser.js";
import { priorPreview } from "../design/prior-preview.js";
import { hasStatus, Problem, request, trialPath } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { readAll, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { messageOf } from "../lib/format.js";
import { loadModels } from "../lib/models.js";
import { card } from "../lib/parts.js";
import { mayOnServer } from "../lib/permissions.js";

/** @type {OpenView} */
export async function newTrial(_, signal) {
  if (!mayOnServer("create")) throw new Problem(403, "You may not create trials. An admin can allow it.");
  const models = await loadModels();
  const names = {
    code: textField({
      name: "code",
      label: "Code",
      hint: "The protocol’s number, such as ONC-101.",
      required: true,
    }),
    title: textField({ name: "title", label: "Title", required: true }),
  };
  const design = designFields(models[0]);
  const preview = priorPreview(design, signal);

  /** @param {Model} model */
  function choose(model) {
    design.show(model);
    preview.redraw();
  }

  const element = form({
    content: [
      preview.under(
        card("Trial", el("div", { class: "names" }, names.code.element, names.title.element)),
        modelChooser(models, choose),
      ),
      preview.alarm,
    ],
    action: "Create trial",
    beside: el("a", { class: "button", href: "#/" }, "Cancel"),
    read: (/** @type {Fault[]} */ faults) => readAll({ ...names, design }, faults),
    async save(body) {
      try {
        const trial = await request("POST", "/trials", { body });
        location.hash = trialPath(trial.code);
      } catch (error) {
        throw hasStatus(error, 409)
          ? new Problem(409, "", [{ field: "code", message: messageOf(error) }])
          : error;
      }
    },
  });
  keepEnterFromSaving(element);
  return { title: "New trial", element: el("div", { class: "stack" }, el("h1", {}, "New trial"), element) };
}
