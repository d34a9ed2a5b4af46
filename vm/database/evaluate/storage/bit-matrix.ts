/**
 * A set of pairs of ids that lie close together, with one bit for each pair in a rectangle. It needs no hashing, and a
 * dense relation, as closures tend to be, fits in the processor's caches.
 */

import type { Budget } from "./budget.ts";
import { NO_INTEGERS } from "./budget.ts";
import type { Id } from "./dictionary.ts";
import { NOT_FOUND } from "./hashing.ts";

/** About what a sparse set takes for a pair. */
const MOST_BITS_PER_PAIR = 256;
const MOST_BITS = 2 ** 30;
/** Ids are handed out in ascending order, so a side gets this much room for more. */
const HEADROOM = 1.25;

/** One side of the rectangle: `size` ids from `least` on, which are 2 to the power of `shift` apart. */
interface Side {
  readonly least: Id;
  readonly shift: number;
  readonly size: number;
}

const POINT: Side = { least: 0, shift: 0, size: 1 };

export class BitMatrix {
  private bits: Int32Array = NO_INTEGERS;
  private firstLeast = 0;
  private firstShift = 0;
  private firstSize = 0;
  private secondLeast = 0;
  private secondShift = 0;
  private secondSize = 0;

  constructor(private readonly budget: Budget) {}

  /** The number of the pair's bit, if it lies in the rectangle. */
  placeOf(first: Id, second: Id): number {
    const row = rotated(first - this.firstLeast, this.firstShift);
    const column = rotated(second - this.secondLeast, this.secondShift);
    const isInside = row >= 0 && row < this.firstSize && column >= 0 && column < this.secondSize;
    return isInside ? Math.imul(row, this.secondSize) + column : NOT_FOUND;
  }

  has(place: number): boolean {
    return (this.bits[place >> 5] & (1 << place)) !== 0;
  }

  /** Tells whether the bit was clear. */
  set(place: number): boolean {
    const word = this.bits[place >> 5];
    if ((word & (1 << place)) !== 0) return false;
    this.bits[place >> 5] = word | (1 << place);
    return true;
  }

  /** The first position, in steps of `stride`, whose id does not make a pair with `first` that is here. */
  skipPresent(first: Id, seconds: Int32Array, from: number, to: number, stride: number): number {
    const { bits, secondLeast, secondShift, secondSize } = this;
    const start = this.placeOf(first, secondLeast);
    if (start === NOT_FOUND) return from;
    let at = from;
    for (; at < to; at += stride) {
      const column = rotated(seconds[at] - secondLeast, secondShift);
      if (column < 0 || column >= secondSize || (bits[(start + column) >> 5] & (1 << (start + column))) === 0) break;
    }
    return at;
  }

  /** Takes these rows of one or two ids in place of all that it has held, if they are dense enough, and tells whether. */
  cover(data: Int32Array, width: number, count: number): boolean {
    const first = width === 2 ? sideOf(data, 0, width, count) : POINT;
    const second = sideOf(data, width - 1, width, count);
    if (first.size * second.size > Math.min(MOST_BITS, MOST_BITS_PER_PAIR * count)) return false;
    this.bits = this.budget.resized(this.bits, Math.ceil((first.size * second.size) / 32));
    ({ least: this.firstLeast, shift: this.firstShift, size: this.firstSize } = first);
    ({ least: this.secondLeast, shift: this.secondShift, size: this.secondSize } = second);
    for (let start = 0; start < count * width; start += width)
      this.set(this.placeOf(width === 2 ? data[start] : 0, data[start + width - 1]));
    return true;
  }

  clear(): void {
    this.bits = this.budget.resized(this.bits, 0);
    this.firstSize = 0;
  }
}

/** An id between two of a side has low bits, which come out on top and so put it outside. */
function rotated(distance: number, shift: number): number {
  return (distance >>> shift) | (distance << (32 - shift));
}

function sideOf(data: Int32Array, column: number, width: number, count: number): Side {
  let least = data[column];
  let greatest = least;
  let differences = 0;
  for (let at = column; at < count * width; at += width) {
    least = Math.min(least, data[at]);
    greatest = Math.max(greatest, data[at]);
    differences |= data[at] ^ data[column];
  }
  if (differences === 0) return { ...POINT, least };
  const shift = 31 - Math.clz32(differences & -differences);
  return { least, shift, size: Math.ceil(HEADROOM * ((greatest - least) / 2 ** shift + 1)) };
}
