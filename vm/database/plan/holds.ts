/** What the tests of rules mean. A misfit passes none but `present`. */

import { compareTexts, isLike } from "../../library/strings.ts";
import { localName } from "../../pam/names.ts";
import type { Order } from "../../pam/operators.ts";
import { ORDERS } from "../../pam/operators.ts";
import { isInRange, VALUE_SORTS } from "../../pam/rules/rules.ts";
import type { Cell } from "../drivers/data.ts";
import { Misfit } from "../drivers/data.ts";
import type { Test } from "../drivers/query.ts";
import { orderOf } from "../drivers/query.ts";

/** A test with one operand gets it twice. */
export function holds(test: Test, a: Cell, b: Cell): boolean {
  if (test === "present") return a !== null;
  if (a instanceof Misfit || b instanceof Misfit) return false;
  if (test === "=" || test === "\\=") return (a === b) === (test === "=");
  if (typeof test === "object") {
    if (test.constants) return a === null || test.constants.some((name) => localName(name) === a);
    return typeof a !== "bigint" || isInRange(a, VALUE_SORTS[test.sort]);
  }
  if (a === null || b === null) return false;
  if (test === "like") return isLike(a as string, b as string);
  const sign =
    typeof a === "string" ? compareTexts(a, b as string) : a < (b as bigint) ? -1 : Number(a > (b as bigint));
  return isInOrder(orderOf(test) as Order, sign);
}

/** `sign` is that of left minus right. */
export function isInOrder(order: Order, sign: number): boolean {
  const { isReversed, orEqual } = ORDERS[order];
  return sign === 0 ? orEqual : sign > 0 === isReversed;
}
