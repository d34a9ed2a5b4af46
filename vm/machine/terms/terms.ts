import { NONE, SOME, SORTS, sortOfInteger } from "../../pam/declarations/builtins.ts";
import { isSmallInteger } from "../../pam/literals.ts";
import type { QualifiedName } from "../../pam/names.ts";
import type { Time, TimeKind } from "../../pam/times.ts";
import {
  ATOM,
  addressOf,
  BOX,
  BOX_HEADER,
  BYTE,
  CELL,
  CELL_SHIFT,
  CHAR,
  CONSTANT,
  constantKind,
  constantValue,
  DATE_BOX,
  HANDLE_BOX,
  HIGH_HALF,
  INTEGER,
  LIST,
  NEGATIVE_BOX,
  POSITIVE_BOX,
  REAL_BOX,
  STRING_BOX,
  STRUCTURE,
  smallInteger,
  smallValue,
  TAG_BITS,
  type Term,
  TIMESTAMP_BOX,
  tagOf,
  WORD,
} from "../memory/cells.ts";
import type { Store } from "../memory/store.ts";
import { spend } from "../run/meter.ts";
import { type Bytes, copyBytes, isShortAscii } from "../utf8.ts";
import type { Constructor, Symbols } from "./symbols.ts";

/** A number for a small integer, a bigint for any other. */
export type Integer = number | bigint;

const BOX_SORTS = [SORTS.real, SORTS.string, SORTS.posint, SORTS.negint, SORTS.handle, SORTS.date, SORTS.timestamp];

/** A smaller magnitude fits one cell. For a larger one, hexadecimal text is the only way into or out of a bigint in linear time. */
const LONG_LIMIT = 2 ** 64;

export const boxSize = (length: number): number => CELL + Math.ceil(length / CELL) * CELL;

/** Makes terms from JavaScript values, and reads terms that have been dereferenced. */
export class Terms {
  constructor(
    private readonly store: Store,
    private readonly symbols: Symbols,
    /** Where new terms go: on the heap, or among the constants. */
    private readonly allocate: (bytes: number) => number,
  ) {}

  integer(value: Integer): Term {
    const number = Number(value);
    if (Number.isSafeInteger(number) || isSmallInteger(value)) return smallInteger(number);
    const magnitude = number < 0 ? -BigInt(value) : BigInt(value);
    const kind = number < 0 ? NEGATIVE_BOX : POSITIVE_BOX;
    if (Math.abs(number) < LONG_LIMIT) {
      const box = this.box(kind, CELL);
      this.store.longs[addressOf(box) / CELL + 1] = magnitude;
      return box;
    }
    const digits = magnitude.toString(16);
    const length = WORD * Math.ceil(digits.length / (2 * WORD));
    const box = this.box(kind, length);
    this.store.bytes.write(digits.padStart(2 * length, "0"), addressOf(box) + CELL, "hex");
    this.bytesOf(box).reverse();
    return box;
  }

  real(value: number): Term {
    const box = this.box(REAL_BOX, CELL);
    this.store.reals[addressOf(box) / CELL + 1] = value === 0 ? 0 : value;
    return box;
  }

  /** Strings are UTF-8, whose byte order is the order of code points. */
  string(text: string): Term {
    const { bytes } = this.store;
    const isPlain = isShortAscii(text);
    const length = isPlain ? text.length : Buffer.byteLength(text);
    const box = this.blankString(length);
    const start = this.startOf(box);
    if (isPlain) for (let at = 0; at < length; at++) bytes[start + at] = text.charCodeAt(at);
    else bytes.write(text, start, length);
    return box;
  }

  /** The range must be UTF-8. */
  stringOfBytes(source: Bytes, start: number, end: number): Term {
    const box = this.blankString(end - start);
    copyBytes(source, start, end, this.store.bytes, this.startOf(box));
    return box;
  }

  /** A string whose bytes the caller has to store. */
  blankString(length: number): Term {
    return this.box(STRING_BOX, length);
  }

