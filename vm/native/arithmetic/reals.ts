/**
 * Inline arithmetic on reals. A result that only further arithmetic reads is not boxed: it stays in a local of its
 * own, and its register holds the cell `UNBOXED`. So `X * X - Y * Y + A` makes one box instead of four.
 *
 * Bytecode has no types, so each operand is still tested, and code that meets anything else boxes the operands and
 * takes the general path. To keep other code small, operators get this path only where the module or the procedure
 * visibly uses reals.
 */

import { BOX, INTEGER, REAL_BOX, smallValue, type Term, tagOf } from "../../machine/memory/cells.ts";
import type { LinkedUnit } from "../../machine/run/code.ts";
import type { Instruction, Label, Register, Value } from "../../pam/bytecode/instructions.ts";
import { isRegister } from "../../pam/bytecode/instructions.ts";
import { usesOf } from "../../pam/bytecode/operands.ts";
import type { Operator } from "../../pam/operators.ts";
import type { Frame } from "../frame.ts";
import { dereference, lacksTag } from "../routines/idioms.ts";
import type { Block, Code, Local } from "../wasm/instructions.ts";
import { block, br, brIf, F64, f64, i32, i64, select, when } from "../wasm/instructions.ts";
import { isFiniteReal, isHeapFull, isReal, newReal, realIn, tagged, untagged } from "./boxes.ts";

/** It passes for a box, so a `switch` takes it for a value. No box lies at its address. */
const UNBOXED = i64.const(BOX);
/** How many instructions a result may stay unboxed for. */
const LONGEST_LIFE = 32;

export const REAL_OPERATIONS: Partial<Record<Operator, (a: Code, b: Code) => Code>> = {
  "+": f64.add,
  "-": f64.sub,
  "*": f64.mul,
  "/": f64.div,
  min: f64.min,
  max: f64.max,
  abs: (a) => f64.abs(a),
};

export const REAL_COMPARISONS = { less: f64.lt, less_equal: f64.le } as const;

/** A half goes away from zero. Adding it first could round up a real just below a half. */
const rounded = (value: Code): Code =>
  select(
    f64.lt(f64.abs(f64.sub(value, f64.trunc(value))), f64.const(0.5)),
    f64.trunc(value),
    f64.add(f64.trunc(value), f64.copysign(f64.const(1), value)),
  );

const REAL_PRIMITIVES: readonly string[] = ["sqrt", "to_real", "round", "floor"];

const isRealPrimitive = (instruction: Instruction): boolean =>
  instruction.op === "apply" && REAL_PRIMITIVES.includes(instruction.primitive);

/** The operands of an instruction that has a path here. */
function operandsOf(instruction: Instruction): readonly Value[] | undefined {
  if (instruction.op === "less" || instruction.op === "less_equal") return [instruction.left, instruction.right];
  const hasPath = instruction.op === "compute" ? instruction.operator in REAL_OPERATIONS : isRealPrimitive(instruction);
  return hasPath && "args" in instruction ? instruction.args : undefined;
}

const HAS_REAL_CONSTANT = new WeakMap<LinkedUnit, boolean>();

/** The paths for reals in one function. */
export class Reals {
  private readonly unboxed = new Map<Register, Local>();
  private scratch: Local[] | undefined;
  private isInUse: boolean | undefined;

  constructor(private readonly frame: Frame) {}

  /** Does the work of the instruction and branches to `done`, or falls through with all its operands boxed. */
  path(instruction: Instruction, done: Block): Code {
    const operands = operandsOf(instruction);
    if (!operands || !this.mayHaveReals()) return [];
    const needsRegister = instruction.op !== "apply" && !this.showsReals(instruction);
    if (needsRegister && !operands.some(isRegister)) return [];
    const boxOperands = operands.map((operand) => this.box(operand));
    return [block((other) => [this.perform(instruction, operands, other), br(done)]), boxOperands];
  }

  private mayHaveReals(): boolean {
    const { procedure, batch } = this.frame;
    const { unit } = procedure;
    const isRealConstant = (constant: Term): boolean => batch.machine.terms.boxKind(constant) === REAL_BOX;
    if (!HAS_REAL_CONSTANT.has(unit)) HAS_REAL_CONSTANT.set(unit, unit.constants.some(isRealConstant));
    this.isInUse ??= HAS_REAL_CONSTANT.get(unit) || procedure.code.some((each) => this.showsReals(each));
    return this.isInUse;
  }

