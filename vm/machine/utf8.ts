/**
 * Work on ranges of UTF-8 bytes. A call into Node's own routines costs as much as a loop over some dozens of bytes, so
 * each function here loops over a short range itself.
 */
import { isAscii } from "node:buffer";
import { WORD } from "./memory/cells.ts";
import { isContinuationByte } from "./text-encoding.ts";

const SHORT = 64;
export const LAST_ASCII = 0x7f;
/** A UTF-16 unit takes at most this many bytes. */
const MOST_BYTES_PER_UNIT = 3;
const LONGEST_CHARACTER = 4;
const CONTINUATION_BITS = 6;
const CONTINUATION_MASK = 0b11_1111;
const CONTINUATION_MARK = 0b1000_0000;
export const DIGIT_ZERO = 0x30;
export const MINUS = 0x2d;
export const LINE_FEED = 0x0a;
export const CAPITAL_A = 0x41;
export const SMALL_A = 0x61;
export const LETTER_COUNT = 26;
/** The two cases of an ASCII letter differ in this bit. */
export const CASE_BIT = 0x20;
/** So many digits always make a small integer. */
export const SAFE_DIGITS = 15;
const LARGEST_INT32 = 2 ** 31 - 1;

/** Bytes with a view through which they are copied a word at a time. */
export type Bytes = Buffer & { readonly view: DataView };

export function withView(buffer: Buffer): Bytes {
  return Object.assign(buffer, { view: new DataView(buffer.buffer, buffer.byteOffset, buffer.length) });
}

export const newBytes = (length: number): Bytes => withView(Buffer.allocUnsafeSlow(length));

export function copyBytes(source: Bytes, start: number, end: number, target: Bytes, to: number): void {
  const length = end - start;
  if (length < WORD) for (let offset = 0; offset < length; offset++) target[to + offset] = source[start + offset];
  else if (length <= WORD * SHORT) {
    const from = source.view;
    const into = target.view;
    // The last word may overlap the one before.
    const last = length - WORD;
    for (let offset = 0; offset < last; offset += WORD)
      into.setInt32(to + offset, from.getInt32(start + offset, true), true);
    into.setInt32(to + last, from.getInt32(start + last, true), true);
  } else if (source === target) target.copyWithin(to, start, end);
  else target.set(source.subarray(start, end), to);
}

/** The length of the character that starts with this byte, which is the count of its leading ones. */
export const widthOf = (lead: number): number => (lead <= LAST_ASCII ? 1 : Math.clz32(~(lead << 24)));

export function widthOfCodePoint(codePoint: number): number {
  if (codePoint <= LAST_ASCII) return 1;
  if (codePoint <= 0x7ff) return 2;
  return codePoint <= 0xffff ? 3 : LONGEST_CHARACTER;
}

export function codePointAt(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  if (lead <= LAST_ASCII) return lead;
  const width = widthOf(lead);
  let codePoint = lead & (LAST_ASCII >> width);
  for (let next = 1; next < width; next++)
    codePoint = (codePoint << CONTINUATION_BITS) | (bytes[at + next] & CONTINUATION_MASK);
  return codePoint;
}

export function isAsciiRange(bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start > SHORT) return isAscii(bytes.subarray(start, end));
  for (let at = start; at < end; at++) if (bytes[at] > LAST_ASCII) return false;
  return true;
}

export function countCharacters(bytes: Uint8Array, start: number, end: number): number {
  if (isAsciiRange(bytes, start, end)) return end - start;
  let count = 0;
  for (let at = start; at < end; at++) if (!isContinuationByte(bytes[at])) count++;
  return count;
}

/** The place so many characters after `start`, or `end`. */
export function skipCharacters(bytes: Uint8Array, start: number, end: number, count: number): number {
  if (count >= end - start) return end;
  if (isAsciiRange(bytes, start, start + count)) return start + count;
  let at = start;
  for (let left = count; left > 0 && at < end; left--) at += widthOf(bytes[at]);
  return at;
}

export function areSameBytes(bytes: Uint8Array, first: number, second: number, length: number): boolean {
  for (let offset = 0; offset < length; offset++) if (bytes[first + offset] !== bytes[second + offset]) return false;
  return true;
}

/** Where the `length` bytes at `part` first stand between `start` and `end`, or -1. */
export function findBytes(bytes: Buffer, start: number, end: number, part: number, length: number): number {
  if (length === 0) return start;
  const first = bytes[part];
  const last = end - length;
  const lastNear = length > SHORT ? start - 1 : Math.min(last, start + 2 * SHORT);
  for (let at = start; at <= lastNear; at++)
    if (bytes[at] === first && areSameBytes(bytes, at + 1, part + 1, length - 1)) return at;
  if (lastNear >= last) return -1;
  const offset = bytes.subarray(lastNear + 1, end).indexOf(bytes.subarray(part, part + length));
  return offset < 0 ? -1 : lastNear + 1 + offset;
}

/** Whether the text is so short, and so plain, that its units can be copied as bytes by a loop. */
export function isShortAscii(text: string): boolean {
  if (text.length > SHORT / 2) return false;
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) > LAST_ASCII) return false;
  return true;
}

const USUAL_CAPACITY = 2 ** 16;

/** UTF-8 text that grows at its end. */
export class TextBuffer {
  bytes = newBytes(USUAL_CAPACITY);
  length = 0;

  /** Gives back the memory that a long text has taken. */
  clear(): this {
    if (this.bytes.length > USUAL_CAPACITY) this.bytes = newBytes(USUAL_CAPACITY);
    this.length = 0;
    return this;
  }

  addByte(byte: number): this {
    this.reserve(1);
    this.bytes[this.length++] = byte;
    return this;
  }

  addBytes(source: Bytes, start: number, end: number): this {
    this.reserve(end - start);
    copyBytes(source, start, end, this.bytes, this.length);
    this.length += end - start;
    return this;
  }

  addText(text: string): this {
    this.reserve(MOST_BYTES_PER_UNIT * text.length);
    if (!isShortAscii(text)) this.length += this.bytes.write(text, this.length);
    else for (let at = 0; at < text.length; at++) this.bytes[this.length++] = text.charCodeAt(at);
    return this;
  }

  addCodePoint(codePoint: number): this {
    if (codePoint <= LAST_ASCII) return this.addByte(codePoint);
    const width = widthOfCodePoint(codePoint);
    let shift = CONTINUATION_BITS * (width - 1);
    const leadingOnes = ~(0xff >> width);
    this.addByte(leadingOnes | (codePoint >> shift));
    for (shift -= CONTINUATION_BITS; shift >= 0; shift -= CONTINUATION_BITS)
      this.addByte(CONTINUATION_MARK | ((codePoint >> shift) & CONTINUATION_MASK));
    return this;
  }

  /** In decimal digits. */
  addInteger(value: number): this {
    if (Math.abs(value) > LARGEST_INT32) return this.addText(String(value));
    if (value < 0) this.addByte(MINUS);
    let rest = Math.abs(value) | 0;
    let digits = 1;
    for (let higher = rest; higher >= 10; higher = (higher / 10) | 0) digits++;
    this.reserve(digits);
    for (let at = this.length + digits - 1; at >= this.length; at--, rest = (rest / 10) | 0)
      this.bytes[at] = DIGIT_ZERO + (rest % 10);
    this.length += digits;
    return this;
  }

  toString(): string {
    return this.bytes.toString("utf8", 0, this.length);
  }

  private reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = newBytes(Math.max(this.length + count, 2 * this.length));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }
}

/** For text that is used up before any other code runs. */
export const scratchText = new TextBuffer();