  time({ kind, value }: Time): Term {
    const box = this.box(kind === "date" ? DATE_BOX : TIMESTAMP_BOX, CELL);
    this.store.longs[addressOf(box) / CELL + 1] = value;
    return box;
  }

  /** A number is a real. A bigint is an integer, or the count of a time of the given kind. */
  atomic(value: bigint | number | string, kind?: TimeKind): Term {
    if (typeof value === "string") return this.string(value);
    if (typeof value === "number") return this.real(value);
    return kind ? this.time({ kind, value }) : this.integer(value);
  }

  handle(number: number): Term {
    const box = this.box(HANDLE_BOX, CELL);
    this.store.setWord(addressOf(box) + CELL, number);
    return box;
  }

  /** A box of bytes that mean something only to the caller. */
  opaque(length: number): Term {
    return this.box(STRING_BOX, length);
  }

  handleOf(term: Term): number {
    return this.store.word(addressOf(term) + CELL);
  }

  option(value: Term | undefined): Term {
    return value === undefined
      ? this.symbols.constructorNamed(NONE).key
      : this.structure(this.symbols.constructorNamed(SOME), [value]);
  }

  concatenation(first: Term, second: Term): Term {
    const { bytes } = this.store;
    const [head, tail] = [this.lengthOf(first), this.lengthOf(second)];
    const box = this.blankString(head + tail);
    copyBytes(bytes, this.startOf(first), this.startOf(first) + head, bytes, this.startOf(box));
    copyBytes(bytes, this.startOf(second), this.startOf(second) + tail, bytes, this.startOf(box) + head);
    return box;
  }

  structure(functor: Constructor, args: readonly Term[]): Term {
    if (functor.arity === 0) return functor.key;
    const term = this.blank(functor);
    const first = this.firstArgument(term);
    args.forEach((arg, index) => {
      this.store.store(first + index * CELL, arg);
    });
    return term;
  }

  /** A compound term whose arguments the caller has to store. */
  blank(functor: Constructor): Term {
    if (functor === this.symbols.cons) return this.allocate(2 * CELL) + LIST;
    const address = this.allocate((functor.arity + 1) * CELL);
    this.store.storeHalves(address, functor.key, functor.arity);
    return address + STRUCTURE;
  }

  cons(head: Term, tail: Term): Term {
    const address = this.allocate(2 * CELL);
    this.store.store(address, head);
    this.store.store(address + CELL, tail);
    return address + LIST;
  }

  list(items: readonly Term[], tail: Term = this.symbols.nil.key): Term {
    if (items.length === 0) return tail;
    const start = this.allocate(items.length * 2 * CELL);
    // The last cell comes first, so that a list of one item does not enter the loop. After a very long list, V8 keeps
    // optimised code for that loop, which each short list would enter only to be deoptimised.
    const last = items.length - 1;
    this.store.store(start + last * 2 * CELL, items[last]);
    this.store.store(start + last * 2 * CELL + CELL, tail);
    const list = start + LIST;
    for (let index = 0, address = start; index < last; index++, address += 2 * CELL) {
      this.store.store(address, items[index]);
      this.store.storeHalves(address + CELL, address + 2 * CELL + LIST, 0);
    }
    return list;
  }

  /** What `switch` and `get_structure` compare: the same for two terms exactly if their principal symbols are. */
  keyOf(term: Term): number {
    if (tagOf(term) === LIST) return this.symbols.cons.key;
    return tagOf(term) === STRUCTURE ? this.store.word(addressOf(term)) : term;
  }

  /** For an atom or a compound term. */
  constructorOf(term: Term): Constructor {
    return this.symbols.constructors[tagOf(term) === CONSTANT ? constantValue(term) : this.keyOf(term) >>> TAG_BITS];
  }

  firstArgument(compound: Term): number {
    return addressOf(compound) + (tagOf(compound) === LIST ? 0 : CELL);
  }

  arityOf(compound: Term): number {
    return tagOf(compound) === LIST ? 2 : this.store.word(addressOf(compound) + HIGH_HALF);
  }

