/** @import { OpenView, Values } from "../types.js" */
/** @import { ActionButton, Refresh } from "./admin.js" */
/** @import { Account } from "./types.js" */
import { listAll, request, session } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { readAll, textField, tickField } from "../lib/fields.js";
import { dateTime } from "../lib/format.js";
import { badge } from "../lib/parts.js";
import { adminPage, ask, confirm, reasonField, showOnce } from "./admin.js";
import { NO_ROLES, roleFields, rolesInWords } from "./roles.js";

/** @type {OpenView} */
export function accountsPage() {
  return adminPage({
    title: "Accounts",
    path: "/users",
    about: "People choose their own password by a one-time link. Accounts are disabled, never deleted.",
    adding: "New account",
    add: create,
    retired: (/** @type {Account} */ account) => account.status === "disabled",
    columns: (button, refresh) => [
      { title: "Person", cell: ({ name, username }) => [name, el("small", {}, username)] },
      {
        title: "Roles",
        cell: (account) => [
          rolesInWords(account),
          account.may_create_trials && el("small", {}, "May create trials"),
        ],
      },
      { title: "Status", cell: status },
      { title: "Change", numeric: true, cell: (account) => actions(account, button, refresh) },
    ],
  });
}

/** @param {Account} account */
function status({ status, locked_until, link_expires_at }) {
  /** @param {string | null} moment */
  const until = (moment) => moment && el("small", {}, `until ${dateTime(moment)}`);
  if (status === "active") return badge("estimate", "Active");
  if (status === "disabled") return badge("plain", "Disabled");
  if (status === "locked") return [badge("danger", "Locked"), until(locked_until)];
  if (link_expires_at && new Date(link_expires_at) > new Date())
    return [badge("caution", "Link not used yet"), until(link_expires_at)];
  return badge("danger", "Needs a new link");
}

/** @param {Account} account */
const pathOf = ({ username }) => `/users/${encodeURIComponent(username)}`;

/**
 * @param {Account} account
 * @param {ActionButton} button
 * @param {Refresh} refresh
 */
function actions(account, button, refresh) {
  const { name, username, status } = account;
  /** @param {Values} body */
  const change = (body) => request("PATCH", pathOf(account), { body }).then(refresh);
  const unlock = () => request("POST", `${pathOf(account)}/unlock`).then(refresh);

  function setActive(/** @type {boolean} */ active) {
    const [action, consequence] = active
      ? ["Enable", "They can sign in again, with the roles that they had."]
      : [
          "Disable",
          "They are signed out at once and cannot sign in. Their entries and signatures stay on record.",
        ];
    confirm(`${action} ${name}`, consequence, `${action} account`, (body) => change({ ...body, active }));
  }

  function reset() {
    const consequence =
      "Their password, sessions and any earlier link end at once. You get a link with which they choose a new password.";
    confirm(`Reset the password of ${name}`, consequence, "Make link", async (body) => {
      showLink(await request("POST", `${pathOf(account)}/password-link`, { body }));
      refresh();
    });
  }

  if (status === "disabled") return button("Enable", username, () => setActive(true));
  return [
    status === "locked" && button("Unlock", username, unlock),
    username !== session.state.user?.username &&
      button(status === "awaiting_password" ? "New link" : "Reset password", username, reset),
    button("Edit", username, () => edit(account, change)),
    button("Disable", username, () => setActive(false)),
  ];
}

/** @param {Values} account */
function showLink({ name, link, link_expires_at }) {
  const advice = `Give it to them alone: whoever opens it chooses the password. It works once, until ${dateTime(link_expires_at)}.`;
  showOnce(`Link for ${name}`, "One-time link", location.origin + link, advice);
}

/** @param {string} [value] */
function nameField(value) {
  return textField({
    name: "name",
    label: "Full name",
    hint: "As signatures will show it.",
    required: true,
    value,
  });
}

/** @param {boolean} checked */
function creationField(checked) {
  const hint =
    "For somebody who is not a statistician in all trials. They become one in each that they create.";
  const { element, read } = tickField(
    { name: "may_create_trials", label: "May create trials", hint },
    checked,
  );
  return { element, read: () => (read() === checked ? undefined : read()) };
}

/** @param {Refresh} refresh */
async function create(refresh) {
  const roles = roleFields(NO_ROLES, await listAll("/trials"));
  const fields = {
    name: nameField(),
    username: textField({
      name: "username",
      label: "Username",
      hint: "It cannot be changed or given out again.",
      required: true,
      attributes: { autocapitalize: "none" },
    }),
    may_create_trials: creationField(false),
  };
  ask({
    title: "New account",
    content: [
      el("div", { class: "fields" }, fields.name.element, fields.username.element),
      roles.element,
      fields.may_create_trials.element,
    ],
    action: "Create account",
    read: (faults) => ({ ...readAll(fields, faults), ...roles.read(faults) }),
    async save(body) {
      showLink(await request("POST", "/users", { body }));
      refresh();
    },
  });
}

/**
 * @param {Account} account
 * @param {(body: Values) => Promise<unknown>} change
 */
async function edit(account, change) {
  const roles = roleFields(account, await listAll("/trials"));
  const fields = {
    name: nameField(account.name),
    may_create_trials: creationField(account.may_create_trials),
    reason: reasonField(),
  };
  ask({
    title: `Edit ${account.username}`,
    content: [fields.name.element, roles.element, fields.may_create_trials.element, fields.reason.element],
    action: "Save changes",
    read: (faults) => ({ ...readAll(fields, faults), ...roles.read(faults) }),
    save: ({ name, ...rest }) =>
      change(name === account.name ? rest : { name, ...rest }).then(() => session.load()),
  });
}
