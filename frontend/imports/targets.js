// One trial, or all arms of a study, as the place that an import goes to.
/** @import { Trial, Values } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
/** @import { ImportResult, Preview, Target } from "./types.js" */
import { listAll, Problem, request, studyPath } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { armTitle, counted } from "../lib/format.js";
import { bullets, notice } from "../lib/parts.js";

/** @param {ImportResult} result */
function whatChanged({ counts }) {
  return `${counted(counts.new, "new patient")}, ${counts.changed} changed, ${counts.unchanged} unchanged.`;
}

/** @param {ImportResult} result */
const changesAny = ({ counts }) => counts.new + counts.changed > 0;

/**
 * @param {LiveTrial} live
 * @returns {Target}
 */
export function trialTarget(live) {
  return {
    noun: "trial",
    async preview(options) {
      /** @type {Preview} */
      const preview = await request("POST", live.path("imports", "preview"), options);
      return { ...preview, parts: [{ trial: live.trial, arm: null, preview }] };
    },
    async apply(options) {
      const result = /** @type {ImportResult} */ (await live.write("POST", ["imports"], options));
      const lead = changesAny(result)
        ? `Imported as revision ${result.revision} of the record: `
        : "All of it is on record: ";
      const onwards = el("a", { href: `#${live.path()}` }, "See the overview");
      return notice(
        "estimate",
        el("p", {}, el("b", {}, lead), whatChanged(result), " ", onwards),
        bullets(result.warnings),
      );
    },
  };
}

/**
 * What the study says, and what all its arms say alike, is said once. Each arm keeps the rest.
 * @param {Values} answer
 * @param {"notes" | "warnings"} name
 * @returns {string[]}
 */
function takeShared(answer, name) {
  /** @type {ImportResult[]} */
  const arms = answer.arms;
  const alike = arms[0][name].filter((text) => arms.every((arm) => arm[name].includes(text)));
  const shared = new Set([...answer[name], ...alike]);
  for (const arm of arms) arm[name] = arm[name].filter((text) => !shared.has(text));
  return [...shared];
}

/**
 * @param {string} study
 * @param {() => void} changed called once an import may have been stored
 * @returns {Target}
 */
export function studyTarget(study, changed) {
  return {
    noun: "study",
    async preview(options) {
      const answer = await request("POST", studyPath(study, "imports", "preview"), options);
      /** @type {Trial[]} Read afresh, since the preview's levels are those of the present designs. */
      const trials = await listAll(`/trials?study=${encodeURIComponent(study)}`);
      /** @type {(Preview & { code: string, arm: string })[]} */
      const arms = answer.arms;
      const parts = arms.map((preview) => {
        const trial = trials.find(({ code }) => code === preview.code);
        if (!trial) throw new Problem(409, "The study’s arms have just changed.");
        return { trial, arm: preview.arm, preview };
      });
      /** @param {"new" | "changed" | "unchanged"} name */
      const sum = (name) => arms.reduce((total, { counts }) => total + counts[name], 0);
      const { etag, needs_reason, problems, questions } = answer;
      const counts = {
        new: sum("new"),
        changed: sum("changed"),
        unchanged: sum("unchanged"),
        problems: problems.length,
      };
      const said = { warnings: takeShared(answer, "warnings"), notes: takeShared(answer, "notes") };
      return { etag, needs_reason, problems, questions, counts, ...said, parts };
    },
    async apply(options) {
      const answer = await request("POST", studyPath(study, "imports"), options).finally(changed);
      const warnings = takeShared(answer, "warnings");
      /** @type {(ImportResult & { arm: string })[]} */
      const arms = answer.arms;
      const onwards = el("a", { href: `#${studyPath(study)}` }, "See the arms");
      return notice(
        "estimate",
        el("p", {}, el("b", {}, arms.some(changesAny) ? "Imported. " : "All of it is on record. "), onwards),
        bullets(
          arms.map((arm) => [el("b", {}, `${armTitle(arm.arm)}: `), whatChanged(arm), bullets(arm.warnings)]),
        ),
        warnings.map((text) => el("p", {}, text)),
      );
    },
  };
}
