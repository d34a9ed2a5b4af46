/** Objects of the host that terms refer to. The collector frees them like any term. */

import type { QualifiedName } from "../pam/names.ts";
import type { Term } from "./cells.ts";

/** Visits a term that the host holds, and gives what to hold in its place. */
export type Relocate = (term: Term) => Term;

export interface HostObject {
  /** How it is printed. */
  readonly sort: QualifiedName;
  /** The memory that it holds, which counts towards the next collection. */
  readonly bytes?: number;
  relocate?(relocate: Relocate): void;
  /** It can no longer be reached. */
  dispose?(): void;
}

const LEAST_BYTES = 256;

export class Handles {
  /** What has been made since the last collection. */
  newBytes = 0;
  private readonly objects = new Map<number, HostObject>();
  /** A copy outside the heap may refer to these. */
  private readonly pinned = new Set<number>();
  private count = 0;

  get size(): number {
    return this.objects.size;
  }

  add(object: HostObject): number {
    this.newBytes += Math.max(LEAST_BYTES, object.bytes ?? 0);
    this.objects.set(++this.count, object);
    return this.count;
  }

  get(number: number): HostObject {
    return this.objects.get(number) as HostObject;
  }

  pin(number: number): void {
    this.pinned.add(number);
  }

  /** Frees all but the reached and the pinned ones. */
  sweep(reached: ReadonlySet<number>): void {
    this.newBytes = 0;
    for (const [number, object] of this.objects) {
      if (reached.has(number) || this.pinned.has(number)) continue;
      this.objects.delete(number);
      object.dispose?.();
    }
  }

  clear(): void {
    this.pinned.clear();
    this.sweep(this.pinned);
  }
}
