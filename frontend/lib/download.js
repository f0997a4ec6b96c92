import { request } from "./api.js";
import { cancelButton, openDialog } from "./dialog.js";
import { el } from "./dom.js";
import { messageOf } from "./format.js";
import { notice } from "./parts.js";

/**
 * @param {string} label
 * @param {string} trial the trial's path
 * @param {string} file its path within the trial
 */
export function downloadButton(label, trial, file) {
  async function click() {
    try {
      // A download cannot ask for a new sign-in or say why it failed, so a request goes first.
      await request("GET", trial);
      el("a", { href: `/api/v1${trial}/${file}`, download: true }).click();
    } catch (error) {
      openDialog("Nothing was downloaded", notice("danger", messageOf(error)), cancelButton());
    }
  }
  return el("button", { type: "button", click }, label);
}
