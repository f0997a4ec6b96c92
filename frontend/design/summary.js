// A stored design, for reading.
/** @import { Child, Schema, Trial, Values } from "../types.js" */
import { kindNamed } from "../kinds/registry.js";
import { el } from "../lib/dom.js";
import { legible, words } from "../lib/format.js";
import { modelOf } from "../lib/models.js";
import { card, definitions } from "../lib/parts.js";
import { inlined, titleOf } from "../schema/schema.js";
import { IN_VIEW, isDefault, sections } from "./sections.js";

/**
 * @param {Pick<Trial, "code" | "design">} trial
 * @param {Child} [actions]
 * @param {Child} [lesser] actions that come last
 */
export function designSummary({ code, design }, actions, lesser) {
  const model = modelOf(design);
  const schema = inlined(model.design_schema);
  const { properties = {} } = schema;
  const kind = kindNamed(model.kind);
  for (const [key, title] of Object.entries(kind.titles?.(design) ?? {}))
    if (properties[key]) properties[key].title = title;
  const unread = (kind.unread?.(design) ?? []).filter(
    (key) => isDefault(design[key], properties[key]) || design[kind.workedOut[key]] != null,
  );
  const cards = sections(model, schema, design).map(([title, all]) => {
    /** @param {string} key */
    const leftOff = (key) =>
      !IN_VIEW.includes(title) && design[key] === false && properties[key].default === false;
    const keys = all.filter(
      (key) => !unread.includes(key) && !leftOff(key) && isStated(design[key], properties[key]),
    );
    if (keys.length === 0) return null;
    const whole = all.length === 1 && properties[all[0]].properties;
    return card(title, whole ? listing(properties[all[0]], design[all[0]]) : listing(schema, design, keys));
  });
  const href = `data:application/json,${encodeURIComponent(JSON.stringify(design, null, 2))}`;
  const download = el("a", { class: "button", href, download: `${code}-design.json` }, "Download as JSON");
  return [
    card(
      model.label,
      el("p", {}, model.summary),
      el("p", { class: "muted" }, model.when_to_use),
      el("div", { class: "actions" }, actions, download, lesser),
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
    keys
      .filter((key) => isStated(values[key], properties[key]))
      .map((key) => [titleOf(key, properties[key]), written(values[key], properties[key])]),
  );
}

/**
 * Null counts only where it turns a default off. A design from an earlier release lacks the newer fields.
 * @param {unknown} value
 * @param {Schema} [schema]
 */
function isStated(value, schema) {
  if (value === null) return schema?.default != null;
  return Array.isArray(value) ? value.length > 0 : value !== undefined;
}

/**
 * @param {unknown} value
 * @param {Schema} [schema]
 * @returns {string}
 */
export function written(value, schema) {
  if (value == null) return schema?.default == null ? "None" : "Off";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (Array.isArray(value)) {
    if (value.length === 0) return "None";
    const isRange = [schema, ...(schema?.anyOf ?? [])].some((shape) => shape?.prefixItems);
    return value.map((item) => written(item, schema?.items)).join(isRange ? " to " : "; ");
  }
  if (typeof value === "number") return legible(Number(value.toPrecision(10)));
  if (typeof value !== "object") return schema?.enum ? words(String(value)) : String(value);
  return Object.entries(value)
    .map(([key, part]) => `${key} ${written(part, schema?.properties?.[key])}`)
    .join(", ");
}
