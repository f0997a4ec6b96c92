// A patient's samples: their plots, what they give, and the way to change them.
/** @import { Child, Column, Patient, Values } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */

import { request } from "../../lib/api.js";
import { openDialog } from "../../lib/dialog.js";
import { el, fill } from "../../lib/dom.js";
import { amount, counted, rounded, withUnit } from "../../lib/format.js";
import { loading } from "../../lib/loading.js";
import { bullets, definitions, muted, notice, smallButton, table } from "../../lib/parts.js";
import { loadPlotly, plot } from "../../lib/plot.js";
import { computesAucs, measureOf } from "./measure.js";
import { sampleForm } from "./sample-form.js";

/** @param {number | null | undefined} value */
export const figure = (value) => (value == null ? "—" : rounded(value));

/** @param {number | null | undefined} share */
export const shareOf = (share) => (share == null ? "—" : `${(100 * share).toFixed(1)}%`);

/** @param {number | "BLQ"} concentration */
const reading = (concentration) => (concentration === "BLQ" ? "BLQ" : amount(concentration));

/**
 * @param {Values[] | undefined} areas
 * @returns {Map<string, Values>}
 */
export const bySubject = (areas) => new Map(areas?.map((area) => [area.subject, area]));

/**
 * Opens the samples of a live trial. Elsewhere, as in the past or a preview, it unfolds their values.
 * @param {Patient} patient
 * @param {LiveTrial} [live]
 * @returns {Child}
 */
export function samplesCell({ subject, samples = [], withdrawn }, live) {
  const count = samples.length > 0 && counted(samples.length, "sample");
  if (!count && !(live?.mayChange("enter") && !withdrawn)) return muted("none");
  if (!live) {
    const values = /** @type {Values[]} */ (samples).map(
      (s) => `${amount(s.time)}: ${reading(s.concentration)}`,
    );
    return el("details", { class: "series" }, el("summary", {}, count), el("small", {}, values.join("; ")));
  }
  const name = `${count || "Add samples"} of ${subject}`;
  return smallButton(count || "Add", () => openSamples(live, subject), name, `samples ${subject}`);
}

/**
 * @param {LiveTrial} live
 * @param {string} subject
 */
function openSamples(live, subject) {
  const body = el("div");
  const dialog = openDialog(`Samples of ${subject}`, body);
  dialog.classList.add("review");
  const done = () => dialog.close();

  function show(mayStartEditing = false) {
    const load = async () => {
      const [profile] = await Promise.all([
        request("GET", live.path("patients", subject, "profile")),
        loadPlotly(),
      ]);
      const editable = live.mayChange("enter");
      if (mayStartEditing && editable && profile.samples.length === 0) {
        return sampleForm(live, subject, profile, { saved: show, cancelled: done });
      }
      const edit = () => {
        fill(body, sampleForm(live, subject, profile, { saved: show, cancelled: show }));
        body.querySelector("input")?.focus();
      };
      return [
        profileView(live, subject, profile),
        el(
          "div",
          { class: "actions" },
          editable && el("button", { click: edit }, "Edit samples"),
          el("button", { click: done }, "Done"),
        ),
      ];
    };
    fill(body, loading("Loading the samples…", load));
  }
  show(true);
}

/**
 * @param {LiveTrial} live
 * @param {string} subject
 * @param {Values} profile
 * @returns {Child}
 */
function profileView({ trial: { design }, patients }, subject, profile) {
  const { area, samples, time_unit: time } = profile;
  if (!area) return el("p", { class: "muted" }, "No sample is on record.");
  const withdrawn = patients.find((patient) => patient.subject === subject)?.withdrawn;
  /** @type {Column<Values>[]} */
  const columns = [
    { title: withUnit("Time", time), numeric: true, cell: (sample) => amount(sample.time) },
    {
      title: withUnit("Concentration", profile.concentration_unit),
      numeric: true,
      cell: (sample) => reading(sample.concentration),
    },
  ];
  const scales = Object.entries({ "Linear scale": profile.linear, "Log scale": profile.log });
  const used = computesAucs(design) ? figure(area.auc) : area.auc === null ? "awaited" : amount(area.auc);
  const figures = definitions([
    [
      withUnit(`${computesAucs(design) ? "Computed" : "Reported"} ${measureOf(design).one}`, design.auc_unit),
      el("b", {}, used),
    ],
    ["Highest concentration", area.cmax === null ? "—" : `${figure(area.cmax)} at time ${figure(area.tmax)}`],
    ["AUC to the last sample", figure(area.auc_last)],
    ["AUC to infinity", figure(area.auc_inf)],
    [withUnit("Terminal slope", time && `1/${time}`), figure(area.lambda_z)],
    ["Share extrapolated", shareOf(area.extrapolated)],
  ]);
  return [
    withdrawn && notice("plain", "This was entered in error, and is not in the fit."),
    el(
      "div",
      { class: "halves" },
      scales.map(([name, drawn]) => drawn && el("div", {}, el("h3", {}, name), plot(drawn, name))),
    ),
    el(
      "div",
      { class: "halves" },
      el(
        "div",
        { class: "stack" },
        figures,
        el("p", { class: "hint" }, profile.definition),
        area.notes.length > 0 && notice(area.auc === null ? "caution" : "plain", bullets(area.notes)),
      ),
      el("div", { class: "samples", tabindex: 0 }, table("Samples", columns, samples)),
    ),
  ];
}
