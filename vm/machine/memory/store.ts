import { RuntimeError } from "../errors.ts";
import { spend } from "../run/meter.ts";
import { type Bytes, withView } from "../utf8.ts";
import { Areas } from "./areas.ts";
import {
  addressOf,
  CELL,
  CELL_SHIFT,
  HIGH_HALF,
  HIGH_UNIT,
  highHalf,
  isVariable,
  REFERENCE,
  TAG_MASK,
  type Term,
  WORD_SHIFT,
} from "./cells.ts";
import { ARGUMENTS, CONSTANTS, HEAP, MEGABYTE, REGISTERS, TRAIL_ENTRY } from "./layout.ts";

/** The memory as JavaScript sees it: cells, the heap, variables and the trail. */
export class Store {
  readonly areas: Areas;
  readonly memory: WebAssembly.Memory;
  /** The memory never grows, so these views stay valid. */
  readonly words: Uint32Array;
  readonly signedWords: Int32Array;
  readonly reals: Float64Array;
  readonly longs: BigInt64Array;
  readonly bytes: Bytes;
  private heapEnd = HEAP;
  private constantsEnd = CONSTANTS;

  constructor(megabytes: number) {
    this.areas = new Areas(megabytes);
    this.memory = this.areas.reserve();
    this.words = new Uint32Array(this.memory.buffer);
    this.signedWords = new Int32Array(this.memory.buffer);
    this.reals = new Float64Array(this.memory.buffer);
    this.longs = new BigInt64Array(this.memory.buffer);
    this.bytes = withView(Buffer.from(this.memory.buffer));
    this.setWord(REGISTERS.HEAP_LIMIT, HEAP);
    this.setWord(REGISTERS.TRAIL_LIMIT, this.areas.trailStart);
    this.setWord(REGISTERS.STACK_LIMIT, this.areas.stackEnd);
  }

  word(address: number): number {
    return this.words[address >>> WORD_SHIFT];
  }

  setWord(address: number, value: number): void {
    this.words[address >>> WORD_SHIFT] = value;
  }

  load(address: number): Term {
    const low = this.words[address >>> WORD_SHIFT];
    const high = this.signedWords[(address >>> WORD_SHIFT) + 1];
    return high === 0 || (low & TAG_MASK) === REFERENCE ? low : high * HIGH_UNIT + low;
  }

  store(address: number, term: Term): void {
    this.storeHalves(address, term, highHalf(term));
  }

  storeHalves(address: number, low: number, high: number): void {
    this.words[address >>> WORD_SHIFT] = low;
    this.words[(address >>> WORD_SHIFT) + 1] = high;
  }

  argument(index: number): Term {
    return this.load(ARGUMENTS + index * CELL);
  }

  setArgument(index: number, term: Term): void {
    this.store(ARGUMENTS + index * CELL, term);
  }

  arguments(count: number): Term[] {
    const terms: Term[] = [];
    while (terms.length < count) terms.push(this.argument(terms.length));
    return terms;
  }

  allocate(bytes: number): number {
    spend(bytes >>> CELL_SHIFT);
    const address = this.word(REGISTERS.H);
    if (address + bytes > this.heapEnd) this.growHeap(address + bytes);
    this.setWord(REGISTERS.H, address + bytes);
    return address;
  }

  allocateConstant(bytes: number): number {
    if (this.constantsEnd + bytes > HEAP) {
      throw new RuntimeError(
        "memory",
        `the program's constants and their indexes need more than the limit of ${(HEAP - CONSTANTS) / MEGABYTE} MB`,
      );
    }
    this.constantsEnd += bytes;
    return this.constantsEnd - bytes;
  }

  growHeap(top: number): void {
    if (top > this.heapEnd) this.heapEnd = HEAP + this.areas.grow("heap", top - HEAP);
  }

  /** For a large allocation, which the error should name. */
  requireHeapRoom(bytes: number, what: string): void {
    if (this.word(REGISTERS.H) + bytes - this.heapEnd > this.areas.heapRoom) throw this.areas.exhausted(what);
  }

