/**
 * Cuts a procedure's control-flow graph into single-entry regions, each of which becomes a WebAssembly function in
 * continuation style.
 *
 * A region starts wherever control arrives from outside: at the entry, after a call, and at an alternative. It takes in
 * the code that only it can reach. Code that several regions reach starts a region of its own, which is passed the live
 * registers. Jumps only go forward, so one pass in order assigns every instruction.
 *
 *     p(X) <-- q(X) & r(X).        entry:    try, call q
 *     p(0).                        resumed:  execute r
 *                                  resumed:  trust, get_constant 0, proceed
 *
 * There are two exceptions. The entry of a small procedure gets its own copy of all that it reaches (tail duplication),
 * so that a recursive clause is a loop within one function. And the detour that calls woken guards is a region too, so
 * that direct-style code can unwind to it.
 */

import { startsDetour } from "../link/waking.ts";
import { INSTRUCTIONS, type Label, type Register } from "../pam/bytecode/instructions.ts";
import { liveRegisters } from "../pam/bytecode/liveness.ts";
import type { Procedure } from "../pam/bytecode/module.ts";
import { usesOf } from "../pam/bytecode/operands.ts";

/** V8's optimiser needs more than linear time for a large function. */
const LARGEST_REGION = 400;

export interface Region {
  readonly kind: "entry" | "resumed" | "shared" | "inlined";
  /** The indexes of its instructions, in order. */
  readonly members: Label[];
  /** The registers that it is called with. */
  params: readonly Register[];
}

/** By the index of their first instruction. */
export function findRegions({ code, arity }: Procedure): Map<Label, Region> {
  const uses = code.map(usesOf);
  const successors = (index: Label): Label[] => {
    const { op } = code[index];
    const continues = INSTRUCTIONS[op].continues && op !== "call" && !startsDetour(code[index]);
    return continues ? [...uses[index].jumps, index + 1] : uses[index].jumps;
  };
  const entry: Region = { kind: "entry", members: [], params: [...Array(arity).keys()] };
  const regions = new Map([[0, entry]]);
  const reachedBy = new Map<Label, Region | "several">();

  if (code.length > LARGEST_REGION) reachedBy.set(0, entry);
  else {
    const reached = new Set([0]);
    for (const index of reached) for (const next of successors(index)) reached.add(next);
    entry.members.push(...[...reached].sort((a, b) => a - b));
  }

  code.forEach(({ op }, index) => {
    let region = reachedBy.get(index);
    const isResumed = op === "trust" || code[index - 1]?.op === "call";
    const isDetour = startsDetour(code[index - 1]);
    if (isResumed || isDetour || region === "several" || region?.members.length === LARGEST_REGION) {
      region = { kind: isResumed ? "resumed" : "shared", members: [], params: [] };
      regions.set(index, region);
    }
    if (!region) return;
    region.members.push(index);
    for (const next of successors(index))
      reachedBy.set(next, (reachedBy.get(next) ?? region) === region ? region : "several");
  });

  const shared = [...regions].filter(([, region]) => region.kind === "shared");
  const live = shared.length > 0 ? liveRegisters(code, uses, { at: shared.map(([start]) => start) }) : undefined;
  for (const [start, region] of shared) region.params = live?.get(start)?.sorted() ?? [];
  return regions;
}
