/** @import { Kind } from "../types.js" */
import { toxicity } from "./toxicity/kind.js";

/** @type {Record<string, Kind>} */
const KINDS = { toxicity };

/** @param {string} name */
export function kindNamed(name) {
  if (!KINDS[name]) throw new Error(`These pages do not know trials of the kind “${name}”. Reload the page.`);
  return KINDS[name];
}
