import { guardPage } from "./accounts/cover.js";
import { watchForIdleness } from "./accounts/idle.js";
import { request, session } from "./lib/api.js";
import { cancelButton, openDialog } from "./lib/dialog.js";
import { el, fill } from "./lib/dom.js";
import { messageOf } from "./lib/format.js";
import { mayOnServer } from "./lib/permissions.js";
import { route } from "./router.js";

async function signOut() {
  try {
    await session.load();
    if (session.state.user) await request("DELETE", "/session");
    // A fresh page leaves nothing of the trial in memory for the next user.
    location.replace("/");
  } catch (error) {
    openDialog("You are still signed in", el("p", {}, messageOf(error)), cancelButton());
  }
}

guardPage();
watchForIdleness();
session.addEventListener("change", () => {
  const { user } = session.state;
  const account = /** @type {HTMLElement} */ (document.getElementById("account"));
  const leave = el("button", { class: "quiet", "data-key": "sign-out", click: signOut }, "Sign out");
  fill(
    account,
    user && [
      el("a", { href: "#/" }, "Trials"),
      el("a", { href: "#/simulations" }, "Simulations"),
      mayOnServer("audit_all") && el("a", { href: "#/audit" }, "Audit trail"),
      mayOnServer("administer") && el("a", { href: "#/accounts" }, "Access"),
      el("a", { href: "#/account", title: "Your account" }, user.name),
      leave,
    ],
  );
});
addEventListener("hashchange", route);
route();
