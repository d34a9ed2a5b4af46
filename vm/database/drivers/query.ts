/** What a database is asked, in terms that suit any driver: a union of conjunctive queries. */

import type { Order } from "../../pam/operators.ts";
import { COMPARISONS } from "../../pam/operators.ts";
import type { RuleComparison, Values, ValueType } from "../../pam/rules/rules.ts";
import { kindOf } from "../../pam/rules/rules.ts";
import type { Cell, Datum } from "./data.ts";
import type { BoundTable } from "./driver.ts";
import type { Encoding } from "./encodings.ts";
import type { Recursion } from "./recursion.ts";

export type Test = RuleComparison | "present" | Values;

/** Whether the test is a comparison that takes only this kind of operand. */
export function compares(test: Test, operands: "numbers" | "strings"): boolean {
  return typeof test === "string" && test !== "present" && COMPARISONS[test].operands === operands;
}

/** For `<`, `@<` and their kin: how they compare. */
export function orderOf(test: Test): Order | undefined {
  return typeof test === "string" && test !== "present" ? (COMPARISONS[test] as { order?: Order }).order : undefined;
}

/** One object for each use, so that a table can be joined with itself. */
export interface TableUse {
  readonly table: BoundTable;
}

export interface Column {
  readonly kind: "column";
  readonly use: TableUse;
  readonly index: number;
}

export type Operand =
  | Column
  | { readonly kind: "constant"; readonly datum: Datum }
  | { readonly kind: "parameter"; readonly index: number };

export interface Condition {
  readonly test: Test;
  readonly operands: readonly Operand[];
}

export interface Select {
  readonly tables: readonly TableUse[];
  readonly conditions: readonly Condition[];
  /** Anti-joins: none of these may have a row. They may refer to the tables of this select. */
  readonly absent: readonly Select[];
  /** Semi-joins: each of these must have a row. They may refer to those tables too. */
  readonly present?: readonly Select[];
  readonly outputs: readonly Operand[];
}

export interface SortTerm {
  readonly column: Column;
  readonly isDescending: boolean;
  /** The names of an enumeration's constants, in their order. */
  readonly constants?: readonly string[];
  /** The order is that of the stored values, which may differ from the language's. */
  readonly isAsStored?: boolean;
  /** If not, a misfit may stand anywhere. */
  readonly misfitsFirst?: boolean;
}

/** The first rows in an order. `none` is less than any value. */
export interface Page {
  readonly order: readonly SortTerm[];
  /** Without it, only the first row is wanted, though another may come too. */
  readonly limit?: Operand & { kind: "parameter" };
}

export type TotalOperation = "sum" | "min" | "max";

/**
 * One row for each group of rows that agree on the outputs. After the outputs it has the count, the total if there is one,
 * and with `distinct` the most copies of a row. The count or the total is no integer if the group may hold a misfit.
 */
export interface Summary {
  /** The timestamps among the outputs for which any time of the same day, in UTC, will do. */
  readonly days: readonly Column[];
  /** Of integers. */
  readonly total?: { readonly operation: TotalOperation; readonly column: Column };
  /** Rows that agree on these count once. */
  readonly distinct?: readonly Column[];
}

/**
 * A row of the result has a field for each output that is a column in some select. If there are several selects, the number
 * of the row's select follows. Constants and parameters are not sent back.
 */
export interface Query {
  readonly selects: readonly Select[];
  /** The tables of each select stand in the order in which the planner would join them. */
  readonly isInJoinOrder?: boolean;
  /** So many rows are expected to repeat that the database should drop them. A few are cheaper to drop in memory. */
  readonly isDistinct?: boolean;
  /** Either is only for a single select. */
  readonly page?: Page;
  readonly summary?: Summary;
  /** What derives the table that the selects read. Only for a connection that has `transients`. */
  readonly recursion?: Recursion;
}

export function subqueriesOf({ absent, present = [] }: Select): Select[] {
  return [...present, ...absent];
}

export function isSameColumn(a: Operand, b: Operand): boolean {
  return a.kind === "column" && b.kind === "column" && a.use === b.use && a.index === b.index;
}

/** Whether the database has to order strings by their code points. */
export function sortsStrings({ page }: Query): boolean {
  return page?.order.some(({ column, constants }) => !constants && kindOf(typeOf(column)) === "string") ?? false;
}

export function typeOf({ use, index }: Column): ValueType {
  return use.table.types[index];
}

export function encodingIn({ use, index }: Column): Encoding {
  return use.table.encodings[index];
}

/** Whether the operand is a column whose stored values are not its data. */
export function isConverted(operand: Operand): boolean {
  return operand.kind === "column" && encodingIn(operand).notation !== "verbatim";
}

/** Whether both are columns whose stored values compare with each other as their data do. */
export function areEncodedAlike(a: Operand, b: Operand): boolean {
  if (a.kind !== "column" || b.kind !== "column") return false;
  const [first, second] = [encodingIn(a), encodingIn(b)];
  const isSame = first.notation === second.notation && first.exponent === second.exponent;
  return isSame && first.isCanonical && second.isCanonical;
}

/** The outputs that a row has fields for. */
export function selectedOutputs({ selects }: Query): number[] {
  const outputs = [...(selects[0]?.outputs.keys() ?? [])];
  return outputs.filter((output) => selects.some((select) => select.outputs[output].kind === "column"));
}

export type RowReader = (key: readonly Datum[], row: readonly unknown[]) => Cell[];

export function rowReaderOf(query: Query): RowReader {
  const selected = selectedOutputs(query);
  const readers = query.selects.map(({ outputs }) =>
    outputs.map((operand, output): ((key: readonly Datum[], row: readonly unknown[]) => Cell) => {
      if (operand.kind === "constant") return () => operand.datum;
      if (operand.kind === "parameter") return (key) => key[operand.index];
      const { read } = encodingIn(operand);
      const field = selected.indexOf(output);
      return (_, row) => read(row[field]);
    }),
  );
  return (key, row) => {
    const cells: Cell[] = [];
    for (const read of readers[readers.length > 1 ? Number(row[selected.length]) : 0]) cells.push(read(key, row));
    return cells;
  };
}
