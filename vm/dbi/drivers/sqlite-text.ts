/** Names and literals in SQL, and lists of any length within SQLite's limits. */
import { type Datum, isBeyond64Bits } from "../plan.ts";

const MAX_COMPOUND_TERMS = 500;
/** A chain of `AND` is as deep as it is long, and SQLite limits the depth of an expression. */
const LONGEST_CHAIN = 50;

export function schemaName(database: number): string {
  return database === 0 ? "main" : `db${database}`;
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function literal(datum: Datum): string {
  if (typeof datum === "string") {
    const quoted = `'${datum.replaceAll("'", "''")}'`;
    return datum.includes("\0") ? `(${quoted.replaceAll("\0", "' || char(0) || '")})` : quoted;
  }
  // SQLite's own reading of a decimal fraction can be off in the last digit.
  if (typeof datum === "number") return Number.isSafeInteger(datum) ? `${datum}.0` : `protos_real('${datum}')`;
  // As a real it still compares rightly with every integer of 64 bits, and equals none.
  if (isBeyond64Bits(datum)) return `protos_real('${Number(datum) === -(2 ** 63) ? datum - 2048n : datum}')`;
  return String(datum ?? "NULL");
}

export function allOf(conditions: readonly string[]): string {
  return (
    nested(
      conditions,
      LONGEST_CHAIN,
      (chain) => chain.join(" AND "),
      (chain) => `(${chain})`,
    ) || "TRUE"
  );
}

export function firstOf(values: readonly string[]): string {
  if (values.length <= 1) return values[0] ?? "NULL";
  return nested(
    values,
    LONGEST_CHAIN,
    (chain) => `coalesce(${chain.join(", ")}, NULL)`,
    (call) => call,
  );
}

export function unionOf(selects: readonly string[]): string {
  return nested(
    selects,
    MAX_COMPOUND_TERMS,
    (terms) => terms.join("\nUNION "),
    (union) => `SELECT * FROM (${union})`,
  );
}

function nested(
  items: readonly string[],
  limit: number,
  join: (group: readonly string[]) => string,
  enclose: (joined: string) => string,
): string {
  if (items.length <= limit) return join(items);
  const groups = Array.from({ length: Math.ceil(items.length / limit) }, (_, index) =>
    enclose(join(items.slice(index * limit, (index + 1) * limit))),
  );
  return nested(groups, limit, join, enclose);
}
