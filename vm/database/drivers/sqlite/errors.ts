/** SQLite's errors as the language's, and errors for what SQLite does in silence. */
import type Sqlite from "better-sqlite3";
import { RuntimeError } from "../../../machine/errors.ts";
import type { Datum } from "../data.ts";
import { showDatum } from "../data.ts";
import type { BoundTable } from "../driver.ts";
import { LOCK_WAIT_SECONDS } from "../driver.ts";
import { showTuple } from "../writing.ts";

/** By its name, because a borrowed connection may come from another copy of the package. */
export function isSqliteError(error: unknown): error is InstanceType<typeof Sqlite.SqliteError> {
  return error instanceof Error && error.name === "SqliteError";
}

export function isLocked(error: unknown): boolean {
  return isSqliteError(error) && error.code.startsWith("SQLITE_BUSY");
}

/** Of an error that has been explained: SQLite's `sum` has left 64 bits. */
export function isOverflow(error: unknown): boolean {
  return error instanceof RuntimeError && error.message.endsWith(": integer overflow");
}

/** better-sqlite3 refuses to act while the owner of the connection iterates, or is inside a function that SQL has called. */
export function isInUse(error: unknown): error is TypeError {
  return error instanceof Error && error.name === "TypeError" && error.message.includes("busy executing a query");
}

/** `action` follows "cannot". */
export function explainSqliteError(error: unknown, action: string): unknown {
  if (isInUse(error))
    return new RuntimeError("database", `cannot ${action}: the connection is in the middle of a statement`);
  if (!isSqliteError(error)) return error;
  const waited = isLocked(error) ? `, and stayed so for ${LOCK_WAIT_SECONDS} seconds` : "";
  return new RuntimeError(
    error.code.startsWith("SQLITE_CONSTRAINT") ? "constraint" : "database",
    `cannot ${action}: ${error.message}${waited}`,
  );
}

export function ignored(table: BoundTable, update: string, tuple: readonly Datum[]): RuntimeError {
  const message = `table ${table.stored.name} has ignored the ${update} of ${showTuple(table, tuple)}, by a trigger or a conflict clause`;
  return new RuntimeError("constraint", message);
}

export function converted({ stored }: BoundTable, data: readonly Datum[]): RuntimeError {
  return new RuntimeError(
    "database",
    `table ${stored.name} would not store ${data.map(showDatum).join(", ")} as it is`,
  );
}
