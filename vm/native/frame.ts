import type { Term } from "../machine/memory/cells.ts";
import { CALL_COST } from "../machine/memory/layout.ts";
import type { LinkedProcedure } from "../machine/run/code.ts";
import type { Fallback, Instruction, InstructionOf, Label, Register, Value } from "../pam/bytecode/instructions.ts";
import { constantIndex, isRegister } from "../pam/bytecode/instructions.ts";
import { type LiveSet, liveRegisters } from "../pam/bytecode/liveness.ts";
import { usesOf } from "../pam/bytecode/operands.ts";
import { Reals } from "./arithmetic/reals.ts";
import type { Batch } from "./batch.ts";
import type { Region } from "./regions.ts";
import { dereference, H, HEAP_LIMIT, plus } from "./routines/idioms.ts";
import type { Code, Local } from "./wasm/instructions.ts";
import { Block, br, brIf, I32, I64, i32, i64 } from "./wasm/instructions.ts";
import type { WasmFunction } from "./wasm/module-builder.ts";

/** A region with the function that it becomes. */
export interface Piece extends Region {
  readonly wasm: WasmFunction;
}

/** Code that does what a call of a direct-style function with these parameters does. */
export type DirectCall = (params: readonly Code[]) => Code;

export type ControlInstruction = Extract<Instruction, { op: ControlOpcode }>;
type ControlOpcode =
  | "try"
  | "neck"
  | "trust"
  | "cut"
  | "defer_cut"
  | "advance_cut"
  | "allocate"
  | "deallocate"
  | "save"
  | "load"
  | "call"
  | "receive"
  | "execute"
  | "proceed"
  | "return"
  | "host";

const LIVENESS = new WeakMap<readonly Instruction[], Map<Label, LiveSet>>();

/** What the instructions of one function are translated against: its locals, and the labels that it can go to. */
export abstract class Frame {
  /** Locals that an instruction may use for itself. */
  readonly cell: Local;
  /** For `unifyWith`, which other instructions use while they hold a term in `cell`. */
  readonly operand: Local;
  readonly address: Local;
  readonly scratch: Local;
  /** A block for each label that has been branched to. It ends where that label's code, or the jump to it, begins. */
  readonly blocks = new Map<Fallback, Block>();
  /** The start of the function, if the procedure calls itself from here. */
  again: Block | undefined;
  /** The instruction that is being translated. */
  index = 0;
  allocates = false;
  readonly reals = new Reals(this);
  protected readonly registers = new Map<Register, Local>();
  private readonly members: ReadonlySet<Label>;

  constructor(
    readonly batch: Batch,
    readonly procedure: LinkedProcedure,
    readonly piece: Piece,
    private readonly entryTests: ReadonlySet<Label>,
  ) {
    const { wasm, members } = piece;
    this.members = new Set(members);
    [this.cell, this.address, this.scratch] = [wasm.local(I64), wasm.local(I32), wasm.local(I32)];
    this.operand = wasm.local(I64);
  }

  /** The code before the first instruction, run in each round of a loop. It is generated after the body. */
  abstract prologue(): Code;

  /** `inlined` takes the place of the callee of a `call`. */
  abstract control(instruction: ControlInstruction, inlined?: DirectCall): Code;

  /** The code that jumps to a label outside this function. */
  abstract leaveFor(label: Fallback): Code;

  /** The code that leaves the function when the host has caught an error. */
  abstract raise(): Code;

  /** Whether control passes from the instruction to the next within this function. */
  abstract continuesAfter(instruction: Instruction): boolean;

  /** The code point of the instruction at hand, for the host to blame or to look it up by. */
  get site(): Code {
    return this.pointAt(this.index);
  }

  /** Whether the instruction follows an open `mark`, so that shallow backtracking may still undo its bindings. */
  get isEntryTest(): boolean {
    return this.entryTests.has(this.index);
  }

  pointAt(index: Label): Code {
    return i32.const(this.batch.program.pointAt(this.procedure, index));
  }

  register(register: Register): Local {
    const local = this.registers.get(register) ?? this.piece.wasm.local(I64);
    this.registers.set(register, local);
    return local;
  }

  constant(value: Value): Term | undefined {
    return isRegister(value) ? undefined : this.procedure.unit.constants[constantIndex(value)];
  }

  read(value: Value): Code {
    const constant = this.constant(value);
    return constant === undefined ? this.register(value).get : i64.const(constant);
  }

  /**
   * A slot often holds the output of an earlier call, by now a reference to a value, which every later use would have
   * to follow. Among entry tests the reference stays, since the binding may yet be undone.
   */
  loadSlot(to: Register, slot: Code): Code {
    return [this.register(to).set(slot), this.isEntryTest ? [] : dereference(this.register(to), this.scratch)];
  }

  calleeOf({ callee, args }: InstructionOf<"call"> | InstructionOf<"execute">): {
    callee: LinkedProcedure;
    args: Code[];
  } {
    const procedure = this.procedure.unit.callees[callee];
    return { callee: procedure, args: args.slice(0, procedure.arity).map((arg) => this.read(arg)) };
  }

  /** Whether the instruction at the label, or a later one, needs the value that the register has there. */
  isLive(register: Register, label: Label): boolean {
    const { code } = this.procedure;
    const live = LIVENESS.get(code) ?? liveRegisters(code, code.map(usesOf), { at: code.keys() });
    LIVENESS.set(code, live);
    return live.get(label)?.has(register) === true;
  }

  contains(label: Fallback): boolean {
    return this.members.has(label);
  }

  goTo(label: Fallback): Code {
    return br(this.blockFor(label));
  }

  goToIf(label: Fallback, condition: Code): Code {
    return brIf(this.blockFor(label), condition);
  }

  goToUnless(label: Fallback, condition: Code): Code {
    return this.goToIf(label, i32.eqz(condition));
  }

  /** Charges a call, and tells whether a poll is due. */
  protected get isPollDue(): Code {
    return [HEAP_LIMIT.set(this.scratch.tee(plus(HEAP_LIMIT.get, -CALL_COST))), i32.gt_u(H.get, this.scratch.get)];
  }

  private blockFor(label: Fallback): Block {
    const block = this.blocks.get(label) ?? new Block();
    this.blocks.set(label, block);
    return block;
  }
}
