// Typed numbers. Whatever could mean two things is refused rather than guessed.

export class Unreadable extends Error {}

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const THOUSANDS_OR_DECIMAL = /^[+-]?[1-9]\d{0,2},\d{3}$/;
const RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const TIMES_A_POWER = /(?<=\d)\s*[x×*·]\s*10(?:\s?\^\s?|\*\*|e)\+?(?=\d)/gi;
const BARE_POWER = /(?<![\d.])10(?:\s?\^\s?|\*\*)\+?(?=\d)/g;

/**
 * Respells a protocol's 2.5 x 10^9 as 2.5e9.
 * @param {string} text
 */
function inENotation(text) {
  return text
    .replace(/[⁰¹²³⁴-⁹]+/g, (raised) => `^${[...raised].map((digit) => RAISED.indexOf(digit)).join("")}`)
    .replace(TIMES_A_POWER, "e")
    .replace(BARE_POWER, "1e");
}

/** @param {string} typed */
export function parseNumber(typed) {
  const text = inENotation(typed.trim().replace("−", "-"));
  // Laboratories write 10E9 for what computers call 1e9.
  const power = /^10e(\d+)$/i.exec(typed.trim())?.[1];
  if (power)
    throw new Unreadable(`“${text}” could mean 1e${power} or 1e${Number(power) + 1}; type one of those`);
  if (THOUSANDS_OR_DECIMAL.test(text)) {
    throw new Unreadable(
      `“${text}” could mean ${text.replace(",", "")} or ${text.replace(",", ".")}; type one of those`,
    );
  }
  const pointed = text.replace(/,(?=\d)/, ".");
  if (!PLAIN.test(pointed) || !Number.isFinite(Number(pointed))) {
    throw new Unreadable(`“${typed.trim()}” is not a number`);
  }
  return Number(pointed);
}

/** @param {string} typed */
export function parseNumbers(typed) {
  return split(inENotation(typed.trim())).map((item) => {
    if (/^0\d/.test(item))
      throw new Unreadable(`“${item}” looks like part of a number; leave out thousands separators`);
    return parseNumber(item);
  });
}

/** @param {string} text */
function split(text) {
  /** @param {RegExp} separator */
  const at = (separator) => text.split(separator).filter(Boolean);
  if (text.includes(";")) return at(/\s*;\s*/);
  if (!/,\d/.test(text)) return at(/[\s,]+/);
  const spaced = /\s/.test(text);
  const pointed = text.includes(".");
  if (spaced && !pointed && !/,\s|\s,/.test(text)) return at(/\s+/);
  if (!spaced && (pointed || at(/,/).length > 2)) return at(/,/);
  throw new Unreadable(
    "the commas could be decimal marks or separators; put semicolons between the numbers, as in 1,5; 2,5",
  );
}
