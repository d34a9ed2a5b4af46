/**
 * Writes a query that counts and totals its rows in groups. Where rows may repeat, an inner select groups them by all their
 * values first. The database does not report misfits. It only tells that a group may have one, by giving it no count:
 *
 *     SELECT t0.town, CASE WHEN min(<town and km fit>) = 0 THEN NULL ELSE count(*) END, sum(t0.km) FROM ... GROUP BY t0.town
 */

import type { Column, Select, Summary } from "./query.ts";
import { isConverted, isSameColumn } from "./query.ts";
import type { Dialect, SqlWriter } from "./sql.ts";
import { conjunction, testedColumns } from "./sql.ts";

/** What to group by, and what to select for a group so that `Encoding.read` can take it. */
export interface Grouping {
  readonly by: string;
  readonly output: string;
}

/** The rows that are summed up. */
interface Source {
  readonly from: string;
  column(column: Column): string;
  /** Conjuncts that hold for a row if these columns fit. */
  fits(columns: readonly Column[]): string[];
  /** How many rows of the tables a row stands for, if not one. */
  readonly weight?: string;
}

export function writeSummary(writer: SqlWriter, select: Select, summary: Summary): string {
  const { dialect } = writer;
  const { days, total, distinct } = summary;
  const source = distinct ? distinctRows(writer, select, distinct) : allRows(writer, select);
  const unchecked: Column[] = [];
  const groupings = select.outputs.flatMap((column): Grouping | [] => {
    if (column.kind !== "column") return [];
    const sql = source.column(column);
    const day = days.includes(column) ? dialect.day(column, sql) : undefined;
    if (day) return day;
    if (dialect.confusesMisfits(column)) unchecked.push(column);
    const by = dialect.sortKey(column, sql);
    const isText = by !== sql && !isConverted(column);
    return { by, output: isText ? by : dialect.output(column, representative(dialect, column, sql)) };
  });
  const totals = (total ? [total] : []).map(({ operation, column }) => {
    const sql = source.column(column);
    const quick = dialect.checkedTotal?.(operation, column, sql);
    if (!quick) unchecked.push(column);
    return quick ?? `${operation}(${dialect.datum(column, sql)})`;
  });
  const tests = source.fits(unchecked);
  const count = tests.length > 0 ? `CASE WHEN ${leastTruthOf(tests)} = 0 THEN NULL ELSE count(*) END` : "count(*)";
  const list = [
    ...groupings.map(({ output }) => output),
    count,
    ...totals,
    ...(source.weight ? [`max(${source.weight})`] : []),
  ];
  return `SELECT ${list.join(", ")}${source.from}${groupBy(groupings.map(({ by }) => by))}`;
}

/** A field after those of the group. Nothing, if it is no integer, which means that a value may be a misfit. */
export function integerIn(field: unknown): bigint | undefined {
  if (typeof field === "bigint") return field;
  return typeof field === "string" && /^-?\d+(\.0*)?$/.test(field) ? BigInt(field.split(".")[0]) : undefined;
}

function allRows(writer: SqlWriter, select: Select): Source {
  const { dialect } = writer;
  const tested = testedColumns(select);
  const mayBeMisfit = (column: Column): boolean =>
    dialect.misfitsIn(column) !== "nowhere" && !tested.some((other) => isSameColumn(column, other));
  return {
    from: writer.join(select),
    column: (column) => writer.column(column),
    fits: (columns) => columns.filter(mayBeMisfit).flatMap((column) => dialect.fits(column, writer.column(column))),
  };
}

function distinctRows(writer: SqlWriter, select: Select, columns: readonly Column[]): Source {
  const { dialect } = writer;
  const all = allRows(writer, select);
  const tests = all.fits(columns);
  const list = [
    ...columns.map((column, at) => `${representative(dialect, column, all.column(column))} AS c${at}`),
    "count(*) AS copies",
    ...(tests.length > 0 ? [`${leastTruthOf(tests)} AS fits`] : []),
  ];
  const keys = columns.map((column) => dialect.sortKey(column, all.column(column)));
  return {
    from: ` FROM (SELECT ${list.join(", ")}${all.from}${groupBy(keys)}) s`,
    column: (column) => `s.c${columns.findIndex((other) => isSameColumn(column, other))}`,
    fits: () => (tests.length > 0 ? ["s.fits = 1"] : []),
    weight: "s.copies",
  };
}

/** One of the stored values that share a `sortKey`. */
function representative(dialect: Dialect, column: Column, sql: string): string {
  const key = dialect.sortKey(column, sql);
  return key !== sql && isConverted(column) ? `min(${sql})` : key;
}

const leastTruthOf = (tests: readonly string[]): string => `min(CASE WHEN ${conjunction(tests)} THEN 1 ELSE 0 END)`;

const groupBy = (keys: readonly string[]): string => (keys.length > 0 ? ` GROUP BY ${keys.join(", ")}` : "");
