/** Guarded constructors. A guard is called once the arguments of its term are ground, and waits until then. */
import type { Watcher } from "../machine/attributes.ts";
import type { Term } from "../machine/cells.ts";
import { addressOf, isCompound, isVariable } from "../machine/cells.ts";
import type { ErrorKind } from "../machine/errors.ts";
import { RuntimeError } from "../machine/errors.ts";
import type { Primitive } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import { TextWriter } from "../machine/text-writer.ts";
import { SET_FIELD } from "../machine/undo-log.ts";
import { bindToNewStructure } from "../machine/unify.ts";
import type { QualifiedName } from "../pam/names.ts";
import { localName, referredBy } from "../pam/names.ts";
import { stringArgument } from "./arguments.ts";

const LONGEST_SHOWN = 200;

class WaitingGuard implements Watcher {
  isDone = false;

  constructor(
    private readonly machine: Machine,
    readonly terms: Term[],
    private readonly guard: QualifiedName,
  ) {}

  wake(): boolean {
    if (this.isDone) return true;
    this.machine.undo.record(SET_FIELD, this, "isDone", false);
    this.isDone = true;
    return impose(this.machine, this.terms[0], this.guard);
  }
}

/** Each variable and each compound part of the term, the latter once, and the outer before the inner. */
function* partsOf({ terms }: Machine, root: Term): Generator<Term> {
  const seen = new Set<number>();
  const pending = [root];
  for (let term = pending.pop(); term !== undefined; term = pending.pop()) {
    if (isVariable(term)) yield term;
    if (!isCompound(term) || seen.has(addressOf(term))) continue;
    seen.add(addressOf(term));
    yield term;
    for (let index = terms.arityOf(term) - 1; index >= 0; index--) pending.push(terms.argumentOf(term, index));
  }
}

function waitIfOpen(machine: Machine, term: Term, guard: QualifiedName): boolean {
  const { attributes, undo } = machine;
  for (const part of partsOf(machine, term)) {
    if (!isVariable(part)) continue;
    return undo.atomically(() => {
      attributes.watch(attributes.attach(part), new WaitingGuard(machine, [term], guard));
      return true;
    });
  }
  return false;
}

function impose(machine: Machine, term: Term, guard: QualifiedName): boolean {
  return waitIfOpen(machine, term, guard) || machine.holdsGuard(guard, term);
}

function guardedPartsOf(machine: Machine, root: Term): { term: Term; guard: QualifiedName }[] {
  if (!machine.symbols.hasGuards) return [];
  return [...partsOf(machine, machine.store.deref(root))].reverse().flatMap((term) => {
    const guard = isVariable(term) ? undefined : machine.terms.constructorOf(term).guard;
    return guard ? { term, guard } : [];
  });
}

function violation(machine: Machine, term: Term, guard: QualifiedName, kind: ErrorKind, place: string): RuntimeError {
  return new RuntimeError(
    kind,
    `${place}${new TextWriter(machine).show(term, LONGEST_SHOWN)} breaks its guard ${localName(guard)}`,
  );
}

/** For a value from outside. `place` starts the message. */
export function requireGuards(machine: Machine, root: Term, kind: ErrorKind, place: () => string): Term {
  for (const { term, guard } of guardedPartsOf(machine, root))
    if (!impose(machine, term, guard)) throw violation(machine, term, guard, kind, place());
  return root;
}

/** For a copy, whose new variables know of no guard. */
export function renewGuards(machine: Machine, root: Term): Term {
  for (const { term, guard } of guardedPartsOf(machine, root)) waitIfOpen(machine, term, guard);
  return root;
}

const guardIn = (machine: Machine, arg: Term): QualifiedName =>
  referredBy(stringArgument(machine, arg, "")) as QualifiedName;

export const GUARD_PRIMITIVES = {
  check_guard: (machine, [term, guard]) => impose(machine, machine.store.deref(term), guardIn(machine, guard)),
  require_guard(machine, [term, guard]) {
    if (impose(machine, machine.store.deref(term), guardIn(machine, guard))) return true;
    throw violation(machine, term, guardIn(machine, guard), "type", "the result ");
  },
  open_guarded(machine, [variable, guard, name]) {
    const { store, terms, types, symbols } = machine;
    const functor = symbols.constructorNamed(stringArgument(machine, name, ""));
    const term = terms.structure(
      functor,
      types.domainOf(functor, types.any).map(({ code }) => store.newVariable(code)),
    );
    return machine.undo.atomically(
      () => bindToNewStructure(machine, store.deref(variable), term) && impose(machine, term, guardIn(machine, guard)),
    );
  },
} satisfies Record<string, Primitive>;
