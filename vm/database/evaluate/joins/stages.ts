/** The pieces of a pipeline. The fixpoint loop runs each whenever it has new input. */

import type { Demand, Extent } from "../extent.ts";
import type { RowList } from "../storage/relation.ts";
import type { Join } from "./join-program.ts";

export interface Stage {
  /** The bindings that it starts from. */
  readonly rows: RowList;
  /** The demand that must be met before each `work`. */
  readonly needs?: Demand;
  hasWork(): boolean;
  work(): void;
  /** Forgets its bindings. */
  stop(): void;
}

/**
 * A scan goes on in growing slices. So the later steps learn early whether to fetch their rows key by key or all at once,
 * few bindings wait at a time, and a ground question can end early.
 */
const SLICES = { first: 2 ** 10, growth: 4, largest: 2 ** 16, ofRecursion: 2 ** 12 } as const;

export class InputStage implements Stage {
  done = 0;

  constructor(
    readonly rows: RowList,
    private readonly join: Join,
  ) {}

  hasWork(): boolean {
    return this.done < this.rows.count;
  }

  work(): void {
    const from = this.done;
    this.done = Math.min(this.rows.count, from + SLICES.largest);
    this.join(from, this.done);
  }

  stop(): void {
    this.done = 0;
  }
}

/** Bindings that wait for the rows of a lower predicate. `onMet` is called when those have come. */
export class WaitingStage implements Stage {
  constructor(
    readonly rows: RowList,
    readonly needs: Demand,
    protected readonly join: Join,
    protected readonly onMet: (() => void) | undefined,
  ) {}

  hasWork(): boolean {
    return this.rows.count > 0;
  }

  work(): void {
    this.onMet?.();
    this.join(0, this.rows.count);
    this.rows.clear();
  }

  stop(): void {
    this.rows.clear();
  }
}

/** The bindings that wait here have no variables, and the join starts from the callee's rows. */
export class ScanStage extends WaitingStage {
  /** As for a `Demand`. */
  outlook = 1;
  private done = 0;

  override work(): void {
    this.onMet?.();
    const from = this.done;
    const { count } = this.needs.extent.rows;
    const slice = Math.min(SLICES.largest, Math.max(SLICES.first, (SLICES.growth - 1) * from));
    this.done = Math.min(count, from + slice);
    this.outlook = this.done === count ? 1 : (count - from) / slice;
    this.join(from, this.done);
    if (this.done === count) this.rows.clear();
  }

  override stop(): void {
    super.stop();
    this.outlook = 1;
    this.done = 0;
  }
}

/** The two ways to join the bindings before a recursive call with its rows. */
export interface Meetings {
  /** Takes a range of bindings, and a range of rows. */
  readonly fromBindings: Join;
  /** Takes a range of rows, and a range of bindings. */
  readonly fromRows: Join;
  /** How many different keys the bindings have for the callee. */
  keyCount(): number;
}

/** New rows are joined from the side of the bindings if each key has at least so many of both. */
const DENSE = { rows: 4, bindings: 16 } as const;

/** Bindings that are joined with the rows of a recursive callee, old and new. */
export class RecursiveStage implements Stage {
  private bindingsDone = 0;
  private rowsDone = 0;

  constructor(
    readonly rows: RowList,
    private readonly callee: Extent,
    private readonly meetings: Meetings,
  ) {}

  hasWork(): boolean {
    const { bindingsDone } = this;
    return bindingsDone < this.rows.count || (bindingsDone > 0 && this.rowsDone < this.callee.rows.count);
  }

  work(): void {
    const { meetings } = this;
    const firstBinding = this.bindingsDone;
    const firstRow = firstBinding === 0 ? this.callee.oldRows : this.rowsDone;
    const bindings = this.rows.count;
    this.bindingsDone = firstRow === 0 ? bindings : Math.min(bindings, firstBinding + SLICES.ofRecursion);
    this.rowsDone = firstRow;
    if (firstRow > 0 && firstBinding < bindings) meetings.fromBindings(firstBinding, this.bindingsDone, 0, firstRow);
    const rows = this.callee.rows.count;
    if (this.bindingsDone < bindings || firstRow === rows) return;

    // From that side, the rows that one binding gives are added together, and lie close together in memory.
    const keys = bindings < DENSE.bindings ? 0 : meetings.keyCount();
    const isDense = keys > 0 && bindings >= DENSE.bindings * keys && rows - firstRow >= DENSE.rows * keys;
    this.rowsDone = isDense ? rows : Math.min(rows, firstRow + SLICES.ofRecursion);
    if (isDense) meetings.fromBindings(0, bindings, firstRow, rows);
    else meetings.fromRows(firstRow, this.rowsDone, 0, bindings);
  }

  stop(): void {
    this.rows.clear();
    this.bindingsDone = 0;
  }
}
