/** Random rows of a table, from which the planner estimates what a goal will yield. No answer depends on them. */

import type { Cell } from "./data.ts";

export interface Sample {
  /** About how many rows the table has. */
  readonly rowCount: number;
  /** The mapped columns of some rows, or of none if only the count is known. */
  readonly rows: readonly (readonly Cell[])[];
  /** Without rows: how many different values each mapped column has, where that is known. */
  readonly valueCounts?: readonly (number | undefined)[];
  /** Tells cheaply whether the table has grown a lot since. */
  isOutgrown?(): boolean;
}

const SMALLEST_SAMPLE = 200;
const LARGEST_SAMPLE = 2000;

/** The planner counts the pairs of equal values in a sample, so the size that it needs grows with the root. */
export function sampleSizeFor(rowCount: number): number {
  return Math.min(LARGEST_SAMPLE, Math.max(SMALLEST_SAMPLE, Math.ceil(4 * Math.sqrt(rowCount))));
}

const LEHMER = { multiplier: 48_271, modulus: 2 ** 31 - 1 } as const;

/** Numbers between 0 and 1 from a Lehmer generator. The same seed gives the same ones, and so the same plans. */
export function randomNumbers(seed: number): () => number {
  let state = 1 + (seed % (LEHMER.modulus - 1));
  return () => {
    state = (state * LEHMER.multiplier) % LEHMER.modulus;
    return state / LEHMER.modulus;
  };
}

/** Different positions from 0 to below `count`, in ascending order. */
export function samplePositions(count: number, size = sampleSizeFor(count)): number[] {
  if (count <= size) return [...Array(count).keys()];
  const next = randomNumbers(count);
  return [...new Set(Array.from({ length: size }, () => Math.floor(next() * count)))].sort((a, b) => a - b);
}
