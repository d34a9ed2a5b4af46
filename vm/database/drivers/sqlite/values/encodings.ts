/**
 * The spelling in which a value is written to SQLite. Other programs compare and parse the column as it is, so a new value
 * is spelled like the latest one there, or else like the column's default.
 */
import { DATE_LENGTH, parseTimestamp } from "../../../../pam/calendar.ts";
import type { Datum } from "../../data.ts";
import { REAL_DIGITS_LIMIT } from "../../decimals.ts";
import type { MappedColumn, StoredColumn } from "../../driver.ts";
import type { Conversion, Encoding } from "../../encodings.ts";
import { cannotStore, encodingOf, MIDNIGHTS } from "../../encodings.ts";
import { quoteName } from "../../sql.ts";
import type { SqliteDatabase, SqliteTable } from "../database.ts";

/** The affinities that keep the values of each notation as they are. */
const AFFINITIES: Readonly<Record<Conversion, readonly StoredColumn["holds"][]>> = {
  bool: [undefined, "integer", "string"],
  date: [undefined, "string"],
  timestamp: [undefined, "string"],
  decimal: [undefined, "integer", "real", "string"],
  epoch: [undefined, "integer"],
};

/** What `CURRENT_TIMESTAMP` and `datetime` write. */
const SQLITE_TIMESTAMP = "2000-01-01 00:00:00";

export function sqliteEncodingOf(database: SqliteDatabase, mapped: MappedColumn): Encoding | undefined {
  const { column, type, reading, place } = mapped;
  const encoding = encodingOf(type, reading, place);
  const { notation } = encoding;
  if (notation === "verbatim") return encoding;
  if (!AFFINITIES[notation].includes(column.holds)) return undefined;

  let found: { text: string | undefined } | undefined;
  const model = (): string | undefined => {
    found ??= { text: latestText(database, mapped) };
    return found.text;
  };
  const respell = (text: string, datum: Datum): Datum => {
    if (notation === "decimal") return column.holds === "string" ? text : numberFor(text, datum as bigint, mapped);
    if (notation === "bool") return boolLike(text, model() ?? (column.holds === "string" ? "true" : "1"));
    if (notation === "date") return text + (MIDNIGHTS.find((rest) => rest === model()?.slice(DATE_LENGTH)) ?? "");
    const hasOwnClock = /^\W*(CURRENT_TIMESTAMP|datetime)\b/i.test(column.defaultSql ?? "");
    return timestampLike(text, model() ?? (hasOwnClock ? SQLITE_TIMESTAMP : ""));
  };
  return {
    ...encoding,
    write(datum) {
      const stored = encoding.write(datum);
      return typeof stored === "string" ? respell(stored, datum) : stored;
    },
  };
}

function latestText(database: SqliteDatabase, { table, column }: MappedColumn): string | undefined {
  const { rowid } = table as SqliteTable;
  const name = quoteName(column.name);
  const rows = `FROM ${database.schema}.${quoteName(table.name)} WHERE ${name} IS NOT NULL`;
  const order = rowid ? `ORDER BY ${rowid.name} DESC` : "";
  return database.rows<[string]>(`SELECT CAST(${name} AS TEXT) ${rows} ${order} LIMIT 1`)[0]?.[0];
}

/** A column of text turns 1 into "1" by itself. */
function boolLike(word: string, model: string): Datum {
  if (!/^(true|false)$/i.test(model)) return word === "true" ? 1n : 0n;
  return [...word].map((letter, at) => (/[A-Z]/.test(model[Math.min(at, 1)]) ? letter.toUpperCase() : letter)).join("");
}

/** The instant stays in UTC, and keeps its digits. It takes the model's separator, least number of decimals, and sign for UTC. */
function timestampLike(iso: string, model: string): string {
  const parts = /^.{10}([T ]).{8}(?:\.(\d+))?( ?)(Z|[+-][\d:]+)?$/.exec(model);
  if (!parts || parseTimestamp(model) === undefined) return iso;
  const [, separator, decimals = "", space, zone = ""] = parts;
  const [time, digits] = iso.replace("T", separator).replace("Z", "").split(".");
  const fraction = digits.replace(/(000)+$/, "").padEnd(decimals.length, "0");
  return `${time}${fraction && `.${fraction}`}${space}${zone.replace("-", "+").replace(/\d/g, "0")}`;
}

/** A column that is not for text would turn the digits into a number anyway. */
function numberFor(text: string, scaled: bigint, { column, place }: MappedColumn): Datum {
  const [whole, fraction = ""] = text.split(".");
  if (column.holds !== "real" && Number(fraction) === 0) return BigInt(whole);
  if (Math.abs(Number(scaled)) < REAL_DIGITS_LIMIT) return Number(text);
  throw cannotStore(place, text, "a real is exact to 15 digits only");
}
