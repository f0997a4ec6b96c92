/** @import { Column, Patient, Tab } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */
import { hasStatus, request } from "../../lib/api.js";
import { el, fill } from "../../lib/dom.js";
import { levelName, withUnit } from "../../lib/format.js";
import { bullets, card, table, textTable, unbroken } from "../../lib/parts.js";
import { loadPlotly, plot } from "../../lib/plot.js";
import { derived } from "../../trial/derived.js";
import { computesAucs, measureOf, recordsExposure } from "./measure.js";
import { bySubject, figure, samplesCell, shareOf } from "./samples.js";

/** @type {Tab} */
export const samplesTab = {
  name: "samples",
  title: "Samples",
  group: "Data",
  applies: ({ trial, patients }) => recordsExposure(trial.design, patients),
  open(live) {
    const list = el("div");
    const overview = derived(live, "Drawing the profiles…", async () => {
      const revision = live.result?.revision ?? 0;
      const none = { revision, content: el("p", { class: "muted" }, "No measurable sample is on record.") };
      if (!live.result?.areas?.length) return none;
      try {
        const [drawn] = await Promise.all([request("GET", live.path("figures", "profiles")), loadPlotly()]);
        const content = [plot(drawn.figure, drawn.title), el("p", { class: "hint" }, drawn.caption)];
        return { revision: drawn.revision, content };
      } catch (error) {
        if (!hasStatus(error, 404)) throw error;
        return none;
      }
    });
    live.watch(() => fill(list, areaTable(live)));
    return el(
      "div",
      { class: "stack" },
      card("Concentrations by dose", overview.element),
      card("Exposure by dose", derived(live, "Summing up…", () => byDose(live)).element),
      card(withUnit(`${measureOf(live.trial.design).one} from samples`, live.trial.design.auc_unit), list),
    );
  },
  restsOnDesign: true,
};

/** @param {LiveTrial} live */
function areaTable(live) {
  const patients = live.patients.filter(({ withdrawn }) => withdrawn === null);
  if (patients.length === 0) return el("p", { class: "muted" }, "No patient has been entered yet.");
  const areas = bySubject(live.finished?.areas);
  const computes = computesAucs(live.trial.design);
  /** @type {(title: string, name: string, write?: typeof figure) => Column<Patient>} */
  const column = (title, name, write = figure) => ({
    title,
    numeric: true,
    cell: ({ subject }) => (live.finished ? write(areas.get(subject)?.[name]) : "…"),
  });
  /** @type {Column<Patient>[]} */
  const columns = [
    { title: "Subject", cell: (patient) => unbroken(patient.subject) },
    { title: "Level", numeric: true, cell: (patient) => levelName(live.trial.design, patient.dose_level) },
    { title: "Samples", cell: (patient) => samplesCell(patient, live) },
    ...(computes ? [column("Given to the model", "auc")] : []),
    column("Cmax", "cmax"),
    column("Tmax", "tmax"),
    column("AUC to last sample", "auc_last"),
    column("To infinity", "auc_inf"),
    column("Terminal slope", "lambda_z"),
    column("Extrapolated", "extrapolated", shareOf),
    { title: "Notes", cell: ({ subject }) => el("small", {}, areas.get(subject)?.notes.join(" ")) },
  ];
  const unused = `This design takes ${measureOf(live.trial.design).many} as reported, so the model uses none of these figures.`;
  return [!computes && el("p", { class: "hint" }, unused), table("AUC from samples", columns, patients)];
}

/** @param {LiveTrial} live */
async function byDose(live) {
  /** @type {{ revision: number, table: string[][], notes: string[] }} */
  const { revision, table: lines, notes } = await request("GET", live.path("exposure"));
  if (lines.length < 2)
    return { revision, content: el("p", { class: "muted" }, "No exposure is on record.") };
  const key = el("p", { class: "hint" }, "Geometric mean (CV%). Tmax is the median, with its range.");
  return {
    revision,
    content: el("div", { class: "stack" }, textTable("Exposure by dose", lines, String), key, bullets(notes)),
  };
}
