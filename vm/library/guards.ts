/** The built-ins through which compiled code imposes guards, and calls those that are due. */

import { checkerName } from "../link/guard-code.ts";
import type { ErrorKind } from "../machine/errors.ts";
import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import { CHOICE, DUE_GUARDS, REGISTERS } from "../machine/memory/layout.ts";
import type { HostProcedure, Primitive } from "../machine/run/host.ts";
import { Jump } from "../machine/run/host.ts";
import { listArgument, stringArgument } from "../machine/terms/arguments.ts";
import { impose, imposeGuard, takeDueGuards } from "../machine/terms/guards.ts";
import { bindToNewStructure } from "../machine/terms/unify.ts";
import { TextWriter } from "../machine/values/text-writer.ts";
import type { QualifiedName } from "../pam/names.ts";
import { localName, referredBy } from "../pam/names.ts";

const LONGEST_SHOWN = 200;
/** The entry of a due guard whose failure is no error. */
const PLAIN_ENTRY_LENGTH = 3;

const guardIn = (machine: Machine, reference: Term): QualifiedName =>
  referredBy(stringArgument(machine, reference, "")) as QualifiedName;

function refuse(machine: Machine, term: Term, reference: Term, kind: ErrorKind, origin: string): never {
  const shown = new TextWriter(machine).show(term, LONGEST_SHOWN);
  throw new RuntimeError(kind, `${origin}${shown} breaks its guard ${localName(guardIn(machine, reference))}`);
}

function takeFlag({ store }: Machine, register: number): boolean {
  const isSet = store.word(register) !== 0;
  store.setWord(register, 0);
  return isSet;
}

export const GUARD_PRIMITIVES = {
  check_guard: imposeGuard,
  require_guard: imposeGuard,
  open_guarded(machine, [variable, reference, name]) {
    const { store, terms, types, symbols } = machine;
    const functor = symbols.constructorNamed(stringArgument(machine, name, ""));
    const term = terms.structure(
      functor,
      types.domainOf(functor, types.any).map(({ code }) => store.newVariable(code)),
    );
    return bindToNewStructure(machine, store.deref(variable), term) && impose(machine, term, reference);
  },
  guards_due: ({ store }) => store.counter(DUE_GUARDS) !== 0,
  guards_woke: (machine) => takeFlag(machine, REGISTERS.GUARDS_WOKE),
  take_due_guards: takeDueGuards,
  note_held({ store }) {
    store.setWord(REGISTERS.HELD, 1);
    return true;
  },
  has_held: (machine) => takeFlag(machine, REGISTERS.HELD),
  /** Turns the choice point that `neck` made for a side call back into the open `mark`. HB stays as it is. */
  resume_mark({ store, stack }) {
    const choice = stack.level();
    store.setWord(REGISTERS.B, store.word(choice + CHOICE.B));
    return store.word(choice + CHOICE.TR);
  },
  guard_failed(machine, args) {
    const entry = listArgument(machine, args[0], "");
    if (entry.length === PLAIN_ENTRY_LENGTH) return false;
    const [, term, reference, ...complaint] = entry;
    const [kind, origin] = complaint.map((text) => machine.terms.stringOf(text));
    return refuse(machine, term, reference, kind as ErrorKind, origin);
  },
  refuse_result: (machine, [term, reference]) => refuse(machine, term, reference, "type", "the result "),
} satisfies Record<string, Primitive>;

export const GUARD_PROCEDURES = {
  call_guard(machine, [entry]) {
    const [, term, reference] = listArgument(machine, entry, "");
    machine.store.setArgument(0, term);
    return new Jump(checkerName(guardIn(machine, reference)));
  },
} satisfies Record<string, HostProcedure>;
