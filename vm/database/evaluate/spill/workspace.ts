/** What one call works with once it has outgrown memory: a dictionary, blocks on disk, and shares of the memory. */

import type { RuntimeError } from "../../../machine/errors.ts";
import type { Machine } from "../../../machine/machine.ts";
import { MEGABYTE } from "../../../machine/memory/layout.ts";
import { BYTES_PER_VALUE } from "../../plan/costs/profile.ts";
import type { Planner } from "../../plan/planner.ts";
import type { Predicate } from "../../plan/predicates.ts";
import type { Progress } from "../progress.ts";
import { Budget } from "../storage/budget.ts";
import { Dictionary } from "../storage/dictionary.ts";
import { Spool } from "./spool.ts";
import type { OpenStores } from "./store.ts";
import { BlockStore } from "./store.ts";

/** The dictionary may take this share of the memory. The other shares are of what it leaves. */
const SHARES = { dictionary: 3 / 4, attempts: 1 / 2, piece: 1 / 6 } as const;
/** Even where the program's own terms have left next to no memory. */
const LEAST_ROWS_PER_PIECE = 1024;
/** Partitioning fills many blocks at once, so they are small where memory is. */
const BLOCKS = { inMemory: 2048, leastBytes: 4096, mostBytes: 2 ** 17 } as const;
/** For tests, so that a few rows take every path. */
const TRIAL_ROWS = { block: 2, piece: 3 } as const;

/** A budget with a limit of its own. */
class Share extends Budget {
  constructor(
    machine: Machine,
    private readonly limit: () => number,
    private readonly failure?: () => RuntimeError,
  ) {
    super(machine);
  }

  override get unusedBytes(): number {
    return this.limit() - this.bytes;
  }

  override exhausted(): RuntimeError {
    return this.failure?.() ?? super.exhausted();
  }

  override temporary(): Budget {
    return Object.assign(new Share(this.machine, this.limit), { bytes: this.bytes });
  }
}

export class Workspace {
  readonly dictionary: Dictionary;
  readonly store: BlockStore;
  /** For rows that `rowsPerPiece` or `rowsPerBlock` has limited already. */
  readonly unlimited: Budget;
  /** What is being derived, to show progress. */
  current: { readonly predicate: Predicate; readonly rows: Spool } | undefined;
  private readonly totalBytes: number;
  private readonly values: Budget;

  /** In a trial, memory has not run out: a test has asked for plans by chance. */
  constructor(
    readonly machine: Machine,
    readonly planner: Planner,
    stores: OpenStores,
    readonly isTrial: boolean,
  ) {
    const { areas } = machine.store;
    this.totalBytes = areas.unused();
    this.values = new Share(
      machine,
      () => SHARES.dictionary * this.totalBytes,
      () => this.refusal("only rows can go to disk, and these have too many different strings or large numbers"),
    );
    this.dictionary = new Dictionary(this.values);
    this.store = new BlockStore(areas.megabytes, stores);
    this.unlimited = new Share(machine, () => Number.POSITIVE_INFINITY);
  }

  get progress(): Progress | undefined {
    const { current, store } = this;
    return current && { predicate: current.predicate, rows: current.rows.count, bytes: store.bytes, place: "on disk" };
  }

  /** For an evaluation in memory. */
  newBudget(): Budget {
    return new Share(this.machine, () => SHARES.attempts * this.freeBytes);
  }

  /** How many rows one operation may hold in memory. */
  rowsPerPiece(width: number): number {
    if (this.isTrial) return TRIAL_ROWS.piece;
    const rows = (SHARES.piece * this.freeBytes) / (BYTES_PER_VALUE * Math.max(1, width));
    return Math.max(LEAST_ROWS_PER_PIECE, Math.ceil(rows));
  }

  rowsPerBlock(width: number): number {
    if (this.isTrial) return TRIAL_ROWS.block;
    const share = (this.machine.store.areas.megabytes * MEGABYTE) / BLOCKS.inMemory;
    const bytes = Math.min(BLOCKS.mostBytes, Math.max(BLOCKS.leastBytes, share));
    return Math.ceil(bytes / (Int32Array.BYTES_PER_ELEMENT * Math.max(1, width)));
  }

  newSpool(width: number): Spool {
    return new Spool(width, this);
  }

  /** Only in a trial: true half of the time. */
  byChance(): boolean {
    return this.isTrial && this.planner.estimates.weigh(0) > 1;
  }

  tick(): void {
    this.machine.clock.check();
  }

  /** The error for work that cannot go on on disk. */
  refusal(reason: string): RuntimeError {
    const error = this.machine.store.areas.exhausted("what the database rules have derived");
    error.message += `; ${reason}`;
    return error;
  }

  private get freeBytes(): number {
    return this.totalBytes - this.values.bytes;
  }
}
