/** @import { Model, Schema, Tab, Trial, Values } from "../types.js" */
import { sections } from "../design/design-fields.js";
import { inlined, titleOf } from "../design/schema.js";
import { listAll } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { messageOf } from "../lib/format.js";
import { card, definitions, notice, waiting } from "../lib/parts.js";

/** @type {Tab} */
export const designTab = {
  name: "design",
  title: "Design",
  open(live) {
    const element = el("div", { class: "stack" }, waiting("Loading the design…"));
    async function load() {
      try {
        /** @type {Model[]} */
        const models = await listAll("/models");
        fill(
          element,
          models.filter(({ name }) => name === live.trial.model).map((model) => summary(model, live.trial)),
        );
      } catch (error) {
        fill(
          element,
          notice("danger", el("p", {}, messageOf(error)), el("button", { click: load }, "Try again")),
        );
      }
    }
    load();
    return element;
  },
};

/**
 * @param {Model} model
 * @param {Trial} trial
 */
function summary(model, { code, design }) {
  const schema = inlined(model.design_schema);
  const cards = sections(model, schema).map(([title, keys]) => {
    const whole = keys.length === 1 ? schema.properties?.[keys[0]] : undefined;
    return card(title, whole?.properties ? listing(whole, design[keys[0]]) : listing(schema, design, keys));
  });
  const href = `data:application/json,${encodeURIComponent(JSON.stringify(design, null, 2))}`;
  const download = el("a", { class: "button", href, download: `${code}-design.json` }, "Download as JSON");
  return [
    card(
      model.label,
      el("p", {}, model.summary),
      el("p", { class: "muted" }, model.when_to_use),
      el("div", { class: "actions" }, download),
    ),
    el("div", { class: "pairs" }, cards),
  ];
}

/**
 * @param {Schema} schema
 * @param {Values} values
 * @param {string[]} [keys]
 */
function listing({ properties = {} }, values, keys = Object.keys(values)) {
  return definitions(
    keys.map((key) => [titleOf(key, properties[key]), written(values[key], properties[key])]),
  );
}

/**
 * @param {unknown} value
 * @param {Schema} [schema]
 * @returns {string}
 */
function written(value, schema) {
  if (value == null) return schema?.default == null ? "Not set" : "Off";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (Array.isArray(value)) {
    const isRange = [schema, ...(schema?.anyOf ?? [])].some((shape) => shape?.prefixItems);
    return value.map((item) => written(item)).join(isRange ? " to " : "; ");
  }
  if (typeof value !== "object") return String(value);
  return Object.entries(value)
    .map(([key, part]) => `${key} ${written(part, schema?.properties?.[key])}`)
    .join(", ");
}
