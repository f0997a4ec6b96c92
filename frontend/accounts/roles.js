/** @import { Control, Trial, Values } from "../types.js" */
/** @import { Roles } from "./types.js" */
import { el } from "../lib/dom.js";
import { group, labelled } from "../lib/fields.js";
import { words } from "../lib/format.js";
import { muted } from "../lib/parts.js";

const ROLES = {
  auditor: "Reads trials and their audit trail, and changes nothing.",
  data_entry: "Also enters and corrects patients.",
  statistician: "Creates and amends trials, enters patients and signs decisions.",
  admin: "Does everything, and manages accounts and tokens.",
};

/** @type {Roles} */
export const NO_ROLES = { role: null, trials: {} };

/** @param {Roles} roles */
export function rolesInWords({ role, trials }) {
  const lines = Object.entries(trials).map(([code, held]) => `${words(held)} in ${code}`);
  if (role) lines.push(`${words(role)} in all ${lines.length > 0 ? "other " : ""}trials`);
  return lines.length > 0 ? lines.map((line) => el("div", {}, line)) : muted("None");
}

/**
 * @param {string} blank
 * @param {string | null | undefined} chosen
 * @param {string[]} roles
 */
function roleSelect(blank, chosen, roles) {
  const options = roles.map((role) => el("option", { value: role, selected: role === chosen }, words(role)));
  return el("select", {}, el("option", { value: "" }, blank), options);
}

/**
 * `read` gives only the roles that were changed, so that saving does not undo another admin's change.
 * @param {Roles} held
 * @param {Trial[]} trials
 * @returns {Control<Values>}
 */
export function roleFields(held, trials) {
  const general = roleSelect("None", held.role, Object.keys(ROLES));
  const meaning = el("span");
  const single = trials.map(({ code, title }) => {
    const role = Object.hasOwn(held.trials, code) ? held.trials[code] : "";
    // In one trial an admin can do no more than a statistician, so it is offered only where it is held.
    const offered = Object.keys(ROLES).filter((name) => name !== "admin" || name === role);
    const select = roleSelect("", role, offered);
    select.ariaLabel = `Role in ${code}`;
    return { code, role, select, row: el("label", {}, el("span", {}, code, el("small", {}, title)), select) };
  });

  function explain() {
    const role = /** @type {keyof typeof ROLES | ""} */ (general.value);
    meaning.textContent = role ? ROLES[role] : "Sees only the trials that are given a role below.";
    for (const { select } of single) select.options[0].text = role ? "As in all trials" : "No access";
  }
  general.addEventListener("change", explain);
  explain();

  const rows = el(
    "div",
    { class: "trial-roles" },
    single.map(({ row }) => row),
  );
  return {
    element: el(
      "div",
      {},
      labelled({ name: "role", label: "Role in all trials", hint: meaning }, general),
      trials.length > 0 && group({ name: "trials", label: "Role in single trials" }, rows),
    ),
    read() {
      const changed = single.filter(({ role, select }) => select.value !== role);
      return {
        ...(general.value !== (held.role ?? "") && { role: general.value || null }),
        trials: Object.fromEntries(changed.map(({ code, select }) => [code, select.value || null])),
      };
    },
  };
}
