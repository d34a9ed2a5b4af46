/** Writes a query as one SQL statement. Every value in it is a parameter. */

import { FIRST_MICROSECOND, LAST_MICROSECOND } from "../../pam/calendar.ts";
import { localName } from "../../pam/names.ts";
import type { Order } from "../../pam/operators.ts";
import type { ValueSort, Values } from "../../pam/rules/rules.ts";
import { isNarrow, kindOf, VALUE_SORTS } from "../../pam/rules/rules.ts";
import { Misfit, readerOf } from "./data.ts";
import { unitOf } from "./decimals.ts";
import type { BoundTable, NewColumn } from "./driver.ts";
import { notationOf } from "./encodings.ts";
import { writePage } from "./pages.ts";
import type { Column, Condition, Operand, Query, Select, TableUse, Test, TotalOperation } from "./query.ts";
import { isConverted, selectedOutputs, typeOf } from "./query.ts";
import type { Grouping } from "./summaries.ts";
import { writeSummary } from "./summaries.ts";

/** An operand. `sql` may register a parameter, so a dialect calls it once for each use, in the order of the text. */
export interface Written {
  readonly operand: Operand;
  sql(): string;
}

export interface Dialect {
  /** What stands between two tables that must be joined in this order. Without it, the database's own planner is trusted. */
  readonly orderedJoin?: string;
  table(table: BoundTable): string;
  /** The placeholder for a key or a constant. */
  value(operand: Exclude<Operand, Column>): string;
  /** A column as it is selected. */
  output(column: Column, sql: string): string;
  /**
   * A column's value as rules see it: a scaled integer, days, microseconds, or 'true' and 'false'. It is exact wherever `fits`
   * holds, NULL for NULL, and never an error. Select it to group, order or add up; it needs no `Encoding.read`.
   */
  datum(column: Column, sql: string): string;
  /** Conjuncts that hold exactly if the test does. */
  condition(test: Exclude<Test, "present">, operands: readonly Written[]): string[];
  /** Conjuncts that hold if the column has a value of its type. */
  fits(column: Column, sql: string): string[];
  /** What orders the values that fit as the language does. If that is the bare column, its index serves. */
  sortKey(column: Column, sql: string): string;
  /** Where, in the order of `sortKey`, the column can have values that do not fit. */
  misfitsIn(column: Column): "nowhere" | "at the ends" | "anywhere";
  /** Whether a misfit may have the same `sortKey` as a value that fits. */
  confusesMisfits(column: Column): boolean;
  /** Groups timestamps by their day, or more finely. A group with a misfit is read as a misfit. Nothing, if that saves no time. */
  day(column: Column, sql: string): Grouping | undefined;
  /** An aggregate of the data that is no integer if a value does not fit, where that is quicker than `fits` and `datum`. */
  checkedTotal?(operation: TotalOperation, column: Column, sql: string): string | undefined;
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

const LONGEST_CHAIN = 50;

/** A chain of ANDs is a tree as deep as it is long, and SQLite allows a depth of 1,000. So a long one is grouped. */
export function conjunction(tests: readonly string[]): string {
  if (tests.length <= LONGEST_CHAIN) return tests.join(" AND ");
  const groups: string[] = [];
  for (let first = 0; first < tests.length; first += LONGEST_CHAIN)
    groups.push(`(${tests.slice(first, first + LONGEST_CHAIN).join(" AND ")})`);
  return conjunction(groups);
}

export const SQL_ORDERS: Readonly<Record<Order, string>> = { "<": "<", "=<": "<=", ">": ">", ">=": ">=" };

/** Where a column's values must lie for a comparison to hold. */
export type Side = "=" | "<=" | ">=";

/** The side of the first operand, and that of the second. Nothing, if an index cannot serve the test. */
export function sidesOf(test: Test): readonly [Side, Side] | undefined {
  if (test === "=") return ["=", "="];
  if (test === "<" || test === "=<") return ["<=", ">="];
  return test === ">" || test === ">=" ? [">=", "<="] : undefined;
}

/** Holds for the seconds or milliseconds that are a timestamp. */
export function epochRange(sql: string, exponent: number): string {
  return `${sql} BETWEEN ${FIRST_MICROSECOND / unitOf(exponent)} AND ${LAST_MICROSECOND / unitOf(exponent)}`;
}

/** Holds if the column's timestamp is on that side of the microseconds, whichever way the division rounds. */
export function epochBracket(sql: string, side: Side, microseconds: string, exponent: number): string {
  return `${sql} ${side} ${microseconds} / ${unitOf(exponent)}`;
}

/** The name of a constant, which is a plain word, as an SQL string. */
export function literalOf(constant: string): string {
  return quoteWord(localName(constant));
}

export const quoteWord = (word: string): string => `'${word.replace(/\W/g, "")}'`;

/** Conjuncts that hold if a value of the right kind is among the values. */
export function boundsOn(sql: () => string, { sort, constants }: Values): string[] {
  if (constants) {
    const literals = constants.map(literalOf);
    return [literals.length > 0 ? `${sql()} IN (${literals.join(", ")})` : "1 = 0"];
  }
  const { least, greatest } = VALUE_SORTS[sort];
  return [
    ...(least === undefined ? [] : [`${sql()} >= ${least}`]),
    ...(greatest === undefined ? [] : [`${sql()} <= ${greatest}`]),
  ];
}

export type TypeNames = Readonly<Record<ValueSort["kind"] | "bool" | "date" | "timestamp", string>>;

export const DIGITS_IN_64_BITS = 19;

export function typeNameFor({ type, reading }: NewColumn, typeNames: TypeNames): string {
  if (reading?.kind === "scale") return `DECIMAL(${DIGITS_IN_64_BITS}, ${reading.decimals})`;
  const notation = notationOf(type, reading);
  return typeNames[notation === "bool" || notation === "date" || notation === "timestamp" ? notation : kindOf(type)];
}

export function columnDefinitions(columns: readonly NewColumn[], typeNames: TypeNames): string {
  return columns
    .map(
      (column) =>
        `${quoteName(column.name)} ${typeNameFor(column, typeNames)}${column.type.optional ? "" : " NOT NULL"}`,
    )
    .join(", ");
}

export function mayBeNone(operand: Operand): boolean {
  return operand.kind === "column" ? typeOf(operand).optional : operand.kind === "parameter" || operand.datum === null;
}

/** Whether the condition needs no test that its columns hold values of their types. */
function impliesTypes({ test, operands: [first, second] }: Condition): boolean {
  if (test !== "=" || first.kind !== "column" || second.kind === "column") return test === "present";
  const { holds } = first.use.table.columns[first.index];
  const type = typeOf(first);
  const isOfType = second.kind === "constant" && !(readerOf(type, "")(second.datum) instanceof Misfit);
  return holds !== undefined && holds !== "real" && (isOfType || !isNarrow(type)) && !isConverted(first);
}

/** The columns that the select tests for holding values of their types. */
export function testedColumns({ conditions }: Select): Column[] {
  return conditions
    .flatMap((condition) => (impliesTypes(condition) ? [] : condition.operands))
    .filter((operand) => operand.kind === "column");
}

export class SqlWriter {
  /** The table behind each alias. */
  readonly tables = new Map<string, BoundTable>();
  protected separator = ", ";
  private readonly aliases = new Map<TableUse, string>();

