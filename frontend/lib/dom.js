/** @import { Child } from "../types.js" */

const PROSE = "p, li, dd, b, small, h2, .notice, .in-the-answer";
const HYPHENATED = /(?<![\p{L}\d])([\p{L}\d]+(?:-[\p{L}\d]+)+)/u;
// A longer one must be free to wrap, or it would overflow a phone's screen.
const LONGEST_CODE = 20;

/**
 * Makes an element. Strings only ever become text, so users' words cannot become markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean | null | undefined | ((event: Event) => unknown)>} [attributes]
 *   A function listens to the event of that name.
 * @param {...Child} children
 */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, String(value));
  }
  element.append(...flatten(children, element));
  return element;
}

/**
 * Replaces the content. If a `data-key` element had the focus, its successor gets it.
 * @param {HTMLElement} parent
 * @param {...Child} children
 */
export function fill(parent, ...children) {
  const key = parent.contains(document.activeElement) && document.activeElement?.getAttribute("data-key");
  parent.replaceChildren(...flatten(children, parent));
  const successor = key && parent.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (successor instanceof HTMLElement) successor.focus({ preventScroll: true });
}

/**
 * @param {Child} child
 * @param {HTMLElement} parent
 * @returns {(Node | string)[]}
 */
function flatten(child, parent) {
  if (Array.isArray(child)) return child.flatMap((each) => flatten(each, parent));
  if (child == null || child === false) return [];
  if (child instanceof Node) return [child];
  return parent.matches(PROSE) ? keepCodesWhole(String(child)) : [String(child)];
}

/**
 * A line would otherwise break at the hyphen of a subject such as 101-01, which then reads as two numbers.
 * @param {string} text
 */
function keepCodesWhole(text) {
  return text.split(HYPHENATED).map((part, index) => {
    const isCode = index % 2 === 1 && /\d/.test(part) && part.length <= LONGEST_CODE;
    return isCode ? el("span", { class: "unbroken" }, part) : part;
  });
}

let lastId = 0;

export function newId() {
  lastId += 1;
  return `e${lastId}`;
}
