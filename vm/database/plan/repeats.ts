/**
 * A relation is a set, so a sum counts equal rows of a table once. These predicates find out whether that has happened:
 * they hold the rows of a predicate that rest on a repeated row, with a rule for each call that leads to the table.
 *
 *     line(C, A) <-- order(C, A) & client(C).          line[repeated](C, A) <-- order[repeated](C, A) & client(C).
 */

import { componentsOf } from "../../pam/components.ts";
import type { BoundTable, StoredIndex } from "../drivers/driver.ts";
import type { Definition } from "./predicates.ts";
import { callsOf, Predicate } from "./predicates.ts";

export interface RepeatCheck {
  readonly table: Predicate;
  /** It has the columns of the predicate that is checked. */
  readonly affected: Predicate;
  readonly warning: string;
}

/** Whether no two rows of the table can agree on the mapped columns, or on those that are `kept`. */
export function hasMappedKey(
  { stored, columns, encodings }: BoundTable,
  isKept = (_at: number): boolean => true,
): boolean {
  const tellsApart = (name: string): boolean =>
    columns.some((column, at) => column.name === name && isKept(at) && !column.mayBeNull && encodings[at].isCanonical);
  return stored.indexes.some((index) => index.isUnique && index.columns.every(tellsApart));
}

/** One for each table without a mapped key that the predicate's rows rest on, other than through a recursion. */
export function repeatChecksOf(root: Predicate): RepeatCheck[] {
  const sourcesOf = ({ rules, isRecursive }: Predicate): Predicate[] =>
    (isRecursive ? [] : rules).flatMap(callsOf).flatMap((call) => (call.negated ? [] : call.predicate));
  const reached = componentsOf([root], sourcesOf).flat();
  return reached.flatMap((table) => {
    if (table.definition.kind !== "table" || hasMappedKey(table.definition.table)) return [];
    const repeated = new Map([[table, copyOf(table, { kind: "repeats", of: table })]]);
    for (const predicate of reached.filter((each) => sourcesOf(each).length > 0)) {
      const rules = predicate.rules.flatMap((rule) =>
        callsOf(rule).flatMap((call) => {
          const callee = call.negated ? undefined : repeated.get(call.predicate);
          return callee
            ? { ...rule, goals: rule.goals.with(rule.goals.indexOf(call), { ...call, predicate: callee }) }
            : [];
        }),
      );
      if (rules.length > 0) repeated.set(predicate, copyOf(predicate, { kind: "rules", rules }));
    }
    return { table, affected: repeated.get(root) as Predicate, warning: warningFor(table, table.definition.table) };
  });
}

function copyOf({ name, needed, isAuxiliary }: Predicate, definition: Definition): Predicate {
  return Object.assign(new Predicate(`${name}[repeated]`, needed, isAuxiliary), { definition });
}

function warningFor({ name }: Predicate, { stored, columns }: BoundTable): string {
  const isKey = (index: StoredIndex): boolean =>
    index.isUnique && !index.columns.every((each) => columns.some((column) => column.name === each));
  const key = stored.indexes.find((index) => index.isPrimary && isKey(index)) ?? stored.indexes.findLast(isKey);
  const remedy = key ? `its key ${key.columns.join(", ")}` : "a column that tells them apart";
  const problem = `table ${stored.name} has rows that are equal in the columns of \`${name}\`, and a total has counted them once`;
  return `${problem}; to count each, add ${remedy} to \`${name}\` and its \`dbrel\` line`;
}
