/** The instructions that push and pop environments and choice points. */

import { CELL } from "../machine/memory/cells.ts";
import { CHOICE, ENVIRONMENT } from "../machine/memory/layout.ts";
import type { InstructionOf, Label } from "../pam/bytecode/instructions.ts";
import type { Frame } from "./frame.ts";
import { B, CP, E, H, HB, low, plus, STACK_LIMIT, TR } from "./routines/idioms.ts";
import { host } from "./routines/imports.ts";
import { unwindInline } from "./routines/trail.ts";
import { type Code, I32, i32, i64, select, when } from "./wasm/instructions.ts";

/** Leaves the address of the new frame in `frame.address`. */
function push({ address, site }: Frame, bytes: number): Code {
  return [
    address.set(plus(select(i32.lt_u(E.get, B.get), E.get, B.get), -bytes)),
    when(i32.lt_u(address.get, STACK_LIMIT.get), host.growStack(site, address.get)),
  ];
}

export const slotOffset = (slot: number): number => ENVIRONMENT.SLOTS + slot * CELL;

export function pushEnvironment(frame: Frame, slots: number): Code {
  const environment = frame.address.get;
  return [
    push(frame, slotOffset(slots)),
    i32.store(environment, ENVIRONMENT.E, E.get),
    i32.store(environment, ENVIRONMENT.CP, CP.get),
    E.set(environment),
  ];
}

export function popEnvironment({ address }: Frame): Code {
  return [CP.set(i32.load(address.tee(E.get), ENVIRONMENT.CP)), E.set(i32.load(address.get, ENVIRONMENT.E))];
}

export function pushChoice(frame: Frame, instruction: InstructionOf<"try"> | InstructionOf<"neck">): Code {
  const { alternative, saved } = instruction;
  const choice = frame.address.get;
  return [
    push(frame, CHOICE.SAVED + saved.length * CELL),
    // A `mark` has set HB to the top of the heap as it was then.
    instruction.op === "try" ? HB.set(H.get) : [],
    i32.store(choice, CHOICE.H, HB.get),
    i32.store(choice, CHOICE.TR, instruction.op === "try" ? TR.get : low(frame.read(instruction.trail))),
    i32.store(choice, CHOICE.B, B.get),
    i32.store(choice, CHOICE.ALTERNATIVE, frame.pointAt(alternative)),
    i32.store(choice, CHOICE.E, E.get),
    i32.store(choice, CHOICE.CP, CP.get),
    saved.map((value, index) => i64.store(choice, CHOICE.SAVED + index * CELL, frame.read(value))),
    B.set(choice),
  ];
}

/** Returns to the state of the newest choice point, and leaves its address in `frame.address`. */
export function restore(frame: Frame, { restored }: InstructionOf<"trust">): Code {
  const choice = frame.address.get;
  const bottom = frame.piece.wasm.local(I32);
  return [
    frame.address.set(B.get),
    bottom.set(i32.load(choice, CHOICE.TR)),
    unwindInline(bottom, frame.scratch, frame.cell),
    H.set(i32.load(choice, CHOICE.H)),
    E.set(i32.load(choice, CHOICE.E)),
    CP.set(i32.load(choice, CHOICE.CP)),
    restored.map((register, index) => frame.register(register).set(i64.load(choice, CHOICE.SAVED + index * CELL))),
  ];
}

/** After `restore`. */
export function popChoice(frame: Frame): Code {
  return cut(frame, i32.load(frame.address.get, CHOICE.B));
}

/** After `restore`: keeps the choice point, for another alternative. */
export function retry(frame: Frame, alternative: Label): Code {
  const choice = frame.address.get;
  return [i32.store(choice, CHOICE.ALTERNATIVE, frame.pointAt(alternative)), HB.set(i32.load(choice, CHOICE.H))];
}

export function cut({ scratch }: Frame, level: Code): Code {
  return [B.set(scratch.tee(level)), HB.set(i32.load(scratch.get, CHOICE.H))];
}

/** Closes a `mark`: HB is again that of the newest choice point. */
export const endEntryTests: Code = HB.set(i32.load(B.get, CHOICE.H));

export function deferCut(frame: Frame, { level, deterministic }: InstructionOf<"defer_cut">): Code {
  const commit = i32.const(frame.batch.program.continuations.commit);
  const isOutermost = i32.ne(CP.get, commit);
  return when(deterministic ? i32.and(isOutermost, i32.ne(low(frame.read(level)), B.get)) : isOutermost, [
    pushEnvironment(frame, 1),
    i64.store(frame.address.get, slotOffset(0), frame.read(level)),
    CP.set(commit),
  ]);
}

export function advanceCut(frame: Frame): Code {
  const commit = i32.const(frame.batch.program.continuations.commit);
  return when(i32.eq(CP.get, commit), cut(frame, i32.load(E.get, slotOffset(0))));
}
