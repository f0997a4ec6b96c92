/** @import { OpenView } from "../types.js" */
import { send, session } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { el } from "../lib/dom.js";
import { passwordField, readAll, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { notice } from "../lib/parts.js";

/** @param {() => void} done */
function signInForm(done) {
  const attributes = { autocomplete: "username", autocapitalize: "none", "data-start": true };
  const fields = {
    username: textField({ name: "username", label: "Username", required: true, attributes }),
    password: passwordField({ name: "password", label: "Password" }, "current-password"),
  };
  return form({
    content: Object.values(fields).map((field) => field.element),
    action: "Sign in",
    read: (faults) => readAll(fields, faults),
    async save(body) {
      session.set(await send("POST", "/session", { body }));
      done();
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
    : signInForm(() => dispatchEvent(new Event("hashchange")));
  return { title: "Sign in", element: el("div", { class: "card narrow" }, el("h1", {}, "Sign in"), content) };
}

/** @type {Promise<void> | undefined} */
let asking;

/** All waiting requests share one dialog. It settles when that closes, signed in or not. */
export function signInAgain() {
  asking ??= new Promise((resolve) => {
    const dialog = openDialog(
      "Sign in again",
      el("p", {}, "Your sign-in has expired. What you typed is still on the page."),
      signInForm(() => dialog.close()),
    );
    dialog.classList.add("screening");
    dialog.addEventListener("cancel", (event) => event.preventDefault());
    dialog.addEventListener("close", () => {
      asking = undefined;
      resolve();
    });
  });
  return asking;
}
