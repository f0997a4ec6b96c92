/** @import { Fault, Model, Values } from "../types.js" */
/** @import { Chosen } from "./scenarios.js" */
/** @import { NamedDesign, Plan } from "./types.js" */
import { keepEnterFromSaving } from "../design/design-fields.js";
import { Problem, request } from "../lib/api.js";
import { cancelButton, openDialog } from "../lib/dialog.js";
import { el } from "../lib/dom.js";
import { readAll, textField } from "../lib/fields.js";
import { describe, form } from "../lib/form.js";
import { counted } from "../lib/format.js";
import { bullets, card, notice } from "../lib/parts.js";
import { optionsFor } from "./design-form.js";
import { designsCard, unsized } from "./designs.js";
import { grouped, wholeField } from "./parts.js";
import { scenariosCard } from "./scenarios.js";
import { showVirtualPatients } from "./virtual-patients.js";

const USUAL_TRIALS = 1000;
const PATIENTS_TO_SHOW = 30;

/**
 * The designs, scenarios and size of a new simulation.
 * @param {Model[]} models
 * @param {Pick<Plan, "title" | "designs"> & Partial<Plan>} start
 */
export async function planForm(models, start) {
  const { design: first } = start.designs[0];
  const options = await optionsFor(unsized(first));
  const kind = models.find(({ name }) => name === first.model)?.kind;
  const scenarios = scenariosCard(options, start.scenarios ?? [], showPatients);
  const ofKind = models.filter((model) => model.kind === kind);
  const designs = designsCard(ofKind, start.designs, options, scenarios.offer);
  const controls = {
    title: textField({ name: "title", label: "Title", value: start.title, required: true }),
    trials: wholeField(
      { name: "trials", label: "Trials", hint: "For each design under each scenario." },
      // A kind that allows few trials is slow to fit.
      start.trials ?? Math.min(USUAL_TRIALS, Math.ceil(options.most_trials / 50)),
      1,
      () => options.most_trials,
    ),
    seed: wholeField(
      { name: "seed", label: "Seed", hint: "The same seed gives the same result." },
      start.seed ?? 1,
      0,
    ),
  };
  const extent = el("span", { class: "muted", role: "status" });

  function update() {
    scenarios.fitTo(designs.chosen().map(({ design }) => design));
    const [across, under] = [designs.chosen().length, scenarios.chosen().length];
    const total = across * under * (controls.trials.read([]) ?? 0);
    const parts = `${counted(across, "design")} under ${counted(under, "scenario")}`;
    extent.textContent = total > 0 ? `${parts}: ${grouped(total)} simulated trials` : parts;
  }

  /** @param {Chosen} chosen */
  function showPatients(chosen) {
    /** @type {Fault[]} */
    const faults = [];
    const [scenario, seed] = [chosen.read(faults), controls.seed.read(faults)];
    if (faults.length > 0 || seed === undefined) {
      const causes = bullets(faults.map((fault) => describe(element, fault)));
      openDialog("The scenario is not complete", notice("danger", causes), cancelButton());
      return;
    }
    const size = designs.size.read([]) ?? PATIENTS_TO_SHOW;
    const design = { ...designs.chosen()[0].design, max_patients: size };
    showVirtualPatients({ design, scenario, seed, number: 1, size });
  }

  /** @param {Fault[]} faults */
  function read(faults) {
    const size = designs.size.read(faults);
    const truths = scenarios.chosen(faults).map((scenario) => scenario.read(faults));
    if (truths.length === 0)
      faults.push({ field: "scenarios", message: "tick at least one, or add your own" });
    return {
      ...readAll(controls, faults),
      designs: designs.chosen().map(({ name, design }) => ({
        name,
        design: { ...design, max_patients: design.max_patients ?? size },
      })),
      scenarios: truths,
    };
  }

  /** @param {Values} body */
  async function save(body) {
    const sent = { designs: designs.chosen(), scenarios: scenarios.chosen() };
    try {
      const { id } = await request("POST", "/simulations", { body });
      location.hash = `/simulations/${id}`;
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      const faults = error.faults.map((fault) => placed(fault, sent.designs, sent.scenarios));
      throw new Problem(error.status, error.message, faults);
    }
  }

  const fields = Object.values(controls).map((control) => control.element);
  const element = form({
    content: el(
      "div",
      { class: "stack" },
      card("Simulation", el("div", { class: "run-fields" }, fields)),
      el("div", { class: "pairs" }, designs.element, scenarios.element),
      scenarios.editors,
    ),
    action: "Run simulation",
    beside: [el("a", { class: "button", href: "#/simulations" }, "Cancel"), extent],
    read,
    save,
  });
  element.addEventListener("input", update);
  keepEnterFromSaving(element);
  update();
  return element;
}

/**
 * The server names a design or scenario by its place in the request, which the form does not show.
 * @param {Fault} fault
 * @param {NamedDesign[]} designs
 * @param {Chosen[]} scenarios
 * @returns {Fault}
 */
function placed(fault, designs, scenarios) {
  const found = /^(designs|scenarios)\.(\d+)(?:\.design)?\.?(.*)$/.exec(fault.field);
  if (!found) return fault;
  const [, list, index, rest] = found;
  const [design, scenario] = [designs[Number(index)], scenarios[Number(index)]];
  if (list === "designs" && rest === "max_patients" && !design.design.max_patients)
    return { ...fault, field: "size" };
  if (list === "scenarios" && scenario.path && rest) return { ...fault, field: `${scenario.path}.${rest}` };
  const name = list === "designs" ? design.name : scenario.read([]).name;
  return { field: list, message: `in “${name}”, ${rest} ${fault.message}` };
}
