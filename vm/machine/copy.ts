/** Copies of terms that outlive backtracking. They keep restrictions, sharing and cycles. */
import {
  addressOf,
  BOX,
  BOX_HEADER,
  CELL,
  CONSTANT,
  FUNCTOR,
  INTEGER,
  isVariable,
  LIST,
  TAG_MASK,
  type Term,
  tagOf,
} from "./cells.ts";
import { HEAP } from "./layout.ts";
import type { Store } from "./store.ts";
import { boxSize, type Terms } from "./terms.ts";

/**
 * A list under construction outside the memory: an image of the cells that it will have on the heap.
 * Its addresses are those that it would have at the very start of the heap.
 */
export class Bag {
  private words = new Uint32Array(16);
  /** The first cell holds the list itself. */
  private size = CELL;
  private openEnd = 0;

  constructor(
    private readonly store: Store,
    private readonly terms: Terms,
  ) {}

  get bytes(): number {
    return this.size;
  }

  add(root: Term): void {
    const { store, terms } = this;
    const item = this.allocate(2 * CELL);
    this.set(this.openEnd, HEAP + item + LIST, 0);
    this.openEnd = item + CELL;

    let copies: Map<Term, Term> | undefined;
    const pending = [store.deref(root), item];
    while (pending.length > 0) {
      const at = pending.pop() as number;
      const term = pending.pop() as Term;
      if (!isOnHeap(term)) {
        this.set(at, term, Math.floor(term / 2 ** 32));
        continue;
      }
      const original = term >>> 0;
      const known = copies?.get(original);
      const copy = known ?? HEAP + (isVariable(term) ? at : this.copyCells(term)) + tagOf(term);
      this.set(at, copy, isVariable(term) ? store.restrictionCode(term) : 0);
      if (known !== undefined || tagOf(term) === BOX) continue;
      copies ??= new Map();
      copies.set(original, copy);
      for (let index = isVariable(term) ? -1 : terms.arityOf(term) - 1; index >= 0; index--) {
        pending.push(terms.argumentOf(term, index), terms.firstArgument(copy) - HEAP + index * CELL);
      }
    }
  }

  /** Moves the list to the heap. */
  paste(): Term {
    const { store, words } = this;
    this.set(this.openEnd, this.terms.list([]), 0);
    const start = store.allocate(this.size);
    for (let offset = 0; offset < this.size; offset += CELL) {
      const low = words[offset >>> 2];
      if ((low & TAG_MASK) === BOX_HEADER) offset += boxSize(words[(offset >>> 2) + 1]) - CELL;
      else if (isOnHeap(low)) words[offset >>> 2] += start - HEAP;
    }
    store.words.set(words.subarray(0, this.size >>> 2), start >>> 2);
    return store.load(start);
  }

  private copyCells(term: Term): number {
    const { terms } = this;
    const from = addressOf(term);
    const size =
      tagOf(term) === BOX
        ? boxSize(terms.lengthOf(term))
        : terms.firstArgument(term) - from + terms.arityOf(term) * CELL;
    const to = this.allocate(size);
    for (let offset = 0; offset < size; offset += 4) this.words[(to + offset) >>> 2] = this.store.word(from + offset);
    return to;
  }

  private set(offset: number, low: number, high: number): void {
    this.words[offset >>> 2] = low;
    this.words[(offset >>> 2) + 1] = high;
  }

  private allocate(bytes: number): number {
    this.store.areas.holdOutside(bytes, "a collection of solutions");
    this.size += bytes;
    if (this.size > this.words.byteLength) {
      const larger = new Uint32Array(this.size / 2);
      larger.set(this.words);
      this.words = larger;
    }
    return this.size - bytes;
  }
}

function isOnHeap(cell: Term): boolean {
  const tag = tagOf(cell);
  return tag !== INTEGER && tag !== CONSTANT && tag !== FUNCTOR && addressOf(cell) >= HEAP;
}

/** What the aggregates that are running have collected, innermost last. */
export class Bags {
  private readonly open: object[] = [];

  constructor(private readonly store: Store) {}

  get depth(): number {
    return this.open.length;
  }

  start(collector: object): number {
    return this.open.push(collector) - 1;
  }

  collector<T extends object>(number: number): T {
    return this.open[number] as T;
  }

  finish<T extends object>(number: number): T {
    const finished = this.collector<T>(number);
    this.dropFrom(number);
    return finished;
  }

  dropFrom(first: number): void {
    for (const bag of this.open.splice(first))
      if (bag instanceof Bag) this.store.areas.holdOutside(CELL - bag.bytes, "");
  }
}
