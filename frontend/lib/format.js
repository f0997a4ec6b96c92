/**
 * With every digit, but as 1.5e12 where one would have to count zeros.
 * @param {number} value
 */
export function legible(value) {
  const [plain, power] = [String(value), value.toExponential().replace("e+", "e")];
  return value >= 1e9 || (value >= 1e6 && power.length < plain.length) ? power : plain;
}

/**
 * A dose or a measurement as it was recorded; only floating-point noise is rounded away.
 * @param {number} value
 * @param {string | null} [unit]
 */
export function amount(value, unit) {
  return `${legible(Number(value.toPrecision(12)))} ${unit ?? ""}`.trimEnd();
}

/**
 * What the protocol calls a level.
 * @param {{ dose_labels?: string[] | null }} design
 * @param {number} level counted from 1
 */
export function levelName(design, level) {
  return design.dose_labels?.[level - 1] ?? String(level);
}

/** @param {string} arm its name, which may have the word already */
export const armTitle = (arm) => (/^arm\b/i.test(arm) ? arm : `Arm ${arm}`);

/**
 * A computed figure, to five significant digits.
 * @param {number} value
 */
export function rounded(value) {
  return legible(Number(value.toPrecision(5)));
}

/**
 * @param {string} title
 * @param {string | null} [unit]
 */
export function withUnit(title, unit) {
  return unit ? `${title} (${unit})` : title;
}

/**
 * An estimate is never shown as certain.
 * @param {number} probability
 */
export function percent(probability) {
  if (probability < 0.001) return "<0.1%";
  if (probability > 0.999) return ">99.9%";
  return `${(100 * probability).toFixed(1)}%`;
}

/**
 * A share that the protocol states, such as the target.
 * @param {number} share
 */
export function statedPercent(share) {
  return `${amount(100 * share)}%`;
}

/** @param {string} moment */
export function dateTime(moment) {
  const parts = /** @type {const} */ ({
    day: "numeric",
    month: "short",
    year: "numeric",
    hour: "2-digit",
    minute: "2-digit",
  });
  return new Date(moment).toLocaleString("en-GB", { ...parts, timeZoneName: "short" });
}

/** @param {string} moment in UTC, as the API writes it. It is not parsed, since a damaged one must show too. */
export const utc = (moment) => `${moment.slice(0, 19).replace("T", " ")} UTC`;

/**
 * A calendar day, which no time zone may shift.
 * @param {string} iso
 */
export function day(iso) {
  return new Date(iso).toLocaleDateString("en-GB", {
    day: "numeric",
    month: "short",
    year: "numeric",
    timeZone: "UTC",
  });
}

/** In ISO form, where the user is. */
export function today() {
  const now = new Date();
  return new Date(now.getTime() - 60_000 * now.getTimezoneOffset()).toISOString().slice(0, 10);
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string} name such as `plug_in` */
export function words(name) {
  if (name === "auc") return "AUC";
  if (name === "plug_in") return "Curve at the mean parameters";
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
