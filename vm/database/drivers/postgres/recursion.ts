/** PostgreSQL's form of a recursive statement. Each slot has one type and one collation, and the recursive table is read once. */
import type { ValueSort } from "../../../pam/rules/rules.ts";
import { kindOf } from "../../../pam/rules/rules.ts";
import type { StoredColumn } from "../driver.ts";
import type { Column, Operand } from "../query.ts";
import { isConverted, typeOf } from "../query.ts";
import type { Transients } from "../recursion.ts";
import { REACHED, RecursionWriter } from "../recursion.ts";
import type { PostgresColumn, PostgresTable } from "./tables.ts";
import { ROWID, storedColumn } from "./tables.ts";
import type { BaseType } from "./types.ts";
import { hasExactEquality, isText, kindHeldBy, OID, POSTGRES_TYPES } from "./types.ts";

function columnOf(type: BaseType, collation?: string): PostgresColumn {
  return { ...ROWID, declaredType: type.sql, holds: kindHeldBy(type.oid), type, collation };
}

function plainType(kind: ValueSort["kind"]): BaseType {
  const sql = POSTGRES_TYPES[kind];
  return { ...ROWID.type, oid: OID[sql], sql };
}

/** A value keeps its type where it can, so that it still leads to the indexes of such columns. */
function columnLike(column: Column): PostgresColumn | undefined {
  const { type, holds, collation } = storedColumn(column);
  if (isText(type.oid)) return columnOf(plainType("string"), collation);
  if (holds === "integer" && !isConverted(column)) return columnOf(plainType("integer"));
  if (type.oid === OID.float8) return columnOf(plainType("real"));
  const isNumber = holds !== "string" && kindOf(typeOf(column)) !== "string";
  if (type.equals && (isNumber || hasExactEquality(type))) return columnOf(type, collation);
  return isConverted(column) ? undefined : columnOf(plainType("string"));
}

export const POSTGRES_TRANSIENTS: Transients = {
  columnLike,
  columnFor: (kind) => columnOf(plainType(kind)),
  tableOf: (columns): PostgresTable => ({
    name: REACHED,
    quotedName: REACHED,
    columns: columns as readonly PostgresColumn[],
    indexes: [],
    isPlainTable: false,
    isIndirect: false,
    isRemote: false,
    isStable: true,
    isIntercepted: false,
    hasCascades: false,
    cascadesToDefault: false,
  }),
};

export class PostgresRecursionWriter extends RecursionWriter {
  protected rowOf(): string {
    return "(SELECT r.*)";
  }

  /** `OFFSET 0` has the rules run for one row at a time, and so by their indexes. A hash join would read its table in each round. */
  protected forEachRow(source: string, selects: readonly string[]): string[] {
    return [`SELECT q.* FROM ${source} r, LATERAL (\n    ${selects.join("\n    UNION ALL ")} OFFSET 0) q`];
  }

  /** The default collation takes only equal bytes for equal, and gives way to that of any column which it is compared with. */
  protected stored(operand: Operand | undefined, slot: StoredColumn): string {
    const { type } = slot as PostgresColumn;
    if (!operand) return `NULL::${type.sql}`;
    if (operand.kind !== "column") return `CAST(${this.dialect.value(operand)} AS ${type.sql})`;
    const origin = storedColumn(operand);
    const isSpelledOut = isText(type.oid) && !isText(origin.type.oid);
    const value = isSpelledOut ? this.dialect.datum(operand, this.column(operand)) : this.column(operand);
    return `CAST(${value} AS ${type.sql})${origin.collation ? ' COLLATE "default"' : ""}`;
  }
}
