/** @import { Tab } from "../types.js" */
import { el } from "../lib/dom.js";
import { leadingFigures } from "../trial/figures.js";
import { entryCard } from "./entry.js";
import { patientsCard } from "./patients.js";
import { resultsPanel } from "./recommendation.js";

// With more of the kind's own columns, the buttons at the end of a row would be out of sight.
const MOST_BESIDE_THE_ENTRY = 6;

/** @type {Tab} */
export const overviewTab = {
  name: "",
  title: "Overview",
  group: "Overview",
  open(live) {
    const entry = el("div", { class: "entry" }, entryCard(live));
    live.watch(() => {
      entry.hidden = !live.mayChange("enter");
    });
    const figures = live.kind.hasLeadingFigures ? leadingFigures(live) : undefined;
    const beside = el("div", { class: "stack" }, figures?.rest, live.kind.followUp?.(live));
    const below = el("div", { class: "stack below-the-entry" });
    const patients = patientsCard(live);
    live.watch(() => {
      const columns = live.kind.patientColumns(live.trial.design, { patients: live.patients, result: null });
      const place = columns.length > MOST_BESIDE_THE_ENTRY ? below : beside;
      if (patients.parentElement !== place) place.append(patients);
    });
    return el("div", { class: "overview" }, resultsPanel(live, figures?.first), entry, beside, below);
  },
};
