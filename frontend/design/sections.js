// Where each field of a design belongs, in its form and in its summary.
/** @import { Model, Schema, Values } from "../types.js" */
import { kindNamed } from "../kinds/registry.js";
import { titleOf } from "../schema/schema.js";

const [ESSENTIALS, SAFETY_RULES, OTHER_OPTIONS] = ["Essentials", "Safety rules", "Other options"];

/** What a protocol states. The form folds the other sections away. */
export const IN_VIEW = [ESSENTIALS, SAFETY_RULES];

/**
 * @param {Model} model
 * @param {Schema} schema
 * @param {Values} [design] its regimens, if it has any, come first
 * @returns {[string, string[]][]}
 */
export function sections(model, { properties = {}, required = [], sections: named = {} }, design) {
  const kind = kindNamed(model.kind);
  const left = new Set(Object.keys(properties).filter((key) => key !== "model"));
  if (!kind.takesRegimens?.(model)) left.delete("regimens");
  /** @type {(title: string, keys: string[]) => [string, string[]]} */
  const take = (title, keys) => [title, keys.filter((key) => left.delete(key))];
  const objects = [...left]
    .filter((key) => properties[key].properties)
    .map((key) => take(titleOf(key, properties[key]), [key]));
  const needed = kind.essentials.filter((key) => !kind.dispensable?.(model).includes(key));
  const { [SAFETY_RULES]: safety = [], [OTHER_OPTIONS]: _, ...others } = named;
  return [
    take(ESSENTIALS, [...(design?.regimens ? ["regimens"] : []), ...needed, ...required]),
    take(SAFETY_RULES, safety),
    ...objects,
    ...Object.entries(others).map(([title, keys]) => take(title, keys)),
    take(OTHER_OPTIONS, [...left]),
  ].filter(([, keys]) => keys.length > 0);
}

/**
 * Whether a value is blank or the default. Only such a field may be hidden.
 * @param {unknown} value
 * @param {Schema} [schema]
 */
export function isDefault(value, schema) {
  return value == null || JSON.stringify(value) === JSON.stringify(schema?.default);
}
