/**
 * The decoding of drivers/encodings.ts once more, in plain SQL, so that SQLite can compare, group and add up the data. It needs no
 * function of ours, since not every connection can be given one.
 *
 * A test on the datum can use no index. So a bracket goes before it: a test on the bare column that holds for at least the
 * rows that match. For `made >= "2026-03-14T09:30:00Z"`, it is `made >= '2026-03-13'`, because an offset is less than a day.
 *
 * SQLite's own parser of times is too lenient (`2026-02-30`, `24:00`, `now`) and drops microseconds. It is used only where
 * writing its result gives the same text again, or where `fits` has vouched for the text.
 */
import {
  FIRST_MICROSECOND,
  LAST_MICROSECOND,
  MICROSECONDS_PER_DAY,
  MICROSECONDS_PER_SECOND,
  SECONDS_PER_DAY,
} from "../../../../pam/calendar.ts";
import { MOST_DECIMALS } from "../../../../pam/rules/rules.ts";
import { LARGEST_INTEGER } from "../../data.ts";
import { REAL_DIGITS_LIMIT, unitOf } from "../../decimals.ts";
import type { Conversion } from "../../encodings.ts";
import { MIDNIGHTS } from "../../encodings.ts";
import type { Side } from "../../sql.ts";
import { epochBracket, epochRange } from "../../sql.ts";

/** `x` is the column. */
interface SqlNotation {
  /** NULL for NULL, and anything for a value that does not fit. It never raises an error. */
  datum(x: string, exponent: number): string;
  /** It is never NULL. */
  fits(x: string, exponent: number): string;
  /** Conjuncts that hold if the datum is on that side of the value. `value` is called in the order of the text. */
  bracket(x: string, side: Side, value: () => string, exponent: number): string[];
}

/** 1970-01-01 as a Julian day, in milliseconds. */
const JULIAN_EPOCH_MS = 210_866_760_000_000;
const LAST_SECOND = LAST_MICROSECOND / MICROSECONDS_PER_SECOND;

function between(side: Side, lower: () => string, upper: () => string): string[] {
  return [...(side === "<=" ? [] : [lower()]), ...(side === ">=" ? [] : [upper()])];
}

/** `~` sorts after all that can follow a date. */
function textBracket(x: string, side: Side, seconds: () => string, margin: number): string[] {
  return between(
    side,
    () => `${x} >= date(${seconds()} - ${margin}, 'unixepoch')`,
    () => `${x} < date(min(${seconds()} + ${margin}, ${LAST_SECOND}), 'unixepoch') || '~'`,
  );
}

const dayIn = (x: string): string => `substr(${x}, 1, 10)`;

/** `0001-` is no number, so a column of numeric affinity compares it as text. */
const isTextFromYearOne = (x: string): string => `typeof(${x}) = 'text' AND ${x} >= '0001-'`;

/** Most functions of SQLite take a NUL for the end of the text. */
const hasNoNul = (x: string): string => `instr(${x}, char(0)) = 0`;

const startsWithDate = (x: string): string => `${dayIn(x)} IS date(julianday(${dayIn(x)})) AND ${hasNoNul(x)}`;

const matchesAny = (sql: string, patterns: readonly string[]): string =>
  patterns.map((pattern) => `${sql} GLOB '${pattern}'`).join(" OR ");

/** What follows the seconds of a timestamp. */
const zoneIn = (x: string): string => `ltrim(substr(${x}, 17), ':.,0123456789')`;

/** The microseconds of any spelling: the minute, less the offset, plus the seconds. */
function microsecondsIn(x: string): string {
  const minute = `unixepoch(upper(substr(${x}, 1, 16)))`;
  // `+01:30` becomes 130, which is 130 minutes less 40 for each hour.
  const offset = `CAST(substr(ltrim(replace(${zoneIn(x)}, ':', '')) || '00', 1, 5) AS INTEGER)`;
  const seconds = `iif(substr(${x}, 17, 1) = ':', CAST(replace(substr(${x}, 18), ',', '.') AS REAL), 0)`;
  return `(${minute} - 60 * (${offset} - ${offset} / 100 * 40)) * 1000000 + CAST(round(${seconds} * 1000000) AS INTEGER)`;
}

