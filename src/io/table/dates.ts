/** Dates and times as people write them. `Date.parse` would differ between engines, and guess. */

export type DateOrder = "dmy" | "mdy";

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const TIME =
  /(?:^|T|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT)?(?:([-+]\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
const COMPACT = /^((?:18|19|20)\d\d)(\d\d)(\d\d)$/;

type Day = [year: number, month: number, day: number];

/** Two digits mean 1969 to 2068, as in POSIX. */
const yearOf = (digits: string) => +digits + (digits.length > 2 ? 0 : +digits < 69 ? 2000 : 1900);

/** "Jan 1 2000", "1st March 2000", "01-Jan-00", "2000-Jan-01" and "Jan 2000". */
function withMonthName(text: string): Day | undefined {
  const parts = text.toLowerCase().replace(/(?<=\d)(?:st|nd|rd|th)\b| of\b/g, "").match(
    /[a-z]+|\d+|[^-/., ]/g,
  ) ?? [];
  const numbers = parts.filter((part) => /^\d+$/.test(part)),
    name = parts.find((part) => /^[a-z]{3,}$/.test(part));
  const month = name ? MONTHS.findIndex((month) => month.startsWith(name)) + 1 : 0;
  if (month === 0 || numbers.length !== parts.length - 1) return undefined;
  const shape = numbers.map(({ length }) => length).join("");
  if (shape === "4") return [+numbers[0], month, 1];
  if (/^4[12]$/.test(shape)) return [+numbers[0], month, +numbers[1]];
  return /^[12][24]$/.test(shape) ? [yearOf(numbers[1]), month, +numbers[0]] : undefined;
}

function dayOf(text: string, order: DateOrder): Day | undefined {
  let m;
  if (text === "") return [1970, 1, 1];
  if ((m = YEAR_FIRST.exec(text))) return [+m[1], +m[3], +m[4]];
  if ((m = YEAR_LAST.exec(text))) {
    // Dates with full stops are European.
    return order === "dmy" || m[2] === "."
      ? [yearOf(m[4]), +m[3], +m[1]]
      : [yearOf(m[4]), +m[1], +m[3]];
  }
  if ((m = COMPACT.exec(text))) return [+m[1], +m[2], +m[3]];
  if ((m = /^(\d{4})[-/M](\d\d?)$/.exec(text))) return [+m[1], +m[2], 1];
  if ((m = /^(\d\d?)[-/](\d{4})$/.exec(text))) return [+m[2], +m[1], 1];
  if ((m = /^(\d{4})[- ]?Q([1-4])$/i.exec(text))) return [+m[1], 3 * +m[2] - 2, 1];
  if ((m = /^Q([1-4])[- ](\d{4})$/i.exec(text))) return [+m[2], 3 * +m[1] - 2, 1];
  return withMonthName(text);
}

/** The milliseconds after midnight in UTC. */
function timeOf(
  [, h, minutes, seconds = "0", half, zoneHours, zoneMinutes = "0"]: RegExpExecArray,
): number {
  const second = Number(seconds.replace(",", "."));
  if (+h > (half ? 12 : 24) || +minutes > 59 || second >= 61) return NaN;
  const hours = half ? +h % 12 + (half.toLowerCase() === "p" ? 12 : 0) : +h;
  const zone = zoneHours
    ? 60 * +zoneHours + (zoneHours[0] === "-" ? -zoneMinutes : +zoneMinutes)
    : 0;
  return Math.round(((hours * 60 + +minutes - zone) * 60 + second) * 1000);
}

/**
 * The milliseconds since 1970, or NaN. A time with no zone is taken as UTC, and one with no date
 * as on the first day of 1970.
 */
export function parseDate(text: string, order: DateOrder): number {
  if (text.length < 4 || text.length > 60 || !/\d/.test(text)) return NaN;
  text = text.replace(/\s+/g, " ");
  const time = text.includes(":") ? TIME.exec(text) : null;
  const [year, month, day] = dayOf(text.slice(0, time?.index).replace(WEEKDAY, ""), order) ??
    [0, 0, 0];
  if (year < 1000) return NaN;
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) return NaN;
  return date.getTime() + (time ? timeOf(time) : 0);
}

/** The order that a cell proves, "either" for 01/02/2024, "any" if none matters, or nothing. */
export function orderOf(text: string): DateOrder | "either" | "any" | undefined {
  const dmy = parseDate(text, "dmy");
  const mdy = /^(?:[a-z.,]+ )?\d\d?[-/]\d\d?[-/]/i.test(text) ? parseDate(text, "mdy") : dmy;
  if (Number.isNaN(dmy)) return Number.isNaN(mdy) ? undefined : "mdy";
  return Number.isNaN(mdy) ? "dmy" : dmy === mdy ? "any" : "either";
}
