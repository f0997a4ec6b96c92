/** @import { Control, Values } from "../types.js" */
import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { downloadButton } from "../lib/download.js";
import { dateField, labelled, readAll, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { messageOf, words } from "../lib/format.js";
import { card, muted, notice } from "../lib/parts.js";
import { eventList, kindInWords, person } from "./events.js";

const PAGE = 50;

/**
 * The events with their filters, pages and exports.
 * @param {string} base the path of the trail
 * @param {boolean} whole whether it spans all trials
 */
export function trailCard(base, whole) {
  const user = choice("user", "User");
  const kind = choice("kind", "Kind");
  /** @type {Record<string, Control>} */
  const controls = {
    ...(whole && { trial: textField({ name: "trial", label: "Trial" }) }),
    subject: textField({ name: "subject", label: "Subject" }),
    user,
    kind,
    since: day("since", "From (UTC)"),
    until: day("until", "To (UTC)"),
  };
  const alert = el("div", { role: "alert" });
  const list = el("div", { class: "stack" });
  let shown = { filters: /** @type {Values} */ ({}), offset: 0 };
  let round = 0;

  /**
   * @param {Values} filters
   * @param {number} offset
   */
  async function show(filters, offset) {
    const mine = ++round;
    const query = new URLSearchParams({ ...filters, limit: String(PAGE), offset: String(offset) });
    const { items, total } = await request("GET", `${base}/events?${query}`);
    if (mine !== round) return;
    shown = { filters, offset };
    fill(alert);
    if (total === 0) fill(list, el("p", { class: "empty" }, "No event matches these filters."));
    else fill(list, pager(total, "top"), eventList(items, whole), total > PAGE && pager(total, "bottom"));
  }

  /** @param {Promise<unknown>} work */
  const reporting = (work) => work.catch((error) => fill(alert, notice("danger", messageOf(error))));

  /**
   * @param {number} total
   * @param {"top" | "bottom"} place
   */
  function pager(total, place) {
    const { filters, offset } = shown;
    /** @type {(label: string, to: number) => HTMLElement} */
    const turn = (label, to) =>
      el(
        "button",
        {
          "data-key": label,
          disabled: to < 0 || to >= total || to === offset,
          click: () => reporting(show(filters, to).then(() => place === "bottom" && list.scrollIntoView())),
        },
        label,
      );
    /** @param {string} format */
    const save = (format) =>
      downloadButton(
        `Export ${format.toUpperCase()}`,
        `${base}/export?${new URLSearchParams({ ...filters, format })}`,
      );
    const range = `${offset + 1} to ${Math.min(offset + PAGE, total)} of ${total.toLocaleString("en-GB")}`;
    return el(
      "div",
      { class: "pager" },
      muted(`${range}, newest first`),
      place === "top" && [save("csv"), save("json")],
      total > PAGE && [
        turn("Newer", offset - PAGE),
        turn("Older", offset + PAGE),
        turn("Oldest", Math.floor((total - 1) / PAGE) * PAGE),
      ],
    );
  }

  async function offerChoices() {
    /** @type {{ users: string[], names: Record<string, string>, kinds: string[] }} */
    const { users, names, kinds } = await request("GET", `${base}/filters`);
    const known = new Map(Object.entries(names));
    user.offer(users.map((value) => el("option", { value }, person(value, known.get(value)))));
    const families = [...new Set(kinds.map((name) => name.split(".")[0]))];
    kind.offer(
      families.map((family) =>
        el(
          "optgroup",
          { label: words(family) },
          el("option", { value: family }, `All ${family} events`),
          kinds
            .filter((name) => name.startsWith(`${family}.`))
            .map((name) => el("option", { value: name }, kindInWords(name))),
        ),
      ),
    );
  }

  const fields = Object.values(controls).map((control) => control.element);
  const filters = form({
    content: el("div", { class: "filters" }, fields),
    action: "Filter",
    beside: el("button", { type: "reset", click: () => reporting(show({}, 0)) }, "Clear"),
    read: (faults) => readAll(controls, faults),
    save: (values) => show(values, 0),
  });
  return {
    element: card("Events", filters, alert, list),
    refresh: () => reporting(Promise.all([show(shown.filters, shown.offset), offerChoices()])),
  };
}

/**
 * @param {string} name
 * @param {string} label
 */
function choice(name, label) {
  const any = el("option", { value: "" }, "Any");
  const select = el("select", {}, any);
  return {
    element: labelled({ name, label }, select),
    read: () => select.value || undefined,
    /** @param {HTMLElement[]} options */
    offer(options) {
      const { value } = select;
      fill(select, any, options);
      select.value = value;
    },
  };
}

/** @type {(name: string, label: string) => Control<string | undefined>} */
function day(name, label) {
  const { element, read } = dateField({ name, label });
  return { element, read: (faults) => read(faults) ?? undefined };
}
