// Labelled inputs. `name` is the API's dotted name for the field, by which its errors find it.
/** @import { Child, Control, Fault } from "../types.js" */
import { el, newId } from "./dom.js";
import { parseNumber, Unreadable } from "./numbers.js";

/** @typedef {{ name: string, label: string, hint?: Child, required?: boolean }} Naming */
/** @typedef {Naming & { value?: string, attributes?: Record<string, string | number | boolean | undefined> }} Typed */

/**
 * @param {Naming} naming
 * @param {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} input
 */
export function labelled({ name, label, hint, required }, input) {
  const id = newId();
  input.id = id;
  input.setAttribute("aria-describedby", `${id}-error ${id}-hint`);
  if (required) input.setAttribute("aria-required", "true");
  const caption = el("label", { for: id }, label);
  const tick = input.type === "checkbox";
  return el(
    "div",
    { class: tick ? "field tick" : "field", "data-field": name, "data-label": label },
    tick ? [input, caption] : [caption, input],
    el("p", { class: "error", id: `${id}-error` }),
    el("p", { class: "hint", id: `${id}-hint` }, hint),
  );
}

/**
 * @param {Naming} naming
 * @param {...Child} content
 */
export function group({ name, label, hint }, ...content) {
  const id = newId();
  return el(
    "fieldset",
    { class: "field", "data-field": name, "data-label": label, "aria-describedby": `${id}-error ${id}-hint` },
    el("legend", {}, label),
    content,
    el("p", { class: "error", id: `${id}-error` }),
    el("p", { class: "hint", id: `${id}-hint` }, hint),
  );
}

/**
 * Reads as undefined when it is blank.
 * @template T
 * @param {Typed} options
 * @param {(text: string) => T} parse throws `Unreadable`
 * @returns {Control<T | undefined> & { input: HTMLInputElement }}
 */
export function parsedField(options, parse) {
  const input = el("input", {
    type: "text",
    autocomplete: "off",
    value: options.value,
    ...options.attributes,
  });
  /** @param {Fault[]} faults */
  function read(faults) {
    try {
      if (input.value.trim()) return parse(input.value);
      if (options.required) faults.push({ field: options.name, message: "is required" });
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      faults.push({ field: options.name, message: error.message });
    }
    return undefined;
  }
  return { element: labelled(options, input), input, read };
}

/** @param {Typed} options */
export function textField(options) {
  return parsedField(options, (text) => text.trim());
}

/**
 * @param {Naming} naming
 * @param {"current-password" | "new-password"} autocomplete
 */
export function passwordField(naming, autocomplete) {
  return parsedField({ ...naming, required: true, attributes: { type: "password", autocomplete } }, String);
}

/**
 * A text input, because a number input drops or misreads a comma according to the browser's language.
 * @param {Typed} options
 */
export function numberField(options) {
  return parsedField(
    { ...options, attributes: { inputmode: "decimal", ...options.attributes } },
    parseNumber,
  );
}

/**
 * Reads as null when it is blank.
 * @param {Naming & { value?: string | null, latest?: string }} options
 * @returns {Control<string | null> & { input: HTMLInputElement }}
 */
export function dateField({ value, latest, ...naming }) {
  const input = el("input", { type: "date", value, max: latest ?? "2100-12-31" });
  /** @param {Fault[]} faults */
  function read(faults) {
    const field = naming.name;
    if (input.validity.badInput) faults.push({ field, message: "is not a whole date" });
    else if (latest && input.value > latest) faults.push({ field, message: "must not lie in the future" });
    else if (naming.required && !input.value) faults.push({ field, message: "is required" });
    return input.value || null;
  }
  return { element: labelled(naming, input), input, read };
}

/**
 * @param {Naming} naming
 * @param {boolean} checked
 */
export function tickField(naming, checked) {
  const input = el("input", { type: "checkbox", checked });
  return { element: labelled(naming, input), input, read: () => input.checked };
}

/**
 * @param {Record<string, Control>} controls
 * @param {Fault[]} faults
 */
export function readAll(controls, faults) {
  const entries = Object.entries(controls).map(([name, control]) => [name, control.read(faults)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
