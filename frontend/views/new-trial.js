/** @import { Fault, Model, OpenView } from "../types.js" */
import { designFields, keepEnterFromSaving } from "../design/design-fields.js";
import { priorPreview } from "../design/prior-preview.js";
import { hasStatus, listAll, Problem, request, trialPath } from "../lib/api.js";
import { el, newId } from "../lib/dom.js";
import { readAll, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { messageOf } from "../lib/format.js";
import { card } from "../lib/parts.js";
import { mayOnServer } from "../lib/permissions.js";

/** @type {OpenView} */
export async function newTrial(_, signal) {
  if (!mayOnServer("create")) throw new Problem(403, "You may not create trials. An admin can allow it.");
  /** @type {Model[]} */
  const models = await listAll("/models");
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
  design.element.addEventListener("input", preview.redraw);

  /** @param {Model} model */
  function choose(model) {
    design.show(model);
    preview.redraw();
  }

  const element = form({
    content: el(
      "div",
      { class: "stack" },
      card("Trial", el("div", { class: "names" }, names.code.element, names.title.element)),
      card(
        "Model",
        el(
          "div",
          { class: "models", role: "radiogroup", "aria-label": "Model" },
          models.map((model) => modelCard(model, model === models[0], choose)),
        ),
      ),
      el("div", { class: "design" }, design.element, preview.element),
    ),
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

/**
 * @param {Model} model
 * @param {boolean} checked
 * @param {(model: Model) => void} choose
 */
function modelCard(model, checked, choose) {
  const id = newId();
  const naming = { "aria-label": model.label, "aria-describedby": id };
  const radio = el("input", {
    type: "radio",
    name: "model",
    checked,
    change: () => choose(model),
    ...naming,
  });
  const when = el("span", { class: "muted" }, el("b", {}, "When to use. "), model.when_to_use);
  return el(
    "label",
    { class: "model" },
    el("strong", {}, radio, model.label),
    el("span", { id }, el("span", {}, model.summary), when),
  );
}
