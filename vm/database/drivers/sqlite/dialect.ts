/**
 * Conditions that mean in SQLite what they mean in the language. Any column can hold any kind of value, and can have
 * a collation of its own. Columns stand bare in comparisons all the same, so that their indexes apply.
 */

import { COMPARISONS } from "../../../pam/operators.ts";
import { isNarrow, kindOf } from "../../../pam/rules/rules.ts";
import type { Datum } from "../data.ts";
import type { BoundTable } from "../driver.ts";
import type { Column, Operand, Select, TableUse, Test, TotalOperation } from "../query.ts";
import { areEncodedAlike, compares, encodingIn, isConverted, subqueriesOf, typeOf } from "../query.ts";
import type { Dialect, Side, Written } from "../sql.ts";
import { boundsOn, literalOf, mayBeNone, quoteName, SQL_ORDERS, sidesOf } from "../sql.ts";
import type { Grouping } from "../summaries.ts";
import type { SqliteDatabase, SqliteTable } from "./database.ts";
import { dayOfText, midnightOfEpoch, SQLITE_NOTATIONS, usualDecimal } from "./values/notations.ts";

export class SqliteDialect implements Dialect {
  /** SQLite knows nothing of the data unless `ANALYZE` has run, and it never reorders this join. */
  readonly orderedJoin = " CROSS JOIN ";
  /** What each `?` of the statement stands for. */
  readonly values: Exclude<Operand, Column>[] = [];

  /** The statement calls `protos_like` or `protos_order`. */
  usesFunctions = false;

  constructor(private readonly isUtf8: boolean) {}

  readonly bind = (key: readonly Datum[]): Datum[] => {
    const values: Datum[] = [];
    for (const value of this.values) values.push(value.kind === "constant" ? value.datum : key[value.index]);
    return values;
  };

  table({ database, stored }: BoundTable): string {
    return `${(database as SqliteDatabase).schema}.${quoteName(stored.name)}`;
  }

  value(operand: Exclude<Operand, Column>): string {
    this.values.push(operand);
    return "?";
  }

  output(column: Column, sql: string): string {
    return isCollated(column) ? `${sql} COLLATE BINARY` : sql;
  }

  datum(column: Column, sql: string): string {
    const { notation, exponent } = encodingIn(column);
    const exact = this.output(column, sql);
    return notation === "verbatim" ? exact : SQLITE_NOTATIONS[notation].datum(exact, exponent);
  }

  condition(test: Exclude<Test, "present">, operands: readonly Written[]): string[] {
    const [a, b] = operands;
    if (b && areEncodedAlike(a.operand, b.operand)) return this.comparison(test, operands);
    const data = operands.map((written): Written => (isConverted(written.operand) ? this.converted(written) : written));
    const sides = sidesOf(test);
    const brackets = sides ? [...this.bracket(a, sides[0], data[1]), ...this.bracket(b, sides[1], data[0])] : [];
    return [...brackets, ...this.comparison(test, data)];
  }

  fits(column: Column, sql: string): string[] {
    const type = typeOf(column);
    const { notation, exponent } = encodingIn(column);
    const test =
      notation === "verbatim"
        ? verbatimFits(column, sql)
        : [
            SQLITE_NOTATIONS[notation].fits(this.output(column, sql), exponent),
            ...(notation === "decimal" ? boundsOn(() => this.datum(column, sql), type) : []),
          ].join(" AND ");
    return [type.optional ? `(${sql} IS NULL OR ${test})` : test];
  }

  sortKey(column: Column, sql: string): string {
    const { isCanonical, notation } = encodingIn(column);
    const isOrderedAsStored = isCanonical || (notation === "decimal" && turnsTextIntoNumbers(column));
    return isOrderedAsStored ? this.output(column, sql) : this.datum(column, sql);
  }

  /** Even a column of integers may hold 1.5, unless it is the rowid. */
  misfitsIn(column: Column): "nowhere" | "anywhere" {
    const { stored, columns } = column.use.table;
    const isRowid = [stored.rowid?.name, (stored as SqliteTable).rowidAlias].includes(columns[column.index].name);
    const takesAnyInteger = kindOf(typeOf(column)) === "integer" && !isNarrow(typeOf(column)) && !isConverted(column);
    return isRowid && takesAnyInteger ? "nowhere" : "anywhere";
  }

  /** Without an affinity, a column can hold both 2 and 2.0. */
  confusesMisfits(column: Column): boolean {
    const { stored, columns } = column.use.table;
    return isConverted(column) || !stored.isPlainTable || !columns[column.index].holds;
  }

  /** A misfit counts as a fraction, which makes the sum a real. */
  checkedTotal(operation: TotalOperation, column: Column, sql: string): string | undefined {
    const { notation, exponent } = encodingIn(column);
    if (operation !== "sum" || notation !== "decimal" || !turnsTextIntoNumbers(column) || isNarrow(typeOf(column)))
      return undefined;
    const { test, datum } = usualDecimal(sql, exponent);
    const fits = this.fits(column, sql).join(" AND ");
    return `sum(CASE WHEN ${test} THEN ${datum} WHEN ${fits} THEN ${this.datum(column, sql)} ELSE 0.5 END)`;
  }

  day(column: Column, sql: string): Grouping {
    const { notation, exponent } = encodingIn(column);
    const by = notation === "epoch" ? midnightOfEpoch(sql, exponent) : dayOfText(this.output(column, sql));
    return { by, output: by };
  }

