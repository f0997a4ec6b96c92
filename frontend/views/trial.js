/** @import { OpenView, Tab, Trial, View } from "../types.js" */
import { auditTab } from "../audit/views.js";
import { decisionsTab } from "../decisions/panels.js";
import { designTab } from "../design/tab.js";
import { answerBadge, says } from "../dosing/answer.js";
import { lapsedNotices } from "../dosing/reservations.js";
import { importTab } from "../imports/tab.js";
import { kindNamed } from "../kinds/registry.js";
import { request, studyPath, trialPath } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { downloadButton } from "../lib/download.js";
import { armTitle, counted } from "../lib/format.js";
import { loadModels } from "../lib/models.js";
import { badge } from "../lib/parts.js";
import { overviewTab } from "../overview/tab.js";
import { diagnosticsTab } from "../trial/diagnostics.js";
import { figuresTab } from "../trial/figures.js";
import { LiveTrial } from "../trial/live.js";
import { stateBadge, stateButtons } from "../trial/state.js";
import { tabMenu } from "../trial/tab-menu.js";

/** @type {OpenView} */
export async function trialPage(opening, signal) {
  /** @type {Promise<Trial>} */
  const asked = request("GET", trialPath(opening.code));
  const [trial] = await Promise.all([asked, loadModels()]);
  const live = new LiveTrial(trial, kindNamed(trial.kind), signal);
  const tabs = [
    overviewTab,
    importTab,
    figuresTab,
    ...live.kind.tabs,
    diagnosticsTab,
    designTab,
    decisionsTab,
    auditTab,
  ];
  const menu = tabMenu(live, tabs);
  const answer = el("span", { "aria-live": "polite" });
  /** @type {Map<Tab, HTMLElement>} */
  const panels = new Map();

  /** @type {View & Required<Pick<View, "follow">>} */
  const view = {
    title: "",
    element: el("div", { class: "stack trial" }, header(live, answer), menu.element, lapsedNotices(live)),
    follow({ code, tab: name }) {
      if (code !== opening.code) return false;
      const chosen = tabs.find((tab) => tab.name === name) ?? overviewTab;
      if (!panels.has(chosen)) panels.set(chosen, view.element.appendChild(chosen.open(live)));
      for (const [tab, panel] of panels) panel.hidden = tab !== chosen;
      menu.mark(chosen);
      answer.hidden = chosen === overviewTab;
      view.title = `${live.trial.code} · ${chosen.title}`;
      return true;
    },
  };
  view.follow(opening);

  let designVersion = live.trial.design_version;
  live.watch(() => {
    if (designVersion === live.trial.design_version) return;
    designVersion = live.trial.design_version;
    for (const [tab, panel] of panels) {
      if (!tab.restsOnDesign) continue;
      const rebuilt = tab.open(live);
      rebuilt.hidden = panel.hidden;
      panel.replaceWith(rebuilt);
      panels.set(tab, rebuilt);
    }
  });
  return view;
}

/**
 * @param {LiveTrial} live
 * @param {HTMLElement} answer is given the answer for the sites, for the tabs that do not lead with it
 */
function header(live, answer) {
  const facts = el("p", { class: "muted" });
  const state = el("span");
  live.watch(() => {
    const { trial, dosing, fault } = live;
    fill(
      facts,
      trial.study && [
        el("b", {}, armTitle(trial.arm ?? "")),
        " of ",
        el("a", { href: `#${studyPath(trial.study)}`, "data-key": "study" }, `study ${trial.study}`),
        " · ",
      ],
      [
        trial.code,
        trial.model_label,
        ...live.kind.facts(trial.design),
        counted(trial.patients, "patient"),
      ].join(" · "),
    );
    const unknown = fault ? badge("danger", "Not up to date") : badge("plain", "Checking…");
    fill(state, !says(dosing, `is ${trial.state}`) && stateBadge(trial));
    fill(answer, dosing ? answerBadge(dosing) : unknown);
  });
  return el(
    "header",
    { class: "page-head trial-head" },
    el("div", {}, el("h1", {}, live.trial.title), facts),
    el(
      "div",
      { class: "trial-standing" },
      el("div", { class: "badges" }, answer, state),
      el(
        "div",
        { class: "actions" },
        downloadButton("Download report", live.path("report")),
        stateButtons(live),
      ),
    ),
  );
}
