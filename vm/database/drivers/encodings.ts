/** How a column holds the values of its type: the way from what is stored to the data of rules, and back. */

import { RuntimeError } from "../../machine/errors.ts";
import type { Clock } from "../../machine/run/clock.ts";
import type { Eventually } from "../../machine/run/host.ts";
import {
  DATE_LENGTH,
  formatDate,
  formatTimestamp,
  isTimestamp,
  parseDate,
  parseTimestamp,
} from "../../pam/calendar.ts";
import { SORTS } from "../../pam/declarations/builtins.ts";
import { localName } from "../../pam/names.ts";
import type { Reading, ValueType } from "../../pam/rules/rules.ts";
import { showReading } from "../../pam/rules/show-rules.ts";
import type { Cell, Datum } from "./data.ts";
import { isBeyond64Bits, Misfit, readerOf, showDatum } from "./data.ts";
import { DECIMAL, formatDecimal, REAL_DIGITS_LIMIT, scaledOf, unitOf } from "./decimals.ts";

/** `decimal` and `epoch` are what the readings ask for. */
export type Conversion = "bool" | "date" | "timestamp" | "decimal" | "epoch";

/** With `verbatim`, the stored value is the datum. */
export type Notation = "verbatim" | Conversion;

/**
 * To find the rows of a datum, give the datum itself to `Dialect.condition` and add `Dialect.fits`: that finds every
 * spelling. Only what goes into `VALUES` or `SET` passes through `write`, and what comes back by `RETURNING` through `read`.
 */
export interface Encoding {
  readonly notation: Notation;
  readonly reading?: Reading;
  /** The datum of a `decimal` or an `epoch` is the stored number times ten to this power. Otherwise it is 0. */
  readonly exponent: number;
  /**
   * Stored values that fit are equal, and ordered, just as their data are, so a unique index holds for the data too. That
   * is not so where one value has several spellings. The collation of a text column is not considered here.
   */
  readonly isCanonical: boolean;
  /** Takes a value as `Dialect.output` selects it and `Lookup.fetch` hands it over. */
  read(stored: unknown): Cell;
  /**
   * The value to bind in place of the datum, in a spelling that suits the column. `none` stays NULL. Raises an error if the
   * column cannot hold the datum exactly. The database may still change the value, so compare what `read` makes of the row.
   */
  write(datum: Datum): Datum;
  /** For a `string` whose column takes several spellings of a value, and gives back one. */
  readonly speller?: Speller;
}

export interface Speller {
  readonly typeName: string;
  /** The text that the column would give back. A text that is no value of its type stays as it is. */
  spell(text: string, clock: Clock): Eventually<string>;
}

const EPOCH_EXPONENTS = { seconds: 6, milliseconds: 3 } as const;

/** What may follow the text of a date. Applications without a type for dates store its midnight in UTC. */
export const MIDNIGHTS: readonly string[] = [
  "",
  " 00:00:00",
  " 00:00:00+00",
  " 00:00:00.000",
  " 00:00:00.000000",
  "T00:00:00",
  "T00:00:00Z",
  "T00:00:00.000Z",
  "T00:00:00.000+00:00",
];

export function notationOf({ sort }: ValueType, reading?: Reading): Notation {
  if (reading) return reading.kind === "scale" ? "decimal" : "epoch";
  if (sort === SORTS.bool) return "bool";
  if (sort === SORTS.date) return "date";
  return sort === SORTS.timestamp ? "timestamp" : "verbatim";
}

/** What a notation does with values other than NULL. */
interface Codec {
  /** Nothing for a value that does not fit. */
  decode(stored: unknown): Datum | undefined;
  encode(datum: Datum): Datum;
  /** Why a value does not fit, where its looks do not tell. */
  explain?(stored: unknown): string | undefined;
}

