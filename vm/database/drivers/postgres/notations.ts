/**
 * The decoding of drivers/encodings.ts once more, in SQL, so that the server can compare, group and add up the data. The server may
 * evaluate conditions in any order, so whatever could raise an error for a misfit stands inside a `CASE`.
 */
import { FIRST_MICROSECOND, LAST_MICROSECOND, MICROSECONDS_PER_DAY } from "../../../pam/calendar.ts";
import { LARGEST_INTEGER } from "../data.ts";
import { DECIMAL, unitOf } from "../decimals.ts";
import type { Conversion } from "../encodings.ts";
import { MIDNIGHTS } from "../encodings.ts";
import { epochRange } from "../sql.ts";
import type { Spelling } from "./spelling.ts";
import { kindHeldBy, OID } from "./types.ts";

export interface SqlConversion {
  /** For a value that is not NULL. */
  readonly fits: string;
  /** It may raise an error unless the value fits. */
  readonly datum: string;
  /** What to select instead of the column, if its own text cannot be decoded. */
  readonly output?: string;
  /** The value of the column's type for a datum, if there always is one and the order is the same. An index can serve it. */
  stored?(datum: string): string;
}

/** `x` is a column of that type. */
export function conversionOf(
  notation: Conversion,
  x: string,
  type: number,
  exponent: number,
  spelling: Spelling,
): SqlConversion {
  if (notation === "bool") return boolIn(x, type);
  if (notation === "date") return dateIn(x, type);
  if (notation === "timestamp") return timestampIn(x, type);
  if (notation === "decimal") return decimalIn(x, type, exponent, spelling);
  return { fits: epochRange(x, exponent), datum: `${x}::int8 * ${unitOf(exponent)}` };
}

const EPOCH = "DATE '1970-01-01'";
const COMMON_DAY = "(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31";
const LEAP_YEAR = "[0-9]{2}(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00";
const DATE = `(?!0000)([0-9]{4}-(${COMMON_DAY})|(${LEAP_YEAR})-02-29)`;
const [HOUR, SIXTY] = ["([01][0-9]|2[0-3])", "[0-5][0-9]"];
/** The grammar of `parseTimestamp`, after the date. */
const TIME = `[Tt ]${HOUR}:${SIXTY}(:${SIXTY}([.,][0-9]{1,6}0*)?)?( ?([Zz]|[+-]${HOUR}(:?${SIXTY})?))?`;

const textIn = (x: string): string => `(${x}::text COLLATE "C")`;
const daysInText = (x: string): string => `(left(${textIn(x)}, 10)::date - ${EPOCH})::int8`;
const microsecondsIn = (time: string): string => `(extract(epoch FROM ${time}) * 1000000)::int8`;

function boolIn(x: string, type: number): SqlConversion {
  if (type === OID.bool) return { fits: "true", datum: `${x}::text`, stored: (word) => `(${word} = 'true')` };
  if (kindHeldBy(type) === "integer")
    return { fits: `${x} IN (0, 1)`, datum: `(${x} = 1)::text`, stored: (word) => `(${word} = 'true')::int` };
  const word = `lower(${textIn(x)})`;
  return {
    fits: `${word} IN ('0', '1', 'false', 'true')`,
    datum: `(${word} IN ('1', 'true'))::text COLLATE "default"`,
  };
}

function dateIn(x: string, type: number): SqlConversion {
  if (type === OID.date) {
    const fits = `${x} BETWEEN '0001-01-01' AND '9999-12-31'`;
    return { fits, datum: `(${x} - ${EPOCH})::int8`, stored: (days) => `(${EPOCH} + (${days})::int)` };
  }
  const isMidnight = `substr(${textIn(x)}, 11) IN (${MIDNIGHTS.map((rest) => `'${rest}'`).join(", ")})`;
  return { fits: `${textIn(x)} ~ '^${DATE}' AND ${isMidnight}`, datum: daysInText(x) };
}

function timestampIn(x: string, type: number): SqlConversion {
  if (type === OID.timestamp || type === OID.timestamptz) {
    // The product with an interval is a double, so the whole days are added apart.
    const inUtc = (datum: string): string =>
      `(${EPOCH} + (${datum} / ${MICROSECONDS_PER_DAY})::int + ${datum} % ${MICROSECONDS_PER_DAY} * INTERVAL '1 microsecond')`;
    return {
      fits: `${x} BETWEEN '0001-01-01 00:00:00+00' AND '9999-12-31 23:59:59.999999+00'`,
      datum: microsecondsIn(x),
      stored: type === OID.timestamp ? inUtc : (datum) => `(${inUtc(datum)} AT TIME ZONE 'UTC')`,
    };
  }
  const text = textIn(x);
  const time = `coalesce(substring(replace(${text}, ',', '.') FROM '^.{11}([0-9:]+([.][0-9]{1,6})?)'), '00:00')::time`;
  // `+01:30` becomes 130, which is 130 minutes less 40 for each hour.
  const offset = `coalesce(rpad(replace(substring(substr(${text}, 17) FROM '[+-].*'), ':', ''), 5, '0')::int8, 0)`;
  const datum = `${daysInText(x)} * ${MICROSECONDS_PER_DAY} + ${microsecondsIn(time)} - (${offset} - ${offset} / 100 * 40) * 60000000`;
  const isInRange = `${datum} BETWEEN ${FIRST_MICROSECOND} AND ${LAST_MICROSECOND}`;
  return { fits: `CASE WHEN ${text} ~ '^${DATE}(${TIME})?$' THEN ${isInRange} ELSE false END`, datum };
}

function decimalIn(x: string, type: number, decimals: number, spelling: Spelling): SqlConversion {
  const isText = type !== OID.money && kindHeldBy(type) === "string";
  // The text of a real is the shortest decimal that is nearest to it, while its cast to `numeric` would round.
  const numeric = `${kindHeldBy(type) === "real" ? spelling.textOf(x, type) : x}::numeric`;
  const scaled = `${numeric} * ${unitOf(decimals)}`;
  const fits = `${scaled} = trunc(${scaled}) AND ${scaled} BETWEEN ${-LARGEST_INTEGER - 1n} AND ${LARGEST_INTEGER}`;
  const datum = `(${scaled})::int8`;
  if (isText) return { fits: `CASE WHEN ${textIn(x)} ~ '${DECIMAL.source}' THEN ${fits} ELSE false END`, datum };
  if (type !== OID.numeric) return { fits, datum, output: `${numeric}::text` };
  return { fits, datum, stored: (given) => `(${given} * 1e-${decimals})` };
}
