/**
 * Flat terms: terms serialised in prefix order, with two numbers for each symbol. They are the keys of variant tabling,
 * and the form in which terms are stored outside the heap.
 *
 * Variables are numbered by first occurrence, so two flat terms are equal exactly if their terms are variants, with the
 * same restrictions and residuals. Both `f(X, 1, X)` and `f(Y, 1, Y)` become
 *
 *     (f, 3)  (variable 0, its type)  (the integer 1)  (variable 0, its type)
 *
 * A cyclic term, or one that is far larger as a tree than on the heap, is written again after hash consing
 * (`sharing.ts`), with a back reference for each repeated part. Each part is then written once, so the walk ends.
 */

import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import {
  addressOf,
  asPattern,
  BOX,
  BOX_HEADER,
  CELL,
  FUNCTOR,
  HANDLE_BOX,
  HIGH_HALF,
  HIGH_UNIT,
  highHalf,
  isCompound,
  isImmediate,
  isVariable,
  LIST,
  lowHalf,
  REFERENCE,
  STRUCTURE,
  TAG_BITS,
  TAG_MASK,
  tagOf,
  WORD,
  WORD_SHIFT,
} from "../memory/cells.ts";
import { listArgument } from "./arguments.ts";
import { SCATTER } from "./fact-table.ts";
import type { Reach } from "./residuals.ts";
import { imposeResiduals, residualsOf } from "./residuals.ts";
import { areLean, findRepresentatives } from "./sharing.ts";
import { boxSize } from "./terms.ts";
import { unify } from "./unify.ts";

/** The tag of a back reference to a compound term or a box that has been written before. */
const REPEAT = FUNCTOR;
/** Starts a flat term whose last part is the residuals of the others. The number of their variables follows. */
const CONSTRAINED = FUNCTOR + (1 << TAG_BITS);
/** A longer flat term is written again with maximal sharing, unless its terms are lean (`areLean`). */
const SUSPICIOUS_LENGTH = 2 ** 14;
const LONGEST = 2 ** 27;
const FEW_VARIABLES = 8;

/** A small integer or a constant, by its first word or as a term. */
export const isAtom = (low: number): boolean => isImmediate(low);
export const atomAt = (words: Int32Array, at: number): Term => words[at + 1] * HIGH_UNIT + lowHalf(words[at]);

export const isConstrained = (words: ArrayLike<number>, start: number): boolean => words[start] === CONSTRAINED;

/** Passes an atom or a box. */
const afterValue = (words: Int32Array, at: number): number =>
  at + (isAtom(words[at]) ? 2 : boxSize(words[at + 1]) / WORD);

/** Whether the flat terms are all atoms and boxes. */
function areValues(words: Int32Array, start: number, end: number): boolean {
  for (let at = start; at < end; at = afterValue(words, at))
    if (!isAtom(words[at]) && tagOf(words[at]) !== BOX_HEADER) return false;
  return true;
}

const isRecord = (words: Int32Array, start: number, end: number): boolean =>
  tagOf(words[start]) === STRUCTURE && areValues(words, start + 2, end);

/** Adds a word to a hash. */
export function mixHash(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, SCATTER);
  return product ^ (product >>> 15);
}

export class Flattener {
  words = new Int32Array(256);
  length = 0;
  hasHandles = false;
  hasConstraints = false;
  /** The variables of the terms that were last flattened or rebuilt, in order. */
  variables: Term[] = [];
  /** Scratch space of `build`. `pointers` has the cells that point to the compound terms and the boxes. */
  private readonly pointers: number[] = [];
  private readonly later: number[] = [];

  constructor(private readonly machine: Machine) {}

  /** The result is in `words` until the next call. */
  flatten(roots: readonly Term[], reach: Reach = "linked"): this {
    if (this.writeValues(roots)) return this;
    this.writeFrom(0, roots);
    const { variables } = this;
    const residuals = this.hasConstraints && reach !== "none" ? residualsOf(this.machine, variables, reach) : undefined;
    if (residuals === undefined) return this;
    this.words.set([CONSTRAINED, variables.length]);
    this.writeFrom(2, [...roots, residuals]);
    this.variables = variables;
    return this;
  }

