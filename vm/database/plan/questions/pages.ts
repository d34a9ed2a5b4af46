/**
 * The statements that fetch only the first solutions, for `ordered` and for a least or greatest value. There is one for
 * each select of a union. They give candidates: what is kept of those is decided in memory, as for any other rows.
 */

import { kindOf } from "../../../pam/rules/rules.ts";
import { hasOrderedIndex } from "../../drivers/pages.ts";
import type { Column, Condition, Page, Query, Select, SortTerm } from "../../drivers/query.ts";
import { encodingIn, isSameColumn, typeOf } from "../../drivers/query.ts";
import { sum } from "../costs/profile.ts";
import { identifiesRows } from "../keys.ts";
import type { Planner, Statement } from "../planner.ts";
import type { Predicate, SortColumn } from "../predicates.ts";
import type { Asking } from "./prices.ts";
import { costOfFinding, pricesOf, solutionCount } from "./prices.ts";

/** A page is first asked for as if each row came at most so often. */
const MOST_REPEATS = 4;

/**
 * Their parameters are the key and the number of rows. With `omitsMisfits`, a row is left out if it has a misfit as a sort
 * key. Without, such a row may stand anywhere.
 */
export function pageStatements(
  planner: Planner,
  { of, key }: Asking,
  sortKeys: readonly SortColumn[],
  omitsMisfits: boolean,
): readonly Statement[] | undefined {
  return planner.statementsOf(of, key, `page ${omitsMisfits}`, (whole) =>
    whole.selects.map((select) => {
      const keys = termsFor(select, sortKeys);
      const tests = keys.map(({ column }): Condition => ({ test: typeOf(column), operands: [column] }));
      const conditions = [...select.conditions, ...(omitsMisfits ? tests : [])];
      const limit = { kind: "parameter", index: key.length } as const;
      return pageOf(whole, { ...select, conditions }, { order: withTieBreaks(keys, select), limit });
    }),
  );
}

/**
 * An index on times in text has them only roughly in order, because of their spellings and offsets. But any n rows give a bound
 * for the first n, and an index does serve a comparison. So `rough` takes n rows from the index, and `exact` sorts the few
 * that are no worse than the worst of those, which is its last parameter.
 */
export function boundedPageStatements(
  planner: Planner,
  { of, key }: Asking,
  sortKeys: readonly SortColumn[],
): { readonly rough: Statement; readonly exact: Statement } | undefined {
  const statements = planner.statementsOf(of, key, "bounded page", (whole) => {
    const [select, other] = whole.selects;
    const [first] = select && !other ? termsFor(select, sortKeys.slice(0, 1)) : [];
    if (!first || !isTimeInText(first.column) || !hasOrderedIndex(select, first.column)) return undefined;
    const [limit, bound] = [0, 1].map((at) => ({ kind: "parameter", index: key.length + at }) as const);
    const test: Condition = { test: first.isDescending ? ">=" : "=<", operands: [first.column, bound] };
    const order = withTieBreaks(termsFor(select, sortKeys), select);
    return [
      pageOf(whole, select, { order: [{ ...first, isAsStored: true }], limit }),
      pageOf(whole, { ...select, conditions: [...select.conditions, test] }, { order, limit }),
    ];
  });
  const [rough, exact] = statements ?? [];
  return exact?.lookup.scans.length === 0 ? { rough, exact } : undefined;
}

/** Among the rows that they give is one with the best value in that column, or one with a misfit there. */
export function extremeStatements(
  planner: Planner,
  { of, key }: Asking,
  best: SortColumn,
): readonly Statement[] | undefined {
  return planner.statementsOf(of, key, `extreme ${best.column} ${best.isDescending}`, (whole) => {
    const pages = whole.selects.flatMap((select) =>
      termsFor(select, [best]).flatMap((term) => {
        // SQL cannot tell text that is no UTF-8, which is a misfit. A comparison would have rejected it, though.
        if (kindOf(typeOf(term.column)) === "string" && !of.extreme) return [];
        return pageOf(whole, select, { order: [{ ...term, misfitsFirst: true }] });
      }),
    );
    return pages.length === whole.selects.length ? pages : undefined;
  });
}

/** Of fetching up to `count` rows for each key. */
export function costOfPages(planner: Planner, asking: Asking, statements: readonly Statement[], count: number): number {
  const prices = pricesOf(asking.of);
  const solutions = solutionCount(planner, asking);
  const transfer = Math.min(count, solutions) * (asking.of.needed.length - asking.key.length) * prices.value;
  const costs = statements.map((statement) => {
    const finding = costOfFinding(planner, asking, statement);
    const work = statement.lookup.readsInOrder
      ? finding * Math.min(1, count / solutions)
      : finding + solutions * prices.row;
    return prices.request + asking.keyCount * (prices.key + work + transfer);
  });
  return sum(costs);
}

/** How many rows to ask for at first, if `count` different ones are wanted. */
export function firstLimit({ estimates }: Planner, of: Predicate, count: number): number {
  return Math.round(count * Math.min(estimates.profileOf(of).effort, MOST_REPEATS));
}

function isTimeInText(column: Column): boolean {
  const { notation, isCanonical } = encodingIn(column);
  return !isCanonical && (notation === "date" || notation === "timestamp");
}

function pageOf({ isInJoinOrder }: Query, select: Select, page: Page): Query {
  const [first] = page.order;
  // The order of the joins was chosen for all rows. For a few, it may be better to start from the sorted index.
  const mayStartElsewhere = first && first.column.use !== select.tables[0] && hasOrderedIndex(select, first.column);
  return { selects: [select], isInJoinOrder: isInJoinOrder && !mayStartElsewhere, page };
}

/** An output that is no column is the same in all rows of the select. */
function termsFor({ outputs }: Select, sortKeys: readonly SortColumn[]): SortTerm[] {
  return sortKeys.flatMap((sortKey) => {
    const column = outputs[sortKey.column];
    return column.kind === "column" ? { ...sortKey, column } : [];
  });
}

/** Adds the other outputs, until no two rows can be tied. */
function withTieBreaks(keys: readonly SortTerm[], select: Select): SortTerm[] {
  const order = [...keys];
  for (const column of select.outputs) {
    const sorted = order.map((term) => term.column);
    if (identifiesRows(sorted, select)) break;
    if (column.kind === "column" && !sorted.some((other) => isSameColumn(column, other)))
      order.push({ column, isDescending: false, misfitsFirst: true });
  }
  return order;
}
