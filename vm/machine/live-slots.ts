/** Which slots of an environment are still needed at a place in the code. The others may hold stale addresses. */

import type { Instruction } from "../pam/instructions.ts";
import { INSTRUCTIONS } from "../pam/instructions.ts";
import type { Procedure } from "../pam/module.ts";
import { usesOf } from "../pam/operands.ts";

const NONE: readonly number[] = [];
const known = new WeakMap<readonly Instruction[], (readonly number[] | undefined)[]>();

/** Nothing where the procedure has no environment of its own. */
export function liveSlots({ code }: Procedure, index: number): readonly number[] | undefined {
  const slots = known.get(code) ?? analyse(code);
  known.set(code, slots);
  return slots[index];
}

function analyse(code: readonly Instruction[]): (readonly number[] | undefined)[] {
  const successors = code.map((instruction, index) => {
    const { jumps, alternative } = usesOf(instruction);
    return [
      ...jumps,
      ...(alternative === undefined ? [] : [alternative]),
      ...(INSTRUCTIONS[instruction.op].continues ? [index + 1] : []),
    ];
  });
  // The continuation of `defer_cut` starts with the environment that was pushed for it.
  const isFramed = [code[0].op === "load"];
  code.forEach(({ op }, index) => {
    for (const next of successors[index])
      isFramed[next] = op === "allocate" || (op !== "deallocate" && isFramed[index]);
  });

  const live: (readonly number[] | undefined)[] = Array(code.length);
  for (let index = code.length - 1; index >= 0; index--) {
    if (!isFramed[index]) continue;
    const instruction = code[index];
    const [first = NONE, ...others] = new Set(successors[index].map((next) => live[next] ?? NONE));
    const after = others.length === 0 ? first : [...new Set([first, ...others].flat())];
    if (instruction.op === "save") live[index] = after.filter((slot) => slot !== instruction.slot);
    else
      live[index] =
        instruction.op === "load" && !after.includes(instruction.slot) ? [...after, instruction.slot] : after;
  }
  return live;
}
