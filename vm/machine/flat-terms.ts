/**
 * Terms as runs of numbers, two for each symbol in prefix order. Two runs are equal exactly if their terms are
 * variants, with the same restrictions. A cyclic term refers back to its earlier parts.
 */

import type { Term } from "./cells.ts";
import {
  addressOf,
  BOX,
  BOX_HEADER,
  CELL,
  CONSTANT,
  FUNCTOR,
  HANDLE_BOX,
  HIGH_UNIT,
  INTEGER,
  isCompound,
  LIST,
  REFERENCE,
  STRUCTURE,
  TAG_BITS,
  TAG_MASK,
  tagOf,
} from "./cells.ts";
import { findCycles } from "./inspect.ts";
import type { Machine } from "./machine.ts";
import { boxSize } from "./terms.ts";

/** In the place of a tag: a compound term that has been met before. */
const REPEAT = FUNCTOR;
/** A longer run is checked for a cycle, once. */
const SUSPICIOUS_LENGTH = 2 ** 14;
const LONGEST = 2 ** 27;
const FEW_VARIABLES = 8;

/** A small integer or a constant, by its first word or as a term. */
export const isAtom = (low: number): boolean => tagOf(low) === INTEGER || tagOf(low) === CONSTANT;
export const atomAt = (words: Int32Array, at: number): Term => words[at + 1] * HIGH_UNIT + (words[at] >>> 0);

export class Flattener {
  words = new Int32Array(256);
  length = 0;
  hasHandles = false;
  hasConstraints = false;
  /** Those of the terms that were last flattened or rebuilt, in order. */
  variables: Term[] = [];

  constructor(private readonly machine: Machine) {}

  /** The run is in `words` until the next call. */
  flatten(roots: readonly Term[]): this {
    if (!this.writeAtoms(roots) && !this.write(roots, undefined)) this.write(roots, new Map());
    return this;
  }

  copy(): Int32Array {
    return this.words.slice(0, this.length);
  }

  /** Builds so many terms on the heap, and gives the address of the first of their cells. */
  rebuild(words: ArrayLike<number>, start: number, count: number): number {
    const { store } = this.machine;
    const first = store.allocate(count * CELL);
    const variables: Term[] = [];
    const compounds: number[] = [];
    // The cells still to fill are those from `next` to `end`, and then each such pair in `later`.
    const later: number[] = [];
    let next = first;
    let end = first + count * CELL;
    this.variables = variables;
    for (let at = start; next < end || later.length > 0; at += 2) {
      if (next === end) {
        end = later.pop() as number;
        next = later.pop() as number;
      }
      const place = next;
      next += CELL;
      const low = words[at];
      const high = words[at + 1];
      const tag = low & TAG_MASK;
      if (tag === REFERENCE) {
        variables[low >>> TAG_BITS] ??= store.variableAt(place, high);
        store.storeHalves(place, variables[low >>> TAG_BITS], high);
      } else if (tag === LIST || tag === STRUCTURE) {
        const header = tag === LIST ? 0 : CELL;
        const address = store.allocate(header + high * CELL);
        if (header) store.storeHalves(address, low - STRUCTURE + FUNCTOR, high);
        store.storeHalves(place, address + tag, 0);
        compounds.push(address + tag);
        if (next < end) later.push(next, end);
        next = address + header;
        end = next + high * CELL;
      } else if (tag === BOX_HEADER) {
        const size = boxSize(high);
        const address = store.allocate(size);
        for (let word = 0; word < size / 4; word++) store.setWord(address + 4 * word, words[at + word]);
        store.storeHalves(place, address + BOX, 0);
        at += size / 4 - 2;
      } else if (tag === REPEAT) store.storeHalves(place, compounds[high], 0);
      else store.storeHalves(place, low, high);
    }
    return first;
  }

  /** The common case, of small integers and constants only. */
  private writeAtoms(roots: readonly Term[]): boolean {
    this.length = 0;
    this.hasHandles = this.hasConstraints = false;
    if (this.variables.length > 0) this.variables = [];
    for (const term of roots) {
      if (!isAtom(term)) return false;
      this.add(term, Math.floor(term / HIGH_UNIT));
    }
    return true;
  }

  /** Without `seen` it gives up on a cyclic term. */
  private write(roots: readonly Term[], seen: Map<number, number> | undefined): boolean {
    const { store, terms, attributes, handles } = this.machine;
    const pending = roots.toReversed();
    let numbers: Map<Term, number> | undefined;
    let isChecked = seen !== undefined;
    this.length = 0;
    this.variables = [];

    while (pending.length > 0) {
      if (!isChecked && this.length > SUSPICIOUS_LENGTH) {
        if (roots.some((root) => findCycles(this.machine, root).size > 0)) return false;
        isChecked = true;
      }
      const term = store.deref(pending.pop() as Term);
      const tag = tagOf(term);
      if (tag === REFERENCE) {
        const { variables } = this;
        if (variables.length >= FEW_VARIABLES) numbers ??= new Map(variables.map((known, index) => [known, index]));
        let number = numbers ? (numbers.get(term) ?? -1) : variables.indexOf(term);
        if (number < 0) number = variables.push(term) - 1;
        numbers?.set(term, number);
        this.hasConstraints ||= attributes.of(term) !== undefined;
        this.add((number << TAG_BITS) | REFERENCE, this.machine.restrictionOf(term).code);
      } else if (tag === BOX) {
        for (let at = addressOf(term), end = at + boxSize(terms.lengthOf(term)); at < end; at += CELL)
          this.add(store.word(at), store.word(at + 4));
        if (terms.boxKind(term) !== HANDLE_BOX) continue;
        this.hasHandles = true;
        handles.pin(terms.handleOf(term));
      } else if (!isCompound(term)) this.add(term, Math.floor(term / HIGH_UNIT));
      else if (seen?.has(addressOf(term))) this.add(REPEAT, seen.get(addressOf(term)) as number);
      else {
        const arity = terms.arityOf(term);
        const first = terms.firstArgument(term);
        seen?.set(addressOf(term), seen.size);
        this.add(tag === LIST ? LIST : terms.keyOf(term) - FUNCTOR + STRUCTURE, arity);
        for (let index = arity - 1; index >= 0; index--) pending.push(store.load(first + index * CELL));
      }
    }
    return true;
  }

  private add(low: number, high: number): void {
    if (this.length === this.words.length) {
      if (this.length >= LONGEST || 8 * this.length > this.machine.store.areas.unused())
        throw this.machine.store.areas.exhausted("the copy of a term");
      const larger = new Int32Array(2 * this.length);
      larger.set(this.words);
      this.words = larger;
    }
    this.words[this.length++] = low;
    this.words[this.length++] = high;
  }
}
