/**
 * Decides which procedures are also translated in direct style (`direct-frame.ts`). All get continuation style.
 *
 * A procedure qualifies if it pushes no choice point when its inputs are bound, is small enough, and calls only
 * procedures that qualify. That is a greatest fixed point over the call graph, found in one pass over its strongly
 * connected components, callees first: a component qualifies as a whole or not at all. So `append` with its first list
 * bound qualifies, since first-argument indexing picks one clause, while `member` and all its callers do not.
 */

import { startsDetour } from "../link/waking.ts";
import type { LinkedProcedure } from "../machine/run/code.ts";
import type { Instruction, Label } from "../pam/bytecode/instructions.ts";
import { INSTRUCTIONS } from "../pam/bytecode/instructions.ts";
import { QUERY_NAME } from "../pam/bytecode/module.ts";
import { isCall, pushesChoice, usesOf } from "../pam/bytecode/operands.ts";
import { componentsOf } from "../pam/components.ts";
import { BACKTRACKING_ROLE, builtin, derivedName, UNBUFFERED_ROLE } from "../pam/names.ts";

export interface Style {
  readonly isDirect: boolean;
  /** It is direct, and it or a callee pushes environments. Only then is direct code worth entering from a last call. */
  readonly hasFrames: boolean;
  /** The instructions that the direct-style function contains. */
  readonly members: readonly Label[];
}

/** These bound the host's stack for one frame, and what a return through many frames can allocate unchecked. */
const MOST = { instructions: 400, arguments: 12, slots: 24, registers: 40, fields: 500 } as const;

const RARE_ENDINGS = [BACKTRACKING_ROLE, UNBUFFERED_ROLE].map((role) => derivedName("", role));

/** A callee that is seldom reached: a backtracking variant, unbuffered input or output, or `error`. Direct-style code may call it, by unwinding. */
export function isRare({ name }: LinkedProcedure): boolean {
  return RARE_ENDINGS.some((ending) => name.endsWith(ending)) || name === builtin("error");
}

export function calleesOf({ code, unit }: LinkedProcedure, members: Iterable<Label> = code.keys()): LinkedProcedure[] {
  return [...members].flatMap((index) => {
    const instruction = code[index];
    return isCall(instruction) ? [unit.callees[instruction.callee]] : [];
  });
}

function needsContinuationStyle(instruction: Instruction): boolean {
  if (instruction.op === "defer_cut") return !instruction.deterministic;
  return pushesChoice(instruction) || instruction.op === "host" || instruction.op === "advance_cut";
}

/** Adds the styles of these procedures to those that are known. */
export function chooseStyles(procedures: readonly LinkedProcedure[], styles: Map<LinkedProcedure, Style>): void {
  const candidates = new Map(procedures.map((procedure) => [procedure, directMembers(procedure)]));
  const usualCallees = (procedure: LinkedProcedure): LinkedProcedure[] =>
    calleesOf(procedure, candidates.get(procedure) ?? []).filter((callee) => !isRare(callee));
  const calleesInBatch = (procedure: LinkedProcedure): LinkedProcedure[] =>
    usualCallees(procedure).filter((callee) => candidates.has(callee));
  for (const component of componentsOf(procedures, calleesInBatch)) {
    const inside = new Set(component);
    const outside = component
      .flatMap(usualCallees)
      .flatMap((callee) => (inside.has(callee) ? [] : [styles.get(callee)]));
    const isDirect =
      component.every((procedure) => candidates.get(procedure)) && outside.every((style) => style?.isDirect);
    const allocates = (procedure: LinkedProcedure): boolean => procedure.code.some(({ op }) => op === "allocate");
    const hasFrames = isDirect && (component.some(allocates) || outside.some((style) => style?.hasFrames));
    for (const procedure of component)
      styles.set(procedure, { isDirect, hasFrames, members: candidates.get(procedure) ?? [] });
  }
}

/**
 * The instructions of the direct-style function, or undefined if the procedure does not qualify. A `try` behind the
 * unbound case of the first `switch` is left out: nothing has happened yet, so continuation-style code can start the
 * call again.
 */
function directMembers({ code, arity, name }: LinkedProcedure): Label[] | undefined {
  if (arity > MOST.arguments || name === QUERY_NAME || code[0].op === "load") return undefined;
  const firstEffect = code.findIndex(({ op }) => op !== "get_level" && op !== "hash_string");
  const reached = new Set([0]);
  let fields = 0;
  for (const index of reached) {
    const instruction = code[index];
    const { jumps, writes } = usesOf(instruction);
    fields += "fields" in instruction ? instruction.fields.length : 1;
    if (needsContinuationStyle(instruction)) return undefined;
    if (
      fields > 2 * MOST.fields ||
      writes.some((register) => register >= MOST.registers) ||
      (instruction.op === "allocate" && instruction.slots > MOST.slots)
    )
      return undefined;
    const restarts = index === firstEffect && instruction.op === "switch" && code[instruction.unbound]?.op === "try";
    for (const label of restarts ? jumps.slice(1) : jumps) reached.add(label);
    if (INSTRUCTIONS[instruction.op].continues && !startsDetour(instruction)) reached.add(index + 1);
    if (reached.size > MOST.instructions) return undefined;
  }
  return [...reached].sort((a, b) => a - b);
}
