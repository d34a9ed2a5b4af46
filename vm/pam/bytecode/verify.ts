/**
 * Checks code before it runs, so that neither engine has to: every operand is in range, every jump goes forward,
 * no register is read before it is written, and environments and choice points are used in matching pairs.
 */

import { FormatError } from "../codec.ts";
import { ALL_PRIMITIVES } from "../declarations/builtins.ts";
import { parametersOf } from "../declarations/type-terms.ts";
import { isCodePoint, isSmallInteger } from "../literals.ts";
import { OPERATORS } from "../operators.ts";
import { isWithinCalendar } from "../times.ts";
import {
  BACKTRACK,
  constantIndex,
  INSTRUCTIONS,
  type Instruction,
  isRegister,
  type Label,
  MAX_REGISTERS,
  MAX_SLOTS,
  type Register,
  type Value,
} from "./instructions.ts";
import type { CodeUnit, Constant, Procedure } from "./module.ts";
import { type Operand, operandsOf, pushesChoice, usesOf } from "./operands.ts";

export function verifyUnit(unit: CodeUnit): void {
  unit.constants.forEach((constant, index) => {
    if (!isSoundConstant(constant, index, unit)) throw new FormatError(`constant ${index} is malformed`);
  });
  for (const procedure of unit.procedures) {
    const { code, lines, arity, name } = procedure;
    if (lines.length !== code.length || arity > MAX_REGISTERS) throw new FormatError(`${name} is malformed`);
    code.forEach((instruction, index) => {
      const inRange = operandsOf(instruction).every((operand) => isInRange(operand, index, procedure, unit));
      if (!inRange || !operandsAgree(instruction, unit)) throw fault(procedure, index, "has a wrong operand");
    });
    checkPaths(procedure);
  }
}

function fault({ name }: Procedure, index: number, problem: string): FormatError {
  return new FormatError(`instruction ${index} of ${name} ${problem}`);
}

function isSoundConstant(constant: Constant, index: number, unit: CodeUnit): boolean {
  const earlier = (part: number): boolean => part < index;
  switch (constant.kind) {
    case "real":
      return Number.isFinite(constant.value);
    case "date":
    case "timestamp":
      return isWithinCalendar(constant);
    case "char":
      return isCodePoint(constant.value);
    case "type":
      return parametersOf([constant.type]).length === 0;
    case "structure":
      return unit.functors[constant.functor]?.arity === constant.args.length && constant.args.every(earlier);
    case "table":
      return (
        constant.cells.length % constant.width === 0 &&
        constant.cells.every((cell) => cell % 2 === 0 || (cell > 0 && earlier((cell - 1) / 2)))
      );
    case "list":
      return constant.items.every(earlier) && earlier(constant.tail);
    default:
      return true;
  }
}

/** Whether `switch` can tell the constant from all others by its cell alone. */
export function isSwitchKey(constant: Constant | undefined): boolean {
  return constant?.kind === "char" || (constant?.kind === "integer" && isSmallInteger(constant.value));
}

function isInRange(operand: Operand, index: number, { code }: Procedure, unit: CodeUnit): boolean {
  const value = (v: Value): boolean => (isRegister(v) ? v < MAX_REGISTERS : constantIndex(v) < unit.constants.length);
  const label = (target: Label): boolean => target > index && target < code.length;
  switch (operand.kind) {
    case "target":
    case "value":
      return value(operand.value);
    case "targets":
    case "values":
      return operand.value.length <= MAX_REGISTERS && operand.value.every(value);
    case "fields":
      return operand.value.every((field) => value(field.value) && (!field.fresh || isRegister(field.value)));
    case "fallback":
      return operand.value === BACKTRACK || label(operand.value);
    case "alternative":
      return label(operand.value);
    case "constantCases":
      return operand.value.every((entry) => isSwitchKey(unit.constants[entry.key]) && label(entry.label));
    case "functorCases":
      return operand.value.every((entry) => entry.key < unit.functors.length && label(entry.label));
    case "functor":
      return operand.value < unit.functors.length;
    case "callee":
      return operand.value < unit.callees.length;
    case "count":
      return operand.value <= MAX_SLOTS;
    default:
      return true;
  }
}

function operandsAgree(instruction: Instruction, unit: CodeUnit): boolean {
  switch (instruction.op) {
    case "put_structure":
    case "put_pattern":
    case "get_structure":
      return instruction.fields.length > 0 && instruction.fields.length === unit.functors[instruction.functor].arity;
    case "get_constant":
      return !isRegister(instruction.constant);
    case "put_type":
      return instruction.args.length === parametersOf([instruction.template]).length;
    case "compute":
      return instruction.args.length === OPERATORS[instruction.operator];
    case "test":
    case "apply": {
      const { parameters, result } = ALL_PRIMITIVES[instruction.primitive];
      return instruction.args.length === parameters.length && (result === undefined) === (instruction.op === "test");
    }
    case "host":
      return false;
    default:
      return true;
  }
}

interface State {
  /** The size of the procedure's own environment, if it has one here. */
  slots: number | undefined;
  written: Set<Register>;
}

/**
 * A forward data-flow analysis. Every jump goes forward, so all paths to an instruction are known when it is reached.
 */
function checkPaths(procedure: Procedure): void {
  const { code, arity } = procedure;
  const arriving = new Map<Label, State>();
  const arrive = (label: Label, { slots, written }: State): void => {
    const known = arriving.get(label);
    if (known && known.slots !== slots) throw fault(procedure, label, "is reached with different environments");
    arriving.set(label, { slots, written: new Set([...written].filter((r) => !known || known.written.has(r))) });
  };
  const goTo = (label: Label, state: State): void => {
    if (code[label].op === "trust" || code[label].op === "receive") throw fault(procedure, label, "is jumped to");
    arrive(label, state);
  };

  let flowing: State | undefined = { slots: undefined, written: new Set(Array(arity).keys()) };
  code.forEach((instruction, index) => {
    if (flowing && instruction.op === "trust") throw fault(procedure, index, "is reached without backtracking");
    if (flowing && arriving.has(index)) arrive(index, flowing);
    const state = arriving.get(index) ?? flowing;
    if (!state) throw fault(procedure, index, "is never reached");

    if (!fitsEnvironment(instruction, state.slots)) throw fault(procedure, index, "misuses the environment");
    if (instruction.op === "receive" && code[index - 1]?.op !== "call")
      throw fault(procedure, index, "follows no call");

    const { reads, writes, jumps } = usesOf(instruction);
    if (!reads.every((r) => state.written.has(r))) throw fault(procedure, index, "reads a register that is not set");
    for (const label of jumps) goTo(label, state);
    if (pushesChoice(instruction)) {
      const trust = code[instruction.alternative];
      const matches = trust.op === "trust" && trust.restored.length === instruction.saved.length;
      if (!matches) throw fault(procedure, index, "has no matching trust");
      arrive(instruction.alternative, { slots: state.slots, written: new Set() });
    }
    if (instruction.op === "call") state.written.clear();
    if (instruction.op === "allocate") state.slots = instruction.slots;
    if (instruction.op === "deallocate") state.slots = undefined;
    for (const register of writes) state.written.add(register);
    flowing = INSTRUCTIONS[instruction.op].continues ? state : undefined;
  });
  if (flowing) throw fault(procedure, code.length, "is missing");
}

function fitsEnvironment(instruction: Instruction, slots: number | undefined): boolean {
  const { environment } = INSTRUCTIONS[instruction.op];
  if (slots === undefined) return environment !== "required";
  return environment !== "forbidden" && (!("slot" in instruction) || instruction.slot < slots);
}
