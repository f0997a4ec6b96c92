/** @import { Model, OpenView, Trial, Values } from "../types.js" */
/** @import { Simulation } from "./types.js" */

import { listAll, Problem, request, trialPath } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { labelled } from "../lib/fields.js";
import { dateTime } from "../lib/format.js";
import { loadModels } from "../lib/models.js";
import { mayOnServer } from "../lib/permissions.js";
import { designForm, optionsFor } from "./design-form.js";
import { planForm } from "./plan-form.js";

const RECENT = 25;

/**
 * `source` is "trial" or "simulation", and `key` its code or id. Without them the design is typed first.
 * @type {OpenView}
 */
export async function newSimulation({ source, key }, signal) {
  if (!mayOnServer("create")) throw new Problem(403, "You may not run simulations. An admin can allow it.");
  /** @type {[Model[], Trial[], Values]} */
  const [models, trials, recent] = await Promise.all([
    loadModels(),
    listAll("/trials"),
    request("GET", `/simulations?limit=${RECENT}`),
  ]);
  /** @type {Simulation[]} */
  const earlier = recent.items;
  const body = el("div", { class: "stack" });

  if (source === "trial") {
    /** @type {Trial} */
    const { code, model_label: name, design } = await request("GET", trialPath(key));
    fill(body, await planForm(models, { title: `Design of ${code}`, designs: [{ name, design }] }));
  } else if (source === "simulation") {
    /** @type {Simulation} */
    const plan = await request("GET", `/simulations/${encodeURIComponent(key)}`);
    if (!earlier.some(({ id }) => id === plan.id)) earlier.push(plan);
    fill(body, await planForm(models, plan));
  } else {
    const beside = el("a", { class: "button", href: "#/simulations" }, "Cancel");
    /** @type {Parameters<typeof designForm>[0]["keep"]} */
    async function keep(name, typed) {
      const { design } = await optionsFor(typed);
      fill(body, await planForm(models, { title: name, designs: [{ name, design }] }));
      scrollTo(0, 0);
      body.querySelector("input")?.focus();
    }
    fill(body, designForm({ models, start: {}, action: "Continue to scenarios", beside, signal, keep }));
  }

  /** @type {(from: string, id: string | number, label: string) => HTMLElement} */
  const option = (from, id, label) =>
    el(
      "option",
      { value: `/${from}/${encodeURIComponent(id)}`, selected: from === source && `${id}` === key },
      label,
    );
  /** @type {(label: string, options: HTMLElement[]) => HTMLElement | false} */
  const section = (label, options) => options.length > 0 && el("optgroup", { label }, options);
  const select = el(
    "select",
    {},
    el("option", { value: "" }, "A new design"),
    section(
      "A trial’s design",
      trials.map(({ code, title }) => option("trial", code, `${code}: ${title}`)),
    ),
    section(
      "An earlier simulation",
      earlier.map(({ id, title, created_at: at }) => option("simulation", id, `${title}, ${dateTime(at)}`)),
    ),
  );
  select.addEventListener("change", () => location.replace(`#/simulations/new${select.value}`));
  const head = el(
    "header",
    { class: "page-head simulation-head" },
    el("div", {}, el("h1", {}, "New simulation"), el("p", { class: "muted" }, "No trial is changed by it.")),
    labelled({ name: "source", label: "Start from" }, select),
  );
  return { title: "New simulation", element: el("div", { class: "stack" }, head, body) };
}
