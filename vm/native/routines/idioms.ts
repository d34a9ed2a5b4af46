/** The machine's cells, registers and frames, in WebAssembly. A cell is an i64 and an address an i32. */
import {
  BOX_HEADER,
  CELL,
  FUNCTOR,
  NOT_IMMEDIATE,
  REFERENCE,
  TAG_MASK,
  TAG_PAIR_MASK,
} from "../../machine/memory/cells.ts";
import { ARGUMENTS, REGISTERS } from "../../machine/memory/layout.ts";
import { type Block, block, brIf, type Code, i32, i64, type Local, loop, when } from "../wasm/instructions.ts";

export const ZERO: Code = i32.const(0);
export const [FALSE, TRUE] = [ZERO, i32.const(1)];

/** What the host answers, beside true and false, when it has caught an error. */
export const RAISED = 2;

/** No term has these tags, so direct code can return them instead of a result. */
export const [FAILED, UNWINDING] = [i64.const(FUNCTOR), i64.const(BOX_HEADER)];

export function register(address: number): { get: Code; set(value: Code): Code } {
  return { get: i32.load(ZERO, address), set: (value) => i32.store(ZERO, address, value) };
}

export const H = register(REGISTERS.H);
export const HB = register(REGISTERS.HB);
export const B = register(REGISTERS.B);
export const E = register(REGISTERS.E);
export const CP = register(REGISTERS.CP);
export const TR = register(REGISTERS.TR);
export const HEAP_LIMIT = register(REGISTERS.HEAP_LIMIT);
export const STACK_LIMIT = register(REGISTERS.STACK_LIMIT);
export const TRAIL_LIMIT = register(REGISTERS.TRAIL_LIMIT);

export const argument = (index: number): Code => i64.load(ZERO, ARGUMENTS + index * CELL);
export const setArguments = (cells: readonly Code[], first = 0): Code =>
  cells.map((cell, index) => i64.store(ZERO, ARGUMENTS + (first + index) * CELL, cell));

export const plus = (address: Code, bytes: number): Code =>
  bytes === 0 ? address : i32.add(address, i32.const(bytes));

export const low = i32.wrap;
export const high = (cell: Code): Code => i32.wrap(i64.shr_u(cell, i64.const(32)));
export const withHigh = (cell: Code, half: Code): Code => i64.or(cell, i64.shl(i64.extend(half), i64.const(32)));

export const tag = (cell: Code): Code => i32.and(low(cell), i32.const(TAG_MASK));
/** Subtracting the tag gives the address too, so V8 needs one instruction less than for masking and comparing. */
export const hasTag = (cell: Code, expected: number): Code =>
  i32.eqz(i32.and(plus(low(cell), -expected), i32.const(TAG_MASK)));
export const lacksTag = (cell: Code, expected: number): Code => i32.eqz(hasTag(cell, expected));
export const pointer = (address: Code, pointerTag: number): Code => i64.extend(plus(address, pointerTag));

/** The cell `offset` bytes into what a pointer with a known tag points at. */
export const cellAt = (cell: Code, pointerTag: number, offset = 0): Code => i64.load(low(cell), offset - pointerTag);
export const wordAt = (cell: Code, pointerTag: number, offset = 0): Code => i32.load(low(cell), offset - pointerTag);
export const setVariable = (variable: Code, cell: Code): Code => i64.store(low(variable), -REFERENCE, cell);

/**
 * Follows references in `term`. If it ends at an unbound variable, `term` is that variable's own cell, restriction
 * included, and `ifUnbound` runs. `previous` is an i32 to work with.
 *
 * Entering a loop costs V8 a stack check and padding, so the first step, which is nearly always the last, stands before it.
 */
export function dereference(term: Local, previous: Local, ifUnbound: Code = []): Code {
  const isChain = i32.ne(low(term.get), previous.get);
  const step = (bound: Block): Code => [
    term.set(i64.load(previous.tee(low(term.get)), -REFERENCE)),
    brIf(bound, lacksTag(term.get, REFERENCE)),
  ];
  return block((bound) => [
    brIf(bound, lacksTag(term.get, REFERENCE)),
    step(bound),
    when(
      isChain,
      loop((again) => [step(bound), brIf(again, isChain)]),
    ),
    ifUnbound,
  ]);
}

/** Whether direct code has returned `FAILED` or `UNWINDING`. */
export function isStopSignal(cell: Code): Code {
  return i32.eq(i32.and(low(cell), i32.const(TAG_PAIR_MASK)), i32.const(FUNCTOR));
}

/** Whether the cell is an integer or a constant. For the bitwise or of two cells, whether both are. */
export function isImmediate(cell: Code): Code {
  return i32.eqz(i32.and(low(cell), i32.const(NOT_IMMEDIATE)));
}
