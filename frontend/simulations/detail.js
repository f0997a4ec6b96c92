/** @import { Result, Simulation } from "./types.js" */

import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { labelled } from "../lib/fields.js";
import { loading } from "../lib/loading.js";
import { card, textTable } from "../lib/parts.js";
import { loadPlotly } from "../lib/plot.js";
import { estimate, resultsUnder } from "./comparison.js";
import { figureCards } from "./parts.js";
import { singleTrial } from "./single-trial.js";

/**
 * The tables, figures and single trials of one scenario at a time.
 * @param {string} path
 * @param {Simulation} simulation
 */
export function scenarioDetail(path, simulation) {
  const select = el("select", { change: show });
  const body = el("div", { class: "stack" });
  const head = el(
    "header",
    { class: "page-head simulation-head" },
    el("h2", {}, "One scenario in detail"),
    labelled({ name: "scenario", label: "Scenario" }, select),
  );
  const element = el("div", { class: "stack", hidden: true }, head, body);
  /** @type {Map<string, Result[]>} */
  const offered = new Map();

  function show() {
    const results = offered.get(select.value) ?? [];
    const figures = loading("Drawing the figures…", async () => {
      const asked = request("GET", `${path}/figures?scenario=${select.value}`);
      const [{ items }] = await Promise.all([asked, loadPlotly()]);
      return figureCards(items);
    });
    fill(body, figures, results.map(tablesCard), singleTrial(path, simulation, results));
  }

  /**
   * A scenario is offered once it can no longer change, so that the page stays still under its reader.
   * @param {Result[]} results
   * @param {boolean} more whether further results may come
   */
  function offer(results, more) {
    for (const index of simulation.scenarios.keys()) {
      const under = resultsUnder(results, index);
      if (offered.has(String(index)) || under.length < (more ? simulation.designs.length : 1)) continue;
      offered.set(String(index), under);
      select.append(el("option", { value: index }, under[0].scenario_name));
    }
    if (!element.hidden || offered.size === 0) return;
    element.hidden = false;
    show();
  }

  return { element, offer };
}

/** @param {Result} result */
function tablesCard({ design_name: name, tables }) {
  const drawn = tables.map((lines, place) => textTable(`${name}, table ${place + 1}`, lines, estimate));
  return card(name, drawn);
}
