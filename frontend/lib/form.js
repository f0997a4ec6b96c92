/** @import { Child, Fault, Values } from "../types.js" */
import { Problem } from "./api.js";
import { cancelButton, openDialog } from "./dialog.js";
import { el, fill } from "./dom.js";
import { messageOf } from "./format.js";

/**
 * @typedef {object} FormOptions
 * @property {Child} content
 * @property {string} action the submit button's words
 * @property {(faults: Fault[]) => Values} read
 * @property {(values: Values) => Promise<unknown>} save
 * @property {Child} [beside] more buttons
 */

/**
 * A form in a dialog, which closes once `save` has succeeded.
 * @param {FormOptions & { title: string, intro?: Child }} options
 */
export function formDialog({ title, intro, save, ...rest }) {
  const saveAndClose = (/** @type {Values} */ values) => save(values).then(() => dialog.close());
  /** @type {HTMLDialogElement} */
  const dialog = openDialog(title, intro, form({ ...rest, beside: cancelButton(), save: saveAndClose }));
  return dialog;
}

/**
 * A form that shows each error beside its field and keeps what was typed.
 * @param {FormOptions} options
 */
export function form({ content, action, read, save, beside }) {
  const alert = el("div", { class: "form-error", role: "alert" });
  const button = el("button", { class: "primary" }, action);
  const element = el(
    "form",
    { novalidate: true },
    content,
    alert,
    el("div", { class: "actions" }, button, beside),
  );

  element.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    fill(alert);
    for (const field of element.querySelectorAll("[data-field]")) mark(field, "");
    try {
      /** @type {Fault[]} */
      const faults = [];
      const values = read(faults);
      if (faults.length > 0) throw new Problem(422, "", faults);
      await save(values);
    } catch (error) {
      const faults = error instanceof Problem ? error.faults : [];
      const unplaced = faults.length > 0 ? place(element, faults) : [messageOf(error)];
      fill(
        alert,
        unplaced.map((text) => el("p", {}, text)),
      );
      if (!(error instanceof Problem)) throw error;
    } finally {
      element.ariaBusy = null;
    }
  });

  element.addEventListener("input", ({ target }) => {
    const field = target instanceof Element && target.closest("[data-field]");
    if (field) mark(field, "");
  });

  element.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.target instanceof HTMLSelectElement)) return;
    event.preventDefault();
    element.requestSubmit();
  });
  return element;
}

/**
 * The fault in words, under the label that the user sees.
 * @param {Element} within
 * @param {Fault} fault
 */
export function describe(within, fault) {
  const label = fieldOf(within, fault.field)?.getAttribute("data-label") ?? fault.field;
  if (!label) return fault.message;
  return `${label}${/^(is|must) /.test(fault.message) ? "" : ":"} ${fault.message}`;
}

/**
 * Returns the messages that have no field to stand beside.
 * @param {HTMLFormElement} element
 * @param {Fault[]} faults
 */
function place(element, faults) {
  const unplaced = [];
  for (const fault of faults.toReversed()) {
    const field = fieldOf(element, fault.field);
    if (!field || field.closest("[hidden]")) {
      unplaced.unshift(describe(element, fault));
      continue;
    }
    mark(field, describe(element, fault));
    field.closest("details")?.setAttribute("open", "");
  }
  const first = element.querySelector("[aria-invalid]");
  if (first instanceof HTMLElement) first.focus();
  return unplaced;
}

/**
 * `design.doses.2` belongs to `design.doses`.
 * @param {Element} within
 * @param {string} name
 * @returns {Element | null}
 */
function fieldOf(within, name) {
  const field = within.querySelector(`[data-field="${CSS.escape(name)}"]`);
  return field ?? (name.includes(".") ? fieldOf(within, name.slice(0, name.lastIndexOf("."))) : null);
}

/**
 * @param {Element} field
 * @param {string} message empty to clear the error
 */
function mark(field, message) {
  field.querySelector(":scope > .error")?.replaceChildren(message);
  field.classList.toggle("invalid", message !== "");
  const input = field.querySelector("input, select");
  if (input) input.ariaInvalid = message ? "true" : null;
}
