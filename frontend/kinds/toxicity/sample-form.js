/** @import { Values } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */
import { parseNumber } from "../../lib/numbers.js";
import { seriesForm } from "../series-form.js";

/**
 * The server knows the spellings of "below the limit", so words go to it as typed.
 * @param {string} typed
 */
const parseConcentration = (typed) => (/^\s*[<≤\p{L}]/u.test(typed) ? typed.trim() : parseNumber(typed));

/**
 * @param {LiveTrial} live
 * @param {string} subject
 * @param {Values} profile
 * @param {{ saved(): void, cancelled(): void }} then
 */
export function sampleForm(live, subject, profile, then) {
  const series = {
    name: "samples",
    hint: "Times count from the dose. Type BLQ for a value below the limit.",
    columns: [
      { name: "time", unit: profile.time_unit, required: true, parse: parseNumber },
      { name: "concentration", unit: profile.concentration_unit, required: true, parse: parseConcentration },
    ],
    distinctTimes: true,
  };
  return seriesForm(live, { subject, etag: profile.etag, samples: profile.samples }, series, then);
}
