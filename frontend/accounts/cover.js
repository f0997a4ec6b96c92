// When a session ends, the page is hidden but kept, so that nothing typed is lost.
import { session } from "../lib/api.js";
import { openDialog } from "../lib/dialog.js";
import { el } from "../lib/dom.js";
import { signInForm } from "./sign-in.js";

const RECHECK_MS = 5000;

/** @type {string | undefined} Whose data this page holds. */
let owner;
/** @type {Promise<void> | undefined} */
let covering;

export function isCovered() {
  return covering !== undefined;
}

export function guardPage() {
  session.renew = cover;
  session.addEventListener("change", () => {
    const username = session.state.user?.username;
    owner ??= username;
    if (username === owner) return;
    if (!username) return void cover();
    // Somebody else must neither see this person's trial nor save what they typed.
    document.body.classList.add("covered");
    location.replace("/");
  });
}

/** All waiting requests share one dialog. It settles only when the same person is signed in again. */
function cover() {
  covering ??= new Promise((resolve) => {
    const { title, activeElement } = document;
    for (const input of document.querySelectorAll("input")) if (input.type === "password") input.value = "";
    const dialog = openDialog(
      "Sign in again",
      el("p", {}, "You have been signed out. What you typed is kept, unless somebody else signs in here."),
      signInForm(owner),
    );
    dialog.classList.add("screening");
    document.body.classList.add("covered");
    document.title = "Signed out · Dosestep";
    /** @type {HTMLElement | null} */ (dialog.querySelector("[data-start]"))?.focus();

    const lifted = new AbortController();
    const { signal } = lifted;
    dialog.addEventListener("cancel", (event) => event.preventDefault());
    // Browsers close a dialog at the second Escape whatever the page says.
    dialog.addEventListener("close", () => document.body.appendChild(dialog).showModal(), { signal });
    // The person may sign in from another tab. A server that is away is simply asked again.
    const recheck = setInterval(() => session.load().catch(() => {}), RECHECK_MS);

    function lift() {
      if (!session.state.user || session.state.user.username !== owner) return;
      lifted.abort();
      clearInterval(recheck);
      document.body.classList.remove("covered");
      document.title = title;
      dialog.close();
      if (activeElement instanceof HTMLElement) activeElement.focus({ preventScroll: true });
      covering = undefined;
      resolve();
    }
    session.addEventListener("change", lift, { signal });
  });
  return covering;
}
