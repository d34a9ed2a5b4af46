import { RuntimeError } from "../../../machine/errors.ts";
import type { Machine } from "../../../machine/machine.ts";
import type { Clock } from "../../../machine/run/clock.ts";

export const NO_INTEGERS: Int32Array = new Int32Array(0);

/** An evaluation has used up its memory. The call may still be answered on disk. */
export class Outgrown extends RuntimeError {}

const SMALL_ARRAY = 2 ** 16;
const AMPLE = 64;

/** The time and the memory that an evaluation may take. They are those of the machine whose call is being answered. */
export class Budget {
  bytes = 0;

  constructor(public machine: Machine) {}

  get clock(): Clock {
    return this.machine.clock;
  }

  get unusedBytes(): number {
    return this.machine.store.areas.unused() - this.bytes;
  }

  /** Raises an error unless so much more may be used for a while. */
  reserve(bytes: number): void {
    if (bytes > this.unusedBytes) throw this.exhausted();
  }

  exhausted(): RuntimeError {
    return new Outgrown("memory", this.machine.store.areas.exhausted("what the database rules have derived").message);
  }

  /** A negative amount gives memory back. */
  spend(bytes: number): void {
    if (bytes > 0) this.reserve(bytes);
    this.bytes += bytes;
  }

  /** For arrays that are soon garbage. What it spends is not charged to this budget. */
  temporary(): Budget {
    return Object.assign(new Budget(this.machine), { bytes: this.bytes });
  }

  /** A new array of zeros, which takes over from `old` in the count. Nothing is copied. */
  resized(old: Int32Array, length: number): Int32Array {
    // For a while both are in memory.
    if (length > old.length) this.reserve(Int32Array.BYTES_PER_ELEMENT * length);
    this.spend(Int32Array.BYTES_PER_ELEMENT * (length - old.length));
    return length === 0 ? NO_INTEGERS : new Int32Array(length);
  }

  /** A longer copy, with at least `length` elements. Copying is costly, so it grows fourfold while memory is ample. */
  grown(old: Int32Array, length: number): Int32Array {
    const isAmple = old.length > SMALL_ARRAY && AMPLE * old.byteLength < this.unusedBytes;
    const larger = this.resized(old, Math.max(length, (isAmple ? 4 : 2) * old.length));
    larger.set(old);
    return larger;
  }
}
