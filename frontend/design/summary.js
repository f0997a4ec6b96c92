// A stored design, for reading.
/** @import { Child, Schema, Trial, Values } from "../types.js" */
import { kindNamed } from "../kinds/registry.js";
import { el } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { modelOf } from "../lib/models.js";
import { card, definitions } from "../lib/parts.js";
import { inlined, titleOf } from "../schema/schema.js";
import { sections } from "./design-fields.js";

/**
 * @param {Pick<Trial, "code" | "design">} trial
 * @param {Child} [actions]
 */
export function designSummary({ code, design }, actions) {
  const model = modelOf(design);
  const schema = inlined(model.design_schema);
  for (const [key, part] of Object.entries(schema.properties ?? {}))
    part.title = kindNamed(model.kind).worded?.(design, titleOf(key, part)) ?? part.title;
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
      el("div", { class: "actions" }, actions, download),
    ),
    el("div", { class: "pairs" }, cards),
  ];
}

/**
 * @param {Schema} schema
 * @param {Values} values
 * @param {string[]} [keys]
 */
export function listing({ properties = {} }, values, keys = Object.keys(values)) {
  return definitions(
    // A design from an earlier release lacks the fields that did not exist then.
    keys
      .filter((key) => key in values)
      .map((key) => [titleOf(key, properties[key]), written(values[key], properties[key])]),
  );
}

/**
 * @param {unknown} value
 * @param {Schema} [schema]
 * @returns {string}
 */
export function written(value, schema) {
  if (value == null) return schema?.default == null ? "Not set" : "Off";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (Array.isArray(value)) {
    if (value.length === 0) return "None";
    const isRange = [schema, ...(schema?.anyOf ?? [])].some((shape) => shape?.prefixItems);
    return value.map((item) => written(item, schema?.items)).join(isRange ? " to " : "; ");
  }
  if (typeof value === "number") return String(Number(value.toPrecision(10)));
  if (typeof value !== "object") return schema?.enum ? words(String(value)) : String(value);
  return Object.entries(value)
    .map(([key, part]) => `${key} ${written(part, schema?.properties?.[key])}`)
    .join(", ");
}
