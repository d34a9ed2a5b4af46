/** Which routine is the fast path of each primitive on strings. Each gives a cell, or `DECLINED`. */

import { BYTE, CHAR, CONSTANT, CONSTANT_BITS, constant, HIGH_UNIT } from "../machine/memory/cells.ts";
import type { Symbols } from "../machine/terms/symbols.ts";
import { CAPITAL_A, CASE_BIT, DIGIT_ZERO, LETTER_COUNT, SMALL_A } from "../machine/utf8.ts";
import type { PrimitiveName } from "../pam/declarations/builtins.ts";
import { SOME } from "../pam/declarations/builtins.ts";
import type { Operator } from "../pam/operators.ts";
import { FALSE, hasTag, low, plus, TRUE } from "./routines/idioms.ts";
import { ROUTINES } from "./routines/index.ts";
import { DECLINED, isBeyondAscii, isByte } from "./routines/string-idioms.ts";
import { type Code, call, i32, i64, select } from "./wasm/instructions.ts";

type FastPath = (args: readonly Code[], symbols: Symbols) => Code;

const toList =
  (kind: number): FastPath =>
  (args, { nil }) =>
    call(ROUTINES.stringToList, args, i64.const(nil.key), i64.const(constant(kind, 0)));

export const STRING_FUNCTIONS: Partial<Record<PrimitiveName | Operator, FastPath>> = {
  "++": (args) => call(ROUTINES.concatenate, args),
  string_length: (args) => call(ROUTINES.stringLength, args),
  string_to_list: toList(CHAR),
  string_to_bytes: toList(BYTE),
  list_to_string: (args) => call(ROUTINES.listToString, args),
  substring: (args) => call(ROUTINES.substring, args),
  split: (args, { nil }) => call(ROUTINES.split, args, i64.const(nil.key)),
  join: (args) => call(ROUTINES.join, args),
  find_text: (args) => call(ROUTINES.findText, args),
  upper_case: (args) => call(ROUTINES.changeCase, args, i32.const(SMALL_A)),
  lower_case: (args) => call(ROUTINES.changeCase, args, i32.const(CAPITAL_A)),
  to_string: (args) => call(ROUTINES.integerToString, args),
  parse_int: (args, symbols) => {
    const { key, arity } = symbols.constructorNamed(SOME);
    return call(ROUTINES.stringToInteger, args, i64.const(arity * HIGH_UNIT + key));
  },
};

const isAmong = (code: Code, first: number, count: number): Code => i32.lt_u(plus(code, -first), i32.const(count));

/** Declines a character beyond ASCII, and a reference. */
function asciiClass(holds: (code: Code) => Code): FastPath {
  return ([char]) => {
    const code = i32.shr_u(low(char), i32.const(CONSTANT_BITS));
    return select(i32.and(hasTag(char, CONSTANT), i32.eqz(isBeyondAscii(code))), i64.extend(holds(code)), DECLINED);
  };
}

const [TAB, CARRIAGE_RETURN] = Buffer.from("\t\r");

/** These give 1 or 0. */
export const STRING_TESTS: Partial<Record<PrimitiveName, FastPath>> = {
  like: (args) => call(ROUTINES.like, args),
  starts_with: (args) => call(ROUTINES.hasAtEdge, args, FALSE),
  ends_with: (args) => call(ROUTINES.hasAtEdge, args, TRUE),
  is_digit: asciiClass((code) => isAmong(code, DIGIT_ZERO, 10)),
  is_letter: asciiClass((code) => isAmong(i32.or(code, i32.const(CASE_BIT)), SMALL_A, LETTER_COUNT)),
  is_space: asciiClass((code) => i32.or(isByte(code, " "), isAmong(code, TAB, CARRIAGE_RETURN - TAB + 1))),
};