  /** The flat term as a string. */
  get key(): string {
    return Buffer.from(this.words.buffer, 0, WORD * this.length).toString("latin1");
  }

  copy(): Int32Array {
    return this.words.slice(0, this.length);
  }

  /**
   * Builds `count` terms in consecutive heap cells, and gives the address of the first. Undefined if their constraints
   * fail.
   */
  rebuild(words: ArrayLike<number>, start: number, count: number): number | undefined {
    if (!isConstrained(words, start)) return this.build(words, start, count);
    const first = this.build(words, start + 2, count + 1);
    this.variables.length = words[start + 1];
    return imposeResiduals(this.machine, this.machine.store.load(first + count * CELL)) ? first : undefined;
  }

  /** Builds the one flat term from `start` to `end`, which has no constraints. */
  buildTerm(words: Int32Array, start: number, end: number): Term {
    const { store } = this.machine;
    if (!isRecord(words, start, end)) return store.load(this.build(words, start, 1));
    const address = store.allocate((words[start + 1] + 1) * CELL);
    store.storeHalves(address, words[start] - STRUCTURE + FUNCTOR, words[start + 1]);
    this.buildValues(words, start + 2, end, address + CELL, CELL);
    return address + STRUCTURE;
  }

  /** Builds the list of the `count` flat terms from `start` to `end`, which have no constraints. There is at least one. */
  buildList(words: Int32Array, start: number, end: number, count: number): Term {
    const { store, symbols } = this.machine;
    const list = store.allocate(2 * count * CELL);
    for (let index = 1; index <= count; index++) {
      const next = list + 2 * index * CELL;
      store.storeHalves(next - CELL, index < count ? next + LIST : symbols.nil.key, 0);
    }
    if (areValues(words, start, end)) this.buildValues(words, start, end, list, 2 * CELL);
    else {
      const first = this.build(words, start, count);
      for (let index = 0; index < count; index++)
        store.store(list + 2 * index * CELL, store.load(first + index * CELL));
    }
    return list + LIST;
  }

  /** Stores atoms and boxes in cells that are `stride` bytes apart. */
  private buildValues(words: Int32Array, start: number, end: number, first: number, stride: number): void {
    const { store } = this.machine;
    for (let at = start, cell = first; at < end; at = afterValue(words, at), cell += stride) {
      if (isAtom(words[at])) store.storeHalves(cell, words[at], words[at + 1]);
      else store.storeHalves(cell, this.buildBox(words, at), 0);
    }
  }

  /** Unifies a term with a copy of the one flat term from `start` to `end`. A record of plain values is not built. */
  unifyWith(term: Term, words: Int32Array, start: number, end: number): boolean {
    const { machine } = this;
    const { store, terms } = machine;
    const pattern = store.deref(term);
    if (tagOf(pattern) !== STRUCTURE || !isRecord(words, start, end)) {
      const cell = this.rebuild(words, start, 1);
      return cell !== undefined && unify(machine, pattern, store.load(cell));
    }
    if (terms.keyOf(pattern) !== words[start] - STRUCTURE + FUNCTOR) return false;
    for (let at = start + 2, cell = terms.firstArgument(pattern); at < end; at = afterValue(words, at), cell += CELL) {
      const value = isAtom(words[at]) ? atomAt(words, at) : this.buildBox(words, at);
      if (!unify(machine, store.load(cell), value)) return false;
    }
    return true;
  }

  private buildBox(words: ArrayLike<number>, at: number): Term {
    const { store } = this.machine;
    const size = boxSize(words[at + 1]);
    const address = store.allocate(size);
    for (let word = 0; word < size / WORD; word++) store.setWord(address + WORD * word, words[at + word]);
    return address + BOX;
  }