  constructor(readonly dialect: Dialect) {}

  statement(query: Query): string {
    const { selects, page, summary } = query;
    this.separator = (query.isInJoinOrder && this.dialect.orderedJoin) || ", ";
    if (summary) return writeSummary(this, selects[0], summary);
    if (page) return writePage(this, selects[0], page, () => this.union(query));
    const isQuestion = selects.every(({ outputs }) => outputs.every(({ kind }) => kind === "parameter"));
    const hasOneAnswer = isQuestion || (selects.length === 1 && selectedOutputs(query).length === 0);
    return this.union(query) + (hasOneAnswer ? " LIMIT 1" : "");
  }

  column({ use, index }: Column): string {
    return `${this.alias(use)}.${quoteName(use.table.columns[index].name)}`;
  }

  private union(query: Query): string {
    const selected = selectedOutputs(query);
    const selects = query.selects.map((select, number) => {
      const outputs = selected
        .map((index) => select.outputs[index])
        .map((output) => (output.kind === "column" ? this.dialect.output(output, this.column(output)) : "NULL"));
      const list = [...outputs, ...(query.selects.length > 1 ? [number] : [])].join(", ");
      return `SELECT ${query.isDistinct && outputs.length > 0 ? "DISTINCT " : ""}${list || "1"}${this.join(select)}`;
    });
    return selects.join("\nUNION ALL ");
  }

  protected table(table: BoundTable): string {
    return this.dialect.table(table);
  }

  protected fits(column: Column): string[] {
    return this.dialect.fits(column, this.column(column));
  }

  /** The `FROM` and `WHERE` clauses. The `leading` tests come before those of the select. */
  join(select: Select, leading: readonly string[] = []): string {
    const { tables, conditions, absent, present = [] } = select;
    const { dialect } = this;
    const from = tables.map((use) => `${this.table(use.table)} ${this.alias(use)}`);
    const written = (operand: Operand): Written => ({
      operand,
      sql: () => (operand.kind === "column" ? this.column(operand) : dialect.value(operand)),
    });
    const tests = [
      ...leading,
      ...conditions.flatMap(({ test, operands: [first, second] }) => {
        // NULL in a column of plain type is a misfit, and not `none`.
        if (test === "present") return mayBeNone(first) ? [`${written(first).sql()} IS NOT NULL`] : [];
        return dialect.condition(test, (second ? [first, second] : [first]).map(written));
      }),
      ...new Set(testedColumns(select).flatMap((column) => this.fits(column))),
      ...present.map((inner) => `EXISTS (SELECT 1${this.join(inner)})`),
      ...absent.map((inner) => `NOT EXISTS (SELECT 1${this.join(inner)})`),
    ];
    return (
      (from.length > 0 ? ` FROM ${from.join(this.separator)}` : "") +
      (tests.length > 0 ? ` WHERE ${conjunction(tests)}` : "")
    );
  }

  protected alias(use: TableUse): string {
    const alias = this.aliases.get(use) ?? `t${this.aliases.size}`;
    this.aliases.set(use, alias);
    this.tables.set(alias, use.table);
    return alias;
  }
}
