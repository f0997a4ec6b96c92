/** @import { OpenView } from "../types.js" */
import { send, session } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { passwordField, readAll, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { notice } from "../lib/parts.js";

/**
 * @param {string} [username] if it is known who is expected
 * @param {() => void} [done]
 */
export function signInForm(username, done) {
  const attributes = { autocomplete: "username", autocapitalize: "none" };
  const fields = {
    username: textField({ name: "username", label: "Username", required: true, value: username, attributes }),
    password: passwordField(
      {
        name: "password",
        label: "Password",
        hint: "Forgotten it? An admin can give you a link to choose another.",
      },
      "current-password",
    ),
  };
  fields[username ? "password" : "username"].input.toggleAttribute("data-start");
  return form({
    content: Object.values(fields).map((field) => field.element),
    action: "Sign in",
    read: (faults) => readAll(fields, faults),
    async save(body) {
      session.set(await send("POST", "/session", { body }));
      done?.();
    },
  });
}

/**
 * Stands in for any page, and goes on to it.
 * @type {OpenView}
 */
export function signIn() {
  const content = session.state.setup_needed
    ? notice(
        "estimate",
        "There is no account yet. Open the set-up link that the server printed when it started.",
      )
    : signInForm(undefined, () => dispatchEvent(new Event("hashchange")));
  return { title: "Sign in", element: el("div", { class: "card narrow" }, el("h1", {}, "Sign in"), content) };
}
