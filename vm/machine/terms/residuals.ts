/**
 * Residual constraints, as Prolog's `copy_term/3` gives them. The constraints on the variables of a term are restated
 * as one more term, the _residuals_, which is copied along with it. Once the copy is on the heap they are imposed
 * again.
 *
 * After `dif(X, Y)`, a copy of `f(X, Y)` carries the residual `dif(X, Y)`, and so its own two variables must differ. A
 * copy of `f(X)` carries none, since nothing can bind the other side. Finite-domain constraints may draw further
 * variables into the copy; each is visited once, so the search for them ends.
 */

import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import { smallInteger, smallValue } from "../memory/cells.ts";
import type { Primitive } from "../run/host.ts";
import { listArgument } from "./arguments.ts";
import type { Constraint, Watcher } from "./attributes.ts";
import { itemsOf } from "./attributes.ts";
import { Flattener } from "./flat-terms.ts";
import { variablesOf } from "./inspect.ts";

/**
 * Which constraints a copy keeps: also those that link its variables to others by finite-domain constraints ("linked"),
 * only those among its own variables ("own"), or none.
 */
export type Reach = "linked" | "own" | "none";

/** A residual is a list: the index in this table of the primitive that imposes it, and then the arguments. */
const KINDS: Primitive[] = [];

/**
 * A guard or a `dif` that needs a variable which is not copied could never fail in the copy, and is left out.
 * The rest are in a standard order, each once, so that equal states give equal terms.
 */
export function residualsOf(machine: Machine, own: readonly Term[], reach: Reach): Term | undefined {
  const { attributes, terms } = machine;
  const numbers = new Map(own.map((variable, number) => [variable, number]));
  const domains: Constraint[] = [];
  const postings = new Map<Constraint, readonly Term[]>();
  const watchers = new Set<Watcher>();
  for (const variable of numbers.keys()) {
    const attribute = attributes.of(variable);
    if (attribute?.domain) domains.push(attribute.domain.restate(variable));
    for (const watcher of itemsOf(attribute?.watchers)) watchers.add(watcher);
    for (const posting of itemsOf(attribute?.postings)) {
      if (postings.has(posting)) continue;
      const linked = variablesOf(machine, posting.terms);
      postings.set(posting, linked);
      for (const other of linked) if (reach === "linked" && !numbers.has(other)) numbers.set(other, numbers.size);
    }
  }
  const areCopied = (needed: readonly Term[] | undefined): boolean =>
    needed?.every((each) => numbers.has(each)) ?? false;
  const others = [
    ...[...postings].flatMap(([posting, linked]) => (areCopied(linked) ? [posting] : [])),
    ...[...watchers].filter((watcher) => areCopied(watcher.needs())),
  ].map((constraint) => termOf(machine, constraint));
  if (domains.length + others.length === 0) return undefined;
  const ordered = others.length > 1 ? inStandardOrder(machine, others, numbers) : others;
  return terms.list([...domains.map((domain) => termOf(machine, domain)), ...ordered]);
}

/** False if they turn out to have no solution, which propagation had not yet shown. */
export function imposeResiduals(machine: Machine, residuals: Term): boolean {
  return listArgument(machine, residuals, "").every((residual) => {
    const [kind, ...args] = listArgument(machine, residual, "");
    return KINDS[smallValue(kind)](machine, args);
  });
}

function termOf({ terms }: Machine, constraint: Constraint): Term {
  if (!KINDS.includes(constraint.impose)) KINDS.push(constraint.impose);
  return terms.list([smallInteger(KINDS.indexOf(constraint.impose)), ...constraint.terms]);
}

function inStandardOrder(machine: Machine, residuals: readonly Term[], numbers: ReadonlyMap<Term, number>): Term[] {
  const flattener = new Flattener(machine);
  const byKey = new Map<string, Term>();
  for (const residual of residuals) {
    const { key, variables } = flattener.flatten([residual], "none");
    byKey.set(`${variables.map((variable) => numbers.get(variable))} ${key}`, residual);
  }
  return [...byKey.keys()].sort().map((key) => byKey.get(key) as Term);
}
