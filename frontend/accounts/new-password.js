/** @import { Control } from "../types.js" */
import { el } from "../lib/dom.js";
import { passwordField } from "../lib/fields.js";

/**
 * Typed twice, since it cannot be seen.
 * @param {string} name
 * @param {string} label
 * @returns {Control<string | undefined> & { input: HTMLInputElement }}
 */
export function newPasswordFields(name, label) {
  const first = passwordField({ name, label, hint: "At least 12 characters." }, "new-password");
  const again = passwordField({ name: "again", label: `${label} again` }, "new-password");
  return {
    element: el("div", {}, first.element, again.element),
    input: first.input,
    read(faults) {
      const password = first.read(faults);
      if (again.read(faults) !== password) faults.push({ field: "again", message: "must be the same" });
      return password;
    },
  };
}

/**
 * Tells a password manager whose password it is.
 * @param {string} username
 */
export function hiddenUsername(username) {
  return el("input", { type: "text", autocomplete: "username", value: username, hidden: true });
}
