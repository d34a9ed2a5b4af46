/**
 * Copies of terms that outlive backtracking, as `islistof` needs them. They keep restrictions, constraints, pattern
 * marks, sharing and cycles.
 *
 * A small ground term is copied breadth first, with the copy as its own queue (Cheney, "A Nonrecursive List Compacting
 * Algorithm", 1970), but without forwarding pointers. That attempt gives up at a variable or at `SMALL_TERM` bytes, so
 * it ends on a cycle too. Any other term is copied depth first with a table from original to copy, which visits each
 * part once: the copy of `f(X, X)` is `f(Y, Y)`. Constraints travel as residuals (`residuals.ts`).
 */

import { RuntimeError } from "../errors.ts";
import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import {
  BOX,
  BOX_HEADER,
  CELL,
  CELL_SHIFT,
  HANDLE_BOX,
  highHalf,
  isCompound,
  isImmediate,
  isPointer,
  isVariable,
  LIST,
  lowHalf,
  REFERENCE,
  TAG_BITS,
  TAG_MASK,
  tagOf,
  WORD,
  WORD_SHIFT,
} from "../memory/cells.ts";
import { HEAP } from "../memory/layout.ts";
import { imposeResiduals, residualsOf } from "./residuals.ts";
import { boxSize } from "./terms.ts";

/** A term that is ground and no larger than this is copied without regard to sharing. */
const SMALL_TERM = 512 * CELL;

/**
 * Terms outside the memory: an image of the cells that they will have on the heap. Its addresses are those that it would
 * have at the very start of the heap.
 */
export class Image {
  private size = 0;
  /** The offsets of the cells that hold residuals. */
  private readonly residuals: number[] = [];

  /** `grown` is told of each further amount of memory. */
  constructor(
    private readonly machine: Machine,
    private readonly grown: (bytes: number) => void = () => {},
    public words = new Int32Array(16),
  ) {}

  /** Gives the offset of the new cells. */
  allocate(bytes: number): number {
    this.size += bytes;
    if (this.size > WORD * this.words.length) this.grow(this.size);
    return this.size - bytes;
  }

  private grow(needed: number): Int32Array<ArrayBuffer> {
    const length = 2 * Math.ceil((2 * needed) / CELL);
    this.grown(WORD * (length - this.words.length));
    const larger = new Int32Array(length);
    larger.set(this.words);
    this.words = larger;
    return larger;
  }

  set(offset: number, low: number, high: number): void {
    this.words[offset >>> WORD_SHIFT] = low;
    this.words[(offset >>> WORD_SHIFT) + 1] = high;
  }

  /** Makes the cell at the offset a copy of the term. */
  copy(term: Term, offset: number): void {
    if (this.copySmall(term, offset)) return;
    const copies = new Map<Term, Term>();
    this.copyAny(term, offset, copies);
    const variables = [...copies.keys()].filter(isVariable);
    if (!variables.some((variable) => this.machine.attributes.of(variable))) return;
    const residuals = residualsOf(this.machine, variables, "linked");
    if (residuals === undefined) return;
    const cell = this.allocate(CELL);
    this.residuals.push(cell);
    this.copyAny(residuals, cell, copies);
  }

  /** Puts a copy on the heap, and gives the term in its first cell. */
  paste(): Term {
    const { words, machine } = this;
    const { store } = machine;
    const start = store.allocate(this.size);
    const heap = store.signedWords;
    const first = start >>> WORD_SHIFT;
    const length = this.size >>> WORD_SHIFT;
    const shift = (start - HEAP) | 0;
    for (let at = 0, bytesEnd = 0; at < length; at += 2) {
      const low = words[at];
      const isCell = at >= bytesEnd;
      heap[first + at] = isCell && pointsToHeap(low) ? low + shift : low;
      heap[first + at + 1] = words[at + 1];
      if (isCell && (low & TAG_MASK) === BOX_HEADER) bytesEnd = at + boxSize(words[at + 1]) / WORD;
    }
    if (!this.residuals.every((cell) => imposeResiduals(machine, store.load(start + cell))))
      throw new RuntimeError("constraint", "one of the collected terms is under constraints that have no solution");
    return store.load(start);
  }

