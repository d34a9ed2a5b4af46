/** The procedures that the machine itself supplies, in its own instructions. */

import type { Continuation } from "../machine/run/code.ts";
import { SERVICES } from "../machine/run/code.ts";
import { BACKTRACK, constantValue, type Instruction } from "../pam/bytecode/instructions.ts";
import type { CodeUnit, Procedure } from "../pam/bytecode/module.ts";
import { CONS, SORTS } from "../pam/declarations/builtins.ts";
import type { TypeTerm } from "../pam/declarations/type-terms.ts";
import { sortTerm } from "../pam/declarations/type-terms.ts";
import { builtin, derivedName, ENTRY_ROLE } from "../pam/names.ts";

/** Code that is returned to, or backtracked into. Like all such code it is handed one value, which it ignores. */
const CONTINUATIONS = {
  answer: [{ op: "host", service: SERVICES.answer, args: [] }],
  exhausted: [{ op: "host", service: SERVICES.exhausted, args: [] }],
  retry: [{ op: "host", service: SERVICES.retry, args: [] }],
  /** Where a last call returns after `defer_cut`, which has left the level in an environment. */
  commit: [{ op: "load", to: 0, slot: 0 }, { op: "cut", level: 0 }, { op: "deallocate" }, { op: "proceed" }],
} as const satisfies Record<Continuation, readonly Instruction[]>;

export const CONTINUATION_NAMES = Object.keys(CONTINUATIONS) as Continuation[];

/** The registers, the constants and the labels of `between`. A label is the index of an instruction. */
const [LOW, HIGH, VALUE] = [0, 1, 2];
const [ONE, INT] = [constantValue(0), constantValue(1)];
const [TEST, GENERATE, BIND, NEXT] = [2, 6, 8, 10];

/** In bytecode because a search calls it in its innermost loop. */
const BETWEEN: readonly Instruction[] = [
  { op: "less_equal", left: LOW, right: HIGH, else: BACKTRACK },
  { op: "switch", term: VALUE, unbound: GENERATE, constants: [], functors: [], else: TEST },
  // TEST
  { op: "restrict", term: VALUE, type: INT, else: BACKTRACK },
  { op: "less_equal", left: LOW, right: VALUE, else: BACKTRACK },
  { op: "less_equal", left: VALUE, right: HIGH, else: BACKTRACK },
  { op: "proceed" },
  // GENERATE
  { op: "less", left: LOW, right: HIGH, else: BIND },
  { op: "try", alternative: NEXT, saved: [LOW, HIGH, VALUE] },
  // BIND
  { op: "get_value", left: VALUE, right: LOW, else: BACKTRACK },
  { op: "proceed" },
  // NEXT
  { op: "trust", restored: [LOW, HIGH, VALUE] },
  { op: "compute", to: LOW, operator: "+", args: [LOW, ONE] },
  { op: "execute", callee: 0, args: [LOW, HIGH, VALUE] },
];

/** The registers and the labels of the search in a table of facts. */
const [ROWS, WANTED, ROW] = [0, 1, 2];
const [MORE, LAST, LATER] = [2, 3, 5];

const SEARCH_FACTS: readonly Instruction[] = [
  { op: "apply", to: ROWS, primitive: "candidate_rows", args: [ROWS, WANTED] },
  { op: "execute", callee: 1, args: [ROWS, WANTED] },
];

/** Unifies `WANTED` with each row in turn. The last row leaves no choice point. */
const EACH_ROW: readonly Instruction[] = [
  {
    op: "get_structure",
    term: ROWS,
    functor: 0,
    fields: [
      { fresh: true, value: ROW },
      { fresh: true, value: ROWS },
    ],
    else: BACKTRACK,
  },
  { op: "switch", term: ROWS, unbound: BACKTRACK, constants: [], functors: [{ key: 0, label: MORE }], else: LAST },
  // MORE
  { op: "try", alternative: LATER, saved: [ROWS, WANTED] },
  // LAST
  { op: "get_value", left: WANTED, right: ROW, else: BACKTRACK },
  { op: "proceed" },
  // LATER
  { op: "trust", restored: [ROWS, WANTED] },
  { op: "execute", callee: 1, args: [ROWS, WANTED] },
];

export function systemProcedure(name: string, arity: number, code: readonly Instruction[], line = 0): Procedure {
  return { kind: "relation", name, arity, code, lines: code.map(() => line) };
}

/** It has no source file, so an error in it is blamed on its caller. */
export const SYSTEM_UNIT: CodeUnit = {
  sourceFile: "",
  constants: [
    { kind: "integer", value: 1n },
    { kind: "type", type: sortTerm(SORTS.int) },
  ],
  functors: [{ name: CONS, arity: 2 }],
  callees: ["between", "each_row"].map((name) => ({ kind: "relation", name: builtin(name) })),
  procedures: [
    systemProcedure(builtin("search_facts"), 2, SEARCH_FACTS),
    systemProcedure(builtin("each_row"), 2, EACH_ROW),
    systemProcedure(builtin("between"), 3, BETWEEN),
    ...CONTINUATION_NAMES.map((name) => systemProcedure(builtin(`(${name})`), 1, CONTINUATIONS[name])),
  ],
};

/** A relation through which the host calls a procedure of `count` arguments. A type argument that is not given is left open. */
export function entryUnit({ kind, name, arity }: Procedure, count: number, types: readonly TypeTerm[]): CodeUnit {
  const args = Array.from({ length: arity }, (_, index) => (index < count ? index : constantValue(index - count)));
  const code: Instruction[] =
    kind === "relation"
      ? [{ op: "execute", callee: 0, args }]
      : [
          { op: "allocate", slots: 1 },
          { op: "save", slot: 0, from: count },
          { op: "call", callee: 0, args },
          { op: "receive", to: 0 },
          { op: "load", to: 1, slot: 0 },
          { op: "get_value", left: 1, right: 0, else: BACKTRACK },
          { op: "deallocate" },
          { op: "proceed" },
        ];
  return {
    sourceFile: "",
    constants: args.slice(count).map((_, index) => ({ kind: "type", type: types[index] ?? { kind: "any" } })),
    functors: [],
    callees: [{ kind, name }],
    procedures: [systemProcedure(derivedName(name, ENTRY_ROLE), kind === "relation" ? count : count + 1, code)],
  };
}
