/** @import { Kind } from "../types.js" */
import { bod } from "./bod/kind.js";
import { inhibition } from "./inhibition/kind.js";
import { toxicity } from "./toxicity/kind.js";

/** @type {Record<string, Kind>} */
const KINDS = { toxicity, bod, inhibition };

/** @param {string} name */
export function kindNamed(name) {
  if (!KINDS[name]) throw new Error(`These pages do not know trials of the kind “${name}”. Reload the page.`);
  return KINDS[name];
}
