/**
 * Sorts terms with abbreviated keys and a least-significant-digit radix sort, and compares only those that tie.
 *
 * The keys are taken apart from the left, for as long as all have the same constructor. Each part that is an integer,
 * a constant or a string in all of them gives _columns_ of unsigned 32-bit numbers that order as the parts do:
 *
 *     pair(12, "pear")    pair(10, "plum")    pair(12, "fig")
 *     2                   0                   2                  the integer, less the least one
 *     "pear"              "plum"              "fig\0"            four bytes of the string
 *
 * Taking apart ends, on cyclic terms too, after `MOST_PARTS` parts.
 */

import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import {
  addressOf,
  CELL,
  CONSTANT,
  constantKind,
  HIGH_UNIT,
  INTEGER,
  isCompound,
  REAL_BOX,
  STRING_BOX,
  tagOf,
  WORD,
} from "../../machine/memory/cells.ts";
import { spend } from "../../machine/run/meter.ts";

/** Fewer keys are sorted sooner by comparing them. */
const FEW_KEYS = 24;
const MOST_PARTS = 12;
const MOST_COLUMNS = 4;
const WIDEST_DIGIT = 11;
const WORD_BITS = 32;

/** The positions of the keys, which are dereferenced, in their order. Equal keys stay as they were. */
export function sortedPositions(
  machine: Machine,
  keys: readonly Term[],
  compare: (a: Term, b: Term) => number,
): ArrayLike<number> {
  const byKey = (a: number, b: number): number => compare(keys[a], keys[b]);
  if (keys.length < FEW_KEYS) return keys.map((_, position) => position).sort(byKey);
  const { columns, isExact } = abbreviate(machine, keys);
  let positions: Uint32Array = new Uint32Array(keys.length);
  for (let position = 0; position < keys.length; position++) positions[position] = position;
  for (const column of columns.toReversed()) positions = sortedByColumn(positions, column);
  if (!isExact) sortTies(positions, columns, byKey);
  return positions;
}

/** If the columns are exact, keys that tie in all of them are equal. */
function abbreviate(machine: Machine, keys: readonly Term[]): { columns: Uint32Array[]; isExact: boolean } {
  const { terms } = machine;
  const columns: Uint32Array[] = [];
  const pending = [() => keys];
  for (let seen = 0; seen < MOST_PARTS && columns.length < MOST_COLUMNS; seen++) {
    const parts = pending.pop()?.();
    if (!parts) return { columns, isExact: true };
    const [first] = parts;
    if (isCompound(first) && parts.every((part) => isCompound(part) && terms.keyOf(part) === terms.keyOf(first))) {
      for (let index = terms.arityOf(first) - 1; index >= 0; index--)
        pending.push(() => parts.map((part) => terms.argumentOf(part, index)));
    } else if (!addImmediates(columns, parts)) {
      if (parts.every((part) => terms.boxKind(part) === STRING_BOX)) addStrings(machine, columns, parts);
      else if (parts.every((part) => terms.boxKind(part) === REAL_BOX)) addReals(machine, columns, parts);
      break;
    }
  }
  return { columns, isExact: false };
}

/** False unless all are small integers, or constants of one kind. Their cells order as they do. */
function addImmediates(columns: Uint32Array[], parts: readonly Term[]): boolean {
  const [first] = parts;
  const tag = tagOf(first);
  if (tag !== INTEGER && tag !== CONSTANT) return false;
  let least = first;
  let greatest = first;
  for (let position = 0; position < parts.length; position++) {
    const part = parts[position];
    if (tagOf(part) !== tag || (tag === CONSTANT && constantKind(part) !== constantKind(first))) return false;
    if (part < least) least = part;
    if (part > greatest) greatest = part;
  }
  const range = (greatest - least) / CELL;
  if (!Number.isSafeInteger(range)) return false;
  for (const unit of range < HIGH_UNIT ? [CELL] : [CELL * HIGH_UNIT, CELL]) {
    const column = new Uint32Array(parts.length);
    for (let position = 0; position < parts.length; position++) column[position] = (parts[position] - least) / unit;
    columns.push(column);
  }
  return true;
}

/** Their first bytes, which count as zero past the end. */
function addStrings({ store, terms }: Machine, columns: Uint32Array[], parts: readonly Term[]): void {
  const view = new DataView(store.memory.buffer);
  for (let offset = 0; columns.length < MOST_COLUMNS; offset += WORD) {
    const column = new Uint32Array(parts.length);
    for (let position = 0; position < parts.length; position++) {
      const text = parts[position];
      if (offset < terms.lengthOf(text)) column[position] = view.getUint32(addressOf(text) + CELL + offset);
    }
    columns.push(column);
  }
}

/** The upper bits of a real order as it does, once the sign is inverted, and for a negative one all other bits too. */
function addReals({ store }: Machine, columns: Uint32Array[], parts: readonly Term[]): void {
  const column = new Uint32Array(parts.length);
  for (let position = 0; position < parts.length; position++) {
    const bits = store.word(addressOf(parts[position]) + CELL + WORD) | 0;
    column[position] = bits < 0 ? ~bits : bits + HIGH_UNIT / 2;
  }
  columns.push(column);
}

/** A stable counting sort for each digit in which the numbers differ. */
function sortedByColumn(given: Uint32Array, column: Uint32Array): Uint32Array {
  const count = given.length;
  let [positions, sparePositions]: Uint32Array[] = [given, new Uint32Array(count)];
  let [numbers, spareNumbers] = [new Uint32Array(count), new Uint32Array(count)];
  let differing = 0;
  for (let at = 0; at < count; at++) {
    numbers[at] = column[given[at]];
    differing |= numbers[at] ^ column[0];
  }
  const width = Math.min(WIDEST_DIGIT, WORD_BITS - Math.clz32(count));
  const starts = new Uint32Array(1 << width);
  const mask = starts.length - 1;
  for (let shift = 0; shift < WORD_BITS; shift += width) {
    if (((differing >>> shift) & mask) === 0) continue;
    spend(count);
    starts.fill(0);
    for (let at = 0; at < count; at++) starts[(numbers[at] >>> shift) & mask]++;
    for (let digit = 0, before = 0; digit <= mask; digit++) {
      before += starts[digit];
      starts[digit] = before - starts[digit];
    }
    for (let at = 0; at < count; at++) {
      const to = starts[(numbers[at] >>> shift) & mask]++;
      spareNumbers[to] = numbers[at];
      sparePositions[to] = positions[at];
    }
    [positions, sparePositions] = [sparePositions, positions];
    [numbers, spareNumbers] = [spareNumbers, numbers];
  }
  return positions;
}

function sortTies(
  positions: Uint32Array,
  columns: readonly Uint32Array[],
  compare: (a: number, b: number) => number,
): void {
  const tie = (a: number, b: number): boolean => columns.every((column) => column[a] === column[b]);
  for (let start = 0, end = 1; start < positions.length; start = end++) {
    if (end === positions.length || !tie(positions[start], positions[end])) continue;
    const run = [positions[start]];
    while (end < positions.length && tie(run[0], positions[end])) run.push(positions[end++]);
    positions.set(run.sort(compare), start);
  }
}
