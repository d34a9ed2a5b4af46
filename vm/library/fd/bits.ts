/** Sets of the numbers 0 to 31, as the bits of one integer. */

export const LAST_BIT = 31;

export const bitsUpTo = (last: number): number => (-1 >>> (LAST_BIT - last)) | 0;
export const bitsBetween = (first: number, last: number): number => bitsUpTo(last) & (-1 << first);

/** Adds `distance` to each number, and drops those that leave the range. */
export function shiftBits(bits: number, distance: number): number {
  if (distance > LAST_BIT || distance < -LAST_BIT) return 0;
  return distance >= 0 ? bits << distance : (bits >>> -distance) | 0;
}

/** For a set that is not empty. */
export const highestBit = (bits: number): number => LAST_BIT - Math.clz32(bits);
export const lowestBit = (bits: number): number => highestBit(bits & -bits);

/** The population count, by summing pairs, then nibbles, then bytes (Warren, "Hacker's Delight", 5-1). */
export function countBits(bits: number): number {
  const pairs = bits - ((bits >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
