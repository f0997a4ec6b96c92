/** @import { Simulation } from "./types.js" */

import { designSummary, listing } from "../design/summary.js";
import { el } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { loading } from "../lib/loading.js";
import { loadModels } from "../lib/models.js";
import { card } from "../lib/parts.js";
import { inlined } from "../schema/schema.js";
import { optionsFor } from "./design-form.js";
import { scenarioName } from "./parts.js";

/**
 * Every design and scenario in full, loaded when it is unfolded.
 * @param {Simulation} simulation
 */
export function settingsCard(simulation) {
  const element = el("details", { class: "card" }, el("summary", {}, "What was simulated"));
  const load = () => element.append(loading("Loading the designs…", () => settings(simulation)));
  element.addEventListener("toggle", load, { once: true });
  return element;
}

/** @param {Simulation} simulation */
async function settings({ id, designs, scenarios, versions }) {
  await loadModels();
  const schema = inlined((await optionsFor(designs[0].design)).scenario_schema);
  const truths = scenarios.map((scenario, index) => {
    const { name: _, ...values } = scenario;
    if (values.patients) values.patients = counted(values.patients.length, "patient");
    return card(scenarioName(scenario, index), listing(schema, values));
  });
  const software = Object.entries(versions).map((pair) => pair.join(" "));
  return [
    designs.map(({ name, design }, index) => [
      el("h3", {}, `Design: ${name}`),
      designSummary({ code: `simulation-${id}-${index + 1}`, design }),
    ]),
    el("h3", {}, "Scenarios"),
    el("div", { class: "pairs" }, truths),
    el("p", { class: "hint" }, software.join(" · ")),
  ];
}