  giveBackUnused(): void {
    const { areas } = this;
    const stackTop = Math.min(this.word(REGISTERS.E), this.word(REGISTERS.B));
    this.heapEnd = this.word(REGISTERS.H);
    this.setWord(REGISTERS.STACK_LIMIT, stackTop);
    this.setWord(REGISTERS.TRAIL_LIMIT, this.word(REGISTERS.TR));
    areas.shrink("heap", this.heapEnd - HEAP);
    areas.shrink("stack", areas.stackEnd - stackTop);
    areas.shrink("trail", this.word(REGISTERS.TR) - areas.trailStart);
  }

  /** A number that backtracking restores. `cell` is its address. */
  counter(cell: number): number {
    return this.restrictionCode(cell + REFERENCE);
  }

  setCounter(cell: number, value: number): void {
    this.setRestrictionCode(cell + REFERENCE, value);
  }

  growTrail(): void {
    const { trailStart } = this.areas;
    const needed = this.word(REGISTERS.TR) + TRAIL_ENTRY - trailStart;
    this.setWord(REGISTERS.TRAIL_LIMIT, trailStart + this.areas.grow("trail", needed));
  }

  deref(start: Term): Term {
    let term = start;
    let steps = 1;
    while (isVariable(term)) {
      const next = this.load(addressOf(term));
      if (next === term) break;
      term = next;
      steps++;
    }
    spend(steps);
    return term;
  }

  /** Like `deref`, for a caller that reads the halves itself: the address of the cell where the references end. */
  resolve(start: number): number {
    let address = start;
    let steps = 1;
    for (let low = this.word(address); isVariable(low) && low - REFERENCE !== address; low = this.word(address)) {
      address = low - REFERENCE;
      steps++;
    }
    spend(steps);
    return address;
  }

  newVariable(restriction = 0): Term {
    return this.variableAt(this.allocate(CELL), restriction);
  }

  variableAt(address: number, restriction = 0): Term {
    this.storeHalves(address, address + REFERENCE, restriction);
    return address + REFERENCE;
  }

  /** The code of the type that an unbound variable is restricted to. */
  restrictionCode(variable: Term): number {
    return this.word(addressOf(variable) + HIGH_HALF);
  }

  setRestrictionCode(variable: Term, code: number): void {
    this.trail(variable);
    this.setWord(addressOf(variable) + HIGH_HALF, code);
  }

  /** Binds and trails the variable, without checking its restriction. */
  assign(variable: Term, term: Term): void {
    this.trail(variable);
    this.store(addressOf(variable), term);
  }

  /** Changes a cell of the heap that is no variable, so that backtracking restores it. */
  overwrite(address: number, term: Term): void {
    this.trailWord(address);
    if (this.signedWords[(address + HIGH_HALF) >>> WORD_SHIFT] !== highHalf(term)) this.trailWord(address + HIGH_HALF);
    this.store(address, term);
  }

  /** Backtracking will give this word of the heap its present value again. */
  trailWord(address: number): void {
    if (address < this.word(REGISTERS.HB)) this.pushTrail(address, this.word(address));
  }

  unwindTrail(to: number): void {
    for (let entry = this.word(REGISTERS.TR) - TRAIL_ENTRY; entry >= to; entry -= TRAIL_ENTRY) {
      const target = this.word(entry);
      if (isVariable(target)) this.variableAt(addressOf(target), this.word(entry + HIGH_HALF));
      else this.setWord(target, this.word(entry + HIGH_HALF));
    }
    this.setWord(REGISTERS.TR, to);
  }

  /** Runs `attempt` and undoes all that it has bound or built. */
  tentatively(attempt: () => boolean): boolean {
    const top = this.word(REGISTERS.H);
    const boundary = this.word(REGISTERS.HB);
    const trail = this.word(REGISTERS.TR);
    this.setWord(REGISTERS.HB, top);
    const succeeded = attempt();
    this.unwindTrail(trail);
    this.setWord(REGISTERS.HB, boundary);
    this.setWord(REGISTERS.H, top);
    return succeeded;
  }

  private trail(variable: Term): void {
    if (variable < this.word(REGISTERS.HB)) this.pushTrail(variable, this.restrictionCode(variable));
  }

  private pushTrail(target: number, old: number): void {
    const entry = this.word(REGISTERS.TR);
    if (entry >= this.word(REGISTERS.TRAIL_LIMIT)) this.growTrail();
    this.storeHalves(entry, target, old);
    this.setWord(REGISTERS.TR, entry + TRAIL_ENTRY);
  }
}
