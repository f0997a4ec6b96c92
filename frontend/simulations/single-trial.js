/** @import { Values } from "../types.js" */
/** @import { Result, Simulation } from "./types.js" */

import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { labelled } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { levelName, words } from "../lib/format.js";
import { loading } from "../lib/loading.js";
import { card, definitions } from "../lib/parts.js";
import { loadPlotly } from "../lib/plot.js";
import { optionsFor } from "./design-form.js";
import { cellText, figureCards, wholeField } from "./parts.js";
import { hasVirtualPatients, showVirtualPatients } from "./virtual-patients.js";

/** @type {Record<string, string>} */
const TITLES = {
  selected: "Selected level",
  benchmark: "Level with complete information",
  without_auc: "Patients without an AUC",
  levels: "Each patient’s level",
  dlts: "Each patient’s DLT (1 is yes)",
  p_tox: "Final estimates of toxicity",
  duration_days: "Duration in days",
  dosed_on_day: "Each patient’s day of dosing",
  without_outcome: "Patients without an outcome",
};
const LEVELS = ["selected", "benchmark", "levels"];

/**
 * Any one of the simulated trials.
 * @param {string} path
 * @param {Simulation} simulation
 * @param {Result[]} results those of one scenario
 */
export function singleTrial(path, simulation, results) {
  const designs = el(
    "select",
    {},
    results.map(({ design_name: name }) => el("option", {}, name)),
  );
  const number = wholeField({ name: "number", label: "Trial number" }, 1, 1, () => simulation.trials);
  const output = el("div", { class: "stack" });
  const asking = form({
    content: [labelled({ name: "design", label: "Design" }, designs), number.element],
    action: "Show trial",
    read: (faults) => ({ number: number.read(faults) }),
    async save(values) {
      const result = results[designs.selectedIndex];
      fill(
        output,
        loading("Drawing the trial…", () => drawn(path, simulation, result, values.number)),
      );
    },
  });
  asking.classList.add("in-a-row");
  const hint = el("p", { class: "hint" }, "Trials with the same number have the same virtual patients.");
  return [card("A single trial", hint, asking), output];
}

/**
 * @param {string} path
 * @param {Simulation} simulation
 * @param {Result} result
 * @param {number} number
 */
async function drawn(path, { designs, scenarios, seed }, result, number) {
  const [{ design }, scenario] = [designs[result.design], scenarios[result.scenario]];
  const [{ trial, items }, options] = await Promise.all([
    request("GET", `${path}/trials/${number}?design=${result.design}&scenario=${result.scenario}`),
    optionsFor(design),
    loadPlotly(),
  ]);
  const click = () => showVirtualPatients({ design, scenario, seed, number, size: design.max_patients });
  /** @type {(level: number | number[] | null) => unknown} */
  const named = (level) => (Array.isArray(level) ? level.map(named) : level && levelName(design, level));
  const facts = Object.entries(/** @type {Values} */ (trial));
  return [
    card(
      `Simulated trial ${number} of ${result.design_name}`,
      definitions(
        facts.map(([key, value]) => [
          TITLES[key] ?? words(key),
          cellText(LEVELS.includes(key) ? named(value) : value),
        ]),
      ),
      hasVirtualPatients(options) && el("button", { click }, "Its virtual patients"),
    ),
    figureCards(items),
  ];
}
