/** What `protos schema` asks about the rows of a table. */

import type { Eventually } from "../../machine/run/host.ts";
import type { BoundTable } from "./driver.ts";
import type { Column } from "./query.ts";
import type { Dialect } from "./sql.ts";
import { conjunction, quoteName } from "./sql.ts";

export interface Inspector {
  /** The text of some value of the first column. Nothing, if it holds only NULL. */
  sample(table: BoundTable): Eventually<string | undefined>;
  /** Whether some value is not of its column's type. */
  hasMisfits(table: BoundTable): Eventually<boolean>;
  /** Whether two rows give the same tuple. */
  hasEqualRows(table: BoundTable): Eventually<boolean>;
}

/** It leaves the work to the database, so that no table has to fit into memory. `firstOf` gives a query's first value. */
export function sqlInspector(dialect: Dialect, firstOf: (sql: string) => Eventually<string | undefined>): Inspector {
  const columnsOf = (table: BoundTable): [Column, string][] =>
    table.columns.map(({ name }, index) => [{ kind: "column", use: { table }, index }, `t.${quoteName(name)}`]);
  const hasRow = async (table: BoundTable, clauses: string): Promise<boolean> =>
    (await firstOf(`SELECT 'found' FROM ${dialect.table(table)} t ${clauses} LIMIT 1`)) !== undefined;
  return {
    sample(table) {
      const [[, sql]] = columnsOf(table);
      return firstOf(`SELECT CAST(${sql} AS text) FROM ${dialect.table(table)} t WHERE ${sql} IS NOT NULL LIMIT 1`);
    },
    hasMisfits(table) {
      const tests = columnsOf(table).flatMap(([column, sql]) => dialect.fits(column, sql));
      return hasRow(table, `WHERE NOT (${conjunction(tests)})`);
    },
    hasEqualRows(table) {
      const data = columnsOf(table).map(([column, sql]) => dialect.datum(column, sql));
      return hasRow(table, `GROUP BY ${data.join(", ")} HAVING count(*) > 1`);
    },
  };
}
