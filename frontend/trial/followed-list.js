/** @import { Child, Trial } from "../types.js" */
/** @import { LiveTrial } from "./live.js" */
import { listAll } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { tryAgain } from "../lib/loading.js";
import { waiting } from "../lib/parts.js";

/**
 * One of the trial's lists, fetched again whenever what it depends on changes.
 * @template Item
 * @param {LiveTrial} live
 * @param {string} name its path within the trial
 * @param {(trial: Trial) => unknown} dependsOn
 * @param {(items: Item[]) => Child} show
 */
export function followedList(live, name, dependsOn, show) {
  const element = el("div", { class: "stack" }, waiting("Loading…"));
  let wanted = "";

  async function load() {
    const asked = wanted;
    let content;
    try {
      content = show(await listAll(live.path(name)));
    } catch (error) {
      content = tryAgain(error, load);
    }
    if (asked === wanted) fill(element, content);
  }

  live.watch(() => {
    const now = JSON.stringify(dependsOn(live.trial));
    if (now === wanted) return;
    wanted = now;
    load();
  });
  return element;
}
