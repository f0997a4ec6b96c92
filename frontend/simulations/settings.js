/** @import { Model } from "../types.js" */
/** @import { Simulation } from "./types.js" */
import { loading } from "../audit/loading.js";
import { inlined } from "../design/schema.js";
import { listAll } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { card } from "../lib/parts.js";
import { designSummary, listing } from "../trial/design.js";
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
  /** @type {Model[]} */
  const models = await listAll("/models");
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
      models
        .filter((model) => model.name === design.model)
        .map((model) => designSummary(model, { code: `simulation-${id}-${index + 1}`, design })),
    ]),
    el("h3", {}, "Scenarios"),
    el("div", { class: "pairs" }, truths),
    el("p", { class: "hint" }, software.join(" · ")),
  ];
}
