/**
 * Lowers `where min`, `where max` and `where sum`. The relation becomes an aggregate over a predicate with its rules:
 *
 *     cost(A, C, K) <-- K isminof K1 by (A, C) where cost[candidates](A, C, K1).
 *
 * In a recursion, the rules of that predicate call it in place of the relation, and it drops a row if it has a better one
 * (evaluate/questions/best-first.ts). That is right if a better value never leads to a worse one. Other members of the recursion get
 * copies too, so that they themselves are derived from the final values only. sums.ts lowers a recursive sum.
 */

import { RuntimeError } from "../../../machine/errors.ts";
import { componentsOf } from "../../../pam/components.ts";
import type { Merge } from "../../../pam/rules/rules.ts";
import type { Definition } from "../predicates.ts";
import { Auxiliaries, calleesOf, callOf, NONE, Predicate, withCallees } from "../predicates.ts";
import { lowerRecursiveSums } from "./sums.ts";
import { orientPaths } from "./weighted-paths.ts";

export interface Merged extends Merge {
  readonly isReal: boolean;
  readonly line: number;
}

const TOTAL_OF = { min: "isminof", max: "ismaxof", sum: "issumof" } as const;

/** The rules of a sum must have a row for each solution, as `RuleFlattener.flattenSolutions` makes them. */
export function lowerMerges(declared: ReadonlyMap<Predicate, Merged>): void {
  const merges = new Map<Predicate, Merged>();
  for (const [predicate, merge] of declared) {
    for (const [each, itsMerge] of orientPaths(predicate, merge) ?? [[predicate, merge]]) merges.set(each, itsMerge);
  }
  for (const [predicate, { kind }] of merges) if (kind === "sum") padHeads(predicate);
  for (const component of componentsOf(merges.keys(), calleesOf)) {
    const kinds = component.map((member) => merges.get(member)?.kind);
    const [first] = component;
    if (!kinds.some(Boolean)) continue;
    if (!calleesOf(first).some((callee) => component.includes(callee)))
      aggregate(first, merges.get(first) as Merged, copyOf(first, first.definition));
    else if (!kinds.includes("sum")) lowerRecursiveExtremes(component, merges);
    else if (kinds.every((kind) => kind === "sum")) lowerRecursiveSums(component, merges);
    else {
      const [sum, other] = [component[kinds.indexOf("sum")], component[kinds.findIndex((kind) => kind !== "sum")]];
      throw new RuntimeError("database", `the sum \`${sum.name}\` depends on itself through \`${other.name}\``);
    }
  }
}

function padHeads(predicate: Predicate): void {
  const width = predicate.rules.reduce((most, { head }) => Math.max(most, head.length), 0);
  const rules = predicate.rules.map((rule) => ({
    ...rule,
    head: [...rule.head, ...Array(width - rule.head.length).fill(NONE)],
  }));
  predicate.definition = { kind: "rules", rules };
}

function copyOf(original: Predicate, definition: Definition): Predicate {
  const head = original.rules[0]?.head ?? original.needed;
  const needed = head.map((_, column) => original.needed[column] ?? false);
  const copy = new Predicate(`${original.name}[candidates]`, needed, original.isAuxiliary);
  copy.definition = definition;
  copy.unkeyed = original.unkeyed;
  return copy;
}

function lowerRecursiveExtremes(component: readonly Predicate[], merges: ReadonlyMap<Predicate, Merged>): void {
  const copies = new Map(component.map((member) => [member, copyOf(member, member.definition)]));
  for (const [member, copy] of copies) {
    const rules = member.rules.map((rule) => withCallees(rule, (callee) => copies.get(callee) ?? callee));
    const best = merges.get(member);
    copy.definition = { kind: "rules", rules, best };
    if (best) aggregate(member, best, copy);
  }
}

function aggregate(predicate: Predicate, { kind, column, isReal, line }: Merged, of: Predicate): void {
  const group = predicate.columns.filter((other) => other !== column);
  const needed = [...group.map((other) => predicate.needed[other]), false];
  const definition = {
    kind: "total",
    total: TOTAL_OF[kind],
    isReal,
    of,
    group,
    value: column,
    isGrouped: true,
  } as const;
  const total = new Auxiliaries(predicate.name).add(kind, needed, definition);
  const rule = { head: predicate.columns, goals: [callOf(total, [...group, column])], names: [], line };
  predicate.definition = { kind: "rules", rules: [rule] };
}
