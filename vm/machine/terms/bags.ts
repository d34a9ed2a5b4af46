import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import { CELL, LIST, WORD, WORD_SHIFT } from "../memory/cells.ts";
import { HEAP, MEGABYTE } from "../memory/layout.ts";
import type { Store } from "../memory/store.ts";
import { Image } from "./copy.ts";

const LARGEST_SPARE = 16 * MEGABYTE;

/** A list under construction outside the heap. */
export class Bag {
  bytes = 0;
  count = 0;
  readonly image: Image;
  private openEnd: number;

  constructor(protected readonly machine: Machine) {
    this.image = new Image(machine, (bytes) => this.charge(bytes), machine.bags.takeSpare());
    this.openEnd = this.image.allocate(CELL);
  }

  add(term: Term): void {
    const item = this.image.allocate(2 * CELL);
    this.image.set(this.openEnd, HEAP + item + LIST, 0);
    this.openEnd = item + CELL;
    this.image.copy(term, item);
    this.count++;
  }

  /** Adds so many integers and constants from this address on. */
  addImmediates(address: number, count: number): void {
    const { image } = this;
    const { signedWords } = this.machine.store;
    let item = image.allocate(count * 2 * CELL);
    for (let at = address >>> WORD_SHIFT, left = count; left > 0; left--, at += 2, item += 2 * CELL) {
      image.set(this.openEnd, HEAP + item + LIST, 0);
      image.set(item, signedWords[at], signedWords[at + 1]);
      this.openEnd = item + CELL;
    }
    this.count += count;
  }

  /** Moves the list to the heap. */
  paste(): Term {
    this.image.set(this.openEnd, this.machine.symbols.nil.key, 0);
    return this.image.paste();
  }

  /** Accounts for memory that is held until the bag is finished. */
  protected charge(bytes: number): void {
    this.machine.store.areas.holdOutside(bytes, "a collection of solutions");
    this.bytes += bytes;
  }
}

/** What the aggregates that are running have collected, innermost last. */
export class Bags {
  private readonly open: object[] = [];
  private readonly sums: boolean[] = [];

  /** The buffer of the last finished bag, which the next one reuses. */
  private spare: Int32Array<ArrayBuffer> | undefined;

  constructor(private readonly store: Store) {}

  takeSpare(): Int32Array<ArrayBuffer> | undefined {
    const { spare } = this;
    this.spare = undefined;
    return spare;
  }

  get depth(): number {
    return this.open.length;
  }

  /** Whether the innermost aggregate is a sum or an average, whose value changes if equal rows count once. */
  get isSumming(): boolean {
    return this.open.length > 0 && this.sums[this.open.length - 1];
  }

  start(collector: object, isSum = false): number {
    this.sums[this.open.length] = isSum;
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
    while (this.open.length > first) {
      const bag = this.open.pop();
      if (!(bag instanceof Bag)) continue;
      this.store.areas.holdOutside(-bag.bytes, "");
      if (WORD * bag.image.words.length <= LARGEST_SPARE) this.spare = bag.image.words;
    }
  }
}
