// Typed numbers. Whatever could mean two things is refused rather than guessed.

export class Unreadable extends Error {}

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const THOUSANDS_OR_DECIMAL = /^[+-]?[1-9]\d{0,2},\d{3}$/;

/** @param {string} typed */
export function parseNumber(typed) {
  const text = typed.trim().replace("−", "-");
  if (THOUSANDS_OR_DECIMAL.test(text)) {
    throw new Unreadable(
      `“${text}” could mean ${text.replace(",", "")} or ${text.replace(",", ".")}; type one of those`,
    );
  }
  const pointed = text.replace(/,(?=\d)/, ".");
  if (!PLAIN.test(pointed) || !Number.isFinite(Number(pointed))) {
    throw new Unreadable(`“${text}” is not a number`);
  }
  return Number(pointed);
}

/** @param {string} typed */
export function parseNumbers(typed) {
  return split(typed.trim()).map((item) => {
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
