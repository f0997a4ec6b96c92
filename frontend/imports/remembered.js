/** @import { ImportOptions } from "./types.js" */
import { labelOf } from "../audit/changes.js";
import { request, trialPath } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { formDialog } from "../lib/form.js";
import { messageOf } from "../lib/format.js";
import { card, notice, table } from "../lib/parts.js";
import { keepsArmsApart, settingTitle } from "./setting-words.js";

/** @typedef {{ part: keyof ImportOptions, name: string, title: string, value: string }} Line */

const POOLING =
  "Later files are held against this. Once it is forgotten, a file can pool patients of another arm or schedule with this trial’s, and so change its dose.";

/**
 * What the trial keeps from earlier imports, and a way to forget it.
 * @param {string} title
 * @param {string} code
 * @param {() => boolean} mayForget
 */
export function rememberedCard(title, code, mayForget) {
  const body = el("div", { class: "remembered" });
  const path = trialPath(code, "imports", "settings");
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

  /** @param {Line} line */
  function askToForget(line) {
    if (line.part === "columns" || !keepsArmsApart(line.name)) return reload(line);
    return formDialog({
      title: "Forget what keeps arms apart?",
      intro: notice("caution", POOLING),
      content: el("p", {}, `${line.title}: `, el("b", {}, line.value)),
      action: "Forget it",
      read: () => ({}),
      save: () => reload(line),
    });
  }

  /** @param {ImportOptions} settings */
  function listing({ columns, answers }) {
    /** @type {Line[]} */
    const lines = [];
    for (const [name, field] of Object.entries(columns)) {
      lines.push({
        part: "columns",
        name,
        title: `Column “${name}”`,
        value: field ? labelOf(field) : "Left out",
      });
    }
    for (const [name, value] of Object.entries(answers)) {
      lines.push({ part: "answers", name, title: settingTitle(name), value: value.replaceAll(" | ", "; ") });
    }
    if (lines.length === 0)
      return el("p", { class: "hint" }, "Nothing yet. Columns that you map are kept for the next file.");
    /** @param {Line} line */
    const forget = (line) =>
      mayForget() &&
      el(
        "button",
        { class: "quiet", "aria-label": `Forget: ${line.title}`, click: () => askToForget(line) },
        "Forget",
      );
    return table(
      "Remembered",
      [
        { title: "Setting", cell: (line) => line.title },
        { title: "Value", cell: (line) => line.value },
        { title: "Change", numeric: true, cell: forget },
      ],
      lines,
    );
  }

  reload();
  return {
    element: card(title, body),
    reload: () => reload(),
    largestFile: () => largest,
  };
}
