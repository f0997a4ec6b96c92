/** @import { OpenView } from "../types.js" */
/** @import { Refresh } from "./admin.js" */
/** @import { Token } from "./types.js" */
import { listAll, request } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { textField } from "../lib/fields.js";
import { dateTime } from "../lib/format.js";
import { badge, muted } from "../lib/parts.js";
import { adminPage, ask, confirm, reasonField, showOnce } from "./admin.js";
import { NO_ROLES, roleFields, rolesInWords } from "./roles.js";

/** @type {OpenView} */
export function tokensPage() {
  return adminPage({
    title: "Tokens",
    path: "/tokens",
    about: "A token lets an EDC system or a script use the API. It cannot sign a decision.",
    adding: "New token",
    add: create,
    retired: (/** @type {Token} */ token) => token.revoked_at !== null,
    columns: (button, refresh) => [
      { title: "Name", cell: ({ id, name }) => [name, el("small", {}, `Token ${id}`)] },
      { title: "Roles", cell: rolesInWords },
      { title: "Created", cell: (token) => muted(dateTime(token.created_at)) },
      {
        title: "Status",
        cell: ({ revoked_at }) =>
          revoked_at
            ? [badge("plain", "Revoked"), el("small", {}, dateTime(revoked_at))]
            : badge("estimate", "Active"),
      },
      {
        title: "Change",
        numeric: true,
        cell: (token) =>
          !token.revoked_at && [
            button("Edit", token.name, () => edit(token, refresh)),
            button("Revoke", token.name, () => revoke(token, refresh)),
          ],
      },
    ],
  });
}

/** @param {Refresh} refresh */
async function create(refresh) {
  const roles = roleFields(NO_ROLES, await listAll("/trials"));
  const hint = "Who uses it, as the audit trail will show.";
  const name = textField({ name: "name", label: "Name", hint, required: true });
  ask({
    title: "New token",
    content: [name.element, roles.element],
    action: "Create token",
    read: (faults) => ({ name: name.read(faults), ...roles.read(faults) }),
    async save(body) {
      const created = await request("POST", "/tokens", { body });
      const advice =
        "Store it in the system that will use it, which sends it as “Authorization: Bearer TOKEN”.";
      showOnce(`Token for ${created.name}`, "Token", created.token, advice);
      refresh();
    },
  });
}

/**
 * @param {Token} token
 * @param {Refresh} refresh
 */
async function edit(token, refresh) {
  const roles = roleFields(token, await listAll("/trials"));
  const reason = reasonField();
  ask({
    title: `Edit ${token.name}`,
    content: [roles.element, reason.element],
    action: "Save changes",
    read: (faults) => ({ reason: reason.read(faults), ...roles.read(faults) }),
    save: (body) => request("PATCH", `/tokens/${token.id}`, { body }).then(refresh),
  });
}

/**
 * @param {Token} token
 * @param {Refresh} refresh
 */
function revoke(token, refresh) {
  const consequence = "Whatever uses this token is refused from now on. This cannot be undone.";
  confirm(`Revoke ${token.name}`, consequence, "Revoke token", (body) =>
    request("PUT", `/tokens/${token.id}/revocation`, { body }).then(refresh),
  );
}
