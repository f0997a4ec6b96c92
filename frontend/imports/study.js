/** @import { Trial } from "../types.js" */

import { el, fill } from "../lib/dom.js";
import { armTitle } from "../lib/format.js";
import { may } from "../lib/permissions.js";
import { importPanel } from "./panel.js";
import { rememberedCard } from "./remembered.js";
import { studyTarget } from "./targets.js";

const SHARED =
  "Columns, and where a label’s patients go, hold for the whole study while any arm remembers them.";

/** @param {Trial[]} arms */
const mayImport = (arms) =>
  arms.every((arm) => may(arm, "enter")) && arms.some(({ state }) => state !== "closed");

/**
 * One import for all arms of a study.
 * @param {string} study
 * @param {() => void} changed
 */
export function studyImport(study, changed) {
  /** @type {ReturnType<typeof rememberedCard>[]} */
  let cards = [];
  let shown = "";
  const list = el("div", { class: "pairs" });
  const remembered = {
    largestFile: () => Math.min(...cards.map((card) => card.largestFile())),
    reload: () => cards.map((card) => card.reload()),
  };
  const summary = el("summary", {}, "What the arms remember from earlier files");
  const below = el("details", { class: "card" }, summary, el("p", { class: "hint" }, SHARED), list);
  const panel = importPanel(studyTarget(study, changed), remembered, below);
  return {
    element: panel.element,
    /** @param {Trial[]} arms */
    follow(arms) {
      panel.allow(mayImport(arms));
      const now = JSON.stringify(
        arms.map(({ code, arm, state, permissions }) => [code, arm, state, permissions]),
      );
      if (now === shown) return;
      shown = now;
      cards = arms.map((arm) =>
        rememberedCard(
          armTitle(arm.arm ?? arm.code),
          arm.code,
          () => arm.state !== "closed" && may(arm, "enter"),
        ),
      );
      fill(
        list,
        cards.map(({ element }) => element),
      );
    },
  };
}
