/** SQL that means on PostgreSQL what the language means, whatever the type and the collation of a column. */

import { MICROSECONDS_PER_DAY } from "../../../pam/calendar.ts";
import { COMPARISONS } from "../../../pam/operators.ts";
import type { ValueSort } from "../../../pam/rules/rules.ts";
import { isNarrow, kindOf } from "../../../pam/rules/rules.ts";
import { unitOf } from "../decimals.ts";
import type { BoundTable } from "../driver.ts";
import type { Column, Operand, Test, TotalOperation } from "../query.ts";
import { areEncodedAlike, compares, encodingIn, isConverted, typeOf } from "../query.ts";
import type { Dialect, Side, Written } from "../sql.ts";
import { boundsOn, DIGITS_IN_64_BITS, epochBracket, quoteName, SQL_ORDERS, sidesOf } from "../sql.ts";
import type { Grouping } from "../summaries.ts";
import type { SqlConversion } from "./notations.ts";
import { conversionOf } from "./notations.ts";
import { fromText, holdsReal, realIn } from "./numbers.ts";
import type { Given, Parameters } from "./parameters.ts";
import type { Spelling } from "./spelling.ts";
import type { PostgresColumn, PostgresTable } from "./tables.ts";
import { storedColumn } from "./tables.ts";
import { hasExactEquality, isText, OID } from "./types.ts";

const kindIn = (column: Column): ValueSort["kind"] => kindOf(typeOf(column));
const isCollated = (operand: Operand): boolean => operand.kind === "column" && Boolean(storedColumn(operand).collation);
const byCodePoint = (sql: string): string => `${sql}::text COLLATE "C"`;

/** Whether the server can compare the columns as they are stored, and so by an index of either. */
export function areComparable(a: PostgresColumn, b: PostgresColumn): boolean {
  if (a.holds === "integer" && b.holds === "integer") return true;
  const isSameType = a.type.oid === b.type.oid || (isText(a.type.oid) && isText(b.type.oid));
  return isSameType && a.type.equals !== undefined && a.collation === b.collation;
}

function compareAsStored(a: Operand, b: Operand): boolean {
  return areEncodedAlike(a, b) && areComparable(storedColumn(a as Column), storedColumn(b as Column));
}

/** The number of a column's type, for `Spelling`. No setting bears on an enum or on `citext`. */
export const spelledAs = ({ type }: PostgresColumn): number => (type.labels || type.isTextual ? OID.text : type.oid);

/** A row's page and its place on that page, as one number. */
export const ROW_PLACE = "((ctid::text::point)[0]::int8 << 16) + (ctid::text::point)[1]::int8";

/** What `Encoding.read` takes, from the text that `output` has selected for a column. */
export function storedValueOf(text: string | null, column: Column): unknown {
  const { notation } = encodingIn(column);
  const kind = notation === "verbatim" || notation === "epoch" ? kindIn(column) : "string";
  return fromText(text, kind, storedColumn(column).type.oid);
}

export class PostgresDialect implements Dialect {
  constructor(
    private readonly parameters: Parameters,
    private readonly spelling: Spelling,
  ) {}

  table({ stored, columns }: BoundTable): string {
    const { quotedName, rowid } = stored as PostgresTable;
    if (!rowid || !columns.includes(rowid)) return quotedName;
    const names = new Set(columns.flatMap((column) => (column === rowid ? [] : quoteName(column.name))));
    return `(SELECT ${[...names, `${ROW_PLACE} AS ${rowid.name}`].join(", ")} FROM ${quotedName})`;
  }

  value(operand: Given): string {
    return this.parameters.sqlFor(operand);
  }

  /** As text, so that the selects of a union agree on their types. */
  output(column: Column, sql: string): string {
    const text = this.conversion(column, sql)?.output ?? this.spelling.textOf(sql, spelledAs(storedColumn(column)));
    return isCollated(column) ? `${text} COLLATE "C"` : text;
  }

  datum(column: Column, sql: string): string {
    return this.values([{ operand: column, sql: () => sql }])[0];
  }

  /** Whether an index on the column serves a comparison of its datum. */
  canSearch(column: Column): boolean {
    return (
      !isConverted(column) || encodingIn(column).notation === "epoch" || Boolean(this.conversion(column, "")?.stored)
    );
  }

