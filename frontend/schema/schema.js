/** @import { Schema } from "../types.js" */
import { words } from "../lib/format.js";

/**
 * The same schema with every `$ref` replaced by what it names.
 * @param {Schema} schema
 * @param {Record<string, Schema>} [definitions]
 * @returns {Schema}
 */
export function inlined(schema, definitions = schema.$defs ?? {}) {
  const { $ref, $defs: _, ...own } = schema;
  // A shared definition's title is its class name, which means nothing to the trial team.
  if ($ref)
    return inlined({ ...definitions[$ref.replace("#/$defs/", "")], title: undefined, ...own }, definitions);
  /** @param {Schema} part */
  const inline = (part) => inlined(part, definitions);
  const properties = Object.entries(own.properties ?? {}).map(([name, part]) => [name, inline(part)]);
  return {
    ...own,
    anyOf: own.anyOf?.map(inline),
    items: own.items && inline(own.items),
    prefixItems: own.prefixItems?.map(inline),
    properties: own.properties && Object.fromEntries(properties),
  };
}

/**
 * @param {string} name
 * @param {Schema} [schema]
 */
export function titleOf(name, schema) {
  return schema?.title ?? words(name);
}