  private showsReals(instruction: Instruction): boolean {
    if (isRealPrimitive(instruction) || (instruction.op === "compute" && instruction.operator === "/")) return true;
    return (operandsOf(instruction) ?? []).some((operand) => {
      const constant = this.frame.constant(operand);
      return constant !== undefined && this.frame.batch.machine.terms.boxKind(constant) === REAL_BOX;
    });
  }

  private perform(instruction: Instruction, operands: readonly Value[], other: Block): Code {
    const { frame } = this;
    this.scratch ??= [frame.piece.wasm.local(F64), frame.piece.wasm.local(F64)];
    const [x, y] = this.scratch;
    const read = operands.map((operand, position) => this.read(operand, [x, y][position], other));
    if (instruction.op === "less" || instruction.op === "less_equal")
      return [read, frame.goToUnless(instruction.else, REAL_COMPARISONS[instruction.op](x.get, y.get))];
    if (instruction.op === "compute")
      return [read, this.give(instruction.to, x.set(REAL_OPERATIONS[instruction.operator]?.(x.get, y.get)), x, other)];
    if (instruction.op !== "apply") return br(other);
    const { to, primitive } = instruction;
    if (primitive === "sqrt") return [read, this.give(to, x.set(f64.sqrt(x.get)), x, other)];
    if (primitive === "to_real") {
      const { cell } = frame;
      return [
        cell.set(frame.read(operands[0])),
        dereference(cell, frame.scratch),
        brIf(other, lacksTag(cell.get, INTEGER)),
        this.give(to, x.set(f64.convert(untagged(cell.get))), x, other),
      ];
    }
    return [
      read,
      brIf(other, f64.ge(f64.abs(x.get), f64.const(2 ** 53))),
      frame.register(to).set(tagged(i64.truncate((primitive === "round" ? rounded : f64.floor)(x.get)))),
    ];
  }

  /** A constant may be a small integer too. */
  private read(operand: Value, into: Local, other: Block): Code {
    const { frame } = this;
    const { terms } = frame.batch.machine;
    const constant = frame.constant(operand);
    if (constant !== undefined) {
      if (tagOf(constant) === INTEGER) return into.set(f64.const(smallValue(constant)));
      return terms.boxKind(constant) === REAL_BOX ? into.set(f64.const(terms.realOf(constant))) : br(other);
    }
    const { cell } = frame;
    const fromBox = [
      cell.set(frame.read(operand)),
      dereference(cell, frame.scratch),
      brIf(other, i32.eqz(isReal(cell.get))),
      into.set(realIn(cell.get)),
    ];
    const local = this.unboxed.get(operand);
    return local ? when(i64.eq(frame.read(operand), UNBOXED), into.set(local.get), fromBox) : fromBox;
  }

  /** `compute` sets `value`. */
  private give(to: Register, compute: Code, value: Local, other: Block): Code {
    const { frame } = this;
    const check = [compute, brIf(other, i32.eqz(isFiniteReal(value.get)))];
    if (!this.mayStayUnboxed(to))
      return [check, brIf(other, isHeapFull), frame.register(to).set(newReal(value.get, frame.scratch))];
    const local = this.unboxed.get(to) ?? frame.piece.wasm.local(F64);
    this.unboxed.set(to, local);
    return [check, local.set(value.get), frame.register(to).set(UNBOXED)];
  }

  /** The general path that follows looks at the heap's limit. */
  private box(operand: Value): Code {
    const { frame } = this;
    const local = this.unboxed.get(operand);
    if (!local) return [];
    return when(i64.eq(frame.read(operand), UNBOXED), frame.register(operand).set(newReal(local.get, frame.scratch)));
  }

  /** Whether the register dies in the straight code after this instruction, and only paths of this file read it. */
  private mayStayUnboxed(register: Register): boolean {
    const { frame } = this;
    const { code } = frame.procedure;
    const isLiveAt = (label: Label): boolean => frame.isLive(register, label);
    for (let index = frame.index + 1; index <= frame.index + LONGEST_LIFE; index++) {
      if (!isLiveAt(index)) return true;
      const instruction = code[index];
      const { reads, writes, jumps } = usesOf(instruction);
      const onlyTestsBinding =
        instruction.op === "switch" &&
        instruction.else === index + 1 &&
        instruction.constants.length + instruction.functors.length === 0;
      const isUnconcerned = ["load", "move", "compute"].includes(instruction.op) && !reads.includes(register);
      if (!frame.contains(index) || !(operandsOf(instruction) || onlyTestsBinding || isUnconcerned)) return false;
      if (jumps.some((label) => label !== index + 1 && isLiveAt(label))) return false;
      if (writes.includes(register)) return true;
    }
    return false;
  }
}