/** The grammar of `parseTimestamp`. */
function isAnyTimestamp(x: string): string {
  const zone = zoneIn(x);
  const seconds = `substr(${x}, 17, length(${x}) - 16 - length(${zone}))`;
  const offset = `substr(${zone}, 1 + (${zone} GLOB ' ?*'))`;
  const fraction = `${seconds} GLOB ':[0-5][0-9][.,][0-9]*' AND NOT (${matchesAny(seconds, ["????*[^0-9]*", "??????????*[^0]*"])})`;
  const hours = "[+-][0-2][0-9]";
  const time = [
    `${x} GLOB '??????????[Tt ][0-2][0-9]:[0-5][0-9]*' AND substr(${x}, 12, 2) < '24'`,
    `(${matchesAny(seconds, ["", ":[0-5][0-9]"])} OR ${fraction})`,
    `(${matchesAny(offset, ["", "[Zz]", hours, `${hours}[0-5][0-9]`, `${hours}:[0-5][0-9]`])})`,
    `abs(CAST(substr(ltrim(${zone}), 1, 3) AS INTEGER)) < 24`,
    `${microsecondsIn(x)} BETWEEN ${FIRST_MICROSECOND} AND ${LAST_MICROSECOND}`,
  ];
  return `${startsWithDate(x)} AND (length(${x}) = 10 OR ${time.join(" AND ")})`;
}

/** The text of a decimal without its point, cut or padded to the scale. */
const digitsIn = (x: string, decimals: number): string =>
  `substr(replace(${x}, '.', '') || '${"0".repeat(decimals)}', 1, instr(${x} || '.', '.') - 1 + ${decimals})`;

export const SQLITE_NOTATIONS: Readonly<Record<Conversion, SqlNotation>> = {
  bool: {
    datum: (x) => `CASE WHEN ${x} IN (1, '1') THEN 'true' WHEN ${x} IN (0, '0') THEN 'false' ELSE lower(${x}) END`,
    fits: (x) =>
      `typeof(${x}) NOT IN ('blob', 'null') AND (${x} IN (0, 1, '0', '1') OR lower(${x}) IN ('false', 'true'))`,
    bracket: (x, _, word) => [
      `(${x} IN (${word()} = 'true', '' || (${word()} = 'true')) OR ${x} BETWEEN upper(${word()}) AND ${word()})`,
    ],
  },

  date: {
    datum: (x) => `(unixepoch(${dayIn(x)}) / ${SECONDS_PER_DAY})`,
    fits: (x) =>
      `${isTextFromYearOne(x)} AND (${x} IS date(julianday(${x})) OR ${startsWithDate(x)} AND ` +
      `substr(${x}, 11) IN (${MIDNIGHTS.map((rest) => `'${rest}'`).join(", ")}))`,
    bracket: (x, side, days) => textBracket(x, side, () => `${days()} * ${SECONDS_PER_DAY}`, 0),
  },

  timestamp: {
    // `julianday` is exact to the millisecond, and gives NULL for a spelling that it does not know.
    datum(x) {
      const quick = `(CAST(round(julianday(${x}) * 86400000) AS INTEGER) - ${JULIAN_EPOCH_MS}) * 1000`;
      return `coalesce(CASE WHEN ${x} NOT GLOB '*.???[0-9]*' THEN ${quick} END, ${microsecondsIn(x)})`;
    },
    // The spellings of SQLite and JavaScript are tried first, since that is several times faster.
    fits(x) {
      const written = (format: string): string => `strftime('%Y-%m-%dT%H:%M:${format}Z', julianday(${x}))`;
      const usual = `CASE length(${x}) WHEN 19 THEN datetime(julianday(${x})) WHEN 20 THEN ${written("%S")} WHEN 24 THEN ${written("%f")} END`;
      return `${isTextFromYearOne(x)} AND (${x} IS ${usual} OR ${isAnyTimestamp(x)})`;
    },
    bracket: (x, side, microseconds) => textBracket(x, side, () => `${microseconds()} / 1000000`, SECONDS_PER_DAY),
  },

  decimal: {
    datum: (x, decimals) =>
      `CASE typeof(${x}) WHEN 'real' THEN CAST(round(${x} * ${unitOf(decimals)}) AS INTEGER)` +
      ` WHEN 'text' THEN ${digitsIn(x, decimals)} + 0 ELSE ${x} * ${unitOf(decimals)} END`,
    fits(x, decimals) {
      const unit = unitOf(decimals);
      const real = `round(${x} * ${unit}) / ${unit} = ${x} AND abs(round(${x} * ${unit})) < ${REAL_DIGITS_LIMIT}`;
      const faults = ["[^+.0-9-]*", "?*[^.0-9]*", "*.*.*", `*.${"?".repeat(decimals)}*[^0]*`];
      // Digits that leave 64 bits become a real.
      const text = `${x} GLOB '*[0-9]*' AND NOT (${matchesAny(x, faults)}) AND ${hasNoNul(x)} AND typeof(${digitsIn(x, decimals)} + 0) = 'integer'`;
      const integer = `${x} BETWEEN ${(-LARGEST_INTEGER - 1n) / unit} AND ${LARGEST_INTEGER / unit}`;
      return `CASE typeof(${x}) WHEN 'real' THEN ${real} WHEN 'integer' THEN ${integer} WHEN 'text' THEN ${text} ELSE 0 END`;
    },
    // Only for a column that holds no decimals as text. The margin covers the rounding of the quotient.
    bracket(x, side, scaled, decimals) {
      const bound = (sign: string): string => `(${scaled()} ${sign} abs(${scaled()} * 1e-15)) / ${unitOf(decimals)}`;
      return between(
        side,
        () => `${x} >= ${bound("-")}`,
        () => `${x} <= ${bound("+")}`,
      );
    },
  },

  epoch: {
    datum: (x, exponent) => `(${x} * ${unitOf(exponent)})`,
    fits: (x, exponent) => `typeof(${x}) = 'integer' AND ${epochRange(`+${x}`, exponent)}`,
    bracket: (x, side, microseconds, exponent) => [epochBracket(x, side, microseconds(), exponent)],
  },
};

