// What the files cannot say for themselves.
/** @import { Question, Review } from "./types.js" */
import { el, fill } from "../lib/dom.js";
import { dateField, labelled } from "../lib/fields.js";
import { today } from "../lib/format.js";
import { badge, card } from "../lib/parts.js";

export const CUT_OFF = "cut_off";
const ABOUT_THE_CUT_OFF = "The day up to which the data reach. It holds for this import only.";
const OFFER = /(^|:)same_/;
const MOST_UNFOLDED = 3;

/**
 * In a study, a question that differs between arms has the arm's code before its name.
 * @param {Question} question
 */
const isCutOff = ({ name }) => name === CUT_OFF || name.endsWith(`:${CUT_OFF}`);

/**
 * It lasts for one upload, and so does the date in it.
 * @param {(name: string, value: string) => void} choose called only for what the user chose
 */
export function questionsCard(choose) {
  const aboutCutOff = el("small");
  const cutOff = dateField({ name: CUT_OFF, label: "Data cut-off", hint: aboutCutOff, latest: today() });
  cutOff.input.autocomplete = "off";
  let day = "";
  cutOff.input.addEventListener("change", () => {
    // While the year is being typed, it passes through 0002 and 0020.
    const typed = cutOff.input.value >= "1000" ? cutOff.input.value : "";
    if (typed !== day) choose(CUT_OFF, typed);
    day = typed;
  });
  const [needed, optional] = [el("div"), el("div")];
  const summary = el("summary");
  const folded = el("details", { class: "optional" }, summary, optional);
  const element = card("Questions", cutOff.element, needed, folded);
  element.classList.add("questions");
  element.hidden = true;
  folded.hidden = true;

  /** @param {Question} question */
  function field({ name, text, choices: all, answer, optional: isOptional }) {
    const choices = all.filter(Boolean);
    const isOffer = isOptional && (choices.length === 1 || OFFER.test(name));
    const blank = isOffer ? "No" : isOptional ? "Use the default" : "Choose…";
    const options = choices.map((choice) => el("option", { value: choice }, isOffer && "Yes: ", choice));
    const input =
      choices.length > 0
        ? el("select", {}, el("option", { value: "" }, blank), options)
        : el("input", { type: "text", autocomplete: "off" });
    input.value = answer ?? "";
    input.dataset.key = `answer ${name}`;
    input.addEventListener("change", () => choose(name, input.value));
    const hint = [
      answer === null && !isOptional && badge("caution", "Needs an answer"),
      isOffer && answer === null && `This concerns ${choices.at(-1)}.`,
      choices.length === 0 && " Press Enter to use it.",
    ];
    return labelled({ name, label: text, hint }, input);
  }

  /** @param {Review} review */
  function show({ questions, parts }) {
    const asked = questions.find(isCutOff);
    const rest = questions.filter((question) => !isCutOff(question));
    const quiet = rest.filter((question) => question.optional);
    const dated = parts.some(
      ({ trial, preview }) => trial.design.dlt_window_days || preview.outcomes.length > 0,
    );
    cutOff.element.hidden = !asked && !dated && !day;
    const open = asked?.answer === null;
    fill(
      aboutCutOff,
      open && !asked.optional && [badge("caution", "Needs an answer"), " "],
      ABOUT_THE_CUT_OFF,
      // The rest of the question tells how to write a date as text.
      open && (day ? " This day cannot be used." : (/ The outcome of .*/.exec(asked.text)?.[0] ?? "")),
    );
    fill(needed, rest.filter((question) => !question.optional).map(field));
    fill(optional, quiet.map(field));
    summary.textContent = `Optional: ${quiet.length} that you may answer or change`;
    if (folded.hidden) folded.open = quiet.length <= MOST_UNFOLDED;
    folded.hidden = quiet.length === 0;
    element.hidden = cutOff.element.hidden && rest.length === 0;
  }
  return { element, show };
}
