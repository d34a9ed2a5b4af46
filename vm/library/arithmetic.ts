/** The meaning of the operators and comparisons. Native code has shortcuts, and comes here where they do not apply. */

import { Fault, RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import { INTEGER, REAL_BOX, smallInteger, smallValue, type Term, tagOf } from "../machine/memory/cells.ts";
import type { Primitive } from "../machine/run/host.ts";
import { bound, integerArgument, realArgument } from "../machine/terms/arguments.ts";
import { withinIntegerLimit } from "../machine/terms/integer-limit.ts";
import type { Integer } from "../machine/terms/terms.ts";
import { showReal } from "../pam/literals.ts";
import type { Operator } from "../pam/operators.ts";

interface Operation {
  /** On reals, and on small integers, where it is exact as long as its result is a safe integer. */
  number(a: number, b: number): number;
  /** Missing if the result is always a real. */
  bigint?(a: bigint, b: bigint): bigint;
  readonly divides?: boolean;
}

const OPERATIONS: Readonly<Record<Exclude<Operator, "++">, Operation>> = {
  "+": { number: (a, b) => a + b, bigint: (a, b) => a + b },
  "-": { number: (a, b) => a - b, bigint: (a, b) => a - b },
  "*": { number: (a, b) => a * b, bigint: (a, b) => a * b },
  "/": { number: (a, b) => a / b, divides: true },
  "//": { number: (a, b) => Math.round((a - (a % b)) / b), bigint: (a, b) => a / b, divides: true },
  mod: {
    number: (a, b) => (a % b !== 0 && a % b < 0 !== b < 0 ? (a % b) + b : a % b),
    bigint: (a, b) => ((a % b) + b) % b,
    divides: true,
  },
  min: { number: Math.min, bigint: (a, b) => (a - b < 0n ? a : b) },
  max: { number: Math.max, bigint: (a, b) => (a - b > 0n ? a : b) },
  abs: { number: Math.abs, bigint: (a) => (a < 0n ? -a : a) },
};

export const DIVISION_BY_ZERO = new Fault("arithmetic", "division by zero");

export const divides = (operator: Operator): boolean => operator !== "++" && OPERATIONS[operator].divides === true;

/** For an operator of one operand, `right` is `left` again. */
export function operatorFunction(operator: Operator): (machine: Machine, left: Term, right: Term) => Term | Fault {
  const user = `\`${operator}\``;
  if (operator === "++") {
    return (machine, left, right) =>
      machine.terms.concatenation(bound(machine, left, user), bound(machine, right, user));
  }
  const operation = OPERATIONS[operator];
  return (machine, left, right) => {
    const { terms } = machine;
    const [a, b] = [bound(machine, left, user), bound(machine, right, user)];
    if (operation.divides && (b === 0 || (terms.boxKind(b) === REAL_BOX && terms.realOf(b) === 0)))
      return DIVISION_BY_ZERO;
    if (tagOf(a) === INTEGER && tagOf(b) === INTEGER && operation.bigint) {
      const result = operation.number(smallValue(a), smallValue(b));
      if (Number.isSafeInteger(result)) return smallInteger(result);
    }
    const hasReal = terms.boxKind(a) === REAL_BOX || terms.boxKind(b) === REAL_BOX;
    const result = calculate(operator, machine.terms.numberOf(a), machine.terms.numberOf(b), hasReal);
    // `min` and `max` take two times as well.
    return terms.atomic(result, terms.timeOf(a)?.kind);
  };
}

/** The result is a bigint for an integer, and a number for a real. Database rules compute with this too. */
export function calculate(
  operator: Exclude<Operator, "++">,
  x: Integer,
  y: Integer,
  hasReal: boolean,
): bigint | number {
  const operation = OPERATIONS[operator];
  if (operation.divides && Number(y) === 0) throw DIVISION_BY_ZERO.toError();
  if (!hasReal && operation.bigint) return withinIntegerLimit(operation.bigint(BigInt(x), BigInt(y)));
  const result = hasReal ? operation.number(toReal(x), toReal(y)) : ratio(x, y);
  if (Number.isFinite(result)) return result;
  throw new RuntimeError("arithmetic", `the result of \`${operator}\` is too large for a real`);
}

/** The operation on small integers. Its result counts only if that is a safe integer. */
export function shortcutOf(operator: Exclude<Operator, "++">): ((a: number, b: number) => number) | undefined {
  return OPERATIONS[operator].bigint && OPERATIONS[operator].number;
}

/** JavaScript compares a bigint with a number exactly. */
export function isLess(machine: Machine, left: Term, right: Term, orEqual: boolean): boolean {
  const a = machine.terms.numberOf(bound(machine, left, "a comparison"));
  const b = machine.terms.numberOf(bound(machine, right, "a comparison"));
  return orEqual ? a <= b : a < b;
}

export const NUMBER_PRIMITIVES = {
  sqrt(machine, [arg]) {
    const value = realArgument(machine, arg, "sqrt");
    if (value < 0) throw new RuntimeError("arithmetic", `sqrt of the negative number ${showReal(value)}`);
    return machine.terms.real(Math.sqrt(value));
  },
  to_real: (machine, [arg]) => machine.terms.real(toReal(integerArgument(machine, arg, "to_real"))),
  round(machine, [arg]) {
    const value = realArgument(machine, arg, "round");
    return machine.terms.integer(Math.sign(value) * Math.round(Math.abs(value)));
  },
  floor: (machine, [arg]) => machine.terms.integer(Math.floor(realArgument(machine, arg, "floor"))),
} satisfies Record<string, Primitive>;

const QUOTIENT_BITS = 80;
const roughBitLength = (value: bigint): number => 4 * value.toString(16).length;

function toReal(value: Integer): number {
  if (Number.isFinite(Number(value))) return Number(value);
  throw new RuntimeError("arithmetic", "an integer is too large for a real");
}

/**
 * The quotient of two integers, which may fit a real although neither of them does. The dividend is scaled so that the
 * integer quotient has more bits than a real, and the result is scaled back in two steps to avoid overflow.
 */
function ratio(a: Integer, b: Integer): number {
  if (typeof a === "number" && typeof b === "number") return a / b;
  const [dividend, divisor] = [BigInt(a), BigInt(b)];
  const shift = QUOTIENT_BITS + roughBitLength(divisor) - roughBitLength(dividend);
  const half = shift >> 1;
  const scaled = shift >= 0 ? (dividend << BigInt(shift)) / divisor : dividend / (divisor << BigInt(-shift));
  return Number(scaled) * 2 ** -half * 2 ** (half - shift);
}
