/** SQLite's form of a recursive statement. A column holds any value there, and each rule may read the recursive table. */
import type { StoredColumn } from "../driver.ts";
import type { Operand } from "../query.ts";
import type { Transients } from "../recursion.ts";
import { KEPT, REACHED, RecursionWriter } from "../recursion.ts";
import type { SqliteTable } from "./database.ts";

const UNTYPED: StoredColumn = { name: "", declaredType: "", holds: undefined, mayBeNull: true };

export const SQLITE_TRANSIENTS: Transients = {
  columnLike: () => UNTYPED,
  columnFor: () => UNTYPED,
  tableOf: (columns): SqliteTable => ({
    name: REACHED,
    columns,
    indexes: [],
    isPlainTable: false,
    sql: "",
    hasRowid: false,
    rowidAlias: undefined,
    mayCollate: false,
    storedColumns: [],
  }),
};

/** Whether `EXPLAIN QUERY PLAN` means a transient table by this name, which is no alias. */
export const namesTransient = (name: string): boolean =>
  name === REACHED || name === KEPT || /^(\(subquery|\d)/.test(name);

export class SqliteRecursionWriter extends RecursionWriter {
  protected rowOf(source: string): string {
    return source;
  }

  protected forEachRow(_source: string, selects: readonly string[]): readonly string[] {
    return selects;
  }

  /** The plus sign takes off the column's affinity, which would convert the values of other columns in the same slot. */
  protected stored(operand: Operand | undefined): string {
    if (!operand) return "NULL";
    if (operand.kind !== "column") return this.dialect.value(operand);
    return `+${this.dialect.output(operand, this.column(operand))}`;
  }
}
