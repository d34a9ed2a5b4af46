/**
 * A cell is 64 bits, with its tag in the lowest three.
 *
 *     tag         low half                      high half
 *     INTEGER     the value times 8, over both halves
 *     REFERENCE   address of a cell             in an unbound variable's own cell, its restriction
 *     LIST        address of head and tail      1 for a pattern
 *     STRUCTURE   address of functor and args   1 for a pattern
 *     CONSTANT    number and kind               0
 *     BOX         address of header and bytes   0
 *     FUNCTOR     number of the constructor     arity
 *     BOX_HEADER  kind of box                   length in bytes
 *
 * An unbound variable refers to itself, and all variables live on the heap. A pattern is a term that was built for
 * an output position: its variables have no restriction yet, so binding a restricted variable to it must visit them.
 */

/**
 * A cell as JavaScript holds it: its numeric value, which a double represents exactly. A reference is held without
 * its high half, so equal terms of one cell are `===`.
 */
export type Term = number;

export const CELL = 8;
/** Shifting an address right by these gives its index among cells, or among 32-bit words. */
export const CELL_SHIFT = 3;
export const WORD_SHIFT = 2;
export const WORD = 4;
/** The offset of the high half in a cell. */
export const HIGH_HALF = 4;
export const TAG_BITS = 3;
export const TAG_MASK = 7;
export const HIGH_UNIT = 2 ** 32;

export const INTEGER = 0;
export const REFERENCE = 1;
export const LIST = 2;
export const STRUCTURE = 3;
export const CONSTANT = 4;
export const BOX = 5;
export const FUNCTOR = 6;
export const BOX_HEADER = 7;

/** None of these bits is set in an INTEGER or a CONSTANT, the immediate values, which point to nothing. */
export const NOT_IMMEDIATE = 0b011;
/** Drops the lowest bit of a tag, so that STRUCTURE reads as LIST, and BOX_HEADER as FUNCTOR. */
export const TAG_PAIR_MASK = 0b110;

/** The kinds of constant, in the two bits above the tag. */
export const ATOM = 0;
export const CHAR = 1;
export const TYPE = 2;
export const BYTE = 3;
export const CONSTANT_BITS = 5;
const KIND_MASK = 0b11;

/** Two boxes are equal exactly if their headers and their zero-padded bytes are. */
export const REAL_BOX = 0;
export const STRING_BOX = 1;
/** These hold a magnitude in limbs of 32 bits, lowest first. The highest is not zero. */
export const POSITIVE_BOX = 2;
export const NEGATIVE_BOX = 3;
/** Holds the number of an object of the host. */
export const HANDLE_BOX = 4;
/** These hold a signed count of 64 bits: of days, and of microseconds. */
export const DATE_BOX = 5;
export const TIMESTAMP_BOX = 6;

export const tagOf = (term: Term): number => term & TAG_MASK;
export const addressOf = (term: Term): number => (term & ~TAG_MASK) >>> 0;

/** Identifies a compound term or a box, whether or not it is marked as a pattern. */
export const lowHalf = (term: Term): number => term >>> 0;
export const highHalf = (term: Term): number => Math.floor(term / HIGH_UNIT);

export const isImmediate = (term: Term): boolean => (term & NOT_IMMEDIATE) === 0;
export const isPointer = (term: Term): boolean => (term & NOT_IMMEDIATE) !== 0 && (term & TAG_PAIR_MASK) !== FUNCTOR;
export const isVariable = (term: Term): boolean => tagOf(term) === REFERENCE;
export const isCompound = (term: Term): boolean => (term & TAG_PAIR_MASK) === LIST;
export const isPattern = (compound: Term): boolean => compound >= HIGH_UNIT;
export const asPattern = (compound: Term): Term => lowHalf(compound) + HIGH_UNIT;

/** Adding zero turns -0 into 0. */
export const smallInteger = (value: number): Term => value * CELL + 0;
export const smallValue = (term: Term): number => term / CELL;

export const constant = (kind: number, value: number): Term =>
  ((value << CONSTANT_BITS) | (kind << TAG_BITS) | CONSTANT) >>> 0;
export const constantKind = (term: Term): number => (term >>> TAG_BITS) & KIND_MASK;
export const constantValue = (term: Term): number => term >>> CONSTANT_BITS;
