/** @import { Values } from "../types.js" */
import { request } from "./api.js";
import { cancelButton, openDialog } from "./dialog.js";
import { el } from "./dom.js";
import { messageOf } from "./format.js";
import { notice } from "./parts.js";

const PATIENCE_MS = 600_000;

/**
 * Saves the very bytes that were sent, since the trail holds their hash.
 * @param {Response} response
 */
async function save(response) {
  const name = response.headers.get("Content-Disposition")?.match(/filename(?:\*=UTF-8''|=")([^"]+)/)?.[1];
  const href = URL.createObjectURL(await response.blob());
  el("a", { href, download: name ? decodeURIComponent(name) : true }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * A plain link could not ask for a new sign-in, wait for a busy server, or say why it failed.
 * @param {string} label
 * @param {string} path
 * @param {Values} [body] to be posted
 */
export function downloadButton(label, path, body) {
  const button = el("button", { type: "button", click }, label);
  async function click() {
    button.setAttribute("aria-busy", "true");
    try {
      const options = { body, patience: PATIENCE_MS, read: save };
      await request(body ? "POST" : "GET", path, options);
    } catch (error) {
      openDialog("Nothing was downloaded", notice("danger", messageOf(error)), cancelButton());
    } finally {
      button.removeAttribute("aria-busy");
    }
  }
  return button;
}
