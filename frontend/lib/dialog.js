/** @import { Child } from "../types.js" */
import { el, newId } from "./dom.js";

/**
 * @param {string} title
 * @param {...Child} content
 */
export function openDialog(title, ...content) {
  const id = newId();
  const dialog = el("dialog", { "aria-labelledby": id }, el("h2", { id }, title), content);
  dialog.addEventListener("close", () => dialog.remove());
  // Closing the sign-in dialog makes it reopen itself, which keeps it on top of this one.
  /** @type {HTMLDialogElement | null} */ (document.querySelector("dialog.screening"))?.close();
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export function cancelButton() {
  /** @type {HTMLButtonElement} */
  const button = el("button", { type: "button", click: () => button.closest("dialog")?.close() }, "Cancel");
  return button;
}
