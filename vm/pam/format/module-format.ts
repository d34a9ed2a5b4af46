/** How a module is stored. Any change here needs a new format version in `file.ts`. */

import {
  type Case,
  type Field,
  type Instruction,
  OPCODES,
  type OperandKind,
  type OperandTypes,
} from "../bytecode/instructions.ts";
import type {
  CodeUnit,
  Constant,
  Dependency,
  ForeignBody,
  ForeignLink,
  Functor,
  Import,
  PamModule,
  Procedure,
  ProcedureId,
} from "../bytecode/module.ts";
import { LAYOUTS } from "../bytecode/operands.ts";
import {
  bigInteger,
  type Codec,
  converted,
  FormatError,
  flag,
  float,
  keyOf,
  list,
  natural,
  oneOf,
  optional,
  record,
  signed,
  text,
  type Variants,
  variant,
} from "../codec.ts";
import { isPrimitive, type PrimitiveName } from "../declarations/builtins.ts";
import { OPERATORS } from "../operators.ts";
import {
  moduleInterface,
  moduleName,
  qualifiedName,
  signature,
  sortDeclaration,
  typeTerm,
} from "./declaration-format.ts";
import { ruleProgram } from "./rule-format.ts";

function knownPrimitive(name: string): PrimitiveName {
  if (!isPrimitive(name)) throw new FormatError(`it uses the unknown built-in ${name}`);
  return name;
}

const cases = list(record<Case>({ key: natural, label: natural }));

const OPERANDS: { readonly [Kind in OperandKind]: Codec<OperandTypes[Kind]> } = {
  target: natural,
  targets: list(natural),
  value: signed,
  values: list(signed),
  fields: list(record<Field>({ fresh: flag, value: signed })),
  fallback: signed,
  alternative: natural,
  constantCases: cases,
  functorCases: cases,
  slot: natural,
  count: natural,
  flag,
  functor: natural,
  callee: natural,
  primitive: converted(text, (name) => name, knownPrimitive),
  operator: keyOf(OPERATORS),
  template: typeTerm,
};

const instruction = variant<Instruction, "op">(
  "op",
  Object.fromEntries(
    OPCODES.map((op) => [op, Object.fromEntries(LAYOUTS[op].map(([name, kind]) => [name, OPERANDS[kind]]))]),
  ) as Variants<Instruction, "op">,
);

const constant = variant<Constant>("kind", {
  integer: { value: bigInteger },
  real: { value: float },
  string: { value: text },
  char: { value: natural },
  type: { type: typeTerm },
  structure: { functor: natural, args: list(natural) },
  list: { items: list(natural), tail: natural },
  table: { width: natural, cells: list(signed) },
  date: { value: bigInteger },
  timestamp: { value: bigInteger },
});

const procedureId = { kind: oneOf(["relation", "function"] as const), name: qualifiedName };

const codeUnit = record<CodeUnit>({
  sourceFile: text,
  constants: list(constant),
  functors: list(record<Functor>({ name: qualifiedName, arity: natural })),
  callees: list(record<ProcedureId>(procedureId)),
  procedures: list(
    record<Procedure>({ ...procedureId, arity: natural, code: list(instruction), lines: list(natural) }),
  ),
});

export const pamModule: Codec<PamModule> = record<PamModule>({
  interface: moduleInterface,
  fingerprint: text,
  origin: text,
  dependencies: list(record<Dependency>({ module: moduleName, fingerprint: text })),
  sorts: list(sortDeclaration),
  unit: codeUnit,
  imports: list(
    record<Import>({
      module: moduleName,
      args: list(
        variant<Import["args"][number]>("kind", {
          integer: { value: bigInteger },
          real: { value: float },
          string: { value: text },
          parameter: { index: natural },
        }),
      ),
    }),
  ),
  rules: optional(ruleProgram),
  foreign: optional(
    record<ForeignBody>({
      library: text,
      links: list(record<ForeignLink>({ signature, symbol: text, callbacks: list(signature), line: natural })),
    }),
  ),
});
