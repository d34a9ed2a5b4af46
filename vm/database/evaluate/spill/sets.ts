/**
 * Operations on sets of rows that may exceed memory. Each holds one side in a hash table, and streams the other past it. If
 * that side is too large, both are first partitioned by a hash of the compared columns, so that equal values meet in the
 * same small part. This is the Grace hash join (Kitsuregawa, Tanaka and Moto-Oka, 1983).
 */

import { mix, NOT_FOUND } from "../storage/hashing.ts";
import { NumberedRelation, Relation } from "../storage/relation.ts";
import type { Span, Spool } from "./spool.ts";
import type { Workspace } from "./workspace.ts";

/** Tables in memory start their hash from 0. With the same hash, the rows of one part would crowd into a few slots. */
const PARTITION_SEED = 0x2545f491;

export interface Side {
  readonly rows: Span;
  readonly columns: readonly number[];
}

export const whole = (rows: Span): Side => ({ rows, columns: [...Array(rows.width).keys()] });

/** Visits the parts of two sides, where equal values in their columns are in the same part, and those of `held` fit in memory. */
export function inPartitions(
  space: Workspace,
  held: Side,
  streamed: Side,
  visit: (held: Span, streamed: Span) => void,
): void {
  const count = held.columns.length === 0 ? 1 : Math.ceil(held.rows.count / space.rowsPerPiece(held.rows.width));
  if (count <= 1) {
    visit(held.rows, streamed.rows);
    return;
  }
  const [heldParts, streamedParts] = [held, streamed].map((side) => partition(space, side, count));
  for (let part = 0; part < count; part++) {
    visit(heldParts[part].all, streamedParts[part].all);
    heldParts[part].clear();
    streamedParts[part].clear();
  }
}

function partition(space: Workspace, { rows, columns }: Side, partCount: number): Spool[] {
  const { width } = rows;
  const parts = Array.from({ length: partCount }, () => space.newSpool(width));
  for (const { data, count } of rows.blocks()) {
    for (let start = 0; start < count * width; start += width) {
      let hash = PARTITION_SEED;
      for (let at = 0; at < columns.length; at++) hash = mix(hash, data[start + columns[at]]);
      parts[(hash >>> 1) % partCount].add(data, start);
    }
  }
  return parts;
}

/** A semi-join: the rows that have one of the keys in the columns. They keep their order if the keys fit in memory. */
export function matching(space: Workspace, side: Side, keys: Span): Spool {
  const { columns } = side;
  const { width } = side.rows;
  const found = space.newSpool(width);
  const wanted = Relation.of(keys.width, space.unlimited);
  const key = new Int32Array(keys.width);
  inPartitions(space, whole(keys), side, (someKeys, rows) => {
    wanted.clear();
    someKeys.scan((ids) => wanted.add(ids));
    for (const { data, count } of someKeys.count > 0 ? rows.blocks() : []) {
      for (let row = 0; row < count; row++) {
        for (let at = 0; at < key.length; at++) key[at] = data[row * width + columns[at]];
        if (wanted.has(key)) found.add(data, row * width);
      }
    }
  });
  return found;
}

/** The different values that the rows have in the columns. */
export function projection(space: Workspace, { rows, columns }: Side): Spool {
  const values = new SpooledSet(space, columns.length);
  rows.scan((ids) => values.add(ids), columns);
  return values.settled();
}

/** A set of rows. Duplicates are dropped in bulk, so a row that is added is among `rows` only after `settled`. */
export class SpooledSet {
  readonly rows: Spool;
  private readonly candidates: Spool;
  /** The latest candidates. Most duplicates come soon after each other, and so never reach the disk. */
  private recent: Relation | undefined;
  private readonly limit: number;
  private readonly staged: Int32Array;

  /** With `isDistinct` no row will be added twice. With `keepsOrder` the rows stay in the order of their first coming. */
  constructor(
    private readonly space: Workspace,
    readonly width: number,
    private readonly promises: { readonly isDistinct?: boolean; readonly keepsOrder?: boolean } = {},
  ) {
    this.rows = space.newSpool(width);
    this.candidates = space.newSpool(width);
    this.limit = space.rowsPerPiece(width);
    this.staged = new Int32Array(width);
  }

  add(ids: ArrayLike<number>, start = 0): void {
    const { staged, candidates, limit } = this;
    if (this.promises.isDistinct) {
      this.rows.add(ids, start);
      return;
    }
    for (let column = 0; column < staged.length; column++) staged[column] = ids[start + column];
    this.recent ??= Relation.of(this.width, this.space.unlimited);
    if (!this.recent.add(staged)) return;
    candidates.add(staged);
    if (this.recent.count < limit) return;
    this.recent = undefined;
    // Settling reads all rows, so it waits for as many candidates. But only those that fit in memory keep their order.
    if (this.promises.keepsOrder || candidates.count > this.rows.count) this.settled();
  }

  addRows(data: ArrayLike<number>, count: number): void {
    for (let row = 0; row < count; row++) this.add(data, row * this.width);
  }

  /** Appends the candidates that are new to `rows`, and gives that. */
  settled(): Spool {
    const { space, rows, candidates, width } = this;
    this.recent = undefined;
    if (candidates.count === 0) return rows;
    const distinct = new NumberedRelation(width, space.unlimited);
    const admit = (some: Span, old: Span): void => {
      distinct.clear();
      some.scan((ids) => distinct.add(ids));
      const isOld = new Uint8Array(distinct.count);
      old.scan((ids) => {
        const number = distinct.find(ids);
        if (number !== NOT_FOUND) isOld[number] = 1;
      });
      for (let row = 0; row < distinct.count; row++) if (!isOld[row]) rows.add(distinct.data, row * width);
    };
    if (candidates.count <= this.limit) admit(candidates.all, rows.all);
    else inPartitions(space, whole(candidates.all), whole(rows.all), admit);
    candidates.clear();
    return rows;
  }
}
