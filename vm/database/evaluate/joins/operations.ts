/** Tests and arithmetic on the ids of a dictionary. */

import { calculate, shortcutOf } from "../../../library/arithmetic.ts";
import { RuntimeError } from "../../../machine/errors.ts";
import type { Integer } from "../../../machine/terms/terms.ts";
import { dateAt, dayOf, MICROSECONDS_PER_DAY, monthOf, weekdayOf, yearOf } from "../../../pam/calendar.ts";
import { localName } from "../../../pam/names.ts";
import { isInRange, VALUE_SORTS } from "../../../pam/rules/rules.ts";
import type { Cell, Datum } from "../../drivers/data.ts";
import { isBeyond64Bits, Misfit } from "../../drivers/data.ts";
import type { Test } from "../../drivers/query.ts";
import { orderOf } from "../../drivers/query.ts";
import { holds, isInOrder } from "../../plan/holds.ts";
import type { Computation } from "../../plan/predicates.ts";
import type { CalendarFunction } from "../../plan/procedures.ts";
import { isCalendarFunction } from "../../plan/procedures.ts";
import type { Dictionary, Id } from "../storage/dictionary.ts";
import { isMisfit, NONE_ID } from "../storage/dictionary.ts";

/** `holds`, with short cuts that need no values. */
export function testOf(test: Test, dictionary: Dictionary): (a: Id, b: Id) => boolean {
  if (typeof test === "object" && test.constants) {
    const members = new Set([NONE_ID, ...test.constants.map((name) => dictionary.idOf(localName(name)))]);
    return (a) => members.has(a);
  }
  const order = orderOf(test);
  return (a, b) => {
    const difference = order ? dictionary.numberOf(a) - dictionary.numberOf(b) : Number.NaN;
    if (order && !Number.isNaN(difference)) return isInOrder(order, difference);
    return holds(test, dictionary.cellOf(a), dictionary.cellOf(b));
  };
}

/** An operation that has failed. Whether that is an error depends on the rest of its rule. */
export class Fault extends Misfit {
  static of({ message, kind }: RuntimeError, place: string): Fault {
    return new Fault(`${message}, in ${place}`, kind);
  }
}

type Operation = (a: Id, b: Id) => Id;

/** If an operand is a misfit, the result is that misfit. If the operation fails, the result is a `Fault`. */
export function operationOf({ operator, sort }: Computation, line: number, dictionary: Dictionary): Operation {
  if (operator === "result") return (a) => a;
  if (isCalendarFunction(operator)) return calendarOperation(operator, dictionary);
  const shortcut = operator === "range" || operator === "++" ? undefined : shortcutOf(operator);
  const compute = (a: Datum, b: Datum): Datum => {
    if (operator === "++") return `${a}${b}`;
    if (operator === "range") {
      if (isInRange(a as bigint, VALUE_SORTS[sort])) return a;
      throw new RuntimeError("type", `the value ${a} lies outside the type ${localName(sort)}`);
    }
    const hasReal = typeof a === "number" || typeof b === "number";
    return within64Bits(calculate(operator, a as Integer, b as Integer, hasReal), operator);
  };
  return (a, b) => {
    const areIntegers = !dictionary.isReal(a) && !dictionary.isReal(b);
    const quick = shortcut && areIntegers ? shortcut(dictionary.numberOf(a), dictionary.numberOf(b)) : Number.NaN;
    if (Number.isSafeInteger(quick)) return dictionary.ofInteger(quick);
    if (isMisfit(a) || isMisfit(b)) return isMisfit(a) ? a : b;
    // The test for `some` may not have run yet.
    if (a === NONE_ID || b === NONE_ID) return NONE_ID;
    let result: Cell;
    try {
      result = compute(dictionary.cellOf(a) as Datum, dictionary.cellOf(b) as Datum);
    } catch (error) {
      if (!(error instanceof RuntimeError)) throw error;
      result = Fault.of(error, `the rule on line ${line}`);
    }
    return dictionary.idOf(result);
  };
}

const DAY = Number(MICROSECONDS_PER_DAY);

const CALENDAR: Readonly<Record<CalendarFunction, (value: number) => number>> = {
  year: yearOf,
  month: monthOf,
  day: dayOf,
  weekday: weekdayOf,
  // The remainder of floats is exact, unlike their quotient.
  date_at: (microseconds) => (microseconds - (microseconds % DAY)) / DAY - Number(microseconds % DAY < 0),
};

function calendarOperation(name: CalendarFunction, dictionary: Dictionary): Operation {
  const apply = CALENDAR[name];
  return (a) => {
    if (isMisfit(a) || a === NONE_ID) return a;
    const value = dictionary.numberOf(a);
    // Only a timestamp can be beyond 53 bits.
    return dictionary.ofInteger(Number.isNaN(value) ? dateAt(dictionary.cellOf(a) as bigint) : apply(value));
  };
}

export function within64Bits<T extends Datum>(result: T, operator: string): T {
  if (!isBeyond64Bits(result)) return result;
  throw new RuntimeError(
    "arithmetic",
    `the result ${result} of \`${operator}\` leaves the 64 bits of a database integer`,
  );
}
