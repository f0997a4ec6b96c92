/** @import { Child } from "../types.js" */
import { el, fill } from "./dom.js";
import { messageOf } from "./format.js";
import { notice, waiting } from "./parts.js";

/**
 * An element that shows what `load` gives, or why it gave nothing.
 * @param {string} text shown meanwhile
 * @param {() => Promise<Child>} load
 */
export function loading(text, load) {
  const element = el("div", { class: "stack", "aria-live": "polite" });
  async function attempt() {
    fill(element, waiting(text));
    try {
      fill(element, await load());
    } catch (error) {
      fill(element, tryAgain(error, attempt));
    }
  }
  attempt();
  return element;
}

/**
 * @param {unknown} error
 * @param {() => unknown} click
 */
export function tryAgain(error, click) {
  return notice("danger", el("p", {}, messageOf(error)), el("button", { click }, "Try again"));
}
