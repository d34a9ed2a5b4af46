/** The values of database rules, outside the machine. */

import type { ErrorKind } from "../../machine/errors.ts";
import { RuntimeError } from "../../machine/errors.ts";
import { showReal, showString } from "../../pam/literals.ts";
import { localName } from "../../pam/names.ts";
import type { ValueType } from "../../pam/rules/rules.ts";
import { isInRange, isNarrow, VALUE_SORTS } from "../../pam/rules/rules.ts";
import { showTime, timeKindOf } from "../../pam/times.ts";

/** An integer, a real, a string, or `none`. `some(V)` is `V` itself. */
export type Datum = bigint | number | string | null;

/** A stored value that is not of its column's type. It joins with nothing, and is an error if it reaches an answer. */
export class Misfit {
  constructor(
    readonly message: string,
    readonly kind: ErrorKind = "database",
    /** The same for two misfits only if they stand for the same value. */
    readonly identity = message,
  ) {}

  /** The message may show only a part of what is stored. */
  static ofStored(stored: unknown, message: string): Misfit {
    const value = stored instanceof BrokenText ? stored.bytes : stored;
    const whole = value instanceof Uint8Array ? Buffer.from(value).toString("latin1") : String(value);
    return new Misfit(message, "database", message + whole);
  }

  raise(): never {
    throw new RuntimeError(this.kind, this.message);
  }
}

/** Stored text whose bytes are no UTF-8. No string equals it. */
export class BrokenText {
  constructor(readonly bytes: Buffer) {}
}

export type Cell = Datum | Misfit;

const LONGEST_SHOWN = 60;

export const LARGEST_INTEGER = 2n ** 63n - 1n;

export function isBeyond64Bits(datum: Cell): datum is bigint {
  return typeof datum === "bigint" && BigInt.asIntN(64, datum) !== datum;
}

export function isStorable(cell: Cell): cell is Datum {
  return !(cell instanceof Misfit) && !isBeyond64Bits(cell);
}

/** Checks what a driver has read. `column` names the column in messages. */
export function readerOf(type: ValueType, column: string): (stored: unknown) => Cell {
  const sort = VALUE_SORTS[type.sort];
  const misfit = (stored: unknown): Cell => {
    if (stored === null && type.optional) return null;
    if (stored instanceof Misfit) return stored;
    const help = stored === null ? `; declare it as option(${localName(type.sort)})` : "";
    return Misfit.ofStored(
      stored,
      `${column} holds ${showDatum(stored)}, which is not of type ${localName(type.sort)}${help}`,
    );
  };
  const names = type.constants && new Set<unknown>(type.constants.map(localName));
  if (names) return (stored) => (names.has(stored) ? (stored as string) : misfit(stored));
  if (sort.kind === "string") return (stored) => (typeof stored === "string" ? stored : misfit(stored));
  if (sort.kind === "integer" && !isNarrow(type))
    return (stored) => (typeof stored === "bigint" ? stored : misfit(stored));
  if (sort.kind === "integer")
    return (stored) => (typeof stored === "bigint" && isInRange(stored, sort) ? stored : misfit(stored));
  // A NUMERIC column stores 2.0 as 2, so an integer counts if a real holds it exactly.
  return (stored) =>
    Number.isFinite(stored) || (typeof stored === "bigint" && BigInt(Number(stored)) === stored)
      ? withoutNegativeZero(Number(stored))
      : misfit(stored);
}

const withoutNegativeZero = (real: number): number => real + 0;

export function showDatum(value: unknown): string {
  if (value instanceof BrokenText)
    return `text that is not UTF-8 (${showDatum(value.bytes.toString("latin1"))} if it is Latin-1)`;
  if (value instanceof Uint8Array) return `a blob of ${value.length} bytes`;
  if (typeof value === "number" && Number.isFinite(value)) return showReal(value);
  if (typeof value !== "string") return String(value ?? "NULL");
  return value.length > LONGEST_SHOWN ? `${showString(value.slice(0, LONGEST_SHOWN))}...` : showString(value);
}

/** As a program would write a value of this type. */
export function showTyped(datum: Datum, { sort, constants, optional }: ValueType): string {
  if (datum === null) return "none";
  const kind = timeKindOf(sort);
  const value = kind ? showTime({ kind, value: datum as bigint }) : constants ? String(datum) : showDatum(datum);
  return optional ? `some(${value})` : value;
}

/** The same for two rows of one relation exactly if they are equal. */
export function identityOf(row: readonly Cell[]): string {
  return row
    .map((cell) => (typeof cell === "string" || cell instanceof Misfit ? JSON.stringify(cell) : String(cell)))
    .join();
}
