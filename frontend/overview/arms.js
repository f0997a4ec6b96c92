// A study's arms, side by side.
/** @import { Child, Recommendation, Trial } from "../types.js" */
import { briefAnswer } from "../dosing/answer.js";
import { lapsedSlots } from "../dosing/reservations.js";
import { kindNamed } from "../kinds/registry.js";
import { request, trialPath } from "../lib/api.js";
import { el, fill, newId } from "../lib/dom.js";
import { armTitle, counted } from "../lib/format.js";
import { loading } from "../lib/loading.js";
import { badge, muted, waiting } from "../lib/parts.js";
import { stateBadge } from "../trial/state.js";

export function armsPanel() {
  const element = el("div", { class: "arms" });
  /** @type {Map<string, { shown: string, card: HTMLElement }>} By code. An arm that has not changed keeps its card. */
  let cards = new Map();
  return {
    element,
    /** @param {Trial[]} arms */
    show(arms) {
      cards = new Map(
        arms.map((arm) => {
          const [shown, kept] = [JSON.stringify(arm), cards.get(arm.code)];
          return [arm.code, kept?.shown === shown ? kept : { shown, card: armCard(arm) }];
        }),
      );
      fill(
        element,
        [...cards.values()].map(({ card }) => card),
      );
    },
    /** @param {Child} standIn */
    withhold(standIn) {
      cards.clear();
      fill(element, standIn);
    },
  };
}

/** @param {Trial} trial */
function armCard(trial) {
  const { code, design, model_label: model, patients } = trial;
  const [id, lapsed] = [newId(), lapsedSlots(trial).length];
  const link = el("a", { href: `#${trialPath(code)}`, "data-key": code }, armTitle(trial.arm ?? code));
  const facts = [model, ...kindNamed(trial.kind).facts(design), counted(patients, "patient")];
  return el(
    "section",
    { class: "card", "aria-labelledby": id },
    el(
      "div",
      {},
      el("header", {}, el("h2", { id }, link), stateBadge(trial)),
      el("p", {}, trial.title),
      el("p", { class: "hint" }, [code, ...facts].join(" · ")),
      lapsed > 0 && badge("danger", counted(lapsed, "lapsed reservation")),
    ),
    briefAnswer(trial),
    el("div", {}, counts(trial)),
  );
}

/**
 * As the fit counted them, so none are shown while it runs.
 * @param {Trial} trial
 */
function counts({ code, kind, design, latest }) {
  const { tally } = kindNamed(kind);
  if (!tally) return null;
  if (latest.status === "failed") return muted("The fit failed. The patients are on the arm’s page.");
  if (latest.status === "pending") return waiting("Fitting…");
  return loading("Counting…", async () => {
    /** @type {Recommendation} */
    const result = await request("GET", trialPath(code, "recommendation"));
    if (result.id !== latest.id) return waiting("Checking for the latest data…");
    return result.doses.length > 0 ? tally(design, result) : muted("The patients are on the arm’s page.");
  });
}
