// Who is still in their DLT window, and the one action that records them as seen.
/** @import { Column, Values } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */
import { request } from "../../lib/api.js";
import { el, fill } from "../../lib/dom.js";
import { dateField, group, tickField } from "../../lib/fields.js";
import { formDialog } from "../../lib/form.js";
import { counted, day, levelName, messageOf, today } from "../../lib/format.js";
import { badge, card, muted, notice, table, unbroken } from "../../lib/parts.js";

// An outcome that is later than this deserves a look at the record, not a tick in passing.
const LONG_OVERDUE_DAYS = 14;

/** @param {LiveTrial} live */
export function windowsCard(live) {
  const element = el("div", { hidden: true });
  let shown = "";

  async function refresh() {
    const { revision, state, design } = live.trial;
    const wanted = [revision, state, today(), live.patients.length].join();
    if (wanted === shown) return;
    shown = wanted;
    // A doubtful "no DLT" counts as pending, so only the server knows who is still in follow-up.
    element.hidden = !live.patients.some((patient) => patient.dosed_on);
    fill(element);
    if (element.hidden) return;
    try {
      const answer = await request("GET", `${live.path("follow-up")}?on=${today()}`);
      if (wanted !== shown || answer.revision !== revision) return;
      element.hidden = !answer.items.some((/** @type {Values} */ row) => row.dosed_on);
      const click = () => recordVisit(live, answer.items);
      const action = live.mayChange("enter") && el("button", { click }, "All seen today, free of DLT…");
      const windows = table("Still in follow-up", columns(design), answer.items);
      fill(element, card("Still in follow-up", windows, el("div", { class: "actions" }, action)));
    } catch (error) {
      shown = "";
      fill(element, notice("danger", `The DLT windows cannot be shown. ${messageOf(error)}`));
    }
  }

  live.watch(refresh);
  return element;
}

/**
 * @param {Values} design
 * @returns {Column<Values>[]}
 */
function columns(design) {
  /** @type {(name: string) => (row: Values) => string} */
  const dayOf = (name) => (row) => (row[name] ? day(row[name]) : "—");
  const ofWindow = design.dlt_window_days ? ` of ${design.dlt_window_days}` : "";
  return [
    {
      title: "Subject",
      cell: ({ subject, doubt }) => [
        unbroken(subject),
        doubt && el("small", { class: "flag" }, ` Check dates: ${doubt}`),
      ],
    },
    { title: "Level", numeric: true, cell: (row) => levelName(design, row.dose_level) },
    { title: "Dosed on", cell: dayOf("dosed_on") },
    { title: "Last seen", cell: dayOf("followed_until") },
    { title: "Days followed", numeric: true, cell: (row) => `${row.days_followed ?? 0}${ofWindow}` },
    { title: "Window ends", cell: (row) => [dayOf("ends_on")(row), " ", due(row.days_left)] },
  ];
}

/** @param {number | null} days */
function due(days) {
  if (days === null) return null;
  if (days < 0) return badge("danger", `Outcome overdue by ${counted(-days, "day")}`);
  return days === 0 ? badge("caution", "Today") : muted(`in ${counted(days, "day")}`);
}

/** @param {Values} row */
function seenTick({
  subject,
  dosed_on: dosed,
  ends_on: end,
  days_left: left,
  doubt,
  needs_correcting: wrong,
}) {
  const overdue = left < -LONG_OVERDUE_DAYS;
  let hint = end && `The window ends on ${day(end)}.`;
  if (overdue) hint = `The window ended on ${day(end)}. Check the record before you tick this.`;
  if (wrong) hint = `Correct the dates first, with Edit: ${doubt}.`;
  const tick = tickField(
    { name: `seen ${subject}`, label: subject, hint },
    !(wrong || overdue || dosed > today()),
  );
  tick.input.disabled = wrong;
  return tick;
}

/**
 * Names those who were listed, so that nobody who is entered meanwhile is presumed well.
 * @param {LiveTrial} live
 * @param {Values[]} windows
 */
function recordVisit(live, windows) {
  const seen = dateField({
    name: "seen_on",
    label: "Seen on",
    value: today(),
    latest: today(),
    required: true,
  });
  const ticks = windows.map(seenTick);
  formDialog({
    title: "Seen, and free of DLT",
    intro: el(
      "p",
      {},
      "Whoever has reached the end of their window by that day gets the outcome No DLT. The others stay pending.",
    ),
    content: [
      seen.element,
      group(
        { name: "subjects", label: "Patients" },
        ticks.map(({ element }) => element),
      ),
    ],
    action: "Record",
    read(faults) {
      const subjects = windows.filter((_, index) => ticks[index].read()).map(({ subject }) => subject);
      if (subjects.length === 0) faults.push({ field: "subjects", message: "none is ticked" });
      return { seen_on: seen.read(faults), subjects };
    },
    save: (body) => live.write("POST", ["follow-up"], { body }),
  });
}
