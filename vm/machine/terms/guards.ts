/**
 * Guarded constructors, by coroutining. A guard suspends on one variable of its term, as `dif` does, and moves on to
 * another when that is bound. Once the term is ground the guard is _due_: it joins a list on the heap, and the code of
 * `link/waking.ts` calls it before anything else happens.
 */

import { builtin } from "../../pam/names.ts";
import type { ErrorKind } from "../errors.ts";
import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import { addressOf, isCompound, isVariable, smallInteger } from "../memory/cells.ts";
import { DUE_GUARDS, REGISTERS } from "../memory/layout.ts";
import type { Primitive } from "../run/host.ts";
import { listArgument } from "./arguments.ts";
import type { Watcher } from "./attributes.ts";
import { variablesOf } from "./inspect.ts";

/** The procedure that calls a list of due guards. The linker supplies it. */
export const CALL_GUARDS = builtin("(call guards)");

/** Its terms are the guarded one, and the string that refers to the guard in the right instance of its module. */
class WaitingGuard implements Watcher {
  readonly impose: Primitive = imposeGuard;

  constructor(
    private readonly machine: Machine,
    readonly terms: Term[],
  ) {}

  wake(): boolean {
    return impose(this.machine, this.terms[0], this.terms[1]);
  }

  needs(): Term[] {
    return variablesOf(this.machine, this.terms);
  }
}

/** The variables and the compound parts of a term, in post-order. Each compound part comes once. */
function* partsOf({ terms }: Machine, root: Term): Generator<Term> {
  const isDone = new Map<number, boolean>();
  const pending = [root];
  for (let term = pending.pop(); term !== undefined; term = pending.pop()) {
    if (isVariable(term)) yield term;
    if (!isCompound(term) || isDone.get(addressOf(term))) continue;
    const isEntered = isDone.has(addressOf(term));
    isDone.set(addressOf(term), isEntered);
    if (isEntered) {
      yield term;
      continue;
    }
    pending.push(term);
    for (let index = 0; index < terms.arityOf(term); index++) {
      const part = terms.argumentOf(term, index);
      if (!isCompound(part) || !isDone.has(addressOf(part))) pending.push(part);
    }
  }
}

/** A term with at most this many compound parts is surveyed as a tree, which is faster than noting what is shared. */
const FEW_PARTS = 64;

/**
 * A variable to suspend on, or for a ground term an integer, its rank, which is above that of any of its parts. Later
 * arguments are tried first, because they are usually bound last.
 */
function survey(machine: Machine, term: Term): Term {
  const { terms } = machine;
  let isFlat = true;
  for (let index = terms.arityOf(term) - 1; index >= 0; index--) {
    const part = terms.argumentOf(term, index);
    if (isVariable(part)) return part;
    isFlat &&= !isCompound(part);
  }
  return isFlat ? smallInteger(1) : surveyNested(machine, term);
}

function surveyNested(machine: Machine, root: Term): Term {
  const { terms } = machine;
  const pending = [root];
  let rank = 0;
  while (rank <= FEW_PARTS) {
    const term = pending.pop();
    if (term === undefined) return smallInteger(rank);
    if (isVariable(term)) return term;
    if (!isCompound(term)) continue;
    rank++;
    for (let index = 0; index < terms.arityOf(term); index++) pending.push(terms.argumentOf(term, index));
  }
  for (const part of partsOf(machine, root)) {
    if (isVariable(part)) return part;
    rank++;
  }
  return smallInteger(rank);
}

export function impose(machine: Machine, root: Term, reference: Term): true {
  const term = machine.store.deref(root);
  const found = survey(machine, term);
  if (isVariable(found)) machine.attributes.watch(found, new WaitingGuard(machine, [term, reference]));
  else makeDue(machine, [found, term, reference]);
  return true;
}

export const imposeGuard: Primitive = (machine, args) => impose(machine, args[0], args[1]);

/**
 * An entry is the list of a rank, the term and the guard's reference. If a failure of the guard is an error, the
 * error's kind and the start of its message follow.
 */
function makeDue({ store, terms, symbols }: Machine, entry: readonly Term[]): void {
  store.setCounter(DUE_GUARDS, terms.cons(terms.list(entry), store.counter(DUE_GUARDS) || symbols.nil.key));
  store.setWord(REGISTERS.GUARDS_WOKE, 1);
}

/** Empties the list of due guards. Smaller terms come first, because a guard may rely on those of its term's parts. */
export function takeDueGuards(machine: Machine): Term {
  const { store, terms } = machine;
  const due = store.counter(DUE_GUARDS);
  store.variableAt(DUE_GUARDS);
  if (!isCompound(terms.argumentOf(due, 1))) return due;
  const entries = listArgument(machine, due, "").reverse();
  return terms.list(entries.sort((a, b) => terms.argumentOf(a, 0) - terms.argumentOf(b, 0)));
}

/** The guarded parts of a term that the host has built, each with its guard in the instance that the query sees. */
function guardedPartsOf(machine: Machine, root: Term): { term: Term; reference: Term }[] {
  if (!machine.symbols.hasGuards) return [];
  return [...partsOf(machine, machine.store.deref(root))].flatMap((term) => {
    const guard = isVariable(term) ? undefined : machine.terms.constructorOf(term).guard;
    return guard ? { term, reference: machine.referToGuard(guard) } : [];
  });
}

/** For a value from outside: the run raises an error before it goes on, if a guard fails. `describeOrigin` starts the message. */
export function requireGuards(machine: Machine, root: Term, kind: ErrorKind, describeOrigin: () => string): Term {
  const parts = guardedPartsOf(machine, root);
  if (parts.length === 0) return root;
  const complaint = [kind, describeOrigin()].map((text) => machine.terms.string(text));
  const open = variablesOf(machine, [root]).length > 0;
  for (const { term, reference } of parts) {
    if (open && isVariable(survey(machine, term))) impose(machine, term, reference);
    else makeDue(machine, [0, term, reference, ...complaint]);
  }
  return root;
}

/** For terms that the host has built around new variables. */
export function imposeGuards(machine: Machine, root: Term): Term {
  for (const { term, reference } of guardedPartsOf(machine, root)) impose(machine, term, reference);
  return root;
}
