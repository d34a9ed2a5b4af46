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

import { noMatch } from "../library/operations.ts";
import { startsDetour } from "../link/waking.ts";
import { CALL_COST } from "../machine/memory/layout.ts";
import type { LinkedProcedure } from "../machine/run/code.ts";
import type { Instruction, Label } from "../pam/bytecode/instructions.ts";
import { INSTRUCTIONS } from "../pam/bytecode/instructions.ts";
import { isCall } from "../pam/bytecode/operands.ts";
import { countOn } from "./arithmetic/counting.ts";
import { compare, compute } from "./arithmetic/instructions.ts";
import type { Batch } from "./batch.ts";
import { functionName } from "./batch.ts";
import { ContinuationFrame, stopForPoll } from "./continuation-frame.ts";
import { CONTINUATION_ENTRY, DIRECT_ENTRY, DirectFrame, enterDirect, type Linkage } from "./direct-frame.ts";
import { noteFault, raiseUserError } from "./error-code.ts";
import type { DirectCall, Frame, Piece } from "./frame.ts";
import { applyPrimitive, askHost, putRestricted, restrict, testPrimitive } from "./hosted-code.ts";
import { findRegions } from "./regions.ts";
import { argument, B, CP, H, HB, HEAP_LIMIT, low, plus, TR } from "./routines/idioms.ts";
import { ROUTINES } from "./routines/index.ts";
import { unwindTo } from "./routines/trail.ts";
import { endEntryTests } from "./stack-code.ts";
import type { Style } from "./styles.ts";
import { hashString, isFree, switchOnTerm } from "./switch-code.ts";
import { differ, getStructure, putStructure, putVariable, unifyWith } from "./term-code.ts";
import {
  block,
  br,
  type Code,
  closeBlock,
  I32,
  I64,
  i32,
  i64,
  loop,
  openBlock,
  unreachable,
  when,
} from "./wasm/instructions.ts";

/** In instructions. */
const LARGEST_INLINED = 40;
/** Locals take room on the host's stack, and each inlined call adds some. */
const MOST_LOCALS_TO_INLINE = 60;

export function translateProcedure(batch: Batch, procedure: LinkedProcedure): void {
  const { builder, program } = batch;
  const style = batch.styles.get(procedure) as Style;
  const entryTests = findEntryTests(procedure.code);
  const pieces = new Map<Label, Piece>();
  for (const [start, region] of findRegions(procedure)) {
    const { kind, params } = region;
    const wasm =
      kind === "entry" && !style.hasFrames
        ? batch.entryOf(procedure)
        : batch.declare(functionName(procedure, `at ${start}`), kind === "resumed" ? 1 : params.length);
    if (kind === "resumed" || startsDetour(procedure.code[start - 1]))
      builder.putInTable(program.pointAt(procedure, start), wasm);
    pieces.set(start, { ...region, wasm });
  }
  builder.putInTable(program.pointAt(procedure, 0), batch.entryOf(procedure));
  for (const piece of pieces.values()) {
    const frame = new ContinuationFrame(batch, procedure, piece, entryTests, pieces);
    piece.wasm.define([frame.receiveParams, translateRegion(frame), unreachable]);
  }
  if (!style.isDirect) return;

  const wasm = batch.directOf(procedure);
  const whole: Piece = { kind: "entry", members: [...style.members], params: [], wasm };
  wasm.define([
    translateRegion(new DirectFrame(batch, procedure, whole, entryTests, pieces, { params: wasm.params })),
    unreachable,
  ]);
  builder.putInTable(program.pointAt(procedure, DIRECT_ENTRY), wasm);
  builder.putInTable(program.pointAt(procedure, CONTINUATION_ENTRY), (pieces.get(0) as Piece).wasm);
  if (style.hasFrames) defineEntryToDirect(batch, procedure);
}

/** Makes the procedure's continuation-style entry a wrapper around its direct-style function. */
function defineEntryToDirect(batch: Batch, procedure: LinkedProcedure): void {
  const entry = batch.entryOf(procedure);
  const params = entry.params.map((param) => param.get);
  const args = Array.from({ length: procedure.arity }, (_, index) => params[index] ?? argument(index));
  const result = entry.local(I64);
  entry.define([
    when(i32.gt_u(plus(H.get, CALL_COST), HEAP_LIMIT.get), stopForPoll(batch.entryPointOf(procedure), params)),
    enterDirect(batch, procedure, args, result, entry.local(I32)),
    batch.jumpToPoint(CP.get, [result.get]),
  ]);
}

