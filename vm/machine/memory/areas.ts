import { RuntimeError } from "../errors.ts";
import { HEAP, HEAP_SLACK, MEGABYTE } from "./layout.ts";

export const DEFAULT_MEMORY_MB = 1024;

const WASM_PAGE = 2 ** 16;
/** Native code writes a trail entry first, and looks at the limit afterwards. */
const TRAIL_SLACK = WASM_PAGE;
const LEAST_STEP = MEGABYTE / 8;

/** With the constants, these fit the 4 GB that WebAssembly can address. */
const LARGEST = { heap: 2048 * MEGABYTE, trail: 512 * MEGABYTE, stack: 1024 * MEGABYTE } as const;

export type Area = keyof typeof LARGEST;

/** Shares the memory limit among heap, trail and stack, as each comes to need it. */
export class Areas {
  readonly trailStart: number;
  readonly stackEnd: number;
  private readonly sizes: Record<Area, number> = { heap: 0, trail: 0, stack: 0 };
  /** Memory that the run holds outside the areas, such as the solutions of an `islistof`. */
  outside = 0;

  constructor(readonly megabytes: number) {
    this.trailStart = HEAP + this.reserved("heap") + HEAP_SLACK;
    this.stackEnd = this.trailStart + this.reserved("trail") + TRAIL_SLACK + this.reserved("stack");
  }

  reserve(): WebAssembly.Memory {
    const pages = this.stackEnd / WASM_PAGE;
    try {
      // V8 would count an unshared memory as used, and start with a full garbage collection of its own.
      return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
    } catch {
      throw new RuntimeError(
        "memory",
        "the system refuses the address space for the machine; WebAssembly needs about 10 GB of it, " +
          "though it uses little, so lift any `ulimit -v`",
      );
    }
  }

  /** Gives the new size of the area, which is at least `needed`. */
  grow(area: Area, needed: number): number {
    const size = this.sizes[area];
    const most = Math.min(this.reserved(area), size + this.unused());
    if (needed > most) throw this.exhausted(`the ${area}`, needed > LARGEST[area] ? LARGEST[area] : undefined);
    const step = LEAST_STEP * Math.ceil(Math.max(size, 1) / (16 * LEAST_STEP));
    this.sizes[area] = Math.min(most, needed + step);
    return this.sizes[area];
  }

  /** Whether the areas are small enough for the next run to keep their sizes. */
  get areSmall(): boolean {
    const { heap, trail, stack } = this.sizes;
    return heap + trail + stack < (this.megabytes * MEGABYTE) / 16;
  }

  shrink(area: Area, size: number): void {
    this.sizes[area] = size;
  }

  /** By how much the heap can still grow. */
  get heapRoom(): number {
    return Math.min(this.unused(), LARGEST.heap - this.sizes.heap);
  }

  /** A negative amount gives memory back. */
  holdOutside(bytes: number, what: string): void {
    if (bytes > this.unused()) throw this.exhausted(what);
    this.outside += bytes;
  }

  private reserved(area: Area): number {
    return Math.min(LARGEST[area], this.megabytes * MEGABYTE);
  }

  /** Checks a temporary value of the host, such as the text of a term, against the limit without charging for it. */
  requireWithinLimit(bytes: number, what: string): void {
    if (bytes > this.megabytes * MEGABYTE) throw this.exhausted(what);
  }

  unused(): number {
    return this.megabytes * MEGABYTE - this.sizes.heap - this.sizes.trail - this.sizes.stack - this.outside;
  }

  exhausted(what: string, largest?: number): RuntimeError {
    const limit = largest
      ? `its greatest size of ${largest / MEGABYTE} MB`
      : `the limit of ${this.megabytes} MB (--max-memory sets it)`;
    return new RuntimeError("memory", `out of memory: ${what} has grown past ${limit}`);
  }
}
