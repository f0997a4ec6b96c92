/** @import { Kind } from "../types.js" */
import { el } from "../lib/dom.js";

const FOLDERS = ["toxicity", "bod", "inhibition"];

/**
 * Each folder has a kind.js and a style.css.
 * @param {string} name
 * @returns {Promise<[string, Kind]>}
 */
async function load(name) {
  document.head.append(el("link", { rel: "stylesheet", href: `/static/kinds/${name}/style.css` }));
  return [name, (await import(`./${name}/kind.js`)).kind];
}

const KINDS = Object.fromEntries(await Promise.all(FOLDERS.map(load)));

/** @param {string} name */
export function kindNamed(name) {
  if (!KINDS[name]) throw new Error(`These pages do not know trials of the kind “${name}”. Reload the page.`);
  return KINDS[name];
}
