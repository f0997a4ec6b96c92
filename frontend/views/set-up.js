/** @import { OpenView } from "../types.js" */
import { newPasswordFields } from "../accounts/new-password.js";
import { send, session } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { readAll, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";

/** @type {OpenView} */
export function setUp({ token }) {
  const title = "Set up Dosestep";
  const content = session.state.setup_needed
    ? [el("p", { class: "muted" }, "Create the first account. This link works once."), accountForm(token)]
    : [
        el("p", {}, "The first account exists, so this link is spent."),
        el("a", { class: "button", href: "#/" }, "Continue"),
      ];
  return { title, element: el("div", { class: "card narrow" }, el("h1", {}, title), content) };
}

/** @param {string} token */
function accountForm(token) {
  const fields = {
    name: textField({
      name: "name",
      label: "Full name",
      hint: "Recorded with everything that you enter.",
      required: true,
      attributes: { autocomplete: "name", "data-start": true },
    }),
    username: textField({
      name: "username",
      label: "Username",
      required: true,
      attributes: { autocomplete: "username", autocapitalize: "none" },
    }),
    password: newPasswordFields("password", "Password"),
  };
  return form({
    content: Object.values(fields).map((field) => field.element),
    action: "Create account",
    read: (faults) => readAll(fields, faults),
    async save(values) {
      session.set(await send("POST", "/setup", { body: { ...values, token } }));
      location.replace("#/");
    },
  });
}
