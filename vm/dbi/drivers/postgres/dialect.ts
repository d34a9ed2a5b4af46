/** SQL that means on PostgreSQL what the language means, whatever the collation of a column. */
import type { ValueSort } from "../../../pam/rules.ts";
import { isNarrow, kindOf } from "../../../pam/rules.ts";
import type { Datum } from "../../data.ts";
import type { BoundTable, StoredColumn, StoredTable } from "../../driver.ts";
import type { Test } from "../../predicates.ts";
import type { Column, Operand } from "../../query.ts";
import { typeOf } from "../../query.ts";
import type { Dialect, Written } from "../sql.ts";
import { boundsOn, SQL_ORDERS } from "../sql.ts";

export interface PostgresColumn extends StoredColumn {
  /** It has a collation of its own, under which different texts may be equal. */
  readonly isCollated: boolean;
  /** It is the first column of an index. */
  readonly isIndexed: boolean;
}

export interface PostgresTable extends StoredTable {
  readonly quotedName: string;
  readonly hasSideEffects: boolean;
}

export const POSTGRES_TYPES = { integer: "int8", real: "float8", string: "text" } as const;

export function typeNameOf(datum: Datum): string | undefined {
  return datum === null
    ? undefined
    : POSTGRES_TYPES[typeof datum === "bigint" ? "integer" : typeof datum === "number" ? "real" : "string"];
}

/** A text that is no number of that kind stays text, and so is a misfit. */
export function fromText(text: string | null, kind: ValueSort["kind"]): unknown {
  if (text === null || kind === "string") return text;
  if (kind === "real") return Number.isFinite(Number(text)) ? Number(text) : text;
  return /^-?\d+(\.0+)?$/.test(text) ? BigInt(text.split(".")[0]) : text;
}

export const storedColumn = ({ use, index }: Column): PostgresColumn => use.table.columns[index] as PostgresColumn;
const isCollated = (operand: Operand): boolean => operand.kind === "column" && storedColumn(operand).isCollated;

/** An integer column stays as it is, so that its index serves. */
function typed(column: Column, sql: string): string {
  const kind = kindOf(typeOf(column));
  return kind === "integer" ? sql : `${sql}::${POSTGRES_TYPES[kind]}`;
}

export class PostgresDialect implements Dialect {
  /** The constants, which are the statement's parameters from `firstConstant` on. */
  readonly constants: Datum[] = [];

  /** `keys` gives the SQL for each parameter of the query, or nothing where that is `none`. */
  constructor(
    private readonly keys: readonly (string | undefined)[],
    private readonly firstConstant: number,
  ) {}

  table({ stored }: BoundTable): string {
    return (stored as PostgresTable).quotedName;
  }

  value(operand: Exclude<Operand, Column>): string {
    if (operand.kind === "parameter") return this.keys[operand.index] ?? "NULL";
    return operand.datum === null
      ? "NULL"
      : `$${this.firstConstant + this.constants.push(operand.datum) - 1}::${typeNameOf(operand.datum)}`;
  }

  /** As text, so that the selects of a union agree on their types. */
  output(column: Column, sql: string): string {
    const text = kindOf(typeOf(column)) === "string" ? typed(column, sql) : `${typed(column, sql)}::text`;
    return isCollated(column) ? `${text} COLLATE "C"` : text;
  }

  condition(test: Test, operands: readonly Written[]): string[] {
    const isText = typeof test === "string" && (test === "like" || test.startsWith("@"));
    const isExact = isText || operands.some(({ operand }) => isCollated(operand));
    const plain = operands.map(({ operand, sql }) => (operand.kind === "column" ? typed(operand, sql()) : sql()));
    const [a, b] = plain.map((sql) => (isExact ? `${sql}::text COLLATE "C"` : sql));
    const [first, second] = operands.map(({ operand }) => operand);
    if (typeof test === "object") {
      if (!isNarrow(test) || a === "NULL") return [];
      const bounds = boundsOn(() => a, test);
      return this.mayBeNone(first) ? [`(${a} IS NULL OR ${bounds.join(" AND ")})`] : bounds;
    }
    if (test === "\\=") return [`${a} IS DISTINCT FROM ${b}`];
    if (test === "like") return [`${a} LIKE ${b} ESCAPE ''`];
    if (test !== "=") return [`${a} ${SQL_ORDERS[test.replace("@", "")]} ${b}`];
    if (this.mayBeNone(first) && this.mayBeNone(second)) return [`(${a} = ${b} OR ${a} IS NULL AND ${b} IS NULL)`];
    // The first keeps the index, and the second is exact.
    return [...(isExact && second.kind !== "column" ? [plain.join(" = ")] : []), `${a} = ${b}`];
  }

  fits(column: Column, sql: string): string[] {
    const type = typeOf(column);
    const value = typed(column, sql);
    const tests = [
      `${sql} IS NOT NULL`,
      ...(kindOf(type) === "real" ? [`${value} - ${value} = 0`] : []),
      ...(kindOf(type) === "integer" && !storedColumn(column).holds ? [`${sql} - trunc(${sql}) = 0`] : []),
      ...boundsOn(() => (isCollated(column) ? `${value} COLLATE "C"` : value), type),
    ];
    return type.optional ? [`(${sql} IS NULL OR ${tests.join(" AND ")})`] : tests;
  }

  private mayBeNone(operand: Operand): boolean {
    return operand.kind === "column"
      ? typeOf(operand).optional
      : operand.kind === "constant"
        ? operand.datum === null
        : !this.keys[operand.index];
  }
}