/** It reads every spelling, and writes `true`, ISO 8601 and `19.99` as text. `place` names the column in messages. */
export function encodingOf(type: ValueType, reading: Reading | undefined, place: string): Encoding {
  const notation = notationOf(type, reading);
  const check = readerOf(type, place);
  if (notation === "verbatim")
    return { notation, exponent: 0, isCanonical: true, read: check, write: (datum) => datum };

  const exponent = reading?.kind === "epoch" ? EPOCH_EXPONENTS[reading.unit] : (reading?.decimals ?? 0);
  const { decode, encode, explain } = CODECS[notation](exponent, place);
  const misfit = (stored: unknown): Misfit => {
    const declared = localName(type.sort) + (reading ? ` ${showReading(reading)}` : "");
    const cause = explain?.(stored);
    return Misfit.ofStored(
      stored,
      `${place} holds ${showDatum(stored)}, which is not of type ${declared}${cause ? `; ${cause}` : ""}`,
    );
  };
  return {
    notation,
    reading,
    exponent,
    isCanonical: notation === "epoch",
    read(stored) {
      if (stored === null || stored instanceof Misfit) return check(stored);
      const datum = decode(stored);
      return datum === undefined || check(datum) instanceof Misfit ? misfit(stored) : datum;
    },
    write: (datum) => (datum === null ? null : encode(datum)),
  };
}

const BOOLS = new Map<unknown, string>([
  ...[0n, 0, "0", "false"].map((stored) => [stored, "false"] as const),
  ...[1n, 1, "1", "true"].map((stored) => [stored, "true"] as const),
]);

const CODECS: Record<Conversion, (exponent: number, place: string) => Codec> = {
  bool: () => ({
    decode: (stored) => BOOLS.get(typeof stored === "string" ? stored.toLowerCase() : stored),
    encode: (datum) => datum,
  }),

  date: () => ({
    decode(stored) {
      if (typeof stored !== "string" || !MIDNIGHTS.includes(stored.slice(DATE_LENGTH))) return undefined;
      const days = parseDate(stored.slice(0, DATE_LENGTH));
      return days === undefined ? undefined : BigInt(days);
    },
    encode: (days) => formatDate(Number(days)),
    explain: (stored) => (parseTimestamp(String(stored)) === undefined ? undefined : "declare it as a timestamp"),
  }),

  timestamp: () => ({
    decode: (stored) => (typeof stored === "string" ? parseTimestamp(stored) : undefined),
    // As JavaScript writes it. With milliseconds throughout, other programs can sort the text.
    encode: (microseconds) => formatTimestamp(microseconds as bigint).replace(/(:\d\d)Z/, "$1.000Z"),
    explain: (stored) => (typeof stored === "bigint" ? EPOCH_HELP : undefined),
  }),

  decimal: (decimals) => ({
    decode(stored) {
      const scaled = scaledOf(stored, decimals);
      return scaled === undefined || isBeyond64Bits(scaled) ? undefined : scaled;
    },
    encode: (scaled) => formatDecimal(scaled as bigint, decimals),
    explain(stored) {
      if (typeof stored === "number" && Math.abs(stored) * 10 ** decimals >= REAL_DIGITS_LIMIT)
        return "a real is exact to 15 digits only";
      if (!Number.isFinite(stored) && !DECIMAL.test(String(stored))) return undefined;
      const scaled = scaledOf(stored, decimals);
      if (scaled === undefined) return "it has more decimals";
      return isBeyond64Bits(scaled) ? "it leaves 64 bits" : undefined;
    },
  }),

  epoch(exponent, place) {
    const unit = unitOf(exponent);
    return {
      decode: (stored) => (typeof stored === "bigint" && isTimestamp(stored * unit) ? stored * unit : undefined),
      encode(datum) {
        const microseconds = datum as bigint;
        if (microseconds % unit === 0n) return microseconds / unit;
        const whole =
          exponent === EPOCH_EXPONENTS.seconds ? "seconds, as `time::start_of_second` gives" : "milliseconds";
        throw cannotStore(place, showDatum(formatTimestamp(microseconds)), `it holds whole ${whole}`);
      },
      explain: (stored) => (typeof stored === "bigint" ? "that is outside the years 1 to 9999" : undefined),
    };
  },
};

export const EPOCH_HELP = "write `in seconds` or `in milliseconds` after the column in its `dbrel` line";

export function cannotStore(place: string, value: string, cause: string): RuntimeError {
  return new RuntimeError("database", `${place} cannot store ${value}: ${cause}`);
}