  /** Dereferenced. */
  argumentOf(compound: Term, index: number): Term {
    return this.store.deref(this.store.load(this.firstArgument(compound) + index * CELL));
  }

  /** The least sort of a term that is no variable. */
  sortOf(term: Term): QualifiedName {
    if (tagOf(term) === INTEGER) return sortOfInteger(term);
    if (tagOf(term) === BOX) return BOX_SORTS[this.boxKind(term) ?? REAL_BOX];
    if (tagOf(term) !== CONSTANT || constantKind(term) === ATOM) return this.constructorOf(term).sort.name;
    return constantKind(term) === CHAR ? SORTS.char : constantKind(term) === BYTE ? SORTS.byte : SORTS.type;
  }

  boxKind(term: Term): number | undefined {
    return tagOf(term) === BOX ? this.store.word(addressOf(term)) >>> TAG_BITS : undefined;
  }

  integerOf(term: Term): Integer {
    if (tagOf(term) === INTEGER) return smallValue(term);
    const magnitude =
      this.lengthOf(term) === CELL
        ? BigInt.asUintN(64, this.store.longs[addressOf(term) / CELL + 1])
        : BigInt(`0x${Buffer.from(this.bytesOf(term)).reverse().toString("hex")}`);
    return this.boxKind(term) === NEGATIVE_BOX ? -magnitude : magnitude;
  }

  /** The value of a number, or the count of a time, by which each is ordered. */
  numberOf(term: Term): Integer {
    return this.boxKind(term) === REAL_BOX ? this.realOf(term) : (this.timeOf(term)?.value ?? this.integerOf(term));
  }

  /** Nothing for any other term. */
  timeOf(term: Term): Time | undefined {
    const box = this.boxKind(term);
    if (box !== DATE_BOX && box !== TIMESTAMP_BOX) return undefined;
    return { kind: box === DATE_BOX ? "date" : "timestamp", value: this.store.longs[addressOf(term) / CELL + 1] };
  }

  realOf(term: Term): number {
    return this.store.reals[addressOf(term) / CELL + 1];
  }

  stringOf(term: Term): string {
    return this.decode(term, "utf8");
  }

  /** The address of the first byte. */
  startOf(box: Term): number {
    return addressOf(box) + CELL;
  }

  bytesOf(box: Term): Buffer {
    const start = addressOf(box) + CELL;
    return this.store.bytes.subarray(start, start + this.lengthOf(box));
  }

  /** The length in bytes. The caller is about to read them, so this charges that work to the meter. */
  lengthOf(box: Term): number {
    const length = this.store.word(addressOf(box) + HIGH_HALF);
    spend(length >>> CELL_SHIFT);
    return length;
  }

  compareBytes(first: Term, second: Term): number {
    const { bytes } = this.store;
    const [a, b] = [addressOf(first) + CELL, addressOf(second) + CELL];
    const common = Math.min(this.lengthOf(first), this.lengthOf(second));
    for (let offset = 0; offset < common; offset++) {
      if (bytes[a + offset] !== bytes[b + offset]) return bytes[a + offset] - bytes[b + offset];
    }
    return this.lengthOf(first) - this.lengthOf(second);
  }

  areEqualBoxes(first: Term, second: Term): boolean {
    const [a, b] = [addressOf(first), addressOf(second)];
    const size = boxSize(this.lengthOf(first));
    for (let offset = 0; offset < size; offset += WORD) {
      if (this.store.word(a + offset) !== this.store.word(b + offset)) return false;
    }
    return true;
  }

  private decode(box: Term, encoding: BufferEncoding): string {
    const start = addressOf(box) + CELL;
    return this.store.bytes.toString(encoding, start, start + this.lengthOf(box));
  }

  private box(kind: number, length: number): Term {
    const address = this.allocate(boxSize(length));
    this.store.storeHalves(address + boxSize(length) - CELL, 0, 0);
    this.store.storeHalves(address, (kind << TAG_BITS) | BOX_HEADER, length);
    return address + BOX;
  }
}
