/** What each instruction does, said plainly. This is the reference that native code must agree with. */
import { type HostedInstruction, operationOf } from "../library/operations.ts";
import type { Term } from "../machine/memory/cells.ts";
import { BACKTRACK } from "../pam/bytecode/instructions.ts";
import { callStep } from "./call-steps.ts";
import { choiceStep } from "./choice-steps.ts";
import type { Step, StepContext } from "./step-context.ts";
import { termStep } from "./term-steps.ts";

export function makeStep(context: StepContext, index: number): Step {
  const { code } = context.procedure;
  const instruction = code[index];
  const next = index + 1 < code.length ? context.pointAt(index + 1) : 0;
  return (
    termStep(context, instruction, next) ??
    choiceStep(context, instruction, next) ??
    callStep(context, instruction, next) ??
    hostedStep(context, instruction as HostedInstruction, next)
  );
}

function hostedStep(context: StepContext, instruction: HostedInstruction, next: number): Step {
  const { machine, registers } = context;
  const { args, perform } = operationOf(instruction, context.procedure, machine);
  const fail = context.jumpTo("else" in instruction ? instruction.else : BACKTRACK);
  const target = "to" in instruction ? instruction.to : undefined;
  return () => {
    const result = perform(
      machine,
      args.map((arg) => context.read(arg)),
    );
    if (typeof result === "object") throw result;
    if (result === false) return fail();
    if (target !== undefined) registers[target] = result as Term;
    return next;
  };
}
