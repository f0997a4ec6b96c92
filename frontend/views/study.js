/** @import { OpenView, Trial, View } from "../types.js" */
import { newArmAddress } from "../design/arm.js";
import { studyImport } from "../imports/study.js";
import { Problem, studyPath } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { loadModels } from "../lib/models.js";
import { notice } from "../lib/parts.js";
import { may, mayOnServer } from "../lib/permissions.js";
import { armsPanel } from "../overview/arms.js";
import { followTrials } from "../trial/listed.js";

/** @type {OpenView} */
export async function studyPage(opening, signal) {
  const { study } = opening;
  const missing = `There is no study with the code ${study}, or you have no role in it.`;
  await loadModels();
  const facts = el("p", { class: "muted" });
  const add = el("a", { class: "button", hidden: true }, "Add an arm");
  const sideBySide = armsPanel();
  const importing = studyImport(study, () => recheck());
  let isEmpty = false;

  /** @param {Trial[]} newestFirst */
  function show(newestFirst) {
    const arms = newestFirst.toReversed();
    const patients = arms.reduce((sum, arm) => sum + arm.patients, 0);
    isEmpty = arms.length === 0;
    fill(
      facts,
      `${counted(arms.length, "arm")} · ${counted(patients, "patient")} · Each arm has its own design and decisions`,
    );
    add.hidden = isEmpty || !mayOnServer("create") || !arms.every((arm) => may(arm, "decide"));
    importing.follow(arms);
    if (isEmpty) return sideBySide.withhold(notice("plain", missing));
    add.href = newArmAddress(arms[0]);
    sideBySide.show(arms);
  }

  const recheck = followTrials(
    `/trials?study=${encodeURIComponent(study)}`,
    signal,
    show,
    sideBySide.withhold,
  );
  await recheck();
  if (isEmpty) throw new Problem(404, missing);

  const tabs = [
    { name: "", title: "Arms", path: studyPath(study), panel: sideBySide.element },
    { name: "import", title: "Import", path: studyPath(study, "import"), panel: importing.element },
  ].map((tab) => ({ ...tab, link: el("a", { href: `#${tab.path}` }, tab.title) }));

  /** @type {View & Required<Pick<View, "follow">>} */
  const view = {
    title: "",
    element: el(
      "div",
      { class: "stack trial" },
      el(
        "header",
        { class: "page-head trial-head" },
        el("div", {}, el("h1", {}, `Study ${study}`), facts),
        add,
      ),
      el(
        "nav",
        { class: "tabs", "aria-label": "Study" },
        tabs.map(({ link }) => link),
      ),
      tabs.map(({ panel }) => panel),
    ),
    follow(parts) {
      if (parts.study !== study) return false;
      const chosen = tabs.find(({ name }) => name === parts.tab) ?? tabs[0];
      for (const tab of tabs) {
        tab.panel.hidden = tab !== chosen;
        tab.link.ariaCurrent = tab === chosen ? "page" : null;
      }
      view.title = `${study} · ${chosen.title}`;
      return true;
    },
  };
  view.follow(opening);
  return view;
}
