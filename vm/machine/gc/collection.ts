/**
 * One garbage collection, by sliding mark-compact with a mark bitmap and a table of offsets (Jones, Hosking and Moss,
 * "The Garbage Collection Handbook", 2011, chapter 3).
 *
 * Sliding keeps the order of cells, on which choice points and the trail rely. Cells are marked one by one, because a
 * variable inside a dead structure may live on. The new index of a cell is the number of marks before it, so no
 * forwarding pointers are needed, and the work is in proportion to what lives, plus one bit for each dead cell.
 *
 *     cell        0  1  2  3  4  5
 *     marked      1  0  0  1  1  0
 *     moves to    0        1  2
 *
 * Marking ends, on cyclic terms too, because a cell is followed only when its mark is first set.
 */

import type { Machine } from "../machine.ts";
import {
  BOX,
  BOX_HEADER,
  CELL,
  CELL_SHIFT,
  HANDLE_BOX,
  HIGH_HALF,
  isImmediate,
  isPointer,
  LIST,
  lowHalf,
  REFERENCE,
  TAG_BITS,
  TAG_MASK,
  WORD,
} from "../memory/cells.ts";
import type { Relocate } from "../memory/handles.ts";
import { CHOICE, HEAP, REGISTERS, TRAIL_ENTRY } from "../memory/layout.ts";
import type { Roots } from "./roots.ts";
import { Numbers } from "./roots.ts";

/** A word of the bitmap holds the marks of 32 cells. JavaScript takes shift counts modulo 32, so `1 << cell` is a cell's bit. */
const BITMAP_SHIFT = 5;
const NO_CELL = -1;

export class Collection {
  /** Where the heap of the run begins. */
  private readonly start: number;
  /** The two halves of each cell of that heap. */
  private readonly heap: Int32Array;
  private readonly cells: number;
  private readonly marks: Int32Array;
  /** For each word of marks, the number of marks before it. */
  private readonly before: Int32Array;
  private readonly pending = new Numbers();
  private readonly handles: Set<number>;

  constructor(private readonly machine: Machine) {
    const { store } = machine;
    this.start = machine.context.base.heap;
    this.handles = new Set(machine.handles.pinned);
    this.cells = (store.word(REGISTERS.H) - this.start) / CELL;
    this.heap = store.signedWords.subarray(this.start / WORD, this.start / WORD + 2 * this.cells);
    this.marks = new Int32Array((this.cells >>> BITMAP_SHIFT) + 1);
    this.before = new Int32Array(this.marks.length);
  }

  /** `relocateHeld` visits the terms that the host holds. */
  run({ cells, choices }: Roots, relocateHeld: (relocate: Relocate) => void): void {
    const { store, handles } = this.machine;
    const mark: Relocate = (term) => {
      this.mark(term | 0);
      return term;
    };
    for (let root = 0; root < cells.length; root++) this.mark(store.word(cells.items[root]) | 0);
    relocateHeld(mark);
    for (const handle of this.handles) handles.get(handle).relocate?.(mark);

    let live = 0;
    for (let word = 0; word < this.marks.length; word++) {
      this.before[word] = live;
      live += bitCount(this.marks[word]);
    }
    const move: Relocate = (term) => term - lowHalf(term) + lowHalf(this.moved(term | 0));
    for (let root = 0; root < cells.length; root++)
      store.setWord(cells.items[root], this.moved(store.word(cells.items[root]) | 0));
    relocateHeld(move);
    for (const handle of this.handles) handles.get(handle).relocate?.(move);
    handles.sweep(this.handles);
    this.slideTrail(choices);
    this.slideHeap();
    store.setWord(REGISTERS.H, this.start + live * CELL);
    store.setWord(REGISTERS.HB, store.word(store.word(REGISTERS.B) + CHOICE.H));
  }

