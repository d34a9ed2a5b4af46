/** Reads and rewrites the operands of any instruction, as the instruction table lays them out. */
import { ALL_PRIMITIVES } from "../declarations/builtins.ts";
import {
  BACKTRACK,
  INSTRUCTIONS,
  type Instruction,
  isRegister,
  type Label,
  OPCODES,
  type Opcode,
  type OperandKind,
  type OperandTypes,
  type Register,
  type Value,
} from "./instructions.ts";

export type Operand = { [Kind in OperandKind]: { name: string; kind: Kind; value: OperandTypes[Kind] } }[OperandKind];

export const LAYOUTS = Object.fromEntries(
  OPCODES.map((op) => [op, Object.entries(INSTRUCTIONS[op].operands)]),
) as Record<Opcode, [name: string, kind: OperandKind][]>;

export function operandsOf(instruction: Instruction): Operand[] {
  const values: Readonly<Record<string, unknown>> = instruction;
  return LAYOUTS[instruction.op].map(([name, kind]) => ({ name, kind, value: values[name] }) as Operand);
}

export interface Uses {
  readonly reads: Register[];
  readonly writes: Register[];
  /** The labels that the instruction may jump to itself. */
  readonly jumps: Label[];
  alternative: Label | undefined;
}

export function usesOf(instruction: Instruction): Uses {
  const uses: Uses = { reads: [], writes: [], jumps: [], alternative: undefined };
  const read = (value: Value): void => {
    if (isRegister(value)) uses.reads.push(value);
  };
  for (const operand of operandsOf(instruction)) {
    switch (operand.kind) {
      case "target":
        uses.writes.push(operand.value);
        break;
      case "targets":
        for (const register of operand.value) uses.writes.push(register);
        break;
      case "value":
        read(operand.value);
        break;
      case "values":
        operand.value.forEach(read);
        break;
      case "fields":
        // A field may repeat a variable that an earlier field of the same structure has set.
        for (const { fresh, value } of operand.value) {
          if (fresh) uses.writes.push(value);
          else if (!uses.writes.includes(value)) read(value);
        }
        break;
      case "fallback":
        if (operand.value !== BACKTRACK) uses.jumps.push(operand.value);
        break;
      case "constantCases":
      case "functorCases":
        for (const { label } of operand.value) uses.jumps.push(label);
        break;
      case "alternative":
        uses.alternative = operand.value;
        break;
    }
  }
  return uses;
}

/** Whether the instruction pushes a choice point. */
export function pushesChoice(instruction: Instruction): instruction is Extract<Instruction, { alternative: Label }> {
  return "alternative" in instruction;
}

/** Whether the instruction calls a procedure, as a last call or otherwise. */
export function isCall(instruction: Instruction): instruction is Extract<Instruction, { callee: number }> {
  return "callee" in instruction;
}

/** Whether the instruction can bind or constrain a variable that exists already. */
export function mayBind(instruction: Instruction): boolean {
  if (instruction.op !== "test") return INSTRUCTIONS[instruction.op].binds !== undefined;
  const { parameters, constrains = false } = ALL_PRIMITIVES[instruction.primitive];
  return constrains || parameters.some(({ output }) => output);
}

export interface Renaming {
  register(register: Register): Register;
  label(label: Label): Label;
  /** For code that moves to another unit. */
  constant?(value: Value): Value;
}

export function rename(instruction: Instruction, renaming: Renaming): Instruction {
  const renamed: Record<string, unknown> = { op: instruction.op };
  for (const operand of operandsOf(instruction)) renamed[operand.name] = renameOperand(operand, renaming);
  return renamed as Instruction;
}

function renameOperand(operand: Operand, renaming: Renaming): Operand["value"] {
  const value = (old: Value): Value => (isRegister(old) ? renaming.register(old) : (renaming.constant?.(old) ?? old));
  switch (operand.kind) {
    case "target":
    case "value":
      return value(operand.value);
    case "targets":
    case "values":
      return operand.value.map(value);
    case "fields":
      return operand.value.map((field) => ({ fresh: field.fresh, value: value(field.value) }));
    case "fallback":
    case "alternative":
      return operand.value === BACKTRACK ? BACKTRACK : renaming.label(operand.value);
    case "constantCases":
    case "functorCases":
      return operand.value.map(({ key, label }) => ({ key, label: renaming.label(label) }));
    default:
      return operand.value;
  }
}
