/** @import { LiveTrial } from "../trial/live.js" */
/** @import { ImportOptions } from "./types.js" */
import { labelOf } from "../audit/changes.js";
import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { messageOf } from "../lib/format.js";
import { card, notice, table } from "../lib/parts.js";

/** @typedef {{ part: keyof ImportOptions, name: string, value: string }} Line */

/**
 * What the trial keeps from earlier imports, and a way to forget it.
 * @param {LiveTrial} live
 */
export function rememberedCard(live) {
  const body = el("div");
  const path = live.path("imports", "settings");
  let largest = Number.POSITIVE_INFINITY;

  /** @param {Line} [forgotten] */
  async function reload(forgotten) {
    try {
      const { max_file_bytes: limit, ...settings } = await request("GET", path);
      largest = limit;
      if (forgotten) {
        delete settings[forgotten.part][forgotten.name];
        await request("PUT", path, { body: settings });
      }
      fill(body, listing(/** @type {ImportOptions} */ (settings)));
    } catch (error) {
      const again = el("button", { click: () => reload() }, "Try again");
      fill(body, notice("danger", el("p", {}, messageOf(error)), again));
    }
  }

  /** @param {ImportOptions} settings */
  function listing({ columns, answers }) {
    /** @type {Line[]} */
    const lines = [];
    for (const [name, field] of Object.entries(columns)) {
      lines.push({ part: "columns", name, value: field ? labelOf(field) : "Left out" });
    }
    for (const [name, value] of Object.entries(answers)) lines.push({ part: "answers", name, value });
    if (lines.length === 0)
      return el("p", { class: "hint" }, "Nothing yet. Columns that you map are kept for the next file.");
    /** @param {Line} line */
    const forget = (line) =>
      live.mayChange("enter") &&
      el(
        "button",
        { class: "quiet", "aria-label": `Forget ${line.name}`, click: () => reload(line) },
        "Forget",
      );
    return table(
      "Remembered",
      [
        { title: "Column or question", cell: (line) => line.name },
        { title: "Read as", cell: (line) => line.value },
        { title: "Change", numeric: true, cell: forget },
      ],
      lines,
    );
  }

  reload();
  return {
    element: card("Remembered for this trial", body),
    reload: () => reload(),
    largestFile: () => largest,
  };
}