/** The callee's direct-style code as a part of the frame's function, if both are small. Inlined code inlines no more. */
function inline(frame: Frame, callee: LinkedProcedure): DirectCall | undefined {
  const { batch, procedure, piece } = frame;
  // Continuation-style code that has a direct twin runs only after unwinding, and is not worth the time to translate.
  if (frame instanceof ContinuationFrame && batch.styles.get(procedure)?.isDirect) return undefined;
  const { wasm } = piece;
  const style = batch.styles.get(callee);
  if (!style?.isDirect || style.members.length > LARGEST_INLINED) return undefined;
  if (piece.kind === "inlined" || wasm.localCount > MOST_LOCALS_TO_INLINE) return undefined;
  return (values) => {
    const params = values.map((_, position) => wasm.local(position === 0 ? I32 : I64));
    const result = wasm.local(I64);
    const body: Piece = { kind: "inlined", members: [...style.members], params: [], wasm };
    const code = block((done) => {
      const linkage: Linkage = { params, exit: (value) => [result.set(value), br(done)] };
      return translateRegion(
        new DirectFrame(batch, callee, body, findEntryTests(callee.code), findRegions(callee), linkage),
      );
    });
    return [params.map((param, position) => param.set(values[position])), code, result.get];
  };
}

/** The instructions between a `mark` and its end, whose bindings shallow backtracking may undo. */
function findEntryTests(code: readonly Instruction[]): Set<Label> {
  const entryTests = new Set<Label>();
  code.forEach((instruction, index) => {
    const { op } = instruction;
    const opens = op === "mark" || (op === "apply" && instruction.primitive === "resume_mark");
    if (opens || (entryTests.has(index - 1) && !INSTRUCTIONS[op].endsEntryTests)) entryTests.add(index);
  });
  return entryTests;
}

/** Whether the instruction jumps to the procedure's start. In continuation style every call is a jump. */
function loopsAt(frame: Frame, instruction: Instruction): boolean {
  if (!isCall(instruction) || (instruction.op === "call" && frame instanceof DirectFrame)) return false;
  return frame.procedure.unit.callees[instruction.callee] === frame.procedure;
}

function translateRegion(frame: Frame): Code {
  const { procedure, piece } = frame;
  const isAtStart = piece.kind === "entry" || piece.kind === "inlined";
  if (!isAtStart || !piece.members.some((index) => loopsAt(frame, procedure.code[index])))
    return translateMembers(frame);
  return loop((again) => {
    frame.again = again;
    return translateMembers(frame);
  });
}

function translateMembers(frame: Frame): Code {
  const { members } = frame.piece;
  const code = members.map((index) => {
    const instruction = frame.procedure.code[index];
    const leavesRegion = frame.continuesAfter(instruction) && !frame.contains(index + 1);
    frame.index = index;
    return [translate(frame, instruction), leavesRegion ? frame.goTo(index + 1) : []];
  });

  const blocks = [...frame.blocks];
  const inside = blocks.filter(([label]) => frame.contains(label)).sort(([a], [b]) => a - b);
  const waysOut = blocks.filter(([label]) => !frame.contains(label));
  return [
    frame.prologue(),
    [...inside, ...waysOut].reverse().map(([, block]) => openBlock(block)),
    members.map((index, position) => {
      const block = frame.blocks.get(index);
      return block ? [closeBlock(block), code[position]] : code[position];
    }),
    waysOut.map(([label, block]) => [closeBlock(block), frame.leaveFor(label)]),
  ];
}

function translate(frame: Frame, instruction: Instruction): Code {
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
      return unifyWith(frame, frame.read(instruction.left), instruction.right, instruction.else);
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
    case "test":
      return testPrimitive(frame, instruction);
    case "apply":
      return applyPrimitive(frame, instruction);
    case "put_type":
      return askHost(frame, instruction);
    case "no_match":
      return [
        when(noteFault(frame.batch.machine, noMatch(frame.procedure)), frame.raise()),
        askHost(frame, instruction),
        unreachable,
      ];

    case "jump":
      return frame.goTo(instruction.to);
    case "switch":
      return switchOnTerm(frame, instruction);
    case "mark":
      return [HB.set(H.get), frame.register(instruction.trail).set(i64.extend(TR.get))];
    case "undo":
      return [unwindTo(ROUTINES, low(frame.read(instruction.trail))), H.set(HB.get), endEntryTests];
    case "keep":
      return endEntryTests;
    case "hash_string":
      return hashString(frame, instruction);
    case "is_free":
      return isFree(frame, instruction);
    case "get_level":
      return frame.register(instruction.to).set(i64.extend(B.get));
    case "trust":
      return [countOn(frame), frame.control(instruction)];
    case "host":
      return [raiseUserError(frame), frame.control(instruction)];
    case "call":
      return frame.control(instruction, inline(frame, frame.calleeOf(instruction).callee));
    default:
      return frame.control(instruction);
  }
}
