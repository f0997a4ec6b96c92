/** @import { Model } from "../types.js" */
import { kindNamed } from "../kinds/registry.js";
import { el, fill, newId } from "../lib/dom.js";
import { card, muted } from "../lib/parts.js";

/**
 * Asks what the trial is like and shows the few designs that fit. The first model must be a suggested one.
 * @param {Model[]} models
 * @param {(model: Model) => void} onChoice
 */
export function modelChooser(models, onChoice) {
  let chosen = models[0];
  let all = false;
  const cards = new Map(models.map((model) => [model, modelCard(model, () => choose(model))]));
  const list = el("div", { class: "models", role: "radiogroup", "aria-label": "Model" });
  const more = el("button", { type: "button", class: "quiet", click: toggle });
  const kinds = [...new Set(models.map(({ kind }) => kind))];
  const seeks = question(
    "What does the trial seek?",
    kinds.map((kind) => kindNamed(kind).seeks),
    (index) => suggest(kinds[index], chosen.uses_auc),
  );
  const measured = question(
    "Is each patient’s exposure measured in time for the next dose?",
    ["No, or too late", "Yes, exposure is measured"],
    (index) => suggest(chosen.kind, index === 1),
  );

  /** @type {(kind: string) => boolean} */
  const dependsOnExposure = (kind) => models.some((model) => model.kind === kind && model.uses_auc);

  /** @type {(kind: string, exposure: boolean) => Model[]} */
  const fitting = (kind, exposure) =>
    models.filter(
      (model) =>
        model.suggested && model.kind === kind && (!dependsOnExposure(kind) || model.uses_auc === exposure),
    );

  /** @type {(kind: string, exposure: boolean) => void} */
  function suggest(kind, exposure) {
    choose(fitting(kind, exposure)[0]);
  }

  /** @param {Model} model */
  function choose(model) {
    chosen = model;
    draw();
    onChoice(model);
  }

  function toggle() {
    all = !all;
    draw();
  }

  function draw() {
    const shown = new Set(all ? models : [...fitting(chosen.kind, chosen.uses_auc), chosen]);
    for (const [model, { element, radio }] of cards) {
      element.hidden = !shown.has(model);
      radio.checked = model === chosen;
    }
    seeks.show(kinds.indexOf(chosen.kind));
    measured.show(chosen.uses_auc ? 1 : 0);
    measured.element.hidden = !dependsOnExposure(chosen.kind);
    more.textContent = all ? "Show only the designs that fit" : `Show all ${models.length} designs`;
  }

  fill(
    list,
    [...cards.values()].map(({ element }) => element),
  );
  draw();
  return card("Design", seeks.element, measured.element, list, el("div", {}, more));
}

/**
 * @param {string} text
 * @param {string[]} answers
 * @param {(index: number) => void} onAnswer
 */
function question(text, answers, onAnswer) {
  const name = newId();
  const radios = answers.map((_, index) =>
    el("input", { type: "radio", name, change: () => onAnswer(index) }),
  );
  const labels = answers.map((answer, index) => el("label", {}, radios[index], answer));
  return {
    element: el("fieldset", { class: "question" }, el("legend", {}, text), el("div", {}, labels)),
    /** @param {number} index */
    show(index) {
      radios[index].checked = true;
    },
  };
}

/**
 * @param {Model} model
 * @param {() => void} change
 */
function modelCard(model, change) {
  const id = newId();
  const radio = el("input", {
    type: "radio",
    name: "model",
    change,
    "aria-label": model.label,
    "aria-describedby": id,
  });
  const when = muted(el("b", {}, "When to use. "), model.when_to_use);
  const about = el("span", { id }, el("span", {}, model.summary), when);
  return { radio, element: el("label", { class: "model" }, el("strong", {}, radio, model.label), about) };
}