  private build(words: ArrayLike<number>, start: number, count: number): number {
    const { store } = this.machine;
    const first = store.allocate(count * CELL);
    const variables: Term[] = [];
    const { pointers, later } = this;
    let pointerCount = 0;
    let laterCount = 0;
    // The cells still to fill are those from `next` to `end`, and then each such pair in `later`.
    let next = first;
    let end = first + count * CELL;
    this.variables = variables;
    for (let at = start; next < end || laterCount > 0; at += 2) {
      if (next === end) {
        end = later[--laterCount];
        next = later[--laterCount];
      }
      const target = next;
      next += CELL;
      const low = words[at];
      const high = words[at + 1];
      const tag = low & TAG_MASK;
      if (tag === REFERENCE) {
        variables[low >>> TAG_BITS] ??= store.variableAt(target, high);
        store.storeHalves(target, variables[low >>> TAG_BITS], high);
      } else if (tag === LIST || tag === STRUCTURE) {
        const header = tag === LIST ? 0 : CELL;
        const address = store.allocate(header + high * CELL);
        if (header) store.storeHalves(address, low - STRUCTURE + FUNCTOR, high);
        store.storeHalves(target, address + tag, 0);
        pointers[pointerCount++] = target;
        if (next < end) {
          later[laterCount++] = next;
          later[laterCount++] = end;
        }
        next = address + header;
        end = next + high * CELL;
      } else if (tag === BOX_HEADER) {
        store.storeHalves(target, this.buildBox(words, at), 0);
        pointers[pointerCount++] = target;
        at += boxSize(high) / WORD - 2;
      } else if (tag === REPEAT) {
        const earlier = store.word(pointers[high]);
        store.store(target, variables.length > 0 && isCompound(earlier) ? asPattern(earlier) : earlier);
      } else store.storeHalves(target, low, high);
    }
    if (variables.length > 0) this.markPatterns(pointerCount);
    return first;
  }

  /**
   * Variants may differ in their pattern marks, so a flat term stores none. This marks every part that holds a
   * variable.
   */
  private markPatterns(count: number): void {
    const { pointers } = this;
    const { words } = this.machine.store;
    for (let number = count - 1; number >= 0; number--) {
      const cell = pointers[number] >>> WORD_SHIFT;
      const pointer = words[cell];
      if (!isCompound(pointer)) continue;
      const start = addressOf(pointer) >>> WORD_SHIFT;
      const last = start + 2 * (tagOf(pointer) === LIST ? 1 : words[start + 1]);
      for (let part = start; part <= last; part += 2)
        if (isVariable(words[part]) || (isCompound(words[part]) && words[part + 1] !== 0)) words[cell + 1] = 1;
    }
  }

  /** Flattens the items of a proper list. */
  flattenItems(list: Term): this {
    const { store } = this.machine;
    this.startAnew();
    for (let rest = store.deref(list); tagOf(rest) === LIST; rest = store.word(store.resolve(addressOf(rest) + CELL)))
      if (!this.writeValueAt(addressOf(rest))) return this.flatten(listArgument(this.machine, list, ""));
    return this;
  }

  /** Flattens a term if it is an atom, a box or a structure of those, and tells whether it was. */
  flattenPlain(root: Term): boolean {
    const { store, terms } = this.machine;
    const term = store.deref(root);
    this.startAnew();
    if (tagOf(term) !== STRUCTURE) return this.writeValue(lowHalf(term), highHalf(term));
    const arity = terms.arityOf(term);
    this.add(terms.keyOf(term) - FUNCTOR + STRUCTURE, arity);
    for (let index = 1; index <= arity; index++) if (!this.writeValueAt(addressOf(term) + index * CELL)) return false;
    return true;
  }

  private startAnew(): void {
    this.length = 0;
    this.hasHandles = this.hasConstraints = false;
    if (this.variables.length > 0) this.variables = [];
  }

