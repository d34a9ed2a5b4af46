/**
 * Continuation style (continuation-passing): the form of native code that can do everything that the WAM does.
 * Environments and choice points lie on the machine's stack, the continuation is the code point in `CP`, and control
 * passes by WebAssembly tail calls alone, so the host's stack never grows. A call stores the next region's code point
 * in `CP` and jumps to the callee; `proceed` jumps to `CP`; failure jumps to the newest choice point's alternative.
 */

import { REGISTERS } from "../machine/memory/layout.ts";
import type { LinkedProcedure } from "../machine/run/code.ts";
import { SERVICES, valuesPassedTo } from "../machine/run/code.ts";
import type { Fallback, Instruction, InstructionOf, Label } from "../pam/bytecode/instructions.ts";
import { INSTRUCTIONS } from "../pam/bytecode/instructions.ts";
import type { Batch } from "./batch.ts";
import { enterDirect } from "./direct-frame.ts";
import type { ControlInstruction, DirectCall, Piece } from "./frame.ts";
import { Frame } from "./frame.ts";
import { argument, CP, E, H, HEAP_LIMIT, low, setArguments, ZERO } from "./routines/idioms.ts";
import { host } from "./routines/imports.ts";
import { ROUTINES } from "./routines/index.ts";
import { MOST_PARAMS } from "./routines/unwinding.ts";
import {
  advanceCut,
  cut,
  deferCut,
  popChoice,
  popEnvironment,
  pushChoice,
  pushEnvironment,
  restore,
  retry,
  slotOffset,
} from "./stack-code.ts";
import type { Code } from "./wasm/instructions.ts";
import { br, i32, i64, ret, tailCall, when } from "./wasm/instructions.ts";

const NO_RESULT = i64.const(0);

export class ContinuationFrame extends Frame {
  constructor(
    batch: Batch,
    procedure: LinkedProcedure,
    piece: Piece,
    entryTests: ReadonlySet<Label>,
    private readonly pieces: ReadonlyMap<Label, Piece>,
  ) {
    super(batch, procedure, piece, entryTests);
    piece.params.slice(0, MOST_PARAMS).forEach((register, position) => {
      this.registers.set(register, piece.wasm.params[position]);
    });
  }

  get receiveParams(): Code {
    return this.piece.params.map((register, position) =>
      position < MOST_PARAMS ? [] : this.register(register).set(argument(position)),
    );
  }

  /** V8 never switches a running loop to optimised code. A poll starts the function afresh, which does. */
  prologue(): Code {
    const { procedure, piece } = this;
    const [start] = piece.members;
    const isFull = i32.gt_u(H.get, HEAP_LIMIT.get);
    if (piece.kind === "shared" || valuesPassedTo(procedure, start) === undefined) {
      return this.allocates ? when(isFull, host.growHeap(this.pointAt(start))) : [];
    }
    const values = start === 0 ? piece.params.map((register) => this.read(register)) : [piece.wasm.params[0].get];
    const stop = stopForPoll(this.pointAt(start), values);
    if (procedure.code[start - 1]?.op !== "call") return when(this.isPollDue, stop);
    const mayAllocate =
      this.allocates || piece.members.some((index) => ["compute", "apply", "call"].includes(procedure.code[index].op));
    return mayAllocate ? when(isFull, stop) : [];
  }

  continuesAfter({ op }: Instruction): boolean {
    return INSTRUCTIONS[op].continues && op !== "call";
  }

  raise(): Code {
    return tailCall(ROUTINES.raise);
  }

  leaveFor(label: Fallback): Code {
    const piece = this.pieces.get(label);
    if (!piece) return this.batch.backtrack;
    return this.batch.jumpTo(
      piece.wasm,
      piece.kind === "resumed" ? [NO_RESULT] : piece.params.map((register) => this.read(register)),
    );
  }

  control(instruction: ControlInstruction, inlined?: DirectCall): Code {
    switch (instruction.op) {
      case "neck":
      case "try":
        return this.isRetry(this.index - 1) ? retry(this, instruction.alternative) : pushChoice(this, instruction);
      case "trust":
        return [restore(this, instruction), this.isRetry(this.index) ? [] : popChoice(this)];
      case "cut":
        return cut(this, low(this.read(instruction.level)));
      case "defer_cut":
        return deferCut(this, instruction);
      case "advance_cut":
        return advanceCut(this);
      case "allocate":
        return pushEnvironment(this, instruction.slots);
      case "deallocate":
        return popEnvironment(this);
      case "save":
        return i64.store(E.get, slotOffset(instruction.slot), this.read(instruction.from));
      case "load":
        return this.loadSlot(instruction.to, i64.load(E.get, slotOffset(instruction.slot)));
      case "call":
        return [CP.set(this.pointAt(this.index + 1)), this.enter(instruction, inlined)];
      case "receive":
        return this.register(instruction.to).set(this.piece.wasm.params[0].get);
      case "execute":
        return this.enter(instruction);
      case "proceed":
        return this.batch.jumpToPoint(CP.get, [NO_RESULT]);
      case "return":
        return this.batch.jumpToPoint(CP.get, [this.read(instruction.result)]);
      case "host":
        return [setArguments(instruction.args.map((arg) => this.read(arg))), ret(i32.const(instruction.service))];
    }
  }

  /** Whether a `trust` stands here, and then a `try` that would push the same choice point again: the WAM's `retry`. */
  private isRetry(index: Label): boolean {
    const [first, second] = [this.procedure.code[index], this.procedure.code[index + 1]];
    if (first?.op !== "trust" || second.op !== "try" || !this.contains(index) || !this.contains(index + 1))
      return false;
    return first.restored.join() === second.saved.join();
  }

  private enter(instruction: InstructionOf<"call"> | InstructionOf<"execute">, inlined?: DirectCall): Code {
    const { batch } = this;
    const { callee, args } = this.calleeOf(instruction);
    if (instruction.op === "call" && batch.styles.get(callee)?.isDirect) {
      const continuation = (this.pieces.get(this.index + 1) as Piece).wasm;
      return [
        enterDirect(batch, callee, args, this.cell, this.address, inlined),
        batch.jumpTo(continuation, [this.cell.get]),
      ];
    }
    if (!this.again || callee !== this.procedure || batch.styles.get(callee)?.hasFrames)
      return batch.jumpToProcedure(callee, args);
    // A parallel move: all arguments go on the operand stack before any register changes.
    const popIntoRegisters = args.map((_, register) => this.register(register).set()).reverse();
    return [args, popIntoRegisters, br(this.again)];
  }
}

export function stopForPoll(point: Code, values: readonly Code[]): Code {
  return [setArguments(values), i32.store(ZERO, REGISTERS.SITE, point), ret(i32.const(SERVICES.poll))];
}
