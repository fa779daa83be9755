// Reads the `Date` and `Standard-date` headers of a patch log. Exported commit
// ids depend on these rules and this table, so neither may change.

export interface LogTime {
  /** Since 1970, in UTC. */
  readonly seconds: number;
  /** The minutes by which the writer's clock was ahead of UTC. */
  readonly offset: number;
}

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

/** Only for logs with no time in `Standard-date`, since the names are ambiguous. */
const ZONES = new Map(
  ([
    [-600, "HST"],
    [-540, "AKST"],
    [-480, "PST AKDT"],
    [-420, "MST PDT"],
    [-360, "CST MDT"],
    [-300, "EST CDT"],
    [-240, "AST EDT"],
    [-210, "NST"],
    [-180, "ADT ART BRT"],
    [-150, "NDT"],
    [-120, "BRST"],
    [60, "BST CET MET MEZ WEST"],
    [120, "CEST MEST MESZ EET SAST"],
    [180, "EEST MSK"],
    [240, "MSD"],
    [330, "IST"],
    [480, "AWST HKT SGT"],
    [540, "JST KST"],
    [570, "ACST"],
    [600, "AEST"],
    [630, "ACDT"],
    [660, "AEDT"],
    [720, "NZST"],
    [780, "NZDT"],
  ] as const).flatMap(([offset, names]) =>
    names.split(" ").map((name) => [name, offset] as const)
  ),
);

const DAY = 86400;

/** What could be read of a `Date` header, in whatever language. */
interface LocalTime {
  readonly secondOfDay: number;
  readonly dayOfMonth: number | undefined;
  /** The start of that day, as if it were UTC. */
  readonly midnight: number | undefined;
  readonly offset: number | undefined;
}

function midnightOf(year: number, month: number, day: number) {
  const date = new Date(Date.UTC(year, month, day));
  const real = date.getUTCFullYear() === year && date.getUTCMonth() === month;
  return real ? date.getTime() / 1000 : undefined;
}

function secondOfDay([hours, minutes, seconds]: (string | undefined)[]) {
  return Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds ?? 0);
}

function parseLocal(text: string): LocalTime | undefined {
  const time = /\b([01]?\d|2[0-3]):([0-5]\d)(?::([0-6]\d))?\b/.exec(text);
  if (!time) return undefined;
  const words = text.replace(time[0], " ").split(/[\s,.()]+/);
  const number = (shape: RegExp) => Number(words.find((w) => shape.test(w)));
  const day = number(/^\d\d?$/);
  // The last such word, because a weekday can look like one: Spanish "mar".
  const month = words.map((word) => MONTHS.indexOf(word.toLowerCase()))
    .findLast((index, at) => index >= 0 && (at > 0 || !isWord(words[1])));
  const numeric = /(?:\s|GMT|UTC)([+-])(0\d|1[0-4]):?([0-5]\d)?\b/.exec(text);
  const offset = numeric
    ? Number(`${numeric[1]}1`) * secondOfDay([numeric[2], numeric[3] ?? "0"]) /
      60
    : words.map((word) => ZONES.get(word)).find((zone) => zone !== undefined);
  return {
    secondOfDay: secondOfDay(time.slice(1)),
    dayOfMonth: day || undefined,
    midnight: midnightOf(number(/^\d{4}$/), month ?? NaN, day),
    offset,
  };
}

function isWord(text = ""): boolean {
  return /^\D/.test(text);
}

/** Measures the offset, which is safer than trusting the name of a zone. */
function offsetAgainst(seconds: number, local: LocalTime): number {
  const today = Math.floor(seconds / DAY) * DAY;
  for (const midnight of [today, today - DAY, today + DAY]) {
    if (new Date(midnight * 1000).getUTCDate() !== local.dayOfMonth) continue;
    // The two headers come from two looks at the clock.
    const offset = Math.round((midnight + local.secondOfDay - seconds) / 900) *
      15;
    if (offset >= -720 && offset <= 840) return offset;
  }
  return local.offset ?? 0;
}

export function isFullStandardDate(text: string): boolean {
  return parseStandard(text)?.secondOfDay !== undefined;
}

function parseStandard(text: string) {
  const match =
    /^(\d{4})-(\d\d)-(\d\d)(?:[ T]+([01]\d|2[0-3]):([0-5]\d):([0-6]\d))?/
      .exec(text);
  const midnight = match &&
    midnightOf(Number(match[1]), Number(match[2]) - 1, Number(match[3]));
  if (!match || typeof midnight !== "number") return undefined;
  return {
    midnight,
    secondOfDay: match[4] ? secondOfDay(match.slice(4)) : undefined,
  };
}

/** Gives the time of a log. Of repeated headers the last readable one counts. */
export function parseLogTime(
  standardDates: readonly string[],
  dates: readonly string[],
): LogTime | undefined {
  const standard = standardDates.map(parseStandard).findLast(Boolean);
  const local = dates.map(parseLocal).findLast(Boolean);
  if (standard?.secondOfDay !== undefined) {
    const seconds = standard.midnight + standard.secondOfDay;
    return { seconds, offset: (local && offsetAgainst(seconds, local)) || 0 };
  }
  const midnight = local?.midnight ?? standard?.midnight;
  if (midnight === undefined) return undefined;
  const offset = local?.offset || 0;
  return {
    seconds: midnight + (local?.secondOfDay ?? 0) - offset * 60,
    offset,
  };
}

/** Reads what {@linkcode formatLogTime} writes. No date counts as 0. */
export function millisecondsOf(date = ""): number {
  return Date.parse(date.replace(" ", "T").replace(" GMT", "Z")) || 0;
}

export function formatLogTime({ seconds }: LogTime): string {
  const iso = new Date(seconds * 1000).toISOString();
  return `${iso.slice(0, 10)} ${iso.slice(11, 19)} GMT`;
}
