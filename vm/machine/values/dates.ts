/**
 * Timestamps as JavaScript's `Date`, which holds only milliseconds. The microseconds of a `Date` that we have made are
 * remembered beside it, so that a timestamp which comes back unchanged still equals the one in its row.
 */

const exactValues = new WeakMap<Date, bigint>();

const millisecondsOf = (microseconds: bigint): number =>
  Number(microseconds / 1000n - (microseconds % 1000n < 0n ? 1n : 0n));

export function asJavaScriptDate(microseconds: bigint): Date {
  const date = new Date(millisecondsOf(microseconds));
  if (microseconds % 1000n !== 0n) exactValues.set(date, microseconds);
  return date;
}

/** The date must be valid. */
export function microsecondsOf(date: Date): bigint {
  const exact = exactValues.get(date);
  return exact !== undefined && millisecondsOf(exact) === date.getTime() ? exact : BigInt(date.getTime()) * 1000n;
}
