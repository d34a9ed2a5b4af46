/** Rows of ids on disk, which are written and read in sequence, a block at a time. */

import type { Id } from "../storage/dictionary.ts";
import { RowList } from "../storage/relation.ts";
import type { Workspace } from "./workspace.ts";

/** Some rows, one after another. */
export interface Block {
  readonly data: Int32Array;
  readonly count: number;
}

/** The rows of a spool from one number up to another. Later additions to the spool do not change them. */
export class Span {
  constructor(
    private readonly spool: Spool,
    private readonly from: number,
    private readonly to: number,
  ) {}

  get width(): number {
    return this.spool.width;
  }

  get count(): number {
    return this.to - this.from;
  }

  slice(from: number, to = this.count): Span {
    return new Span(this.spool, this.from + from, Math.min(this.to, this.from + to));
  }

  /** Spans of up to `size` rows. There is one even if there are no rows. */
  *pieces(size: number): Generator<Span> {
    for (let from = 0; from === 0 || from < this.count; from += size) yield this.slice(from, from + size);
  }

  *blocks(): Generator<Block> {
    for (let row = this.from; row < this.to; ) {
      const block = this.spool.blockFrom(row, this.to);
      row += block.count;
      yield block;
    }
  }

  /** Visits these columns of each row, or all. The array is used again for the next row. */
  scan(visit: (ids: Int32Array) => void, columns: readonly number[] = [...Array(this.width).keys()]): void {
    const { width } = this;
    const ids = new Int32Array(columns.length);
    for (const { data, count } of this.blocks()) {
      for (let row = 0; row < count; row++) {
        for (let at = 0; at < ids.length; at++) ids[at] = data[row * width + columns[at]];
        visit(ids);
      }
    }
  }

  toArrays(): Id[][] {
    const rows: Id[][] = [];
    this.scan((ids) => rows.push(Array.from(ids)));
    return rows;
  }
}

/** A list of rows that only grows. Full blocks are on disk, and the last is in memory. */
export class Spool {
  count = 0;
  /** It is cached for the whole call, so `clear` leaves it as it is. */
  isKept = false;
  private blocks: number[] = [];
  private readonly rowsPerBlock: number;
  private tail = new Int32Array(0);
  private tailCount = 0;

  constructor(
    readonly width: number,
    private readonly space: Workspace,
  ) {
    this.rowsPerBlock = space.rowsPerBlock(width);
  }

  get all(): Span {
    return new Span(this, 0, this.count);
  }

  get isOnDisk(): boolean {
    return this.blocks.length > 0;
  }

  /** Adds the row whose ids begin at `start`. */
  add(ids: ArrayLike<Id>, start = 0): void {
    const { width } = this;
    if (this.tailCount === this.rowsPerBlock) this.writeTail();
    const place = width * this.tailCount++;
    if (place + width > this.tail.length) this.growTail();
    for (let column = 0; column < width; column++) this.tail[place + column] = ids[start + column];
    this.count++;
  }

  addRows(data: ArrayLike<Id>, count: number): void {
    for (let row = 0; row < count; row++) this.add(data, row * this.width);
  }

  /** The rows from this one to the end of its block, but none from `end` on. */
  blockFrom(row: number, end: number): Block {
    const { rowsPerBlock, width, blocks } = this;
    this.space.tick();
    const [number, first] = [Math.floor(row / rowsPerBlock), row % rowsPerBlock];
    const count = Math.min(end - row, rowsPerBlock - first);
    const [from, to] = [first * width, (first + count) * width];
    const isTail = number === blocks.length;
    return {
      data: isTail ? this.tail.slice(from, to) : this.space.store.read(blocks[number]).subarray(from, to),
      count,
    };
  }

  /** Gives its room back. */
  clear(): void {
    if (this.isKept) return;
    for (const block of this.blocks) this.space.store.remove(block, this.rowsPerBlock * this.width);
    this.blocks = [];
    this.tail = new Int32Array(0);
    this.tailCount = 0;
    this.count = 0;
  }

  private writeTail(): void {
    this.blocks.push(this.space.store.write(this.tail));
    this.tailCount = 0;
    this.space.tick();
  }

  private growTail(): void {
    const larger = new Int32Array(Math.min(this.rowsPerBlock, 2 * this.tailCount) * this.width);
    larger.set(this.tail);
    this.tail = larger;
  }
}

/** A list for a generated join to append to. It hands its rows on whenever it has a block of them, and so stays small. */
export class Outlet extends RowList {
  private readonly limit: number;

  constructor(
    width: number,
    space: Workspace,
    private readonly take: (block: Block) => void,
  ) {
    super(width, space.unlimited);
    this.limit = space.rowsPerBlock(width);
  }

  override reserve(): number {
    if (this.count >= this.limit) this.drain();
    return super.reserve();
  }

  drain(): void {
    this.take(this);
    this.count = 0;
  }
}
