/** What `stdlib/strings.ptl` is built on. */

import { isUtf8 } from "node:buffer";
import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import { BYTE, constant, smallInteger } from "../machine/memory/cells.ts";
import type { Primitive } from "../machine/run/host.ts";
import {
  bound,
  charArgument,
  integerArgument,
  listArgument,
  realArgument,
  stringArgument,
} from "../machine/terms/arguments.ts";
import { parseInteger } from "../machine/terms/integer-limit.ts";
import type { Terms } from "../machine/terms/terms.ts";
import {
  areSameBytes,
  copyBytes,
  countCharacters,
  DIGIT_ZERO,
  findBytes,
  isAsciiRange,
  LAST_ASCII,
  MINUS,
  SAFE_DIGITS,
  scratchText,
  skipCharacters,
  widthOf,
} from "../machine/utf8.ts";
import { TextWriter } from "../machine/values/text-writer.ts";
import { showString } from "../pam/literals.ts";

const [PLUS, SPACE, TAB, CARRIAGE_RETURN, OPEN_BRACE, CLOSE_BRACE] = Buffer.from("+ \t\r{}");
const DECIMAL_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const MOST_DECIMALS = 100;
/** From here on `toFixed` writes an exponent. */
const EXPONENT_FROM = 1e21;

export function ofTexts(user: string, compute: (machine: Machine, ...texts: string[]) => Term): Primitive {
  return (machine, args) => compute(machine, ...args.map((arg) => stringArgument(machine, arg, user)));
}

function ofText(user: string, compute: (terms: Terms, text: string) => Term): Primitive {
  return (machine, args) => compute(machine.terms, stringArgument(machine, args[0], user));
}

export const codePoints = (text: string): number => text.length - (text.match(/[\uD800-\uDBFF]/g)?.length ?? 0);

const EXCERPT_LENGTH = 60;

/** The start of a text, in quotes, for a message. */
export function excerpt(text: string): string {
  const start = [...text.slice(0, 2 * EXCERPT_LENGTH)].slice(0, EXCERPT_LENGTH).join("");
  return showString(start) + (start.length < text.length ? "..." : "");
}

const isDigit = (byte: number): boolean => byte >= DIGIT_ZERO && byte <= DIGIT_ZERO + 9;
const isAsciiSpace = (byte: number): boolean => byte === SPACE || (byte >= TAB && byte <= CARRIAGE_RETURN);

/** In a hole, `{}` stands for the next value and `{0}` for the one at that position. A doubled brace is a brace. */
function fill(machine: Machine, template: Term, values: readonly Term[]): Term {
  const { terms } = machine;
  const { bytes } = machine.store;
  const refuse = (problem: string): never => {
    throw new RuntimeError("type", `format: ${excerpt(terms.stringOf(template))} ${problem}`);
  };
  const start = terms.startOf(template);
  const end = start + terms.lengthOf(template);
  const text = scratchText.clear();
  let next = 0;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    const isBrace = byte === OPEN_BRACE || byte === CLOSE_BRACE;
    if (!isBrace || (at + 1 < end && bytes[at + 1] === byte)) {
      text.addByte(byte);
      if (isBrace) at++;
      continue;
    }
    let close = at + 1;
    let number = 0;
    while (close < end && isDigit(bytes[close])) number = 10 * number + bytes[close++] - DIGIT_ZERO;
    if (byte === CLOSE_BRACE || close === end || bytes[close] !== CLOSE_BRACE) {
      const mark = String.fromCharCode(byte);
      refuse(`has a lone ${mark} at position ${countCharacters(bytes, start, at)}; write ${mark}${mark} for a brace`);
    }
    const index = close === at + 1 ? next++ : number;
    const value = values[index] ?? refuse(`needs the value at position ${index}, but the list has ${values.length}`);
    text.addBytes(bytes, terms.startOf(value), terms.startOf(value) + terms.lengthOf(value));
    if (text.length > end - start) machine.store.areas.requireWithinLimit(text.length, "the text of `format`");
    at = close;
  }
  return terms.stringOfBytes(text.bytes, 0, text.length);
}

