/** What the writers of all drivers share. */
import { RuntimeError } from "../../machine/errors.ts";
import type { Cell, Datum } from "./data.ts";
import { Misfit, showTyped } from "./data.ts";
import type { BoundTable } from "./driver.ts";

/** Checks a row that has the columns of these projections of a table, one after the other. */
export function cellReaderOf(shown: readonly BoundTable[]): (row: readonly unknown[]) => Cell[] {
  const encodings = shown.flatMap((table) => table.encodings);
  return (row) => encodings.map((encoding, at) => encoding.read(row[at]));
}

/** What goes into `VALUES` or `SET` for a tuple. */
export function encoded({ encodings }: BoundTable, tuple: readonly Datum[]): Datum[] {
  return tuple.map((datum, at) => encodings[at].write(datum));
}

/** Raises an error unless the first cells of a new row are values for the columns that the goal produces. */
export function requireProduced({ stored, columns }: BoundTable, filled: readonly Cell[] | undefined): void {
  for (const [at, { name }] of columns.entries()) {
    const cell = filled?.[at];
    if (cell instanceof Misfit) cell.raise();
    if (cell !== undefined) continue;
    const reason = "a view, a virtual table or a trigger has a say in where the row goes";
    throw new RuntimeError("database", `table ${stored.name} cannot tell the ${name} of a new row: ${reason}`);
  }
}

export function showTuple({ types }: BoundTable, tuple: readonly Datum[]): string {
  return `(${tuple.map((datum, at) => showTyped(datum, types[at])).join(", ")})`;
}
