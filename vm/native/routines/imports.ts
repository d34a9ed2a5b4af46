/** The host functions that native code calls in the middle of a clause. Terms pass through the argument cells. */
import { type HostedInstruction, type Operation, operationOf } from "../../library/operations.ts";
import type { Program } from "../../link/program.ts";
import type { Machine } from "../../machine/machine.ts";
import { FUNCTOR, type Term } from "../../machine/memory/cells.ts";
import { KNOWN_DEPTH, REGISTERS } from "../../machine/memory/layout.ts";
import type { Store } from "../../machine/memory/store.ts";
import { satisfies } from "../../machine/terms/restrict.ts";
import { unify } from "../../machine/terms/unify.ts";
import { type Code, call, drop, I32 } from "../wasm/instructions.ts";
import type { ModuleBuilder } from "../wasm/module-builder.ts";
import { RAISED, ZERO } from "./idioms.ts";
import { fillMembershipEntry } from "./membership-cache.ts";

/** Whether each function answers with a truth value. */
const ANSWERS = {
  perform: true,
  unify: true,
  restrict: true,
  fillMembership: false,
  growHeap: false,
  growStack: false,
  growTrail: false,
} as const;

type HostFunction = keyof typeof ANSWERS;

/** The code of a call to each. Imports are numbered before all other functions. */
export const host = Object.fromEntries(
  Object.entries(ANSWERS).map(([name, answers], index) => [
    name,
    (a = ZERO, b = ZERO): Code => (answers ? call({ index }, a, b) : drop(call({ index }, a, b))),
  ]),
) as Readonly<Record<HostFunction, (a?: Code, b?: Code) => Code>>;

/** All have one signature, because V8 compiles an adapter for each signature at every start. */
export function declareImports(builder: ModuleBuilder): void {
  for (const name of Object.keys(ANSWERS)) builder.import(name, [I32, I32], I32);
}

const FILLS_BEFORE_SALTING = 1024;
const SALT_FACTOR = 0x85ebca6b;

/** The next salt of the membership cache. It is a multiplier, so it has to be odd. */
const mix = (salt: number): number => Math.imul(salt + 1, SALT_FACTOR) | 1;

/** Call this before the host runs any built-in. */
export function forgetDepth(store: Store): void {
  store.setWord(KNOWN_DEPTH, FUNCTOR);
}

/** A `site` is the code point of the instruction that asks. Addresses arrive as signed numbers. */
export function hostFunctions(
  machine: Machine,
  program: Program,
): Record<HostFunction, (a: number, b: number) => unknown> {
  const { store, stack, types } = machine;
  const operations: ({ perform: Operation["perform"]; args: Term[] } | undefined)[] = [];
  let fills = 0;
  let nextSalting = FILLS_BEFORE_SALTING;
  store.setWord(REGISTERS.MEMBERSHIP_SALT, mix(0));
  const blame = (site: number): void => store.setWord(REGISTERS.SITE, site);
  // Nothing is thrown: direct code must first unwind, because the stack trace is read from its environments.
  const raise = (error: unknown): number => {
    machine.context.raised = error;
    return RAISED;
  };
  const prepare = (site: number) => {
    const { procedure, index } = program.point(site);
    const { args, perform } = operationOf(procedure.code[index] as HostedInstruction, procedure, machine);
    while (operations.length <= site) operations.push(undefined);
    operations[site] = { perform, args: args.map(() => 0) };
    return operations[site];
  };
  return {
    perform(site) {
      blame(site);
      forgetDepth(store);
      const { args, perform } = operations[site] ?? prepare(site);
      for (let index = 0; index < args.length; index++) args[index] = store.argument(index);
      try {
        const result = perform(machine, args);
        if (typeof result === "object") return raise(result);
        if (typeof result === "number") store.setArgument(0, result);
        return result === false ? 0 : 1;
      } catch (error) {
        return raise(error);
      }
    },
    unify() {
      blame(0);
      return unify(machine, store.argument(0), store.argument(1));
    },
    restrict(code) {
      blame(0);
      return satisfies(machine, store.argument(0), code);
    },
    fillMembership(entry, code) {
      // Two entries may keep evicting each other. A new salt is likely to give them different slots.
      if (++fills === nextSalting) {
        nextSalting *= 2;
        store.setWord(REGISTERS.MEMBERSHIP_SALT, mix(store.word(REGISTERS.MEMBERSHIP_SALT)));
      }
      blame(0);
      fillMembershipEntry(machine, entry, store.argument(0), types.withCode(code));
    },
    growHeap(site) {
      blame(site);
      store.growHeap(store.word(REGISTERS.H));
    },
    growStack(site, top) {
      blame(site);
      stack.grow(top >>> 0);
    },
    growTrail() {
      blame(0);
      store.growTrail();
    },
  };
}
