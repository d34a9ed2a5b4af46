/** Answers the questions of `protos schema` from a file's rows, which are in memory. */
import { RuntimeError } from "../../../machine/errors.ts";
import { identityOf } from "../data.ts";
import type { BoundTable } from "../driver.ts";
import type { Inspector } from "../inspector.ts";
import { cellReaders } from "./cells.ts";
import type { Sheet } from "./sheet.ts";
import { columnIn } from "./sheet.ts";

export function sheetInspector(sheetOf: (table: BoundTable) => Sheet): Inspector {
  function* tuplesOf(table: BoundTable): Generator<string> {
    const sheet = sheetOf(table);
    const readers = cellReaders(sheet, table, [...table.columns.keys()]);
    for (const row of sheet.rows.keys()) yield identityOf(readers.map((read) => read(row)));
  }
  return {
    sample(table) {
      const sheet = sheetOf(table);
      const column = columnIn(sheet, table.columns[0].name);
      return sheet.rows.find((row) => row[column].trim())?.[column].trim();
    },
    hasMisfits(table) {
      try {
        for (const _ of tuplesOf(table));
        return false;
      } catch (error) {
        if (error instanceof RuntimeError) return true;
        throw error;
      }
    },
    // A `Set` holds only 16 million members.
    hasEqualRows: (table) => [...tuplesOf(table)].sort().some((tuple, at, all) => tuple === all[at + 1]),
  };
}
