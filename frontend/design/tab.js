/** @import { Column, Tab, Trial, Values } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */

import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { dateTime, messageOf } from "../lib/format.js";
import { modelOf } from "../lib/models.js";
import { card, notice, table } from "../lib/parts.js";
import { mayOnServer } from "../lib/permissions.js";
import { inlined, titleOf } from "../schema/schema.js";
import { followedList } from "../trial/followed-list.js";
import { amendmentForm } from "./amend.js";
import { armActions } from "./arm.js";
import { decisionTables } from "./decision-tables.js";
import { insertDose } from "./insert-dose.js";
import { designSummary, written } from "./summary.js";

/** @type {Tab} */
export const designTab = {
  name: "design",
  title: "Design",
  group: "Design",
  open: (live) => el("div", { class: "stack" }, panel(live)),
};

/**
 * The design and its amendments, which give way to the form while it is being changed.
 * @param {LiveTrial} live
 */
function panel(live) {
  const present = el("div", { class: "stack" });
  const history = followedList(live, "designs", (trial) => trial.design_version, amendments);
  const tables = el("div");
  const reading = el("div", { class: "stack" }, present, tables, history);
  const editing = el("div", { class: "stack" });
  const change = el("button", { click: edit });
  const insert = el("button", { click: () => insertDose(live) }, "Insert a dose");
  const href = `#/simulations/new/trial/${encodeURIComponent(live.trial.code)}`;
  const actions = [
    change,
    insert,
    mayOnServer("create") && el("a", { class: "button", href }, "Simulate this design"),
  ];
  const ofTheStudy = armActions(live);
  let version = 0;

  function edit() {
    reading.hidden = true;
    fill(
      editing,
      amendmentForm(live, () => {
        fill(editing);
        reading.hidden = false;
        change.focus();
      }),
    );
    editing.querySelector("input")?.focus();
  }

  /** @param {Trial} trial */
  async function showTables({ design, design_version: asked }) {
    fill(tables);
    if (modelOf(design).needs_sampler) return;
    const shown = await request("POST", "/designs/preview", { body: { design } }).then(
      (answer) => card("Decisions", decisionTables(answer.decision_tables)),
      (error) => notice("danger", `The decision table could not be loaded. ${messageOf(error)}`),
    );
    if (asked === version) fill(tables, shown);
  }

  live.watch(() => {
    const { trial } = live;
    change.hidden = !live.mayChange("decide");
    insert.hidden = change.hidden || !("start_level" in trial.design);
    change.textContent = trial.state === "draft" ? "Edit design" : "Amend design";
    if (version === trial.design_version) return;
    version = trial.design_version;
    showTables(trial);
    fill(present, designSummary(trial, actions, ofTheStudy));
  });
  return [reading, editing];
}

/**
 * Newest first.
 * @param {Values[]} versions
 */
function amendments(versions) {
  return versions
    .filter(({ amendment }) => amendment)
    .toReversed()
    .map(({ amendment, design, changes, reason, revision, created_at: at }) => {
      const { properties = {} } = inlined(modelOf(design).design_schema);
      /** @type {Column<string>[]} */
      const columns = [
        { title: "Field", cell: (key) => titleOf(key, properties[key]) },
        { title: "Before", cell: (key) => written(changes[key].old, properties[key]) },
        { title: "After", cell: (key) => written(changes[key].new, properties[key]) },
      ];
      return card(
        `Amendment ${amendment}`,
        el("p", {}, reason),
        table(`Changes of amendment ${amendment}`, columns, Object.keys(changes)),
        el("p", { class: "hint" }, `${dateTime(at)} · revision ${revision} of the record`),
      );
    });
}
