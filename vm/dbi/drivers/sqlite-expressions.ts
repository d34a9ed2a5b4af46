/** Values and conditions in SQL. Columns stand bare in comparisons, beside a test of their type, so indexes apply. */
import { RuntimeError } from "../../machine/errors.ts";
import { localName } from "../../pam/names.ts";
import { type Comparison, type Table, VALUE_SORTS, type ValueSort } from "../../pam/rules.ts";
import type { Column, Condition, EmbeddedSource, Operation, Source, Value } from "../plan.ts";
import { allOf, literal, quoteName } from "./sqlite-text.ts";

/** What depends on the open databases. */
export interface Dialect {
  readonly isUtf8: boolean;
  holdsText(table: Table, column: number): boolean;
  embedded(source: EmbeddedSource, args: readonly string[]): string;
}

const ORDERS: Partial<Record<Comparison, string>> = { "<": "<", "=<": "<=", ">": ">", ">=": ">=" };
const MAX_EXPRESSION_LENGTH = 2 ** 22;

export class Expressions {
  private readonly aliases = new Map<Source, string>();
  private readonly operations = new Map<Operation, string>();
  /** The sources whose columns may hold faults. */
  readonly faulty = new Set<Source>();

  constructor(
    private readonly dialect: Dialect,
    private readonly careful: boolean,
  ) {}

  alias(source: Source): string {
    const alias = this.aliases.get(source) ?? `t${this.aliases.size}`;
    this.aliases.set(source, alias);
    return alias;
  }

  mayBeFault(value: Value): boolean {
    return this.careful && (value.kind === "operation" || (value.kind === "column" && this.faulty.has(value.source)));
  }

  /** A value of its type, or else a blob that says what is wrong. */
  checked(value: Value): string {
    const sql = this.bare(value);
    if (value.kind !== "column" || value.source.kind !== "table") return sql;
    const { table, columns } = value.source.table;
    const misfit = [`column ${columns[value.index]} of table ${table}`, localName(value.type.sort)].map(literal);
    const typed = kindOf(value) === "real" ? `CAST(${sql} AS REAL)` : sql;
    return `CASE WHEN ${this.fits(value)} THEN ${typed} ELSE protos_misfit(${misfit.join(", ")}, ${sql}) END`;
  }

  /** The conjuncts that make up the condition. */
  condition(condition: Condition): string[] {
    const { args } = condition;
    if (condition.kind === "present") return [`${this.bare(args[0])} IS NOT NULL`];
    const tests = condition.kind === "comparison" ? this.comparison(condition.operator, args) : [];
    if (condition.kind === "membership") {
      const bounds = boundsOn(this.bare(args[0]), VALUE_SORTS[condition.sort]);
      tests.push(mayBeNone(args[0]) ? `(${this.bare(args[0])} IS NULL OR ${allOf(bounds)})` : allOf(bounds));
    }
    const faults = args.filter((arg) => this.mayBeFault(arg)).map((arg) => `${this.fault(arg)} IS NOT NULL`);
    const fitting = [...columnsIn(args)].flatMap((column) => this.fits(column) ?? []);
    return [...(faults.length > 0 ? [`(${[...faults, allOf(tests)].join(" OR ")})`] : tests), ...fitting];
  }

  fault(value: Value): string {
    return `protos_fault(${this.bare(value)})`;
  }

  private bare(value: Value): string {
    switch (value.kind) {
      case "constant":
        return literal(value.datum);
      case "parameter":
        return `@p${value.index}`;
      case "column": {
        const { source, index } = value;
        return `${this.alias(source)}.${source.kind === "table" ? quoteName(source.table.columns[index]) : `c${index}`}`;
      }
      case "operation":
        return this.operations.get(value) ?? this.operation(value);
    }
  }

  private operation(operation: Operation): string {
    const { operator, sort, line, args } = operation;
    const [a, b = "NULL"] = args.map((arg) => this.checked(arg));
    const sql = `protos_${this.careful ? "attempt" : "compute"}('${operator}', '${localName(sort)}', ${line}, ${a}, ${b})`;
    if (sql.length > MAX_EXPRESSION_LENGTH) {
      throw new RuntimeError("database", `the arithmetic of the rule on line ${line} is too large for one statement`);
    }
    this.operations.set(operation, sql);
    return sql;
  }

