import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import { CHAR, constant, smallInteger, type Term } from "../machine/memory/cells.ts";
import type { Primitive } from "../machine/run/host.ts";
import { spend } from "../machine/run/meter.ts";
import { bound, charArgument, integerArgument, listArgument } from "../machine/terms/arguments.ts";
import { codePointAt, countCharacters, scratchText, widthOf } from "../machine/utf8.ts";
import { isCodePoint } from "../pam/literals.ts";

export const STRING_PRIMITIVES = {
  nat_to_char(machine, [arg]) {
    const value = integerArgument(machine, arg, "nat_to_char");
    if (!isCodePoint(value))
      throw new RuntimeError("type", `nat_to_char: ${value} is not the code point of a character`);
    return constant(CHAR, Number(value));
  },
  char_to_nat: (machine, [arg]) => smallInteger(charArgument(machine, arg, "char_to_nat")),
  string_length(machine, [arg]) {
    const { terms, store } = machine;
    const text = bound(machine, arg, "string_length");
    const start = terms.startOf(text);
    return smallInteger(countCharacters(store.bytes, start, start + terms.lengthOf(text)));
  },
  list_to_string(machine, [arg]) {
    const items = listArgument(machine, arg, "list_to_string");
    const text = scratchText.clear();
    for (const item of items) text.addCodePoint(charArgument(machine, item, "list_to_string"));
    return machine.terms.stringOfBytes(text.bytes, 0, text.length);
  },
  string_to_list(machine, [arg]) {
    const { terms, store } = machine;
    const text = bound(machine, arg, "string_to_list");
    const end = terms.startOf(text) + terms.lengthOf(text);
    const characters: Term[] = [];
    for (let at = terms.startOf(text); at < end; at += widthOf(store.bytes[at])) {
      spend(1);
      characters.push(constant(CHAR, codePointAt(store.bytes, at)));
    }
    return terms.list(characters);
  },
  string_less: (machine, [left, right]) => compareStrings(machine, left, right) < 0,
  string_less_equal: (machine, [left, right]) => compareStrings(machine, left, right) <= 0,
  like(machine, args) {
    const { terms, store } = machine;
    const text = bound(machine, args[0], "`like`");
    const pattern = bound(machine, args[1], "`like`");
    const [start, from] = [terms.startOf(text), terms.startOf(pattern)];
    return matchesLike(store.bytes, start, start + terms.lengthOf(text), from, from + terms.lengthOf(pattern));
  },
} satisfies Record<string, Primitive>;

function compareStrings(machine: Machine, left: Term, right: Term): number {
  const user = "a comparison of strings";
  return machine.terms.compareBytes(bound(machine, left, user), bound(machine, right, user));
}

export function isLike(text: string, pattern: string): boolean {
  const middle = scratchText.clear().addText(text).length;
  const { bytes, length } = scratchText.addText(pattern);
  return matchesLike(bytes, 0, middle, middle, length);
}

const [ANY_TEXT, ANY_CHARACTER] = Buffer.from("%_");

/** The text and the pattern are ranges of UTF-8. Only the latest `%` is retried, so no pattern takes exponential time. */
function matchesLike(bytes: Uint8Array, start: number, end: number, patternStart: number, patternEnd: number): boolean {
  let at = start;
  let wantedAt = patternStart;
  let retryAt = -1;
  let retryWantedAt = -1;
  while (at < end) {
    const wanted = wantedAt < patternEnd ? bytes[wantedAt++] : -1;
    if (wanted === ANY_TEXT) {
      if (wantedAt === patternEnd) return true;
      retryAt = at;
      retryWantedAt = wantedAt;
    } else if (wanted === ANY_CHARACTER) at += widthOf(bytes[at]);
    else if (wanted === bytes[at]) at++;
    else if (retryAt < 0) return false;
    else {
      spend(1 + at - retryAt);
      retryAt += widthOf(bytes[retryAt]);
      at = retryAt;
      wantedAt = retryWantedAt;
    }
  }
  while (wantedAt < patternEnd && bytes[wantedAt] === ANY_TEXT) wantedAt++;
  return wantedAt === patternEnd;
}

/** By code point. JavaScript's own order is by UTF-16 unit, and puts the surrogates before U+E000. */
export function compareTexts(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}