  condition(test: Exclude<Test, "present">, operands: readonly Written[]): string[] {
    const [first, second] = operands;
    if (test === "=") return this.equality(first, second);
    if (typeof test === "object") {
      if (!isNarrow(test) || (first.operand.kind !== "column" && this.mayBeNone(first.operand))) return [];
      const [value] = this.values(operands);
      const bounds = boundsOn(() => value, test);
      return this.mayBeNone(first.operand) ? [`(${value} IS NULL OR ${bounds.join(" AND ")})`] : bounds;
    }
    const [a, b] = this.values(operands, compares(test, "strings"));
    if (test === "\\=") return [`${a} IS DISTINCT FROM ${b}`];
    if (test === "like") return [`${a} LIKE ${b} ESCAPE ''`];
    const order = SQL_ORDERS[COMPARISONS[test].order];
    return this.convertedComparison(test, order, first, second) ?? [`${a} ${order} ${b}`];
  }

  fits(column: Column, sql: string): string[] {
    const type = typeOf(column);
    const stored = storedColumn(column);
    const conversion = this.conversion(column, sql);
    const tests = [
      `${sql} IS NOT NULL`,
      ...(conversion ? [conversion.fits] : []),
      ...(kindOf(type) === "real" ? [holdsReal(sql, stored.type.oid, this.spelling)] : []),
      ...(kindOf(type) === "integer" && !stored.holds && !conversion ? [`${sql} - trunc(${sql}) = 0`] : []),
      ...(encodingIn(column).notation === "bool" ? [] : boundsOn(() => this.datum(column, sql), type)),
    ];
    return type.optional ? [`(${sql} IS NULL OR ${tests.join(" AND ")})`] : tests;
  }

  sortKey(column: Column, sql: string): string {
    const isString = kindIn(column) === "string";
    // The order of uuids is that of their texts.
    const isOrderedAsStored = isConverted(column)
      ? encodingIn(column).isCanonical
      : !isString || storedColumn(column).type.oid === OID.uuid;
    return isOrderedAsStored ? sql : this.values([{ operand: column, sql: () => sql }], isString)[0];
  }

  /** NULL, NaN and the infinities sort before or after all else. */
  misfitsIn(column: Column): "nowhere" | "at the ends" | "anywhere" {
    const type = typeOf(column);
    const { mayBeNull, holds } = storedColumn(column);
    const { notation, isCanonical } = encodingIn(column);
    const isInterval = isConverted(column)
      ? isCanonical && notation !== "decimal"
      : holds === kindOf(type) && !type.constants;
    if (!isInterval) return "anywhere";
    const fitsAlways = !isConverted(column) && !isNarrow(type) && holds !== "real" && (type.optional || !mayBeNull);
    return fitsAlways ? "nowhere" : "at the ends";
  }

  confusesMisfits(column: Column): boolean {
    return !encodingIn(column).isCanonical;
  }

  day(column: Column, sql: string): Grouping | undefined {
    const { notation, exponent, isCanonical } = encodingIn(column);
    if (!isCanonical) return undefined;
    const length = MICROSECONDS_PER_DAY / unitOf(exponent);
    const inUtc = storedColumn(column).type.oid === OID.timestamptz ? `(${sql} AT TIME ZONE INTERVAL '0')` : sql;
    const by = notation === "epoch" ? `${sql} / ${length} - (${sql} % ${length} < 0)::int` : `${inUtc}::date`;
    return { by, output: this.output(column, `min(${sql})`) };
  }

  /** The declaration of a `numeric` may leave only NULL and NaN that do not fit. NaN is greater than all else. */
  checkedTotal(operation: TotalOperation, column: Column, sql: string): string | undefined {
    const { notation, exponent } = encodingIn(column);
    const [, digits, decimals] = /^numeric\((\d+),(\d+)\)$/.exec(storedColumn(column).declaredType)?.map(Number) ?? [];
    const isScaled = notation === "decimal" && decimals <= exponent && digits - decimals + exponent < DIGITS_IN_64_BITS;
    if (!isScaled || isNarrow(typeOf(column))) return undefined;
    const tests = [`count(${sql}) = count(*)`, ...(operation === "min" ? [`max(${sql}) <> 'NaN'`] : [])];
    return `CASE WHEN ${tests.join(" AND ")} THEN ${operation}(${sql}) * ${unitOf(exponent)} END`;
  }

  private equality(first: Written, second: Written): string[] {
    if (first.operand.kind !== "column" && second.operand.kind === "column") return this.equality(second, first);
    if (second.operand.kind !== "column" && this.mayBeNone(second.operand))
      return [this.mayBeNone(first.operand) ? `${first.sql()} IS NULL` : "false"];
    const tests = this.convertedComparison("=", "=", first, second) ??
      this.storedEquality(first, second) ?? [this.values([first, second]).join(" = ")];
    return this.mayBeNone(first.operand) && this.mayBeNone(second.operand)
      ? [`(${tests.join(" AND ")} OR ${first.sql()} IS NULL AND ${second.sql()} IS NULL)`]
      : tests;
  }

