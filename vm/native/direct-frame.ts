/**
 * Direct style: a procedure calls and returns as WebAssembly does, and keeps its environment in locals. It makes no
 * choice point, so a cut has nothing to do. Each function is told where its environment would lie on the machine's
 * stack.
 *
 * For whatever it cannot do (a poll, deep recursion, a choice, an error) it *unwinds*, as optimised code deoptimises in
 * a JIT compiler: every frame writes its environment to that address and returns, and continuation-style code goes on
 * from a state that it could have made itself. `routines/unwinding.ts` has an example.
 *
 * A small callee is *inlined*: its direct-style code stands in the caller's function, and leaves a block where it would
 * return. It still has its own environment to write when it unwinds, so traces and the collector see no difference.
 */

import { startsDetour } from "../link/waking.ts";
import { liveSlots } from "../machine/gc/live-slots.ts";
import { REGISTERS } from "../machine/memory/layout.ts";
import type { LinkedProcedure } from "../machine/run/code.ts";
import type { Fallback, Instruction, InstructionOf, Label } from "../pam/bytecode/instructions.ts";
import { BACKTRACK, INSTRUCTIONS } from "../pam/bytecode/instructions.ts";
import { usesOf } from "../pam/bytecode/operands.ts";
import type { Batch } from "./batch.ts";
import type { ControlInstruction, DirectCall, Piece } from "./frame.ts";
import { Frame } from "./frame.ts";
import type { Region } from "./regions.ts";
import {
  B,
  E,
  FAILED,
  isStopSignal,
  plus,
  register,
  STACK_LIMIT,
  setArguments,
  UNWINDING,
  ZERO,
} from "./routines/idioms.ts";
import { host } from "./routines/imports.ts";
import { ROUTINES } from "./routines/index.ts";
import { MOST_PARAMS } from "./routines/unwinding.ts";
import { slotOffset } from "./stack-code.ts";
import { calleesOf, isRare } from "./styles.ts";
import type { Block, Code, Local } from "./wasm/instructions.ts";
import { br, call, I64, i32, i64, ret, select, tailCall, when } from "./wasm/instructions.ts";

/** This much of the machine's stack stands for at most 625 frames of the host's. */
const [DIRECT_BYTES, LEAST_FRAME] = [15_000, 24];
/** Each of those frames may make many calls on the way back, and what they build must fit into `HEAP_SLACK`. */
const MOST_UNPOLLED_CELLS = 16;
/** Stand-ins for instruction indexes, which give a procedure's entry in each style a code point of its own. */
export const [CONTINUATION_ENTRY, DIRECT_ENTRY] = [-1, -2];

const DIRECT_LIMIT = register(REGISTERS.DIRECT_LIMIT);

/** How direct-style code is entered and left. */
export interface Linkage {
  /** Where the environment would lie, and then the arguments. */
  readonly params: readonly Local[];
  /** Only for inlined code: leaves it with a result. */
  readonly exit?: (result: Code) => Code;
}

export class DirectFrame extends Frame {
  private readonly slots: Local[] = [];
  private readonly top: Local;
  private readonly exit: (result: Code) => Code;
  private readonly sizes = new Map<Label, number>();

  constructor(
    batch: Batch,
    procedure: LinkedProcedure,
    piece: Piece,
    entryTests: ReadonlySet<Label>,
    private readonly regions: ReadonlyMap<Label, Region>,
    private readonly linkage: Linkage,
  ) {
    super(batch, procedure, piece, entryTests);
    this.top = linkage.params[0];
    this.exit = linkage.exit ?? ret;
    for (const index of piece.members) {
      const instruction = procedure.code[index];
      let size = this.sizes.get(index) ?? 0;
      if (instruction.op === "allocate") size = Math.max(LEAST_FRAME, slotOffset(instruction.slots));
      else if (instruction.op === "deallocate") size = 0;
      for (const next of [...usesOf(instruction).jumps, ...(this.continuesAfter(instruction) ? [index + 1] : [])])
        this.sizes.set(next, size);
    }
  }

  prologue(): Code {
    const args = this.args();
    const deepest = Math.max(0, ...this.sizes.values());
    const again = this.unwindTo(this.pointAt(0), args);
    return [
      this.needsPoll ? when(this.isPollDue, again) : [],
      deepest === 0 ? [] : when(i32.lt_u(plus(this.top.get, -deepest), DIRECT_LIMIT.get), again),
      args.map((arg, register) => this.register(register).set(arg)),
    ];
  }

  /** Code that calls nothing and builds little needs no poll at its start. Inlined code polls where it loops. */
  private get needsPoll(): boolean {
    const { procedure, piece } = this;
    const cells = piece.members.reduce((sum, index) => {
      const instruction = procedure.code[index];
      return sum + ("fields" in instruction ? instruction.fields.length + 1 : 0);
    }, 0);
    return cells > MOST_UNPOLLED_CELLS || (!this.linkage.exit && !calleesOf(procedure, piece.members).every(isRare));
  }

