// One control for any part of a design's JSON Schema, so that a new option needs no change here.
/** @import { Control, Schema, Values } from "../types.js" */
/** @import { Naming } from "../lib/fields.js" */
import { el } from "../lib/dom.js";
import { group, labelled, numberField, parsedField, readAll, textField, tickField } from "../lib/fields.js";
import { legible, words } from "../lib/format.js";
import { Unreadable } from "../lib/numbers.js";
import { numberList, rowList, textList } from "./list-controls.js";
import { titleOf } from "./schema.js";

/**
 * A control that reads as undefined is left out, and the server applies its default.
 * @param {Schema} schema with no `$ref`
 * @param {Naming} naming
 * @param {unknown} [initial]
 * @returns {Control}
 */
export function schemaControl(schema, naming, initial = schema.default) {
  if (schema.anyOf) return union(schema.anyOf, naming, initial, schema.default);
  if (schema.enum) return choice(schema.enum, naming, initial);
  if (schema.properties) return nested(schema, naming, initial);
  if (schema.prefixItems?.length === 2) return range(naming, initial);
  if (schema.type === "boolean") return tickField(naming, initial === true);
  const value = typeof initial === "number" ? legible(initial) : initial?.toString();
  // The placeholder shows what a blank falls back on.
  const fallback = value === undefined || schema.default == null ? undefined : String(schema.default);
  const typed = { ...naming, value, attributes: { placeholder: naming.required ? undefined : fallback } };
  if (isNumber(schema)) return numberField(typed);
  if (schema.type === "string") return textField(typed);
  if (schema.items && isNumber(schema.items)) return numberList(naming, initial);
  if (schema.items?.type === "string") return textList(naming, initial);
  if (schema.items?.properties) {
    const item = schema.items;
    return rowList(naming, initial, (name, values) => nested(item, { name, label: "" }, values));
  }
  return parsedField({ ...naming, value: initial == null ? "" : JSON.stringify(initial) }, parseJson);
}

/**
 * @param {Schema} parent
 * @param {string} path
 * @param {string} key
 * @param {unknown} [initial]
 */
export function propertyControl(parent, path, key, initial) {
  const schema = parent.properties?.[key] ?? {};
  const naming = { name: `${path}.${key}`, label: titleOf(key, schema), hint: schema.description };
  return schemaControl(schema, { ...naming, required: parent.required?.includes(key) }, initial);
}

/** @param {Schema} schema */
function isNumber(schema) {
  return schema.type === "number" || schema.type === "integer";
}

/** @param {string} text */
function parseJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    throw new Unreadable("must be written as JSON");
  }
}

/**
 * @param {(string | number)[]} values
 * @param {Naming} naming
 * @param {unknown} initial
 * @returns {Control}
 */
function choice(values, naming, initial) {
  const options = values.map((value, index) =>
    el("option", { value: index, selected: value === initial }, words(String(value))),
  );
  const select = el("select", {}, initial == null && el("option", { value: -1 }, "Not set"), options);
  return { element: labelled(naming, select), read: () => values[Number(select.value)] };
}

/**
 * @param {Naming} naming
 * @param {unknown} initial
 * @param {boolean} [optional] whether both ends may be blank
 * @returns {Control}
 */
function range(naming, initial, optional = initial == null && !naming.required) {
  const values = Array.isArray(initial) ? initial : [];
  const ends = ["Low", "High"].map((label, index) =>
    numberField({ name: `${naming.name}.${index}`, label, value: values[index]?.toString(), required: true }),
  );
  return {
    element: group(
      naming,
      el(
        "div",
        { class: "fields" },
        ends.map((end) => end.element),
      ),
    ),
    read: (faults) =>
      optional && ends.every((end) => !end.input.value.trim())
        ? undefined
        : ends.map((end) => end.read(faults)),
  };
}

/**
 * @param {Schema} schema
 * @param {Naming} naming
 * @param {unknown} initial
 * @returns {Control}
 */
function nested(schema, naming, initial) {
  const values = /** @type {Values} */ (initial ?? {});
  const keys = Object.keys(schema.properties ?? {});
  const controls = Object.fromEntries(
    keys.map((key) => [key, propertyControl(schema, naming.name, key, values[key])]),
  );
  const parts = Object.values(controls).map((control) => control.element);
  return {
    element: group(naming, el("div", { class: "fields" }, parts)),
    read: (faults) => readAll(controls, faults),
  };
}

/**
 * @param {Schema[]} alternatives
 * @param {Naming} naming
 * @param {unknown} initial
 * @param {unknown} fallback what the server takes for a blank
 * @returns {Control}
 */
function union(alternatives, naming, initial, fallback) {
  const shapes = alternatives.filter((shape) => shape.type !== "null");
  const nullable = shapes.length < alternatives.length;
  const [only] = shapes;
  if (shapes.length === 1 && fallback == null && !only.properties && only.type !== "boolean") {
    return only.prefixItems ? range(naming, initial, true) : schemaControl(only, naming, initial);
  }
  // Where a blank would mean the default, "off" needs a switch of its own.
  const chosen = initial == null ? -1 : shapes.findIndex((shape) => fits(shape, initial));
  // The server names the fields of a lone object directly under it.
  const name = shapes.length === 1 && only.properties ? naming.name : `${naming.name}.value`;
  const controls = shapes.map((shape, index) =>
    schemaControl(
      shape,
      { name, label: shapeName(shape), required: true },
      index === chosen ? initial : undefined,
    ),
  );
  const options = shapes.map((shape, index) =>
    el("option", { value: index, selected: index === chosen }, shapes.length === 1 ? "On" : shapeName(shape)),
  );
  const select = el(
    "select",
    { "aria-label": naming.label },
    nullable && el("option", { value: -1 }, "Off"),
    options,
  );
  const reveal = () => {
    for (const [index, control] of controls.entries())
      control.element.hidden = index !== Number(select.value);
  };
  select.addEventListener("input", reveal);
  reveal();
  return {
    element: group(
      naming,
      el(
        "div",
        { class: "fields either" },
        select,
        controls.map((control) => control.element),
      ),
    ),
    read: (faults) => controls[Number(select.value)]?.read(faults) ?? null,
  };
}

/**
 * @param {Schema} shape
 * @param {unknown} value
 */
function fits(shape, value) {
  return (isNumber(shape) ? "number" : shape.type) === (Array.isArray(value) ? "array" : typeof value);
}

/** @param {Schema} shape */
function shapeName(shape) {
  if (shape.prefixItems) return "Range";
  if (shape.properties)
    return Object.entries(shape.properties)
      .map(([key, part]) => titleOf(key, part))
      .join(" and ");
  if (shape.enum) return shape.enum.map((value) => words(String(value))).join(" or ");
  return shape.title ?? (shape.items ? "List" : "Value");
}
