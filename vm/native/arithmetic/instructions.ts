/** Translates the arithmetic instructions: inline for small integers and for reals, and a call for all else. */

import type { InstructionOf, Label, Register, Value } from "../../pam/bytecode/instructions.ts";
import type { Operator } from "../../pam/operators.ts";
import type { Frame } from "../frame.ts";
import { applyPrimitive, branchOnAnswer } from "../hosted-code.ts";
import { COMPARISONS, fastPath, notBothIntegers } from "../numbers.ts";
import { UNWINDING } from "../routines/idioms.ts";
import { ROUTINES } from "../routines/index.ts";
import { DECLINED } from "../routines/string-idioms.ts";
import { block, br, type Code, call, i64, when } from "../wasm/instructions.ts";

export function compute(frame: Frame, instruction: InstructionOf<"compute">): Code {
  const { to, operator, args } = instruction;
  if (operator === "++") return applyPrimitive(frame, instruction);
  const [a, b] = [frame.read(args[0]), frame.read(args[args.length - 1])];
  const { cell } = frame;
  const deliver = frame.register(to).set(cell.get);
  return block((done) => [
    block((slow) => {
      const fast = fastPath(operator, a, b, cell, slow);
      return fast ? [fast, deliver, br(done)] : [];
    }),
    frame.reals.path(instruction, done),
    operator === "*" ? modularProduct(frame, to, a, b) : [],
    when(i64.eq(cell.tee(call(frame.batch.arithmetic.compute(operator), a, b, frame.site)), UNWINDING), frame.raise()),
    deliver,
  ]);
}

export function compare(frame: Frame, instruction: InstructionOf<"less"> | InstructionOf<"less_equal">): Code {
  const [a, b] = [frame.read(instruction.left), frame.read(instruction.right)];
  return when(
    notBothIntegers(a, b),
    block((done) => [
      frame.reals.path(instruction, done),
      branchOnAnswer(frame, call(frame.batch.arithmetic.compare(instruction.op), a, b, frame.site), instruction.else),
    ]),
    frame.goToUnless(instruction.else, COMPARISONS[instruction.op](a, b)),
  );
}

/** If the instruction applies the operator to `first` and to something else: its target and that other operand. */
function stepAt(frame: Frame, index: Label, operator: Operator, first: Register): [Register, Value] | undefined {
  const instruction = frame.procedure.code[index];
  if (instruction.op !== "compute" || instruction.operator !== operator) return undefined;
  const [left, right] = instruction.args;
  if (left === right) return undefined;
  if (left === first) return [instruction.to, right];
  return right === first && operator === "+" ? [instruction.to, left] : undefined;
}

/** For a product that only starts `A * B mod M` or `(A * B + C) mod M`: tries all of that, and skips its other steps. */
function modularProduct(frame: Frame, product: Register, a: Code, b: Code): Code {
  const { cell, index } = frame;
  const [sum, addend] = stepAt(frame, index + 1, "+", product) ?? [product];
  const last = addend === undefined ? index + 1 : index + 2;
  const [to, modulus] = stepAt(frame, last, "mod", sum) ?? [];
  if (to === undefined || modulus === undefined || modulus === product || !frame.contains(last + 1)) return [];
  if ([product, sum].some((register) => register !== to && frame.isLive(register, last + 1))) return [];
  const c = addend === undefined ? i64.const(0) : frame.read(addend);
  return when(i64.ne(cell.tee(call(ROUTINES.modularProduct, a, b, c, frame.read(modulus))), DECLINED), [
    frame.register(to).set(cell.get),
    frame.goTo(last + 1),
  ]);
}
