/** @import { OpenView } from "../types.js" */
import { hasStatus, send, session } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { form } from "../lib/form.js";
import { messageOf } from "../lib/format.js";
import { notice } from "../lib/parts.js";
import { hiddenUsername, newPasswordFields } from "./new-password.js";

/**
 * Where a one-time link leads.
 * @type {OpenView}
 */
export async function choosePassword({ token }) {
  const title = "Choose your password";
  let content;
  try {
    const { username, name } = await send("POST", "/password-link/check", { body: { token } });
    const whose = [
      "This link is for ",
      el("b", {}, name),
      ", username ",
      el("b", {}, username),
      ". It works once.",
    ];
    content = [el("p", {}, whose), passwordForm(token, username)];
  } catch (error) {
    if (!hasStatus(error, 403)) throw error;
    content = [notice("caution", messageOf(error)), el("a", { class: "button", href: "#/" }, "Continue")];
  }
  return { title, element: el("div", { class: "card narrow" }, el("h1", {}, title), content) };
}

/**
 * @param {string} token
 * @param {string} username
 */
function passwordForm(token, username) {
  const password = newPasswordFields("password", "Password");
  password.input.toggleAttribute("data-start");
  return form({
    content: [hiddenUsername(username), password.element],
    action: "Set password",
    read: (faults) => ({ token, password: password.read(faults) }),
    async save(body) {
      const state = await send("POST", "/password-link", { body });
      history.replaceState(null, "", "#/");
      session.set(/** @type {typeof session.state} */ (state));
      dispatchEvent(new Event("hashchange"));
    },
  });
}