  /** Marks what the low half of a cell leads to. */
  private mark(root: number): void {
    const { start, heap, cells, pending } = this;
    for (let low = root; ; ) {
      const cell = (low - start) >>> CELL_SHIFT;
      let next = NO_CELL;
      if (!isImmediate(low) && cell < cells) {
        const tag = low & TAG_MASK;
        if (tag === REFERENCE) next = this.setMark(cell) ? cell : NO_CELL;
        else if (tag === LIST) {
          if (this.setMark(cell + 1)) next = cell + 1;
          if (this.setMark(cell) && !isImmediate(heap[2 * cell])) {
            if (next !== NO_CELL) pending.push(next);
            next = cell;
          }
        } else if (this.setMark(cell)) {
          if (tag === BOX) this.markBox(cell);
          else {
            for (let argument = cell + heap[2 * cell + 1]; argument > cell; argument--) {
              if (this.setMark(argument) && !isImmediate(heap[2 * argument])) pending.push(argument);
            }
          }
        }
      }
      if (next === NO_CELL) {
        if (pending.length === 0) return;
        next = pending.items[--pending.length];
      }
      low = heap[2 * next];
    }
  }

  private markBox(header: number): void {
    const { heap } = this;
    for (let cell = header + Math.ceil(heap[2 * header + 1] / CELL); cell > header; cell--) this.setMark(cell);
    if (heap[2 * header] >>> TAG_BITS === HANDLE_BOX) this.handles.add(heap[2 * header + 2]);
  }

  /** Marks the cell, and tells whether it is new. */
  private setMark(cell: number): boolean {
    const word = this.marks[cell >>> BITMAP_SHIFT];
    this.marks[cell >>> BITMAP_SHIFT] = word | (1 << cell);
    return (word & (1 << cell)) === 0;
  }

  private isMarked(cell: number): boolean {
    return (this.marks[cell >>> BITMAP_SHIFT] & (1 << cell)) !== 0;
  }

  private newIndexOf(cell: number): number {
    const earlierMarks = this.marks[cell >>> BITMAP_SHIFT] & ~(-1 << cell);
    return this.before[cell >>> BITMAP_SHIFT] + bitCount(earlierMarks);
  }

  /** The low half of a cell, with its address updated if it points into the heap. */
  private moved(low: number): number {
    const cell = (low - this.start) >>> CELL_SHIFT;
    if (!isPointer(low) || cell >= this.cells) return low;
    const distance = (cell - this.newIndexOf(cell)) << CELL_SHIFT;
    return (low - distance) | 0;
  }

  /** Drops the trail entries of dead variables, and of those that backtracking to their choice point frees anyway. */
  private slideTrail(choices: Numbers): void {
    const { store } = this.machine;
    let to = this.machine.context.base.trail;
    let from = to;
    for (let number = choices.length - 1; number >= 0; number--) {
      const choice = choices.items[number];
      const boundary = store.word(choice + CHOICE.H);
      const end = store.word(number > 0 ? choices.items[number - 1] + CHOICE.TR : REGISTERS.TR);
      store.setWord(choice + CHOICE.TR, to);
      store.setWord(choice + CHOICE.H, this.start + this.newIndexOf((boundary - this.start) / CELL) * CELL);
      const counters = new Set<number>();
      for (; from < end; from += TRAIL_ENTRY) {
        const variable = store.word(from);
        const cell = (variable - this.start) >>> CELL_SHIFT;
        if (variable < HEAP) {
          // A backtrackable counter needs only its oldest value since the choice point.
          if (counters.has(variable)) continue;
          counters.add(variable);
        } else if (variable >= boundary || !this.isMarked(cell)) continue;
        // A value entry holds a plain address, so this moves it without regard to its tag.
        const distance = variable < HEAP ? 0 : (cell - this.newIndexOf(cell)) * CELL;
        store.storeHalves(to, variable - distance, store.word(from + HIGH_HALF));
        to += TRAIL_ENTRY;
      }
    }
    store.setWord(REGISTERS.TR, to);
  }

  private slideHeap(): void {
    const { heap, marks } = this;
    let to = 0;
    /** The cells of a box before this one are plain bytes. */
    let bytesEnd = 0;
    for (let word = 0; word < marks.length; word++) {
      for (let bits = marks[word]; bits !== 0; bits &= bits - 1) {
        const cell = (word << BITMAP_SHIFT) + lowestBit(bits);
        const low = heap[2 * cell];
        const high = heap[2 * cell + 1];
        heap[to++] = cell < bytesEnd ? low : this.moved(low);
        heap[to++] = high;
        if ((low & TAG_MASK) === BOX_HEADER && cell >= bytesEnd) bytesEnd = cell + 1 + Math.ceil(high / CELL);
      }
    }
  }
}

function lowestBit(word: number): number {
  return 31 - Math.clz32(word & -word);
}

/** Population count, by adding neighbouring fields in parallel. */
function bitCount(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
