/** Aggregates and `ordered` over solutions that are on disk. */

import type { Task } from "../../../machine/run/task.ts";
import type { Misfit } from "../../drivers/data.ts";
import type { Aggregate, Ordering, Predicate, SortColumn } from "../../plan/predicates.ts";
import { GroupTotals, isJoinable } from "../questions/aggregates.ts";
import { comparisonOf, firstOf, misfitKeyOf, windowOf } from "../questions/ordering.ts";
import type { Id } from "../storage/dictionary.ts";
import { Heap } from "../storage/heap.ts";
import { RowList } from "../storage/relation.ts";
import { inPartitions, whole } from "./sets.ts";
import type { Spill } from "./spill.ts";
import type { Block, Span, Spool } from "./spool.ts";
import type { Workspace } from "./workspace.ts";

/** The solutions are partitioned by their groups, and stream through the totals of one part at a time. */
export function* solveAggregate(spill: Spill, predicate: Predicate, key: readonly number[], keys: Span): Task<Spool> {
  const { space } = spill;
  const aggregate = predicate.definition as Aggregate;
  const { of, group, value, total: kind, isGrouped } = aggregate;
  const columns = key.map((at) => group[at]);
  const joinable = space.newSpool(key.length);
  keys.scan((ids) => isJoinable(ids, columns, of) && joinable.add(ids));
  const solutions = yield* spill.solve(of, columns, joinable.all);
  if (kind === "issumof" || kind === "isavgof")
    yield* spill.warnOfRepeats(of, columns, joinable.all, kind === "issumof" ? value : undefined);

  const found = spill.resultFor(predicate);
  const total = (rows: Span, groups?: Span): void => {
    const totals = new GroupTotals(aggregate, space.dictionary, space.unlimited);
    groups?.scan((ids) => totals.open(ids));
    for (const { data, count } of rows.blocks())
      for (let row = 0; row < count; row++) totals.take(data, row * rows.width);
    for (const row of totals.rows()) found.add(row);
  };
  const side = { rows: solutions.all, columns: group };
  if (isGrouped) inPartitions(space, side, whole(space.newSpool(group.length).all), (rows) => total(rows));
  else inPartitions(space, whole(keys), side, (groups, rows) => total(rows, groups));
  joinable.clear();
  solutions.clear();
  return found;
}

/** An external merge sort for each key. A run needs only as many rows as the window reaches. */
export function* solveOrdering(spill: Spill, predicate: Predicate, keys: Span): Task<Spool> {
  const { space } = spill;
  const { dictionary } = space;
  const { of, fixed, keys: sortKeys } = predicate.definition as Ordering;
  const columns = [...Array(fixed).keys()];
  const found = space.newSpool(predicate.needed.length);
  for (const ids of keys.toArrays()) {
    if (!isJoinable(ids.slice(0, fixed), columns, of)) continue;
    const group = space.newSpool(fixed);
    group.add(ids);
    const solutions = yield* spill.solve(of, columns, group.all);
    space.current = { predicate, rows: found };
    const window = ids.slice(fixed);
    const { offset, end } = windowOf(window, dictionary);
    const { runs, misfit } = sortedRuns(space, solutions.all, sortKeys, end);
    solutions.clear();
    const next = merging(space, runs, sortKeys);
    let place = 0;
    for (let row = next(); row && place < end; row = next()) if (place++ >= offset) found.add(row.concat(window));
    if (place < end && misfit !== undefined) (dictionary.cellOf(misfit) as Misfit).raise();
    for (const run of runs) run.clear();
  }
  return found;
}

/** `misfit` is a key of some row that has no place in the order. */
function sortedRuns(
  space: Workspace,
  solutions: Span,
  sortKeys: readonly SortColumn[],
  end: number,
): { runs: Spool[]; misfit: Id | undefined } {
  const { width } = solutions;
  const rows = new RowList(width, space.unlimited);
  const runs: Spool[] = [];
  let misfit: Id | undefined;
  const isUnsorted = (row: number): boolean => {
    const own = misfitKeyOf(rows, row, sortKeys);
    misfit ??= own;
    return own !== undefined;
  };
  for (const piece of solutions.pieces(space.rowsPerPiece(width))) {
    rows.clear();
    piece.scan((ids) => rows.append(ids));
    const compare = comparisonOf(rows, sortKeys, space.dictionary);
    const run = space.newSpool(width);
    for (const row of firstOf(rows.rowsWith([], []), end, compare, isUnsorted, () => space.tick()))
      run.add(rows.data, row * width);
    runs.push(run);
  }
  return { runs, misfit };
}

/** Gives a function that takes the least row from the runs, until there is none. */
function merging(space: Workspace, runs: readonly Spool[], sortKeys: readonly SortColumn[]): () => Id[] | undefined {
  const { width } = runs[0];
  // It has the first row that is left of each run.
  const heads = new RowList(width, space.unlimited);
  for (const _ of runs) heads.append(new Int32Array(width));
  const compare = comparisonOf(heads, sortKeys, space.dictionary);
  const heap = new Heap((a, b) => compare(a, b) < 0, space.unlimited);
  const readers = runs.map((run) => ({ blocks: run.all.blocks(), block: undefined as Block | undefined, row: 0 }));
  const advance = (run: number): void => {
    const reader = readers[run];
    if (!reader.block || ++reader.row === reader.block.count)
      [reader.block, reader.row] = [reader.blocks.next().value, 0];
    if (!reader.block) return;
    for (let at = 0; at < width; at++) heads.data[run * width + at] = reader.block.data[reader.row * width + at];
    heap.add(run, run);
  };
  for (const run of runs.keys()) advance(run);
  return () => {
    if (heap.size === 0) return undefined;
    const run = heap.firstItem;
    const row = heads.row(run);
    heap.removeFirst();
    advance(run);
    return row;
  };
}
