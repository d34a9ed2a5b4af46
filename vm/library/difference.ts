/**
 * `dif`, as in Prolog II: it tries the unification and undoes it. If the terms do not unify the constraint is entailed,
 * and if they unify without binding anything it fails. Otherwise they cannot become identical unless each of those
 * bindings is made, so it is enough to suspend on one of them, the last.
 *
 * `dif(f(X, 1), f(2, Y))` suspends on Y. After `Y = 1` it is tried again and suspends on X; `X = 2` then fails.
 *
 * Between variables and immediate values, which is the usual case, no unification is tried.
 */

import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import { addressOf, isImmediate, isVariable } from "../machine/memory/cells.ts";
import { REGISTERS, TRAIL_ENTRY } from "../machine/memory/layout.ts";
import { SET_FIELD } from "../machine/memory/undo-log.ts";
import type { Primitive } from "../machine/run/host.ts";
import type { Watcher } from "../machine/terms/attributes.ts";
import { unify } from "../machine/terms/unify.ts";

class Difference implements Watcher {
  readonly impose: Primitive = DIFFERENCE_PRIMITIVES.dif;
  /** Set once a new `Difference` has replaced it, or the terms have turned out different. */
  isDone = false;

  constructor(
    private readonly machine: Machine,
    readonly terms: Term[],
  ) {}

  wake(): boolean {
    if (this.isDone) return true;
    const { store, undo } = this.machine;
    const { terms } = this;
    const left = store.deref(terms[0]);
    const right = store.deref(terms[1]);
    if (left === right) return false;
    if (isCovered(left, terms[0]) && isCovered(right, terms[1])) return true;
    undo.record(SET_FIELD, this, "isDone", false);
    this.isDone = true;
    return keepDifferent(this.machine, left, right);
  }

  needs(): Term[] | undefined {
    return this.isDone ? undefined : bindingsOf(this.machine, this.terms[0], this.terms[1])?.filter(isVariable);
  }
}

const isSimple = (term: Term): boolean => isImmediate(term) || isVariable(term);

/** Whether a side needs no new watcher: it has its final value, or is still the variable that was watched. */
const isCovered = (now: Term, before: Term): boolean => isImmediate(now) || (now === before && isVariable(now));

/** Each variable that unifying the terms would bind, followed by its value. Nothing if they do not unify. */
function bindingsOf(machine: Machine, left: Term, right: Term): Term[] | undefined {
  const { store, attributes } = machine;
  const trail = store.word(REGISTERS.TR);
  const bindings: Term[] = [];
  attributes.isProbing = true;
  try {
    const areUnifiable = store.tentatively(() => {
      if (!unify(machine, left, right)) return false;
      for (let entry = trail; entry < store.word(REGISTERS.TR); entry += TRAIL_ENTRY) {
        const variable = store.word(entry);
        // The trail also has the variables that were only narrowed.
        if (store.load(addressOf(variable)) !== variable) bindings.push(variable, store.deref(variable));
      }
      return true;
    });
    return areUnifiable ? bindings : undefined;
  } finally {
    attributes.isProbing = false;
  }
}

/** For dereferenced terms. */
function keepDifferent(machine: Machine, left: Term, right: Term): boolean {
  if (left === right) return false;
  if (isImmediate(left) && isImmediate(right)) return true;
  const sides = [left, right];
  const watched = isSimple(left) && isSimple(right) ? sides : bindingsOf(machine, left, right)?.slice(-2);
  if (!watched) return true;
  const difference = new Difference(machine, sides);
  for (const term of watched) if (isVariable(term)) machine.attributes.watch(term, difference);
  return watched.length > 0;
}

export const DIFFERENCE_PRIMITIVES = {
  dif: (machine, args) => keepDifferent(machine, machine.store.deref(args[0]), machine.store.deref(args[1])),
} satisfies Record<string, Primitive>;
