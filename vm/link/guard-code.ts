/** The procedures through which guards are called. Only a program that has guards gets them. */
import { CALL_GUARDS } from "../machine/terms/guards.ts";
import type { Constructor } from "../machine/terms/symbols.ts";
import { BACKTRACK, constantValue, type Field, type Instruction } from "../pam/bytecode/instructions.ts";
import type { CodeUnit, Procedure } from "../pam/bytecode/module.ts";
import { CONS } from "../pam/declarations/builtins.ts";
import type { QualifiedName } from "../pam/names.ts";
import {
  builtin,
  derivedName,
  GUARD_ROLE,
  localName,
  moduleOf,
  qualify,
  REFERENCE_ROLE,
  withoutInstance,
} from "../pam/names.ts";
import { systemProcedure } from "./system-code.ts";

export const UNIFY = builtin("(unify)");
const CALL_GUARD = builtin("(call guard)");
const FIND_GUARD = builtin("(find guard)");

/** The procedure that takes a ground term, and calls this guard once on its arguments. */
export const checkerName = (guard: QualifiedName): QualifiedName => derivedName(guard, "checker");

const fresh = (value: number): Field => ({ fresh: true, value });

/** Calls once: allocates an environment, calls, and cuts back to the choice point in the register `level`. */
function once(level: number, callee: number, args: readonly number[]): Instruction[] {
  return [
    { op: "allocate", slots: 1 },
    { op: "save", slot: 0, from: level },
    { op: "call", callee, args },
    { op: "load", to: 0, slot: 0 },
    { op: "cut", level: 0 },
    { op: "deallocate" },
    { op: "proceed" },
  ];
}

/** Registers, and then labels, which are indexes of instructions. */
const [DUE, OTHER] = [0, 1];
const [NONE_LEFT, BROKEN] = [7, 9];

export const GUARD_UNIT: CodeUnit = {
  sourceFile: "",
  constants: [],
  functors: [{ name: CONS, arity: 2 }],
  callees: [CALL_GUARDS, CALL_GUARD, FIND_GUARD].map((name) => ({ kind: "relation", name })),
  procedures: [
    systemProcedure(CALL_GUARDS, 1, [
      { op: "get_structure", term: DUE, functor: 0, fields: [fresh(OTHER), fresh(DUE)], else: NONE_LEFT },
      { op: "allocate", slots: 1 },
      { op: "save", slot: 0, from: DUE },
      { op: "call", callee: 1, args: [OTHER] },
      { op: "load", to: DUE, slot: 0 },
      { op: "deallocate" },
      { op: "execute", callee: 0, args: [DUE] },
      // NONE_LEFT
      { op: "proceed" },
    ]),
    systemProcedure(CALL_GUARD, 1, [
      { op: "get_level", to: OTHER },
      { op: "try", alternative: BROKEN, saved: [DUE] },
      ...once(OTHER, 2, [DUE]),
      // BROKEN
      { op: "trust", restored: [DUE] },
      { op: "test", primitive: "guard_failed", args: [DUE], else: BACKTRACK },
      { op: "proceed" },
    ]),
  ],
};

/**
 * Takes the entry of a due guard to its checker, by comparing the reference with that of each of these guards. For
 * any other guard, which is linked later, the host does it.
 */
export function finderUnit(guards: readonly QualifiedName[]): CodeUnit {
  const [ENTRY, RANK, TERM, REFERENCE, REST] = [0, 1, 2, 3, 4];
  const take = (list: number, head: number): Instruction => ({
    op: "get_structure",
    term: list,
    functor: 0,
    fields: [fresh(head), fresh(REST)],
    else: BACKTRACK,
  });
  const code = [take(ENTRY, RANK), take(REST, TERM), take(REST, REFERENCE)];
  for (const callee of guards.keys()) {
    code.push(
      { op: "get_constant", term: REFERENCE, constant: constantValue(callee), else: code.length + 2 },
      { op: "execute", callee, args: [TERM] },
    );
  }
  code.push({ op: "execute", callee: guards.length, args: [ENTRY] });
  return {
    sourceFile: "",
    constants: guards.map((guard) => ({ kind: "string", value: derivedName(guard, REFERENCE_ROLE) })),
    functors: [{ name: CONS, arity: 2 }],
    callees: [...guards.map(checkerName), builtin("call_guard")].map((name) => ({ kind: "relation", name })),
    procedures: [systemProcedure(FIND_GUARD, 1, code)],
  };
}

/** For `\=`. Like compiled code, it is rewritten to wake guards. */
export const UNIFY_UNIT: CodeUnit = {
  sourceFile: "",
  constants: [],
  functors: [],
  callees: [],
  procedures: [systemProcedure(UNIFY, 2, [{ op: "get_value", left: 0, right: 1, else: BACKTRACK }, { op: "proceed" }])],
};

/** `typedCall` finds the relation through which a constructor's own module calls the guard. Without one, type arguments are left open. */
export function checkerUnit(
  guard: Procedure,
  constructors: readonly Constructor[],
  typedCall: (name: QualifiedName) => Procedure | undefined,
): CodeUnit {
  const callees = constructors.map(({ name }) => {
    const inInstance = moduleOf(name) === moduleOf(withoutInstance(guard.name));
    return (
      typedCall(derivedName(inInstance ? qualify(moduleOf(guard.name), localName(name)) : name, GUARD_ROLE)) ?? guard
    );
  });
  const code: Instruction[] = [{ op: "get_level", to: 1 }];
  constructors.forEach((functor, number) => {
    const parts = Array.from({ length: functor.arity }, (_, index) => 2 + index);
    const openTypes = Array(callees[number].arity - functor.arity).fill(constantValue(0));
    const call = once(1, number, [...parts, ...openTypes]);
    const next = number + 1 < constructors.length ? code.length + 1 + call.length : BACKTRACK;
    code.push({ op: "get_structure", term: 0, functor: number, fields: parts.map(fresh), else: next }, ...call);
  });
  return {
    sourceFile: "",
    constants: [{ kind: "type", type: { kind: "any" } }],
    functors: constructors.map(({ name, arity }) => ({ name, arity })),
    callees: callees.map(({ kind, name }) => ({ kind, name })),
    procedures: [systemProcedure(checkerName(guard.name), 1, code)],
  };
}