  private converted({ operand, sql }: Written): Written {
    return { operand, sql: () => this.datum(operand as Column, sql()) };
  }

  /** A test on the bare column, for its index, that holds if its datum is on that side of the value. */
  private bracket({ operand, sql }: Written, side: Side, value: Written): string[] {
    if (operand.kind !== "column") return [];
    const { notation, exponent } = encodingIn(operand);
    if (notation === "verbatim" || (notation === "decimal" && !turnsTextIntoNumbers(operand))) return [];
    // Against a given value it is quicker than the exact test, and so pays even without an index.
    if (value.operand.kind === "column" && !isInIndex(operand)) return [];
    const tests = SQLITE_NOTATIONS[notation].bracket(sql(), side, value.sql, exponent);
    const mayBothBeNone = side === "=" && mayBeNone(operand) && mayBeNone(value.operand);
    return mayBothBeNone ? [`(${tests.join(" AND ")} OR ${value.sql()} IS NULL AND ${sql()} IS NULL)`] : tests;
  }

  private comparison(test: Exclude<Test, "present">, operands: readonly Written[]): string[] {
    const [a, b] = operands;
    if (typeof test === "object") {
      if (!isNarrow(test)) return [];
      const bounds = (): string[] => [
        ...boundsOn(a.sql, test),
        ...(isCollated(a.operand) ? boundsOn(() => `${a.sql()} COLLATE BINARY`, test) : []),
      ];
      return mayBeNone(a.operand) ? [`(${a.sql()} IS NULL OR ${bounds().join(" AND ")})`] : bounds();
    }
    const collated = operands.some(({ operand }) => isCollated(operand) && !isConverted(operand));
    if (test === "=") {
      const equal = (): string => `${a.sql()} ${mayBeNone(a.operand) && mayBeNone(b.operand) ? "IS" : "="} ${b.sql()}`;
      // The first test can use an index in the column's collation, and the second compares byte by byte.
      return collated ? [equal(), `${equal()} COLLATE BINARY`] : [equal()];
    }
    if (test === "\\=") return [`${a.sql()} IS NOT ${b.sql()} COLLATE BINARY`];
    if (test === "like") return [this.call("protos_like", a, b)];
    const order = SQL_ORDERS[COMPARISONS[test].order];
    if (compares(test, "numbers")) return [`${a.sql()} ${order} ${b.sql()}`];
    // Beside any other column SQLite would take "2010" for a number, and UTF-16 is not in the order of code points.
    const isText = ({ operand }: Written): boolean =>
      operand.kind !== "column" || operand.use.table.columns[operand.index].holds === "string";
    return [
      this.isUtf8 && operands.every(isText)
        ? `${a.sql()} ${order} ${b.sql()} COLLATE BINARY`
        : `${this.call("protos_order", a, b)} ${order} 0`,
    ];
  }

  private call(name: string, a: Written, b: Written): string {
    this.usesFunctions = true;
    return `${name}(${a.sql()}, ${b.sql()})`;
  }
}

const FEW_CONSTANTS = 12;

function verbatimFits(column: Column, sql: string): string {
  const type = typeOf(column);
  const bare = isCollated(column) ? `+${sql} COLLATE BINARY` : `+${sql}`;
  const names = type.constants?.map(literalOf) ?? [];
  // For `IN`, SQLite builds an index each time that the statement runs.
  if (names.length > 0 && names.length <= FEW_CONSTANTS)
    return `CASE ${bare} ${names.map((name) => `WHEN ${name} THEN 1`).join(" ")} ELSE 0 END`;
  const bounds = boundsOn(() => bare, type);
  return {
    integer: [`typeof(${sql}) = 'integer'`, ...bounds].join(" AND "),
    string: [`typeof(${sql}) = 'text'`, ...bounds].join(" AND "),
    real: `typeof(${sql}) IN ('real', 'integer') AND +${sql} = ${sql} + 0.0 AND abs(${sql} + 0.0) < 9e999`,
  }[kindOf(type)];
}

function isCollated(operand: Operand): boolean {
  if (operand.kind !== "column") return false;
  const mayBeText = kindOf(typeOf(operand)) === "string" || !encodingIn(operand).isCanonical;
  return mayBeText && (operand.use.table.stored as SqliteTable).mayCollate;
}

function isInIndex({ use: { table }, index }: Column): boolean {
  return table.stored.indexes.some(({ columns }) => columns.includes(table.columns[index].name));
}

/** By its affinity, which a view does not enforce. */
function turnsTextIntoNumbers({ use: { table }, index }: Column): boolean {
  const { holds, declaredType } = table.columns[index];
  return table.stored.isPlainTable && holds !== "string" && !/^$|^ANY$|BLOB/i.test(declaredType);
}

/**
 * Whether only an equality of converted columns joins two tables. SQLite builds no automatic index on an expression, so
 * it might compare each row with each. Such a join is faster in memory.
 */
export function hasSlowJoin(select: Select): boolean {
  const joins = select.conditions.flatMap(({ test, operands: [a, b] }) =>
    test === "=" && a.kind === "column" && b.kind === "column" && a.use !== b.use
      ? { uses: [a.use, b.use], isPlain: areEncodedAlike(a, b) }
      : [],
  );
  const isHelped = (uses: readonly TableUse[]): boolean =>
    joins.some((join) => join.isPlain && uses.every((use) => join.uses.includes(use)));
  return joins.some(({ uses }) => !isHelped(uses)) || subqueriesOf(select).some(hasSlowJoin);
}
