/**
 * Translates a procedure, one function for each region. Jumps go forward only, so each label is the end of a block:
 *
 *     loop                          only if the procedure calls itself from here
 *       block block block
 *         <code>   end              label 1
 *         <code>   end              label 2
 *         <code>   end              a way out: backtracking, or a jump into another region
 *       <tail call>
 */

import type { LinkedProcedure } from "../link/program.ts";
import { valuesPassedTo } from "../link/program.ts";
import { SERVICES } from "../link/system-code.ts";
import { CALL_COST, REGISTERS } from "../machine/layout.ts";
import { INSTRUCTIONS, type Instruction, type InstructionOf, type Label } from "../pam/instructions.ts";
import type { Batch } from "./batch.ts";
import { Frame, type Piece } from "./frame.ts";
import { askHost, compare, compute, putRestricted, restrict } from "./hosted-code.ts";
import { B, CP, E, H, HB, HEAP_LIMIT, low, plus, setArguments, TR, ZERO } from "./idioms.ts";
import { host } from "./imports.ts";
import { findRegions } from "./regions.ts";
import { ROUTINES } from "./routines.ts";
import {
  advanceCut,
  cut,
  deferCut,
  endGuard,
  loadSlot,
  popEnvironment,
  pushChoice,
  pushEnvironment,
  slotOffset,
  trust,
} from "./stack-code.ts";
import { switchOnTerm } from "./switch-code.ts";
import { differ, getStructure, getValue, putStructure, putVariable, unifyWith } from "./term-code.ts";
import { unwindTo } from "./trail.ts";
import {
  type Block,
  brIf,
  type Code,
  closeBlock,
  I32,
  i32,
  i64,
  type Local,
  loop,
  openBlock,
  ret,
  unreachable,
  when,
} from "./wasm.ts";

/** V8 never switches a running loop to optimised code, so a loop starts its function afresh this often. */
const ROUNDS = 1000;

interface SelfLoop {
  readonly again: Block;
  readonly rounds: Local;
}

export function translateProcedure(batch: Batch, procedure: LinkedProcedure): void {
  const pieces = new Map<Label, Piece>();
  for (const [start, region] of findRegions(procedure)) {
    const { kind, params } = region;
    const wasm = kind === "entry" ? batch.entryOf(procedure) : batch.declare(kind === "resumed" ? 1 : params.length);
    if (kind !== "shared") batch.builder.putInTable(batch.program.pointAt(procedure, start), wasm);
    pieces.set(start, { ...region, wasm });
  }
  const guarded = guardedInstructions(procedure.code);
  for (const piece of pieces.values()) {
    const frame = new Frame(batch, procedure, piece, pieces, guarded);
    const isLoop =
      piece.kind === "entry" && piece.members.some((index) => callsItself(procedure, procedure.code[index]));
    const body = isLoop
      ? loop((again) => translateRegion(frame, { again, rounds: piece.wasm.local(I32) }))
      : translateRegion(frame);
    piece.wasm.define([frame.receiveParams, body, unreachable]);
  }
}

function guardedInstructions(code: readonly Instruction[]): Set<Label> {
  const guarded = new Set<Label>();
  code.forEach(({ op }, index) => {
    if (op === "mark" || (guarded.has(index - 1) && op !== "keep" && op !== "neck" && op !== "undo"))
      guarded.add(index);
  });
  return guarded;
}

function callsItself(procedure: LinkedProcedure, instruction: Instruction): boolean {
  return (
    (instruction.op === "call" || instruction.op === "execute") &&
    procedure.unit.callees[instruction.callee] === procedure
  );
}

function translateRegion(frame: Frame, selfLoop?: SelfLoop): Code {
  const { members } = frame.piece;
  const code = members.map((index) => {
    const instruction = frame.procedure.code[index];
    const leavesRegion =
      INSTRUCTIONS[instruction.op].continues && instruction.op !== "call" && !frame.contains(index + 1);
    frame.index = index;
    return [translate(frame, instruction, selfLoop), leavesRegion ? frame.goTo(index + 1) : []];
  });

  const blocks = [...frame.blocks];
  const inside = blocks.filter(([label]) => frame.contains(label)).sort(([a], [b]) => a - b);
  const waysOut = blocks.filter(([label]) => !frame.contains(label));
  return [
    poll(frame),
    [...inside, ...waysOut].reverse().map(([, block]) => openBlock(block)),
    members.map((index, position) => {
      const block = frame.blocks.get(index);
      return block ? [closeBlock(block), code[position]] : code[position];
    }),
    waysOut.map(([label, block]) => [closeBlock(block), frame.leaveFor(label)]),
  ];
}

