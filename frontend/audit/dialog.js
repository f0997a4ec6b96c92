/** @import { Child } from "../types.js" */
import { openDialog } from "../lib/dialog.js";
import { el } from "../lib/dom.js";

/**
 * A wide dialog with nothing to save.
 * @param {string} title
 * @param {...Child} content
 */
export function openReview(title, ...content) {
  const close = el("button", { click: () => dialog.close() }, "Done");
  const dialog = openDialog(title, content, el("div", { class: "actions" }, close));
  dialog.classList.add("review");
}
