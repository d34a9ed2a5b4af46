/** Writes the `ORDER BY` and `LIMIT` of a query that asks for its first rows only. */

import type { Column, Page, Select, SortTerm } from "./query.ts";
import { isSameColumn, typeOf } from "./query.ts";
import type { SqlWriter } from "./sql.ts";
import { conjunction, quoteWord, testedColumns } from "./sql.ts";

/** `rows` writes the select itself. */
export function writePage(writer: SqlWriter, select: Select, { order, limit }: Page, rows: () => string): string {
  const sorted = (terms: readonly SortTerm[]): string => {
    const clause = terms.flatMap((term) => expressionsFor(writer, select, term)).join(", ");
    return `${rows()}${clause && ` ORDER BY ${clause}`} LIMIT ${limit ? writer.dialect.value(limit) : 1}`;
  };
  const [first] = order;
  if (limit || !mayHideMisfits(writer, select, first) || writer.dialect.misfitsIn(first.column) !== "at the ends")
    return sorted(order);
  // An index finds both ends at once.
  const ends = [false, true].map((isDescending) => sorted([{ column: first.column, isDescending }]));
  return ends.map((end) => `(${end})`).join("\nUNION ALL ");
}

/** Whether the database can read the rows in their order from an index, and so stop at the limit. */
export function readsInOrder(writer: SqlWriter, select: Select, { order: [first], limit }: Page): boolean {
  if (!first) return true;
  const { column } = first;
  const { dialect } = writer;
  const seeksMisfits = mayHideMisfits(writer, select, first) && (limit || dialect.misfitsIn(column) !== "at the ends");
  return !seeksMisfits && keyFor(writer, first) === writer.column(column) && hasOrderedIndex(select, column);
}

/** Whether the column comes first in an index, or after columns whose values are given. */
export function hasOrderedIndex({ conditions }: Select, { use, index }: Column): boolean {
  const { stored, columns } = use.table;
  const given = conditions.flatMap(({ test, operands: [first, second] }) =>
    test === "=" && first.kind === "column" && first.use === use && second.kind !== "column"
      ? columns[first.index].name
      : [],
  );
  return stored.indexes.some((each) => each.columns.find((name) => !given.includes(name)) === columns[index].name);
}

function mayHideMisfits({ dialect }: SqlWriter, select: Select, { column, misfitsFirst }: SortTerm): boolean {
  const isTested = testedColumns(select).some((other) => isSameColumn(column, other));
  return Boolean(misfitsFirst) && !isTested && dialect.misfitsIn(column) !== "nowhere";
}

function keyFor(writer: SqlWriter, { column, constants, isAsStored }: SortTerm): string {
  const { dialect } = writer;
  const sql = writer.column(column);
  if (!constants) return isAsStored ? sql : dialect.sortKey(column, sql);
  const ranks = constants.map((name, rank) => `WHEN ${quoteWord(name)} THEN ${rank}`);
  return `CASE ${dialect.datum(column, sql)} ${ranks.join(" ")} END`;
}

function expressionsFor(writer: SqlWriter, select: Select, term: SortTerm): string[] {
  const { dialect } = writer;
  const { column, isDescending } = term;
  const sql = writer.column(column);
  const mayBeNone = typeOf(column).optional && column.use.table.columns[column.index].mayBeNull;
  const [direction, nulls] = isDescending ? [" DESC", " NULLS LAST"] : ["", " NULLS FIRST"];
  const fitness = mayHideMisfits(writer, select, term) ? [`(${conjunction(dialect.fits(column, sql))})`] : [];
  return [...fitness, `${keyFor(writer, term)}${direction}${mayBeNone ? nulls : ""}`];
}