function poll(frame: Frame): Code {
  const { procedure, piece, scratch } = frame;
  const [start] = piece.members;
  const passed = piece.kind === "shared" ? undefined : valuesPassedTo(procedure, start);
  const isFull = i32.gt_u(H.get, HEAP_LIMIT.get);
  if (passed === undefined) return frame.allocates ? when(isFull, host.growHeap(frame.pointAt(start))) : [];
  const values = start === 0 ? piece.params.map((register) => frame.read(register)) : [piece.wasm.params[0].get];
  const stop = [
    setArguments(values),
    i32.store(ZERO, REGISTERS.SITE, frame.pointAt(start)),
    ret(i32.const(SERVICES.poll)),
  ];
  if (procedure.code[start - 1]?.op === "call") return frame.allocates ? when(isFull, stop) : [];
  return [HEAP_LIMIT.set(scratch.tee(plus(HEAP_LIMIT.get, -CALL_COST))), when(i32.gt_u(H.get, scratch.get), stop)];
}

function translate(frame: Frame, instruction: Instruction, selfLoop: SelfLoop | undefined): Code {
  switch (instruction.op) {
    case "move":
      return frame.register(instruction.to).set(frame.read(instruction.from));
    case "put_variable":
      return putVariable(frame, instruction.to);
    case "put_structure":
    case "put_pattern":
      return putStructure(frame, instruction);
    case "get_constant":
      return unifyWith(frame, frame.read(instruction.term), instruction.constant, instruction.else);
    case "get_value":
      return getValue(frame, instruction);
    case "get_structure":
      return getStructure(frame, instruction);
    case "differ":
      return differ(frame, instruction);

    case "put_restricted":
      return putRestricted(frame, instruction);
    case "restrict":
      return restrict(frame, instruction, frame.goTo(instruction.else));
    case "check_range":
      return restrict(frame, instruction, askHost(frame, instruction));
    case "compute":
      return compute(frame, instruction);
    case "less":
    case "less_equal":
      return compare(frame, instruction);
    case "put_type":
    case "test":
    case "apply":
      return askHost(frame, instruction);
    case "no_match":
      return [askHost(frame, instruction), unreachable];

    case "jump":
      return frame.goTo(instruction.to);
    case "switch":
      return switchOnTerm(frame, instruction);
    case "mark":
      return [HB.set(H.get), frame.register(instruction.trail).set(i64.extend(TR.get))];
    case "undo":
      return [unwindTo(ROUTINES, low(frame.read(instruction.trail))), H.set(HB.get), endGuard];
    case "keep":
      return endGuard;
    case "neck":
    case "try":
      return pushChoice(frame, instruction);
    case "trust":
      return trust(frame, instruction);
    case "get_level":
      return frame.register(instruction.to).set(i64.extend(B.get));
    case "cut":
      return cut(frame, low(frame.read(instruction.level)));
    case "defer_cut":
      return deferCut(frame, instruction);
    case "advance_cut":
      return advanceCut(frame);

    case "allocate":
      return pushEnvironment(frame, instruction.slots);
    case "deallocate":
      return popEnvironment(frame);
    case "save":
      return i64.store(E.get, slotOffset(instruction.slot), frame.read(instruction.from));
    case "load":
      return loadSlot(frame, instruction);
    case "call":
      return [CP.set(frame.pointAt(frame.index + 1)), enter(frame, instruction, selfLoop)];
    case "receive":
      return frame.register(instruction.to).set(frame.piece.wasm.params[0].get);
    case "execute":
      return enter(frame, instruction, selfLoop);
    case "proceed":
      return frame.resumeAt(CP.get);
    case "return":
      return frame.resumeAt(CP.get, frame.read(instruction.result));
    case "host":
      return [setArguments(instruction.args.map((arg) => frame.read(arg))), ret(i32.const(instruction.service))];
  }
}

function enter(
  frame: Frame,
  instruction: InstructionOf<"call"> | InstructionOf<"execute">,
  selfLoop: SelfLoop | undefined,
): Code {
  const callee = frame.procedure.unit.callees[instruction.callee];
  const args = instruction.args.slice(0, callee.arity).map((arg) => frame.read(arg));
  if (!selfLoop || callee !== frame.procedure) return frame.batch.jumpToProcedure(callee, args);
  const registers = args.map((_, register) => frame.register(register));
  const { again, rounds } = selfLoop;
  return [
    args,
    registers.toReversed().map((register) => register.set()),
    brIf(again, i32.lt_u(rounds.tee(plus(rounds.get, 1)), i32.const(ROUNDS))),
    frame.batch.jumpToProcedure(
      callee,
      registers.map((register) => register.get),
    ),
  ];
}
