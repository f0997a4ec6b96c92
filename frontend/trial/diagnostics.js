/** @import { Column, Recommendation, Run, Tab } from "../types.js" */
import { el, fill } from "../lib/dom.js";
import { badge, bullets, card, definitions, table } from "../lib/parts.js";
import { noResult } from "./status.js";

/** @type {Column<Run>[]} */
const RUN_COLUMNS = [
  { title: "Chains × draws", cell: (run) => `${run.chains} × ${run.draws}` },
  { title: "R-hat", numeric: true, cell: (run) => run.r_hat?.toFixed(3) ?? "–" },
  { title: "ESS", numeric: true, cell: (run) => run.ess?.toFixed(0) ?? "–" },
  { title: "Divergences", numeric: true, cell: (run) => run.divergences },
  { title: "Gap to exact", numeric: true, cell: (run) => run.gap?.toFixed(4) ?? "–" },
  { title: "Gap in Monte Carlo errors", numeric: true, cell: (run) => run.gap_in_errors?.toFixed(1) ?? "–" },
  {
    title: "Check",
    cell: ({ problems }) =>
      problems.length > 0 ? [badge("danger", "Failed"), bullets(problems)] : badge("estimate", "Passed"),
  },
];

const KEY =
  "R-hat near 1 says that the chains agree. ESS is the least number of effectively independent draws of any parameter. ";
const GAP_KEY = "The gap compares the sampler with an independent exact computation. ";

/** @type {Tab} */
export const diagnosticsTab = {
  name: "diagnostics",
  title: "Diagnostics",
  group: "Analysis",
  open(live) {
    const element = el("div", { class: "stack" });
    live.watch(() => {
      const { recommendation } = live;
      fill(
        element,
        recommendation && recommendation.status !== "pending" ? report(recommendation) : noResult(live),
      );
    });
    return element;
  },
};

/** @param {Recommendation} result */
function report(result) {
  const runs = result.runs ?? [];
  // Some kinds of trial have no exact computation.
  const compared = runs.some((run) => (run.gap ?? run.gap_in_errors) !== null);
  const columns = RUN_COLUMNS.filter(({ title }) => compared || !title.startsWith("Gap"));
  const rules = result.rules ?? [];
  const parameters = Object.entries(result.parameters ?? {});
  /** @type {Column<Recommendation["rules"][number]>[]} */
  const ruleColumns = [
    {
      title: "Verdict",
      cell: (rule) => (rule.applies ? badge("caution", "Binding") : badge("plain", "Not binding")),
    },
    { title: "Finding", cell: (rule) => rule.text },
  ];
  /** @type {[string, string | number][]} */
  const origin = [
    ["Revision of the record", result.revision],
    ["Engine", result.engine ?? "–"],
    ["Seed", result.seed ?? "–"],
  ];
  return [
    card(
      "Sampling",
      runs.length > 0
        ? [
            table("Sampling", columns, runs),
            el("p", { class: "hint" }, KEY, compared && GAP_KEY, "The last run counts."),
          ]
        : el("p", { class: "muted" }, "No sampler run is on record for this result."),
      result.status === "failed" && bullets(result.reasons),
    ),
    rules.length > 0 && card("Rules", table("Rules", ruleColumns, rules)),
    el(
      "div",
      { class: "pairs" },
      parameters.length > 0 &&
        card(
          "Parameter estimates",
          definitions(parameters.map(([name, value]) => [name, Number(value.toPrecision(4))])),
        ),
      card("To reproduce it", definitions([...origin, ...Object.entries(result.versions ?? {})])),
    ),
  ];
}