  /** Breadth first, with the image itself as the queue. This is the inner loop of `islistof`, so it works on word indexes. */
  private copySmall(term: Term, offset: number): boolean {
    const heap = this.machine.store.signedWords;
    this.set(offset, term, highHalf(term));
    let { words } = this;
    let end = this.size >>> WORD_SHIFT;
    const limit = end + SMALL_TERM / WORD;
    for (let at = offset >>> WORD_SHIFT, next = end; at < end; at = next, next += 2) {
      let low = words[at];
      while ((low & TAG_MASK) === REFERENCE) {
        const target = wordIndexOf(low);
        if (heap[target] === low) return false;
        low = heap[target];
        words[at] = low;
        words[at + 1] = heap[target + 1];
      }
      if (isImmediate(low)) continue;
      const tag = low & TAG_MASK;
      if (tag === BOX_HEADER) next += (boxSize(words[at + 1]) - CELL) >>> WORD_SHIFT;
      if (!pointsToHeap(low)) continue;
      const count = tag === LIST ? 4 : this.sizeAt(low) >>> WORD_SHIFT;
      if (end + count > limit) return false;
      if (end + count > words.length) words = this.grow(WORD * (end + count));
      const from = wordIndexOf(low);
      if (tag === BOX) this.pinHandle(from);
      for (let word = 0; word < count; word += 2) {
        words[end + word] = heap[from + word];
        words[end + word + 1] = heap[from + word + 1];
      }
      words[at] = HEAP + (end << WORD_SHIFT) + tag;
      words[at + 1] = 0;
      end += count;
    }
    this.size = WORD * end;
    return true;
  }

  private copyAny(root: Term, offset: number, copies: Map<Term, Term>): void {
    const { store, terms } = this.machine;
    const pending = [store.deref(root), offset];
    while (pending.length > 0) {
      const at = pending.pop() as number;
      const term = pending.pop() as Term;
      if (!pointsToHeap(term | 0)) {
        this.set(at, term, highHalf(term));
        continue;
      }
      const known = copies.get(lowHalf(term));
      const copy = known ?? this.copyTop(term, at);
      this.set(at, copy, isVariable(term) ? this.machine.restrictionOf(term).code : highHalf(term));
      if (known !== undefined) continue;
      copies.set(lowHalf(term), copy);
      for (let index = isCompound(term) ? terms.arityOf(term) - 1 : -1; index >= 0; index--) {
        pending.push(terms.argumentOf(term, index), terms.firstArgument(copy) - HEAP + index * CELL);
      }
    }
  }

  /** Copies the cells that the term points to. A new variable lives in the cell that refers to it, at `offset`. */
  private copyTop(term: Term, offset: number): Term {
    const target = isVariable(term) ? offset : this.copyCells(term, this.sizeAt(term));
    return HEAP + target + tagOf(term);
  }

  private sizeAt(pointer: number): number {
    if ((pointer & TAG_MASK) === LIST) return 2 * CELL;
    const count = this.machine.store.signedWords[wordIndexOf(pointer) + 1];
    return (pointer & TAG_MASK) === BOX ? boxSize(count) : (count + 1) * CELL;
  }

  private copyCells(pointer: number, bytes: number): number {
    const heap = this.machine.store.signedWords;
    const to = this.allocate(bytes);
    const from = wordIndexOf(pointer);
    const { words } = this;
    for (let at = 0; at < bytes >>> WORD_SHIFT; at++) words[(to >>> WORD_SHIFT) + at] = heap[from + at];
    if ((pointer & TAG_MASK) === BOX) this.pinHandle(from);
    return to;
  }

  /** If the box at this word index is a handle, its object must live as long as the copy. */
  private pinHandle(box: number): void {
    const heap = this.machine.store.signedWords;
    if (heap[box] >>> TAG_BITS === HANDLE_BOX) this.machine.handles.pin(heap[box + 2]);
  }
}

function pointsToHeap(low: number): boolean {
  return isPointer(low) && lowHalf(low) >= HEAP;
}

/** The index of the word that a pointer leads to, without its tag. */
function wordIndexOf(pointer: number): number {
  return (pointer >>> CELL_SHIFT) << 1;
}
