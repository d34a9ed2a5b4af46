/** What `stdlib/strings.ptl` is built on. */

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
import { isContinuationByte } from "../machine/text-encoding.ts";
import { TextWriter } from "../machine/values/text-writer.ts";
import { showString } from "../pam/literals.ts";

const CHAR_CLASSES: Readonly<Record<string, RegExp>> = { letter: /\p{L}/u, digit: /[0-9]/, space: /\p{White_Space}/u };
const MOST_DECIMALS = 100;
/** From here on `toFixed` writes an exponent. */
const EXPONENT_FROM = 1e21;

export function ofTexts(user: string, compute: (machine: Machine, ...texts: string[]) => Term): Primitive {
  return (machine, args) => compute(machine, ...args.map((arg) => stringArgument(machine, arg, user)));
}

export const codePoints = (text: string): number => text.length - (text.match(/[\uD800-\uDBFF]/g)?.length ?? 0);

const EXCERPT_LENGTH = 60;

/** The start of a text, in quotes, for a message. */
export function excerpt(text: string): string {
  const start = [...text.slice(0, 2 * EXCERPT_LENGTH)].slice(0, EXCERPT_LENGTH).join("");
  return showString(start) + (start.length < text.length ? "..." : "");
}

/** A doubled brace, a hole, or a brace that is neither. */
const TEMPLATE_MARK = /\{\{|\}\}|\{(\d*)\}|[{}]/g;

function fill(template: string, values: readonly string[]): string {
  const refuse = (problem: string): never => {
    throw new RuntimeError("type", `format: ${excerpt(template)} ${problem}`);
  };
  let next = 0;
  return template.replace(TEMPLATE_MARK, (mark, number: string | undefined, offset: number) => {
    if (mark.length === 1)
      refuse(
        `has a lone ${mark} at position ${codePoints(template.slice(0, offset))}; write ${mark}${mark} for a brace`,
      );
    if (number === undefined) return mark[0];
    const index = number === "" ? next++ : Number(number);
    return values[index] ?? refuse(`needs the value at position ${index}, but the list has ${values.length}`);
  });
}

export const TEXT_PRIMITIVES = {
  substring(machine, [arg, ...numbers]) {
    const [from, count] = numbers.map((number) => Number(integerArgument(machine, number, "substring")));
    const bytes = machine.terms.bytesOf(bound(machine, arg, "substring"));
    const skip = (start: number, characters: number): number => {
      let at = start;
      for (let left = characters; left > 0 && at < bytes.length; left--)
        do at++;
        while (at < bytes.length && isContinuationByte(bytes[at]));
      return at;
    };
    const start = skip(0, from);
    return machine.terms.string(bytes.toString("utf8", start, skip(start, count)));
  },
  split: ofTexts("split", ({ terms }, text, separator) =>
    terms.list((separator === "" ? [...text] : text.split(separator)).map((part) => terms.string(part))),
  ),
  join(machine, [list, separator]) {
    const parts = listArgument(machine, list, "join").map((part) => stringArgument(machine, part, "join"));
    return machine.terms.string(parts.join(stringArgument(machine, separator, "join")));
  },
  format(machine, [template, list]) {
    const values = listArgument(machine, list, "format").map((value) => stringArgument(machine, value, "format"));
    return machine.terms.string(fill(stringArgument(machine, template, "format"), values));
  },
  find_text: ofTexts("position", ({ terms }, text, part) =>
    terms.option(text.includes(part) ? smallInteger(codePoints(text.slice(0, text.indexOf(part)))) : undefined),
  ),
  trim: ofTexts("trim", ({ terms }, text) => terms.string(text.trim())),
  upper_case: ofTexts("upper_case", ({ terms }, text) => terms.string(text.toUpperCase())),
  lower_case: ofTexts("lower_case", ({ terms }, text) => terms.string(text.toLowerCase())),
  to_string: (machine, [term]) => machine.terms.string(new TextWriter(machine).show(term)),
  parse_int: ofTexts("string_to_int", ({ terms }, text) =>
    terms.option(/^[+-]?\d+$/.test(text) ? terms.integer(parseInteger(text)) : undefined),
  ),
  parse_real: ofTexts("string_to_real", ({ terms }, text) =>
    terms.option(
      /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/.test(text) && Number.isFinite(Number(text))
        ? terms.real(Number(text))
        : undefined,
    ),
  ),
  fixed(machine, [real, count]) {
    const [value, decimals] = [realArgument(machine, real, "fixed"), Number(integerArgument(machine, count, "fixed"))];
    if (decimals > MOST_DECIMALS) throw new RuntimeError("type", `fixed gives at most ${MOST_DECIMALS} decimals`);
    const text =
      Math.abs(value) < EXPONENT_FROM ? value.toFixed(decimals) : BigInt(value) + (0).toFixed(decimals).slice(1);
    return machine.terms.string(text.replace(/^-(?=[0.]*$)/, ""));
  },
  char_is: (machine, [char, kind]) =>
    CHAR_CLASSES[stringArgument(machine, kind, "")].test(
      String.fromCodePoint(charArgument(machine, char, "a test of a character")),
    ),
  nat_to_byte(machine, [arg]) {
    const value = integerArgument(machine, arg, "nat_to_byte");
    if (value > 255) throw new RuntimeError("type", `nat_to_byte: ${value} is more than 255`);
    return constant(BYTE, Number(value));
  },
  byte_to_nat: (machine, [arg]) => smallInteger(charArgument(machine, arg, "byte_to_nat")),
  string_to_bytes: ofTexts("string_to_bytes", ({ terms }, text) =>
    terms.list(Array.from(Buffer.from(text), (byte) => constant(BYTE, byte))),
  ),
  bytes_to_string(machine, [list]) {
    const bytes = Buffer.from(
      listArgument(machine, list, "bytes_to_string").map((byte) => charArgument(machine, byte, "bytes_to_string")),
    );
    const text = bytes.toString();
    return machine.terms.option(Buffer.from(text).equals(bytes) ? machine.terms.string(text) : undefined);
  },
} satisfies Record<string, Primitive>;
