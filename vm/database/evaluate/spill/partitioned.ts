/**
 * Evaluates a recursion in independent parts. That is possible if each recursive rule passes a column on unchanged, which
 * is called a pivot (Wolfson and Silberschatz, "Distributed Processing of Logic Programs", 1988), as X is here:
 *
 *     path(X, Z) <-- edge(X, Z).                       part(X, Z) <-- seed(X, Z).
 *     path(X, Z) <-- path(X, Y) & edge(Y, Z).          part(X, Z) <-- part(X, Y) & edge(Y, Z).
 *
 * The rows of the rules without a recursive call are the seeds. A row only ever leads to rows with the same X, so the
 * rules on the right run in memory for the seeds of a few X at a time, and only finished rows go to disk. No two parts
 * share a row. It ends, since each part either ends or runs out of memory.
 */

import type { Task } from "../../../machine/run/task.ts";
import type { FlatRule } from "../../plan/predicates.ts";
import { callsOf, isVariable, Predicate, passingRule, reachedFrom, withCallees } from "../../plan/predicates.ts";
import { matching, SpooledSet } from "./sets.ts";
import type { Spill } from "./spill.ts";
import type { Span, Spool } from "./spool.ts";

/** The column of each member of the recursion. */
type Pivot = ReadonlyMap<Predicate, number>;

interface Member {
  readonly original: Predicate;
  /** It has the rules without a recursive call. */
  readonly exit: Predicate;
  readonly seed: Predicate;
  readonly part: Predicate;
}

/** The planner remembers each predicate, so they are made only once. The first member is the one that is called. */
const membersByRoot = new WeakMap<Predicate, readonly Member[]>();

/** The rows for the keys. Nothing if there is no pivot, or if the rows for one of its values do not fit in memory. */
export function* solveInParts(
  spill: Spill,
  root: Predicate,
  key: readonly number[],
  keys: Span,
): Task<Spool | undefined> {
  const { space } = spill;
  const pivots = root.columns.flatMap((column) => pivotFrom(root, column) ?? []);
  const columnsIn = (member: Predicate, some: readonly Pivot[]): number[] =>
    some.map((pivot) => pivot.get(member) as number);
  // Only the seeds are asked by the key, so all its columns must be pivots.
  const keyPivots = pivots.filter((pivot) => key.includes(pivot.get(root) as number));
  const takesKey = (member: Predicate): boolean => {
    const columns = columnsIn(member, keyPivots);
    const isInOrder = columns.every((column, at) => at === 0 || columns[at - 1] < column);
    return isInOrder && member.neededColumns.every((column) => columns.includes(column));
  };
  if (pivots.length === 0 || keyPivots.length < key.length || !root.component.every(takesKey)) return undefined;
  if (pivots.length === key.length && keys.count === 1 && !space.isTrial) return undefined;

  const members = membersOf(root);
  const seeds: Spool[] = [];
  const values = new SpooledSet(space, pivots.length);
  for (const { original, exit, part } of members) {
    for (const each of [exit, part]) yield space.planner.prepare(each, space.machine.clock);
    const rows = yield* spill.solve(exit, columnsIn(original, keyPivots), keys);
    rows.all.scan((ids) => values.add(ids), columnsIn(original, pivots));
    seeds.push(rows);
  }

  const found = spill.resultFor(root);
  const [{ part }] = members;
  const { all } = values.settled();
  const isSeed = (predicate: Predicate): boolean => members.some(({ seed }) => seed === predicate);
  const fromSeeds = reachedFrom(part).filter((predicate) => reachedFrom(predicate).some(isSeed));
  const done = yield* spill.attempts.inParts(part, all, space.rowsPerPiece(all.width), function* (evaluation, some) {
    for (const predicate of fromSeeds) evaluation.extentOf(predicate).clear();
    members.forEach((member, at) => {
      const extent = evaluation.extentOf(member.seed);
      const own = matching(space, { rows: seeds[at].all, columns: columnsIn(member.original, pivots) }, some);
      extent.clear();
      own.all.scan((ids) => extent.rows.append(ids));
      extent.isWhole = true;
      own.clear();
    });
    const rows = yield* evaluation.rowsFor(part, [], [[]]);
    found.addRows(rows.data, rows.count);
  });
  for (const spool of [...seeds, values.rows]) spool.clear();
  if (done === all.count) return found;
  found.clear();
  return undefined;
}

/** Follows a column of the root through the recursive calls. Nothing unless each of them passes it on. */
function pivotFrom(root: Predicate, column: number): Pivot | undefined {
  const pivot = new Map([[root, column]]);
  for (const [{ rules, definition }, own] of pivot) {
    if (definition.kind !== "rules" || definition.best?.column === own) return undefined;
    for (const rule of rules) {
      const passed = rule.head[own];
      for (const { predicate, args } of callsOf(rule)) {
        if (predicate.component !== root.component) continue;
        if (!pivot.has(predicate)) pivot.set(predicate, args.indexOf(passed));
        if (!isVariable(passed) || args[pivot.get(predicate) as number] !== passed) return undefined;
      }
    }
  }
  return pivot.size === root.component.length ? pivot : undefined;
}

function membersOf(root: Predicate): readonly Member[] {
  const known = membersByRoot.get(root);
  if (known) return known;
  const originals = [...new Set([root, ...root.component])];
  const isRecursive = (rule: FlatRule): boolean => callsOf(rule).some(({ predicate }) => originals.includes(predicate));
  const members = originals.map((original): Member => {
    const { name, needed, isAuxiliary } = original;
    const noneNeeded = needed.map(() => false);
    const [exit, seed, part] = [
      new Predicate(`${name}[exit]`, needed, isAuxiliary),
      new Predicate(`${name}[seed]`, noneNeeded, true),
      new Predicate(`${name}[part]`, noneNeeded, isAuxiliary),
    ];
    exit.definition = { kind: "rules", rules: original.rules.filter((rule) => !isRecursive(rule)) };
    seed.isSmall = true;
    return { original, exit, seed, part };
  });
  const partOf = (callee: Predicate): Predicate => members[originals.indexOf(callee)]?.part ?? callee;
  for (const { original, seed, part } of members) {
    const recursive = original.rules.filter(isRecursive).map((rule) => withCallees(rule, partOf));
    const best = original.definition.kind === "rules" ? original.definition.best : undefined;
    part.definition = { kind: "rules", rules: [passingRule(seed, original.rules[0].line), ...recursive], best };
    part.unkeyed = best ? [best.column] : [];
  }
  membersByRoot.set(root, members);
  return members;
}
