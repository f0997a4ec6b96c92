/** @import { Values } from "../types.js" */
import { request, trialPath } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { loading } from "../lib/loading.js";
import { bullets, notice, smallButton, table } from "../lib/parts.js";
import { written } from "./changes.js";
import { openReview } from "./dialog.js";

const PATIENCE_MS = 20 * 60_000;

/**
 * @param {string} code
 * @param {number} id
 */
export function replayButton(code, id) {
  const path = trialPath(code, "recommendations", String(id), "replay");
  const click = () =>
    openReview(
      `Replay of recommendation ${id}`,
      loading("Recomputing from the stored inputs. This may take a minute…", async () =>
        verdict(await request("POST", path, { patience: PATIENCE_MS })),
      ),
      el(
        "p",
        { class: "hint" },
        "A replay checks the record. It recommends nothing and changes no stored figure.",
      ),
    );
  return smallButton("Replay", click, `Replay recommendation ${id}`);
}

/** @param {Values} replay */
function verdict(replay) {
  const altered =
    !replay.intact &&
    el("p", {}, el("b", {}, "The stored record is not the one that the audit trail vouches for."));
  if (replay.failure) {
    return notice("danger", el("h2", {}, "It could not be recomputed"), altered, el("p", {}, replay.failure));
  }
  const { differences, difference_count: count, versions } = replay;
  const corrected = Object.values(replay.corrected_rules);
  const explained = corrected.length > 0 && replay.figures_agree;
  const heading = explained ? "A dose rule was corrected since" : "The replay does not agree";
  return [
    notice(
      replay.agrees ? "estimate" : explained ? "caution" : "danger",
      el("h2", {}, replay.agrees ? "The replay agrees" : heading),
      altered,
      explained &&
        el("p", {}, "The stored record is intact. Today’s rules give another answer on the same data."),
      bullets([
        replay.dose_agrees ? "The dose and the action are the same." : "The dose or the action differs.",
        ...corrected.map((text) => `Corrected: ${text}`),
        replay.figures_agree ? "The figures are the same." : "The figures differ.",
        versions.length > 0 ? "Some libraries have changed since." : "The library versions are the same.",
      ]),
    ),
    versions.length > 0 && sideBySide("Library", versions),
    differences.length > 0 && sideBySide("Figure", differences),
    count > differences.length && el("p", { class: "hint" }, `The first ${differences.length} of ${count}.`),
  ];
}

/**
 * @param {string} title
 * @param {Values[]} rows
 */
function sideBySide(title, rows) {
  return table(
    title,
    [
      { title, cell: (row) => row.field },
      { title: "Stored", cell: (row) => written(row.stored) },
      { title: "Replayed", cell: (row) => written(row.replayed) },
    ],
    rows,
  );
}
