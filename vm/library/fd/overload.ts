/**
 * Overload checking: the jobs that must lie within a window must not need more than its length times the capacity.
 *
 * It uses a Θ-tree (Vilím, "Max Energy Filtering Algorithm for Discrete Cumulative Resources", 2009). The leaves are the
 * jobs by earliest start, and they are added by latest end. Each node has the _energy_ of its jobs, which is duration
 * times need, and their _envelope_: the most that `capacity * earliest start + energy` is for any subset. With a
 * capacity of 1, two jobs of duration 3 that start in 2..4 have the envelope 2 + 6, which is beyond their latest end, 7.
 */

import { spend } from "../../machine/run/meter.ts";
import type { Variable } from "./variable.ts";
import { LARGEST } from "./variable.ts";

export interface Job {
  readonly start: Variable;
  readonly duration: number;
  readonly need: number;
}

interface Leaf extends Job {
  node: number;
}

const latestEnd = ({ start, duration }: Job): number => start.max + duration;
/** Unlike a difference, this also holds for infinite bounds. */
const compare = (a: number, b: number): number => (a < b ? -1 : Number(a > b));

export class OverloadCheck {
  /** These keep their orders from one check to the next, so sorting them again is quick. */
  private readonly byStart: Leaf[];
  private readonly byEnd: Leaf[];
  /** The root is node 1, and the children of node n are 2n and 2n + 1. */
  private readonly firstLeaf: number;
  private readonly energies: Float64Array;
  private readonly envelopes: Float64Array;

  constructor(
    jobs: readonly Job[],
    private readonly capacity: number,
  ) {
    this.byStart = jobs.map(({ start, duration, need }) => ({ start, duration, need, node: 0 }));
    this.byEnd = [...this.byStart];
    this.firstLeaf = 2 ** Math.ceil(Math.log2(jobs.length + 1));
    this.energies = new Float64Array(2 * this.firstLeaf);
    this.envelopes = new Float64Array(2 * this.firstLeaf);
  }

  passes(): boolean {
    const { byStart, byEnd, capacity, energies, envelopes } = this;
    spend(energies.length);
    byStart.sort((a, b) => compare(a.start.min, b.start.min));
    byEnd.sort((a, b) => compare(latestEnd(a), latestEnd(b)));
    for (let index = 0; index < byStart.length; index++) byStart[index].node = this.firstLeaf + index;
    energies.fill(0);
    envelopes.fill(Number.NEGATIVE_INFINITY);
    // Counting time from the earliest start keeps the products small.
    const origin = byStart.find(({ start }) => Number.isFinite(start.min))?.start.min ?? 0;
    for (const { start, duration, need, node } of byEnd) {
      if (!Number.isFinite(start.min)) continue;
      this.add(node, capacity * (start.min - origin), duration * need);
      // Beyond this the envelope may be rounded.
      if (envelopes[1] > LARGEST) break;
      if (envelopes[1] > capacity * (start.max - origin + duration)) return false;
    }
    return true;
  }

  private add(leaf: number, before: number, energy: number): void {
    const { energies, envelopes } = this;
    energies[leaf] = energy;
    envelopes[leaf] = before + energy;
    for (let node = leaf >> 1; node > 0; node >>= 1) {
      const left = 2 * node;
      const right = left + 1;
      energies[node] = energies[left] + energies[right];
      envelopes[node] = Math.max(envelopes[left] + energies[right], envelopes[right]);
    }
  }
}