  /** Any column of SQLite can hold any kind of value. */
  private fits(column: Column): string | undefined {
    const sql = this.bare(column);
    if (column.source.kind === "facts") return undefined;
    if (column.source.kind !== "table") {
      const fault = this.mayBeFault(column) ? ` OR ${this.fault(column)} IS NOT NULL` : "";
      return `(typeof(${sql}) <> 'blob'${fault})`;
    }
    const sort = VALUE_SORTS[column.type.sort];
    const test = {
      integer: allOf([`typeof(${sql}) = 'integer'`, ...boundsOn(`+${sql}`, sort)]),
      string: `typeof(${sql}) = 'text'`,
      // A NUMERIC column stores 2.0 as 2, so an integer counts if a real holds it exactly.
      real: `typeof(${sql}) IN ('real', 'integer') AND +${sql} = ${sql} + 0.0 AND abs(${sql} + 0.0) < 9e999`,
    }[sort.kind];
    return column.type.optional ? `(${sql} IS NULL OR ${test})` : test;
  }

  private comparison(operator: Comparison, args: readonly Value[]): string[] {
    const [a, b] = args.map((arg) => this.bare(arg));
    if (operator === "=") return this.equality(args);
    if (operator === "\\=") return [`${a} IS NOT ${b} COLLATE BINARY`];
    if (operator === "like") return [`protos_like(${a}, ${b})`];
    if (ORDERS[operator]) return [`${a} ${ORDERS[operator]} ${b}`];
    const order = ORDERS[operator.slice(1) as Comparison];
    // Beside any other column SQLite would take "2010" for a number, and UTF-16 is not in the order of code points.
    const isText = (arg: Value): boolean =>
      arg.kind !== "column" || arg.source.kind !== "table" || this.dialect.holdsText(arg.source.table, arg.index);
    const isNative = this.dialect.isUtf8 && args.every(isText);
    return [isNative ? `${a} ${order} ${b} COLLATE BINARY` : `protos_order(${a}, ${b}) ${order} 0`];
  }

  /** The additional tests change nothing. Each lets SQLite use an index that the exact one does not. */
  private equality(args: readonly Value[]): string[] {
    const [a, b] = args.map((arg) => this.bare(arg));
    const equals = args.some(mayBeNone) ? "IS" : "=";
    const stored = args.map((arg) => arg.kind === "column" && arg.source.kind === "table");
    const isText = args.some((arg, index) => stored[index] && kindOf(arg) === "string");
    const tests = [`${a} ${equals} ${b}${isText ? " COLLATE BINARY" : ""}`];
    if (isText) tests.push(stored[0] ? `${a} ${equals} ${b}` : `${b} ${equals} ${a}`);
    if (stored[0] !== stored[1] && args.every((arg) => arg.kind === "column")) {
      tests.push(stored[0] ? `${b} ${equals} +${a}` : `${a} ${equals} +${b}`);
    }
    return tests;
  }
}

export function kindOf(value: Value): ValueSort["kind"] | undefined {
  if (value.kind === "constant") return undefined;
  return VALUE_SORTS[value.kind === "column" ? value.type.sort : value.sort].kind;
}

function mayBeNone(value: Value): boolean {
  return value.kind === "column" ? value.type.optional : value.kind === "constant" && value.datum === null;
}

function boundsOn(sql: string, { least, greatest }: ValueSort): string[] {
  return [
    ...(least === undefined ? [] : [`${sql} >= ${least}`]),
    ...(greatest === undefined ? [] : [`${sql} <= ${greatest}`]),
  ];
}

/** The values, and all operands inside them. */
export function partsOf(values: readonly Value[]): Set<Value> {
  const parts = new Set(values);
  for (const part of parts) if (part.kind === "operation") for (const arg of part.args) parts.add(arg);
  return parts;
}

function columnsIn(values: readonly Value[]): Column[] {
  return [...partsOf(values)].filter((part) => part.kind === "column");
}
