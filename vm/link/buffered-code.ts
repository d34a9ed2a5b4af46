/**
 * The built-ins that read and write. Each first asks a primitive, which does the work if the stream's buffer allows it.
 * Only otherwise does the engine stop for the host procedure, which may block or run a user's code.
 */

import { BACKTRACK, type Instruction } from "../pam/bytecode/instructions.ts";
import type { CodeUnit } from "../pam/bytecode/module.ts";
import { ALL_PROCEDURES } from "../pam/declarations/builtins.ts";
import { builtin, derivedName, type QualifiedName, UNBUFFERED_ROLE } from "../pam/names.ts";
import { systemProcedure } from "./system-code.ts";

const WRITERS = ["nl", "write", "write_string", "put", "put_string", "put_byte", "put_term"] as const;
const READERS = ["get_char", "get_line", "get_byte"] as const;
const BUFFERED = [...WRITERS, ...READERS];

/** The name under which the host procedure of a built-in is linked. */
export function hostNameOf(name: QualifiedName): QualifiedName {
  return BUFFERED.some((each) => builtin(each) === name) ? derivedName(name, UNBUFFERED_ROLE) : name;
}

function writer(name: (typeof WRITERS)[number]): readonly Instruction[] {
  const args = [...ALL_PROCEDURES[name].parameters.keys()];
  const UNBUFFERED = 2;
  return [
    { op: "test", primitive: `buffered_${name}`, args, else: UNBUFFERED },
    { op: "proceed" },
    // UNBUFFERED
    { op: "execute", callee: BUFFERED.indexOf(name), args },
  ];
}

/** The primitive gives 0 if the buffer does not hold all of the next value. */
function reader(name: (typeof READERS)[number]): readonly Instruction[] {
  const [STREAM, RESULT, VALUE] = [0, 1, 2];
  const [FOUND, UNBUFFERED] = [2, 4];
  const constants = [{ key: 0, label: UNBUFFERED }];
  return [
    { op: "apply", to: VALUE, primitive: `buffered_${name}`, args: [STREAM] },
    { op: "switch", term: VALUE, unbound: UNBUFFERED, constants, functors: [], else: FOUND },
    // FOUND
    { op: "get_value", left: RESULT, right: VALUE, else: BACKTRACK },
    { op: "proceed" },
    // UNBUFFERED
    { op: "execute", callee: BUFFERED.indexOf(name), args: [STREAM, RESULT] },
  ];
}

const procedureOf = (name: (typeof BUFFERED)[number], code: readonly Instruction[]) =>
  systemProcedure(builtin(name), ALL_PROCEDURES[name].parameters.length, code);

export const BUFFERED_UNIT: CodeUnit = {
  sourceFile: "",
  constants: [{ kind: "integer", value: 0n }],
  functors: [],
  callees: BUFFERED.map((name) => ({ kind: "relation", name: hostNameOf(builtin(name)) })),
  procedures: [
    ...WRITERS.map((name) => procedureOf(name, writer(name))),
    ...READERS.map((name) => procedureOf(name, reader(name))),
  ],
};