  private writeValues(roots: readonly Term[]): boolean {
    this.startAnew();
    for (const root of roots) {
      const term = this.machine.store.deref(root);
      if (!this.writeValue(lowHalf(term), highHalf(term))) return false;
    }
    return true;
  }

  private writeValueAt(address: number): boolean {
    const { store } = this.machine;
    const at = store.resolve(address) >>> WORD_SHIFT;
    return this.writeValue(store.signedWords[at], store.signedWords[at + 1]);
  }

  /** The common case, of an atom or a short box that is no handle. False for any other term. */
  private writeValue(low: number, high: number): boolean {
    if (isAtom(low)) {
      this.add(low, high);
      return true;
    }
    const { terms } = this.machine;
    const term = lowHalf(low);
    if (tagOf(term) !== BOX || terms.boxKind(term) === HANDLE_BOX) return false;
    if (this.length + terms.lengthOf(term) > SUSPICIOUS_LENGTH / 2) return false;
    this.writeBox(term);
    return true;
  }

  private writeBox(box: Term): void {
    const { store, terms } = this.machine;
    for (let at = addressOf(box), end = at + boxSize(terms.lengthOf(box)); at < end; at += CELL)
      this.add(store.word(at), store.word(at + HIGH_HALF));
  }

  private writeFrom(start: number, roots: readonly Term[]): void {
    if (!this.write(start, roots, undefined)) this.write(start, roots, findRepresentatives(this.machine, roots));
  }

  /** Without `representatives` it gives up on a long term that is not lean. */
  private write(start: number, roots: readonly Term[], representatives: Map<number, Term> | undefined): boolean {
    const { store, terms, attributes, handles } = this.machine;
    const pending = roots.toReversed();
    let numbers: Map<Term, number> | undefined;
    const seen = representatives && new Map<Term | undefined, number>();
    let isChecked = seen !== undefined;
    this.length = start;
    this.variables = [];

    while (pending.length > 0) {
      if (!isChecked && this.length > SUSPICIOUS_LENGTH) {
        if (!areLean(this.machine, roots)) return false;
        isChecked = true;
      }
      const term = store.deref(pending.pop() as Term);
      const tag = tagOf(term);
      if (seen && (tag === BOX || isCompound(term))) {
        const representative = representatives.get(lowHalf(term));
        const earlier = seen.get(representative);
        if (earlier !== undefined) {
          this.add(REPEAT, earlier);
          continue;
        }
        seen.set(representative, seen.size);
      }
      if (tag === REFERENCE) {
        const { variables } = this;
        if (variables.length >= FEW_VARIABLES) numbers ??= new Map(variables.map((known, index) => [known, index]));
        let number = numbers ? (numbers.get(term) ?? -1) : variables.indexOf(term);
        if (number < 0) number = variables.push(term) - 1;
        numbers?.set(term, number);
        this.hasConstraints ||= attributes.of(term) !== undefined;
        this.add((number << TAG_BITS) | REFERENCE, this.machine.restrictionOf(term).code);
      } else if (tag === BOX) {
        this.writeBox(term);
        if (terms.boxKind(term) !== HANDLE_BOX) continue;
        this.hasHandles = true;
        handles.pin(terms.handleOf(term));
      } else if (!isCompound(term)) this.add(term, highHalf(term));
      else {
        const arity = terms.arityOf(term);
        const first = terms.firstArgument(term);
        this.add(tag === LIST ? LIST : terms.keyOf(term) - FUNCTOR + STRUCTURE, arity);
        for (let index = arity - 1; index >= 0; index--) pending.push(store.load(first + index * CELL));
      }
    }
    return true;
  }

  private add(low: number, high: number): void {
    if (this.length === this.words.length) {
      if (this.length >= LONGEST || 2 * WORD * this.length > this.machine.store.areas.unused())
        throw this.machine.store.areas.exhausted("the copy of a term");
      const larger = new Int32Array(2 * this.length);
      larger.set(this.words);
      this.words = larger;
    }
    this.words[this.length++] = low;
    this.words[this.length++] = high;
  }
}