  /** Nothing, if neither operand is converted. Where it can, it leaves a column bare, so that its index serves. */
  private convertedComparison(test: Test, operator: string, first: Written, second: Written): string[] | undefined {
    const operands = [first, second];
    if (!operands.some(({ operand }) => isConverted(operand))) return undefined;
    if (compareAsStored(first.operand, second.operand)) return [`${first.sql()} ${operator} ${second.sql()}`];
    const data = this.values(operands);
    const exact = data.join(` ${operator} `);
    if (operands.some(({ operand }) => this.isReal(operand))) return [exact];
    const sides = sidesOf(test) as readonly [Side, Side];
    const searches = operands.flatMap(({ operand, sql }, at): { sql: string; isExact: boolean }[] => {
      if (operand.kind !== "column") return [];
      const { notation, exponent } = encodingIn(operand);
      const other = data[1 - at];
      if (notation === "epoch") return [{ sql: epochBracket(sql(), sides[at], other, exponent), isExact: false }];
      const stored = this.conversion(operand, sql())?.stored?.(other);
      return stored ? [{ sql: [stored, stored].with(at, sql()).join(` ${operator} `), isExact: true }] : [];
    });
    // The exact test also serves an index on an operand that is not converted.
    const isEnough =
      searches.some(({ isExact }) => isExact) && operands.some(({ operand }) => operand.kind !== "column");
    return [...searches.map(({ sql }) => sql), ...(isEnough ? [] : [exact])];
  }

  /** Equality in the column's own type, which its index serves. Where that is looser than the language's, both are asked. */
  private storedEquality(first: Written, second: Written): string[] | undefined {
    const [column, other] = [first.operand, second.operand];
    if (column.kind !== "column" || kindIn(column) === "integer") return undefined;
    const stored = storedColumn(column);
    const { type } = stored;
    const isExact =
      kindIn(column) === "real"
        ? type.oid !== OID.float4 || other.kind === "column"
        : hasExactEquality(type) && !stored.collation;
    if (other.kind === "column" ? !areComparable(stored, storedColumn(other)) : !type.equals) return undefined;
    // Examining a key may take a round trip, which only an index repays.
    if (other.kind !== "column" && !isExact && !stored.mayBeInIndex && !isText(type.oid)) return undefined;
    // A domain over an enum has no operators.
    const bare = (sql: string): string => (type.labels ? `${sql}::${type.sql}` : sql);
    const value = other.kind === "column" ? bare(second.sql()) : this.parameters.sqlFor(other, type);
    const indexed = `${bare(first.sql())} ${type.equals} ${value}`;
    if (isExact) return [indexed];
    const isString = other.kind !== "column" && kindIn(column) === "string";
    const exact = isString
      ? [this.values([first], true)[0], this.spelling.textOf(value, spelledAs(stored))]
      : this.values([first, second]);
    return [indexed, exact.join(" = ")];
  }

  /** The operands as the language sees them. An integer column stays as it is, so that its index serves. */
  private values(operands: readonly Written[], isOrderOfText = false): string[] {
    const isByCodePoint = isOrderOfText || operands.some(({ operand }) => isCollated(operand) && !isConverted(operand));
    return operands
      .map(({ operand, sql }) => {
        if (operand.kind !== "column") return sql();
        const conversion = this.conversion(operand, sql());
        if (conversion) return `CASE WHEN ${conversion.fits} THEN ${conversion.datum} END`;
        if (kindIn(operand) === "integer") return sql();
        const stored = storedColumn(operand);
        return kindIn(operand) === "real"
          ? realIn(sql(), stored.type.oid, this.spelling)
          : this.spelling.textOf(sql(), spelledAs(stored));
      })
      .map((sql) => (isByCodePoint ? byCodePoint(sql) : sql));
  }

  private conversion(column: Column, sql: string): SqlConversion | undefined {
    const { notation, exponent } = encodingIn(column);
    if (notation === "verbatim") return undefined;
    return conversionOf(notation, sql, storedColumn(column).type.oid, exponent, this.spelling);
  }

  private isReal(operand: Operand): boolean {
    return operand.kind === "column" ? kindIn(operand) === "real" : this.parameters.isReal(operand);
  }

  private mayBeNone(operand: Operand): boolean {
    return operand.kind === "column" ? typeOf(operand).optional : this.parameters.isNone(operand);
  }
}
