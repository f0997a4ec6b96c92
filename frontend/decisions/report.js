/** @import { LiveTrial } from "../trial/live.js" */
import { request } from "../lib/api.js";
import { cancelButton, openDialog } from "../lib/dialog.js";
import { el } from "../lib/dom.js";
import { messageOf } from "../lib/format.js";
import { notice } from "../lib/parts.js";

/** @param {LiveTrial} live */
export function reportButton(live) {
  async function click() {
    try {
      // A download cannot ask for a new sign-in or say why it failed, so a request goes first.
      await request("GET", live.path());
      el("a", { href: `/api/v1${live.path("report")}`, download: true }).click();
    } catch (error) {
      openDialog("No report was made", notice("danger", messageOf(error)), cancelButton());
    }
  }
  return el("button", { click }, "Download report");
}
