// What the pages of accounts and of tokens share.
/** @import { Column, Values, View } from "../types.js" */
import { listAll } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { el, fill } from "../lib/dom.js";
import { textField } from "../lib/fields.js";
import { formDialog } from "../lib/form.js";
import { messageOf } from "../lib/format.js";
import { notice, smallButton, table } from "../lib/parts.js";

const PAGES = { Accounts: "#/accounts", Tokens: "#/tokens" };

/** @typedef {() => Promise<void>} Refresh */
/** @typedef {(label: string, whose: string, act: () => unknown) => HTMLElement} ActionButton */

/**
 * @template Row
 * @param {object} page
 * @param {keyof typeof PAGES} page.title
 * @param {string} page.path of the list in the API
 * @param {string} page.about
 * @param {string} page.adding the words of the button that adds one
 * @param {(refresh: Refresh) => unknown} page.add
 * @param {(button: ActionButton, refresh: Refresh) => Column<Row>[]} page.columns
 * @param {(row: Row) => boolean} page.retired
 * @returns {Promise<View>}
 */
export async function adminPage({ title, path, about, adding, add, columns, retired }) {
  const list = el("div");
  const alert = el("div", { class: "stack", role: "alert" });

  /** @param {() => unknown} act */
  async function attempt(act) {
    fill(alert);
    try {
      await act();
    } catch (error) {
      fill(alert, notice("danger", messageOf(error)));
    }
  }

  /** @type {ActionButton} */
  const actionButton = (label, whose, act) => smallButton(label, () => attempt(act), `${label} ${whose}`);

  async function load() {
    /** @type {Row[]} */
    const rows = await listAll(path);
    rows.sort((one, other) => Number(retired(one)) - Number(retired(other)));
    const shown = table(title, columns(actionButton, refresh), rows, (row) => retired(row) && "retired");
    fill(list, rows.length > 0 ? shown : el("p", { class: "empty" }, "There is none yet."));
  }
  const refresh = () => attempt(load);

  await load();
  const links = Object.entries(PAGES).map(([name, href]) =>
    el("a", { href, "aria-current": name === title && "page" }, name),
  );
  const create = el("button", { class: "primary", click: () => attempt(() => add(refresh)) }, adding);
  return {
    title,
    element: el(
      "div",
      { class: "stack admin" },
      el("header", { class: "page-head" }, el("h1", {}, "Access"), create),
      el("nav", { class: "tabs", "aria-label": "Access" }, links),
      alert,
      el("div", { class: "card" }, el("p", { class: "muted" }, about), list),
    ),
  };
}

/** @param {Parameters<typeof formDialog>[0]} options */
export function ask(options) {
  formDialog(options).classList.add("admin");
}

export function reasonField() {
  return textField({ name: "reason", label: "Reason", hint: "Optional. It goes into the audit trail." });
}

/**
 * @param {string} title
 * @param {string} consequence
 * @param {string} action
 * @param {(body: Values) => Promise<unknown>} save gets the reason
 */
export function confirm(title, consequence, action, save) {
  const reason = reasonField();
  const content = [el("p", { class: "consequence" }, consequence), reason.element];
  ask({ title, content, action, read: (faults) => ({ reason: reason.read(faults) }), save });
}

/**
 * Only a hash is stored, so this is the one time that a token or a link can be read.
 * @param {string} title
 * @param {string} label
 * @param {string} secret
 * @param {string} advice
 */
export function showOnce(title, label, secret, advice) {
  const { element, input } = textField({
    name: "secret",
    label,
    value: secret,
    attributes: { readonly: true },
  });
  const copied = el("p", { class: "saved", role: "status" });
  async function copy() {
    input.select();
    try {
      await navigator.clipboard.writeText(secret);
      fill(copied, "Copied.");
    } catch {
      // Browsers offer no clipboard to a page without TLS.
      fill(copied, "Selected. Copy it with the keyboard.");
    }
  }
  const actions = [
    el("button", { class: "primary", click: copy }, "Copy"),
    el("button", { click: () => dialog.close() }, "Done"),
  ];
  const dialog = openDialog(
    title,
    notice("caution", el("b", {}, "This is shown only once. "), advice),
    element,
    el("div", { class: "actions" }, actions, copied),
  );
  dialog.classList.add("secret");
  input.select();
}
