/** Checks the columns of a `dbrel` line against its table, and chooses their encodings. */

import { RuntimeError } from "../../machine/errors.ts";
import { kindOf } from "../../pam/rules/rules.ts";
import { showColumn, showValueType } from "../../pam/rules/show-rules.ts";
import type { BoundTable, Database, NewColumn, StoredTable } from "./driver.ts";
import { findByName } from "./driver.ts";
import { EPOCH_HELP, notationOf } from "./encodings.ts";

/** `user` names in messages what reads the columns. */
export function bindTable(
  database: Database,
  stored: StoredTable,
  wanted: readonly NewColumn[],
  user: string,
): BoundTable {
  const columns = wanted.map(({ name }) => {
    const column = findByName(stored.columns, name) ?? findByName(stored.rowid ? [stored.rowid] : [], name);
    if (column) return column;
    const missing = `table ${stored.name} of ${database.label} has no column ${name}, which ${user} reads`;
    throw new RuntimeError("database", `${missing}; it has ${stored.columns.map((other) => other.name).join(", ")}`);
  });
  const encodings = wanted.map(({ type, reading }, index) => {
    const column = columns[index];
    const place = `column ${column.name} of table ${stored.name}`;
    const notation = notationOf(type, reading);
    const isOtherKind = notation === "verbatim" && column.holds && column.holds !== kindOf(type);
    const encoding = !isOtherKind && database.encodingOf({ table: stored, column, type, reading, place });
    if (encoding) return encoding;
    const declared = `${place} in ${database.label} is declared ${column.declaredType}`;
    const help = notation === "timestamp" && column.holds === "integer" ? `; ${EPOCH_HELP}` : "";
    throw new RuntimeError(
      "database",
      `${declared}, but ${user} reads it as ${showColumn(showValueType(type), reading)}${help}`,
    );
  });
  return { database, stored, columns, types: wanted.map(({ type }) => type), encodings };
}
