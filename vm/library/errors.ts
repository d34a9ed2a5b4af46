import { Fault } from "../machine/errors.ts";
import { BOX, smallInteger, smallValue } from "../machine/memory/cells.ts";
import { CATCHER, KNOWN_DEPTH, PENDING_MESSAGE, REGISTERS } from "../machine/memory/layout.ts";
import type { HostProcedure, Primitive } from "../machine/run/host.ts";
import { bound, stringArgument } from "../machine/terms/arguments.ts";
import { unify } from "../machine/terms/unify.ts";
import { SORTS } from "../pam/declarations/builtins.ts";
import { Tables } from "./tabling/tables.ts";

/** `try_depth` packs the depths of the table stack and of the bags into one integer, with this as the base. */
const MOST_BAGS = 2 ** 26;

/** A value of type `error` is a structure of its kind and its message. */
export const ERROR_PRIMITIVES = {
  try_depth(machine) {
    const depth = smallInteger(machine.part(Tables).depth * MOST_BAGS + machine.bags.depth);
    machine.store.store(KNOWN_DEPTH, depth);
    return depth;
  },
  enter_try({ store, stack }) {
    const outer = store.counter(CATCHER);
    store.setCounter(CATCHER, stack.level());
    return outer;
  },
  leave_try({ store, stack }, [outer]) {
    if (stack.level() === store.counter(CATCHER)) stack.popChoice();
    store.setCounter(CATCHER, outer);
    return true;
  },
  caught(machine, [depth, variable]) {
    const { context, store, terms, symbols } = machine;
    const kind = store.word(REGISTERS.PENDING_KIND);
    if (kind === 0) return false;
    const caught = context.caught ?? { kind: terms.stringOf(kind), message: terms.stringOf(PENDING_MESSAGE + BOX) };
    context.caught = undefined;
    store.setWord(REGISTERS.PENDING_KIND, 0);
    machine.bags.dropFrom(smallValue(depth) % MOST_BAGS);
    machine.part(Tables).abandonFrom(Math.floor(smallValue(depth) / MOST_BAGS));
    const parts = [terms.string(caught.kind), terms.string(caught.message)];
    return unify(machine, variable, terms.structure(symbols.constructorNamed(SORTS.error), parts));
  },
  error_kind: (machine, [arg]) => machine.terms.argumentOf(bound(machine, arg, "error_kind"), 0),
  error_message: (machine, [arg]) => machine.terms.argumentOf(bound(machine, arg, "error_message"), 1),
} satisfies Record<string, Primitive>;

export const ERROR_PROCEDURES = {
  error: (machine, args) => new Fault("user", stringArgument(machine, args[0], "error")),
} satisfies Record<string, HostProcedure>;