  continuesAfter({ op }: Instruction): boolean {
    return INSTRUCTIONS[op].continues;
  }

  raise(): Code {
    return [call(ROUTINES.startUnwinding, ZERO, ZERO), this.writeEnvironment(), this.exit(UNWINDING)];
  }

  leaveFor(label: Fallback): Code {
    if (label === BACKTRACK) return this.exit(FAILED);
    if (!startsDetour(this.procedure.code[label - 1]))
      return this.unwindTo(this.pointAt(CONTINUATION_ENTRY), this.args());
    const live = (this.regions.get(label) as Region).params.map((register) => this.read(register));
    return this.unwindTo(this.pointAt(label), live, this.writeEnvironment(label - 1));
  }

  control(instruction: ControlInstruction, inlined?: DirectCall): Code {
    switch (instruction.op) {
      case "save":
        return this.slot(instruction.slot).set(this.read(instruction.from));
      case "load":
        return this.loadSlot(instruction.to, this.slot(instruction.slot).get);
      case "call":
      case "execute":
        return this.enter(instruction, inlined);
      case "receive":
        return this.register(instruction.to).set(this.cell.get);
      case "proceed":
        return this.exit(i64.const(0));
      case "return":
        return this.exit(this.read(instruction.result));
      default:
        return [];
    }
  }

  private enter(instruction: InstructionOf<"call"> | InstructionOf<"execute">, inlined?: DirectCall): Code {
    const { batch, cell } = this;
    const { callee, args } = this.calleeOf(instruction);
    const style = batch.styles.get(callee);
    // Only a rare callee can have frames where its caller has none. No room has been made for them then.
    const lacksRoom = style?.hasFrames && !batch.styles.get(this.procedure)?.hasFrames;
    if (!style?.isDirect || lacksRoom) return this.unwindTo(batch.entryPointOf(callee), args, this.writeEnvironment());
    if (instruction.op === "call") {
      const params = [this.environment(), ...args];
      const hasStopped = isStopSignal(cell.tee(inlined?.(params) ?? batch.callDirect(callee, params)));
      return when(hasStopped, [when(i64.eq(cell.get, UNWINDING), this.writeEnvironment()), this.exit(cell.get)]);
    }
    const { exit } = this.linkage;
    if (callee !== this.procedure) {
      const lastCall = batch.callDirect(callee, [this.top.get, ...args], !exit);
      return exit ? exit(lastCall) : lastCall;
    }
    // A parallel move: all arguments go on the operand stack before any parameter changes.
    const params = this.linkage.params.slice(1);
    const poll = exit ? when(this.isPollDue, this.unwindTo(this.pointAt(0), this.args())) : [];
    return [args, params.map((param) => param.set()).reverse(), poll, br(this.again as Block)];
  }

  private args(): Code[] {
    return this.linkage.params.slice(1).map((param) => param.get);
  }

  private slot(number: number): Local {
    this.slots[number] ??= this.piece.wasm.local(I64);
    return this.slots[number];
  }

  private environment(index = this.index): Code {
    return plus(this.top.get, -(this.sizes.get(index) ?? 0));
  }

  private writeEnvironment(index = this.index): Code {
    if (!this.sizes.get(index)) return [];
    const { code } = this.procedure;
    const goesOn = code[index].op === "call" || startsDetour(code[index]);
    const live = goesOn ? (liveSlots(this.procedure, index + 1) ?? []) : [];
    return [
      live.map((slot) => i64.store(this.environment(index), slotOffset(slot), this.slot(slot).get)),
      call(ROUTINES.link, this.environment(index), this.pointAt(Math.min(index + 1, code.length - 1))),
    ];
  }

  private unwindTo(point: Code, args: readonly Code[], ownEnvironment: Code = []): Code {
    return [
      setArguments(args),
      call(ROUTINES.startUnwinding, point, i32.const(Math.min(args.length, MOST_PARAMS))),
      ownEnvironment,
      this.exit(UNWINDING),
    ];
  }
}

/**
 * Calls direct-style code from continuation-style code, whose continuation is in `CP`. Falls through with the result in
 * `result`.
 */
export function enterDirect(
  batch: Batch,
  callee: LinkedProcedure,
  args: readonly Code[],
  result: Local,
  top: Local,
  inlined?: DirectCall,
): Code {
  const floor = plus(top.get, -DIRECT_BYTES);
  const room = [
    top.set(select(i32.lt_u(E.get, B.get), E.get, B.get)),
    when(i32.lt_u(floor, STACK_LIMIT.get), host.growStack(i32.const(batch.program.pointAt(callee, 0)), floor)),
    DIRECT_LIMIT.set(floor),
  ];
  const params = [top.get, ...args];
  const hasStopped = isStopSignal(result.tee(inlined?.(params) ?? batch.callDirect(callee, params)));
  return [
    batch.styles.get(callee)?.hasFrames ? room : [],
    when(hasStopped, [when(i64.eq(result.get, FAILED), batch.backtrack), tailCall(ROUTINES.finishUnwinding)]),
  ];
}
