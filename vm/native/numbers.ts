/** Arithmetic on small integers, whose cells can be added and compared as they are. `arithmetic/` has the other numbers. */

import { TAG_BITS } from "../machine/memory/cells.ts";
import type { Operator } from "../pam/operators.ts";
import { untagged } from "./arithmetic/boxes.ts";
import { modulo } from "./arithmetic/long-integers.ts";
import { tag } from "./routines/idioms.ts";
import { type Block, brIf, type Code, f64, i64, type Local, select } from "./wasm/instructions.ts";

/** Sets `result`, or branches to `slow`. */
type FastPath = (a: Code, b: Code, result: Local, slow: Block) => Code;

const NOTHING = i64.const(0);
/** A small integer has these bits and a sign, like the integers that a double holds exactly. */
const MAGNITUDE_BITS = 53;
const SPARE_BITS = i64.const(64 - (MAGNITUDE_BITS + 1) - TAG_BITS);
/** The product of two tagged integers is below this if that of their values is small. */
const PRODUCT_LIMIT = f64.const(2 ** (MAGNITUDE_BITS + 2 * TAG_BITS));

function inRange(value: Code, result: Local, slow: Block): Code {
  const signExtended = i64.shr_s(i64.shl(result.tee(value), SPARE_BITS), SPARE_BITS);
  return brIf(slow, i64.ne(signExtended, result.get));
}

const FAST_PATHS: Partial<Record<Operator, FastPath>> = {
  "+": (a, b, result, slow) => inRange(i64.add(a, b), result, slow),
  "-": (a, b, result, slow) => inRange(i64.sub(a, b), result, slow),
  "*": (a, b, result, slow) => [
    brIf(slow, f64.ge(f64.abs(f64.mul(f64.convert(a), f64.convert(b))), PRODUCT_LIMIT)),
    result.set(i64.mul(untagged(a), b)),
  ],
  "//": (a, b, result, slow) => [
    brIf(slow, i64.eqz(b)),
    inRange(i64.shl(i64.div_s(a, b), i64.const(TAG_BITS)), result, slow),
  ],
  mod: (a, b, result, slow) => [brIf(slow, i64.eqz(b)), modulo(a, b, result)],
  min: (a, b, result) => result.set(select(i64.lt_s(a, b), a, b)),
  max: (a, b, result) => result.set(select(i64.lt_s(a, b), b, a)),
  abs: (a, _, result, slow) => inRange(select(i64.lt_s(a, NOTHING), i64.sub(NOTHING, a), a), result, slow),
};

export const COMPARISONS = { less: i64.lt_s, less_equal: i64.le_s } as const;

export const notBothIntegers = (a: Code, b: Code): Code => tag(i64.or(a, b));

export function fastPath(operator: Operator, a: Code, b: Code, result: Local, slow: Block): Code | undefined {
  const path = FAST_PATHS[operator];
  return path && [brIf(slow, notBothIntegers(a, b)), path(a, b, result, slow)];
}