function stringsArgument(machine: Machine, list: Term, user: string): Term[] {
  const items = listArgument(machine, list, user);
  for (const item of items) bound(machine, item, user);
  return items;
}

const asciiTable = (pattern: RegExp): boolean[] =>
  Array.from({ length: LAST_ASCII + 1 }, (_, code) => pattern.test(String.fromCharCode(code)));

/** The test of a character, with its answers for ASCII in a table. A class of Unicode is slow to make, so that waits for a use. */
function charClass(source: string): Primitive {
  let pattern: RegExp | undefined;
  let ascii: boolean[] | undefined;
  return (machine, args) => {
    const codePoint = charArgument(machine, args[0], "a test of a character");
    pattern ??= new RegExp(source, "u");
    ascii ??= asciiTable(pattern);
    return codePoint <= LAST_ASCII ? ascii[codePoint] : pattern.test(String.fromCodePoint(codePoint));
  };
}

function hasAtEdge(user: string, edge: "start" | "end"): Primitive {
  return (machine, args) => {
    const { terms, store } = machine;
    const text = bound(machine, args[0], user);
    const part = bound(machine, args[1], user);
    const length = terms.lengthOf(part);
    const spare = terms.lengthOf(text) - length;
    const at = terms.startOf(text) + (edge === "start" ? 0 : spare);
    return spare >= 0 && areSameBytes(store.bytes, at, terms.startOf(part), length);
  };
}

