/** @import { Child, Model, Values } from "../types.js" */
/** @import { Options } from "./types.js" */
import { designFields, keepEnterFromSaving } from "../design/design-fields.js";
import { priorPreview } from "../design/prior-preview.js";
import { request } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { labelled, readAll, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";

/**
 * @param {Values} design
 * @returns {Promise<Options>}
 */
export function optionsFor(design) {
  return request("POST", "/simulations/options", { body: { design } });
}

/**
 * A design with its name. The server checks it before it is kept.
 * @param {object} given
 * @param {Model[]} given.models
 * @param {{ name?: string, design?: Values }} given.start
 * @param {string} given.action
 * @param {Child} given.beside
 * @param {AbortSignal} given.signal
 * @param {(name: string, design: Values) => Promise<void>} given.keep
 */
export function designForm({ models, start, action, beside, signal, keep }) {
  const choices = models.map(({ name, label }) =>
    el("option", { selected: name === start.design?.model }, label),
  );
  const model = el("select", {}, choices);
  const about = el("span", {}, models[model.selectedIndex].summary);
  const name = textField({
    name: "name",
    label: "Name of the design",
    hint: "It labels tables and figures. If blank, the model’s name.",
    value: start.name,
  });
  const design = designFields(models[model.selectedIndex], start.design);
  const preview = priorPreview(design, signal);

  model.addEventListener("change", () => {
    // A design that was named after its model must not go on under the wrong one.
    if (name.input.value === design.model().label) name.input.value = "";
    design.show(models[model.selectedIndex]);
    about.textContent = design.model().summary;
    preview.redraw();
  });
  const naming = [name.element, labelled({ name: "design.model", label: "Model", hint: about }, model)];
  const element = form({
    content: [
      preview.under(el("div", { class: "card" }, el("div", { class: "names" }, naming))),
      preview.alarm,
    ],
    action,
    beside,
    read: (faults) => readAll({ name, design }, faults),
    save: (values) => keep(values.name ?? design.model().label, values.design),
  });
  keepEnterFromSaving(element);
  return element;
}