/** A test that only numbers pass which fit and are not negative, and their datum. Neither calls a function, so they are quick. */
export function usualDecimal(x: string, decimals: number): { test: string; datum: string } {
  const unit = unitOf(decimals);
  const datum = `CAST(${x} * ${unit} + 0.5 AS INTEGER)`;
  return { test: `${datum} / ${unit}.0 = ${x} AND ${x} >= 0 AND ${x} < ${REAL_DIGITS_LIMIT} / ${unit}.0`, datum };
}

/** What follows the seconds in the usual spellings of a time in UTC. Each gives the text another length. */
const UTC_ENDINGS = ["", ".000", ".000000"].flatMap((digits) => ["Z", "", "+00:00"].map((zone) => [digits, zone]));
const TO_THE_SECOND = "2000-01-01 00:00:00".length;

/**
 * The date alone for a timestamp in a usual spelling, and any other value as it is. A date is a timestamp too, and
 * reading it tells whether it exists, so only the time has to be checked for each row.
 */
export function dayOfText(x: string): string {
  const cases = UTC_ENDINGS.map(([digits, zone]) => {
    const rest = `:[0-5][0-9]:[0-5][0-9]${digits.replaceAll("0", "[0-9]")}${zone}`;
    const patterns = ["[01][0-9]", "2[0-3]"].map((hour) => `??????????[T ]${hour}${rest}`);
    return `WHEN ${TO_THE_SECOND + digits.length + zone.length} THEN iif(${matchesAny(x, patterns)}, ${dayIn(x)}, ${x})`;
  });
  return `CASE octet_length(${x}) ${cases.join(" ")} ELSE ${x} END`;
}

/** A value that is no integer becomes a blob, so that it joins no group of integers. */
export function midnightOfEpoch(x: string, exponent: number): string {
  const day = MICROSECONDS_PER_DAY / unitOf(exponent);
  return `iif(typeof(${x}) = 'integer', ${x} - (${x} % ${day} + ${day}) % ${day}, CAST(${x} AS BLOB))`;
}

/** A column as `SqlWriter` and `Dialect.output` write it. */
const COLUMN = /(?:t\d+\."(?:[^"]|"")*"|s\.c\d+)(?: COLLATE BINARY)?/g;

/** For `--explain`: a statement with `as_date(t0."day")` and `is_date(t0."day")` in place of the long expressions above. */
export function abbreviated(statement: string): string {
  let text = statement;
  for (const x of new Set(statement.match(COLUMN))) {
    const abbreviate = (notation: Conversion, exponent: number, args: string): void => {
      const { fits, datum } = SQLITE_NOTATIONS[notation];
      text = text.replaceAll(fits(x, exponent), () => `is_${notation}(${args})`);
      text = text.replaceAll(datum(x, exponent), () => `as_${notation}(${args})`);
    };
    text = text.replaceAll(dayOfText(x), () => `day_of(${x})`);
    for (const notation of ["bool", "date", "timestamp"] as const) abbreviate(notation, 0, x);
    for (let decimals = 0; decimals <= MOST_DECIMALS; decimals++) abbreviate("decimal", decimals, `${x}, ${decimals}`);
  }
  return text;
}
