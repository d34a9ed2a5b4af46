/** The instructions that try a fast path, if they have one, and otherwise ask the host. */

import { type HostedInstruction, operationOf } from "../builtins/operations.ts";
import type { RuntimeType } from "../link/type-table.ts";
import { CONSTANT_BITS, INTEGER } from "../machine/cells.ts";
import { SORTS } from "../pam/builtins.ts";
import type { Fallback, InstructionOf, Value } from "../pam/instructions.ts";
import type { Frame } from "./frame.ts";
import { argument, lacksTag, low, RAISED, setArguments, UNWINDING } from "./idioms.ts";
import { host } from "./imports.ts";
import { COMPARISONS, fastPath, notBothIntegers } from "./numbers.ts";
import { ROUTINES } from "./routines.ts";
import { putVariable } from "./term-code.ts";
import { block, br, type Code, call, i32, i64, when } from "./wasm.ts";

export function askHost(frame: Frame, instruction: HostedInstruction): Code {
  const { args } = operationOf(instruction, frame.procedure, frame.batch.machine);
  const succeeded = [setArguments(args.map((arg) => frame.read(arg))), host.perform(frame.site)];
  return [
    heed(frame, succeeded, "else" in instruction ? instruction.else : undefined),
    "to" in instruction ? frame.register(instruction.to).set(argument(0)) : [],
  ];
}

/** Acts on an answer of the host. */
function heed(frame: Frame, answer: Code, fallback: Fallback | undefined): Code {
  const { scratch } = frame;
  return [
    when(i32.eq(scratch.tee(answer), i32.const(RAISED)), frame.raise()),
    fallback === undefined ? [] : frame.goToUnless(fallback, scratch.get),
  ];
}

export function compute(frame: Frame, { to, operator, args }: InstructionOf<"compute">): Code {
  const [a, b] = [frame.read(args[0]), frame.read(args[args.length - 1])];
  const { cell } = frame;
  return [
    block((done) => [
      block((slow) => {
        const fast = fastPath(operator, a, b, cell, slow);
        return fast ? [fast, br(done)] : [];
      }),
      when(
        i64.eq(cell.tee(call(frame.batch.arithmetic.compute(operator), a, b, frame.site)), UNWINDING),
        frame.raise(),
      ),
    ]),
    frame.register(to).set(cell.get),
  ];
}

export function compare(frame: Frame, instruction: InstructionOf<"less"> | InstructionOf<"less_equal">): Code {
  const [a, b] = [frame.read(instruction.left), frame.read(instruction.right)];
  return when(
    notBothIntegers(a, b),
    heed(frame, call(frame.batch.arithmetic.compare(instruction.op), a, b, frame.site), instruction.else),
    frame.goToUnless(instruction.else, COMPARISONS[instruction.op](a, b)),
  );
}

export function putRestricted(frame: Frame, instruction: InstructionOf<"put_restricted">): Code {
  const type = knownType(frame, instruction.type);
  return type?.inhabited ? putVariable(frame, instruction.to, type.code) : askHost(frame, instruction);
}

/** Runs `otherwise` if the term does not belong to the type. */
export function restrict(frame: Frame, { term, type }: { term: Value; type: Value }, otherwise: Code): Code {
  const cell = frame.read(term);
  const code = i32.shr_u(low(frame.read(type)), i32.const(CONSTANT_BITS));
  const test = when(i32.eqz(call(ROUTINES.restrict, cell, code)), otherwise);
  if (knownType(frame, type)?.sort?.name !== SORTS.nat) return test;
  return when(i32.or(lacksTag(cell, INTEGER), i64.lt_s(cell, i64.const(0))), test);
}

function knownType(frame: Frame, value: Value): RuntimeType | undefined {
  const constant = frame.constant(value);
  return constant === undefined ? undefined : frame.batch.machine.typeOf(constant);
}
