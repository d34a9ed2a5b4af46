import type { LinkedProcedure } from "../link/program.ts";
import type { Term } from "../machine/cells.ts";
import { CHOICE } from "../machine/layout.ts";
import {
  BACKTRACK,
  constantIndex,
  type Fallback,
  isRegister,
  type Label,
  type Register,
  type Value,
} from "../pam/instructions.ts";
import { type Batch, MOST_PARAMS } from "./batch.ts";
import { argument, B } from "./idioms.ts";
import type { WasmFunction } from "./module-builder.ts";
import type { Region } from "./regions.ts";
import { Block, br, brIf, type Code, I32, I64, i32, i64, type Local } from "./wasm.ts";

const NO_RESULT = i64.const(0);

/** A region with the function that it becomes. */
export interface Piece extends Region {
  readonly wasm: WasmFunction;
}

/** What the instructions of one function are translated against: its locals, and the places that it can go to. */
export class Frame {
  /** Locals that an instruction may use for itself. */
  readonly cell: Local;
  readonly address: Local;
  readonly scratch: Local;
  /** A block for each place that has been branched to. It ends where that place, or the way there, begins. */
  readonly blocks = new Map<Fallback, Block>();
  /** The instruction that is being translated. */
  index = 0;
  allocates = false;
  private readonly registers = new Map<Register, Local>();
  private readonly members: ReadonlySet<Label>;

  constructor(
    readonly batch: Batch,
    readonly procedure: LinkedProcedure,
    readonly piece: Piece,
    private readonly pieces: ReadonlyMap<Label, Piece>,
    private readonly guarded: ReadonlySet<Label>,
  ) {
    const { wasm, params, members } = piece;
    params.slice(0, MOST_PARAMS).forEach((register, position) => {
      this.registers.set(register, wasm.params[position]);
    });
    this.members = new Set(members);
    [this.cell, this.address, this.scratch] = [wasm.local(I64), wasm.local(I32), wasm.local(I32)];
  }

  get receiveParams(): Code {
    return this.piece.params.map((register, position) =>
      position < MOST_PARAMS ? [] : this.register(register).set(argument(position)),
    );
  }

  /** The code point of the instruction at hand, for the host to blame or to look it up by. */
  get site(): Code {
    return this.pointAt(this.index);
  }

  get isInGuard(): boolean {
    return this.guarded.has(this.index);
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

  contains(label: Fallback): boolean {
    return this.members.has(label);
  }

  goTo(label: Fallback): Code {
    return this.contains(label) || label === BACKTRACK ? br(this.blockFor(label)) : this.leaveFor(label);
  }

  goToIf(label: Fallback, condition: Code): Code {
    return brIf(this.blockFor(label), condition);
  }

  goToUnless(label: Fallback, condition: Code): Code {
    return this.goToIf(label, i32.eqz(condition));
  }

  /** The tail call to a place outside this function. */
  leaveFor(label: Fallback): Code {
    const piece = this.pieces.get(label);
    if (!piece) return this.resumeAt(i32.load(B.get, CHOICE.ALTERNATIVE));
    if (piece.kind === "resumed") return this.batch.jumpTo(piece.wasm, [NO_RESULT]);
    return this.batch.jumpTo(
      piece.wasm,
      piece.params.map((register) => this.read(register)),
    );
  }

  /** Whatever is returned to, or backtracked into, takes one cell: the result of a function. */
  resumeAt(point: Code, result: Code = NO_RESULT): Code {
    return this.batch.jumpToPoint(point, [result]);
  }

  private blockFor(label: Fallback): Block {
    const block = this.blocks.get(label) ?? new Block();
    this.blocks.set(label, block);
    return block;
  }
}