export const TEXT_PRIMITIVES = {
  substring(machine, args) {
    const { terms } = machine;
    const { bytes } = machine.store;
    const from = Number(integerArgument(machine, args[1], "substring"));
    const count = Number(integerArgument(machine, args[2], "substring"));
    const text = bound(machine, args[0], "substring");
    const end = terms.startOf(text) + terms.lengthOf(text);
    const start = skipCharacters(bytes, terms.startOf(text), end, from);
    return terms.stringOfBytes(bytes, start, skipCharacters(bytes, start, end, count));
  },
  split(machine, args) {
    const { terms } = machine;
    const { bytes } = machine.store;
    const text = bound(machine, args[0], "split");
    const separator = bound(machine, args[1], "split");
    const [wanted, length] = [terms.startOf(separator), terms.lengthOf(separator)];
    let at = terms.startOf(text);
    const end = at + terms.lengthOf(text);
    const parts: Term[] = [];
    if (length === 0) {
      for (; at < end; at += widthOf(bytes[at])) parts.push(terms.stringOfBytes(bytes, at, at + widthOf(bytes[at])));
      return terms.list(parts);
    }
    while (at <= end) {
      const found = findBytes(bytes, at, end, wanted, length);
      const partEnd = found < 0 ? end : found;
      parts.push(terms.stringOfBytes(bytes, at, partEnd));
      at = partEnd + length;
    }
    return terms.list(parts);
  },
  join(machine, args) {
    const { terms } = machine;
    const { bytes } = machine.store;
    const parts = stringsArgument(machine, args[0], "join");
    const separator = bound(machine, args[1], "join");
    let length = Math.max(0, parts.length - 1) * terms.lengthOf(separator);
    for (const part of parts) length += terms.lengthOf(part);
    const joined = terms.blankString(length);
    let to = terms.startOf(joined);
    const append = (piece: Term): void => {
      const size = terms.lengthOf(piece);
      copyBytes(bytes, terms.startOf(piece), terms.startOf(piece) + size, bytes, to);
      to += size;
    };
    for (let index = 0; index < parts.length; index++) {
      if (index > 0) append(separator);
      append(parts[index]);
    }
    return joined;
  },
  format(machine, args) {
    const values = stringsArgument(machine, args[1], "format");
    return fill(machine, bound(machine, args[0], "format"), values);
  },
  find_text(machine, args) {
    const { terms } = machine;
    const { bytes } = machine.store;
    const text = bound(machine, args[0], "position");
    const part = bound(machine, args[1], "position");
    const start = terms.startOf(text);
    const found = findBytes(bytes, start, start + terms.lengthOf(text), terms.startOf(part), terms.lengthOf(part));
    return smallInteger(found < 0 ? -1 : countCharacters(bytes, start, found));
  },
  starts_with: hasAtEdge("starts_with", "start"),
  ends_with: hasAtEdge("ends_with", "end"),
  trim(machine, args) {
    const { terms } = machine;
    const { bytes } = machine.store;
    const text = bound(machine, args[0], "trim");
    let start = terms.startOf(text);
    let end = start + terms.lengthOf(text);
    while (start < end && isAsciiSpace(bytes[start])) start++;
    while (start < end && isAsciiSpace(bytes[end - 1])) end--;
    const mayHaveOtherSpace = start < end && (bytes[start] > LAST_ASCII || bytes[end - 1] > LAST_ASCII);
    return mayHaveOtherSpace ? terms.string(terms.stringOf(text).trim()) : terms.stringOfBytes(bytes, start, end);
  },
  upper_case: ofText("upper_case", (terms, text) => terms.string(text.toUpperCase())),
  lower_case: ofText("lower_case", (terms, text) => terms.string(text.toLowerCase())),
  to_string(machine, args) {
    const { bytes, length } = new TextWriter(machine).encode(args[0]);
    return machine.terms.stringOfBytes(bytes, 0, length);
  },
  parse_int(machine, args) {
    const { terms } = machine;
    const { bytes } = machine.store;
    const text = bound(machine, args[0], "string_to_int");
    const start = terms.startOf(text);
    const end = start + terms.lengthOf(text);
    const firstDigit = start < end && (bytes[start] === MINUS || bytes[start] === PLUS) ? start + 1 : start;
    let value = 0;
    let at = firstDigit;
    while (at < end && isDigit(bytes[at])) value = 10 * value + (bytes[at++] - DIGIT_ZERO);
    if (at === firstDigit || at < end) return terms.option(undefined);
    if (end - firstDigit > SAFE_DIGITS) return terms.option(terms.integer(parseInteger(terms.stringOf(text))));
    return terms.option(smallInteger(bytes[start] === MINUS ? -value : value));
  },
  parse_real: ofText("string_to_real", (terms, text) => {
    const value = DECIMAL_NUMBER.test(text) ? Number(text) : Number.NaN;
    return terms.option(Number.isFinite(value) ? terms.real(value) : undefined);
  }),
  fixed(machine, [real, count]) {
    const [value, decimals] = [realArgument(machine, real, "fixed"), Number(integerArgument(machine, count, "fixed"))];
    if (decimals > MOST_DECIMALS) throw new RuntimeError("type", `fixed gives at most ${MOST_DECIMALS} decimals`);
    const text =
      Math.abs(value) < EXPONENT_FROM ? value.toFixed(decimals) : BigInt(value) + (0).toFixed(decimals).slice(1);
    return machine.terms.string(text.replace(/^-(?=[0.]*$)/, ""));
  },
  is_letter: charClass("\\p{L}"),
  is_digit: charClass("[0-9]"),
  is_space: charClass("\\p{White_Space}"),
  nat_to_byte(machine, [arg]) {
    const value = integerArgument(machine, arg, "nat_to_byte");
    if (value > 255) throw new RuntimeError("type", `nat_to_byte: ${value} is more than 255`);
    return constant(BYTE, Number(value));
  },
  byte_to_nat: (machine, [arg]) => smallInteger(charArgument(machine, arg, "byte_to_nat")),
  string_to_bytes(machine, args) {
    const { terms, store } = machine;
    const text = bound(machine, args[0], "string_to_bytes");
    const end = terms.startOf(text) + terms.lengthOf(text);
    const items: Term[] = [];
    for (let at = terms.startOf(text); at < end; at++) items.push(constant(BYTE, store.bytes[at]));
    return terms.list(items);
  },
  bytes_to_string(machine, args) {
    const { terms } = machine;
    const items = listArgument(machine, args[0], "bytes_to_string");
    const text = scratchText.clear();
    for (const item of items) text.addByte(charArgument(machine, item, "bytes_to_string"));
    const { bytes, length } = text;
    const isText = isAsciiRange(bytes, 0, length) || isUtf8(bytes.subarray(0, length));
    return terms.option(isText ? terms.stringOfBytes(bytes, 0, length) : undefined);
  },
} satisfies Record<string, Primitive>;
