/** Chooses a type for each column of a table by its values, since SQLite holds few columns to what they declare. */
import type { StoredColumn, StoredTable } from "../driver.ts";
import { quoteName } from "../sql.ts";
import type { SqliteDatabase } from "./database.ts";

type Kind = StoredColumn["holds"];

/** The kinds of values that each type can read. */
const READS: Readonly<Record<NonNullable<Kind>, readonly string[]>> = {
  string: ["text"],
  integer: ["integer", "long integer"],
  real: ["integer", "real"],
};

export function survey(database: SqliteDatabase, table: StoredTable): StoredTable {
  // The hidden columns of a virtual table are its parameters, and no data.
  const hidden = database
    .rows<[string]>("SELECT name FROM pragma_table_xinfo(?, ?) WHERE hidden = 1", table.name, database.schema)
    .flat();
  const remarks: string[] = [];
  const columns = table.columns
    .filter(({ name }) => !hidden.includes(name))
    .map((column): StoredColumn => {
      const found = kindsIn(database, table, column);
      const kinds = found.filter((kind) => kind !== "null");
      const holds = candidatesFor(column, kinds).find((type) => kinds.every((kind) => READS[type].includes(kind)));
      if (!holds && kinds.length > 0)
        remarks.push(`${quoteName(column.name)} holds values of kind ${kinds.join(" and ")}.`);
      // A primary key that is no rowid can hold NULL, but is seldom meant to.
      const isKey = table.indexes.some(({ isPrimary, columns }) => isPrimary && columns.includes(column.name));
      return { ...column, holds, mayBeNull: (column.mayBeNull && !isKey) || found.includes("null") };
    });
  return { ...table, columns, remarks };
}

function kindsIn(database: SqliteDatabase, table: StoredTable, { name }: StoredColumn): string[] {
  const value = quoteName(name);
  const kind = `CASE WHEN typeof(${value}) = 'integer' AND +${value} <> ${value} + 0.0 THEN 'long integer'
    WHEN typeof(${value}) = 'real' AND abs(${value}) = 9e999 THEN 'infinity' ELSE typeof(${value}) END`;
  return database
    .rows<[string]>(`SELECT DISTINCT ${kind} FROM ${database.schema}.${quoteName(table.name)} ORDER BY 1`)
    .flat();
}

function candidatesFor({ holds, declaredType }: StoredColumn, kinds: readonly string[]): NonNullable<Kind>[] {
  if (holds) return [holds];
  const usual = usualKindOf(declaredType);
  return [...(usual ? [usual] : []), ...(kinds.length > 0 ? (["string", "integer", "real"] as const) : [])];
}

/** What applications store in a column whose type promises nothing. */
function usualKindOf(declaredType: string): Kind {
  if (/BLOB/i.test(declaredType)) return undefined;
  if (/^(BOOL|BIT\b|\w*SERIAL)/i.test(declaredType)) return "integer";
  if (!/^(NUM|DEC|MONEY)/i.test(declaredType)) return "string";
  return /\(\s*\d+\s*(,\s*0\s*)?\)/.test(declaredType) ? "integer" : "real";
}
