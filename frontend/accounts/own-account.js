/** @import { OpenView, User } from "../types.js" */
import { request, session } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { passwordField, readAll } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { amount, words } from "../lib/format.js";
import { card, definitions } from "../lib/parts.js";
import { hiddenUsername, newPasswordFields } from "./new-password.js";

/** @type {OpenView} */
export function ownAccount() {
  const user = /** @type {User} */ (session.state.user);
  const facts = definitions([
    ["Full name", user.name],
    ["Username", user.username],
    ["Role in all trials", user.role ? words(user.role) : "None; only in the trials that you are given"],
    ["Signed out when idle for", amount((session.state.idle_seconds ?? 0) / 60, "min")],
  ]);
  const cards = [
    card("Account", facts, el("p", { class: "hint" }, "An admin can change your name and roles.")),
    card("Change your password", passwordForm(user.username)),
  ];
  const title = "Your account";
  return { title, element: el("div", { class: "stack own-account" }, el("h1", {}, title), cards) };
}

/** @param {string} username */
function passwordForm(username) {
  const fields = {
    password: passwordField({ name: "password", label: "Present password" }, "current-password"),
    new_password: newPasswordFields("new_password", "New password"),
  };
  const saved = el("p", { class: "saved", role: "status" });
  const element = form({
    content: [hiddenUsername(username), fields.password.element, fields.new_password.element],
    action: "Change password",
    beside: saved,
    read: (faults) => readAll(fields, faults),
    async save(body) {
      session.set(await request("PUT", "/session/password", { body }));
      element.reset();
      fill(saved, "Changed. You are signed out everywhere else.");
    },
  });
  element.addEventListener("input", () => fill(saved));
  return element;
}
