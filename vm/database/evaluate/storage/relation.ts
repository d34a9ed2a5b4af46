/** Rows of ids in typed arrays. Rows are only appended, so the new rows of semi-naive evaluation are a range of numbers. */

import { BitMatrix } from "./bit-matrix.ts";
import type { Budget } from "./budget.ts";
import { NO_INTEGERS } from "./budget.ts";
import type { Id } from "./dictionary.ts";
import { NOT_FOUND } from "./hashing.ts";
import { ENTRY, Index } from "./indexes.ts";
import { PairSet, RowNumbers } from "./row-sets.ts";

const FIRST_ROWS = 4;
const LEAST_PATIENCE = 1024;
/** A list that is cleared keeps an array of up to so many ids. */
const MOST_KEPT = 2 ** 16;

/** Rows that may repeat. */
export class RowList {
  /** The rows one after another. Growing replaces the array, and leaves the old one as it was. */
  data: Int32Array = NO_INTEGERS;
  count = 0;
  private readonly indexes: Index[] = [];

  constructor(
    readonly width: number,
    readonly budget: Budget,
  ) {}

  /** Makes room for one more row, and tells where it starts. It is no part of the list until `count` is raised. */
  reserve(): number {
    const start = this.count * this.width;
    if (start + this.width > this.data.length) this.data = this.budget.grown(this.data, FIRST_ROWS * this.width);
    return start;
  }

  /** Writes a row into that room. */
  stage(row: ArrayLike<Id>): void {
    const start = this.reserve();
    for (let column = 0; column < this.width; column++) this.data[start + column] = row[column];
  }

  append(row: ArrayLike<Id>): void {
    this.stage(row);
    this.count++;
  }

  cell(row: number, column: number): Id {
    return this.data[row * this.width + column];
  }

  row(number: number): Id[] {
    const values: Id[] = [];
    for (let column = 0; column < this.width; column++) values.push(this.cell(number, column));
    return values;
  }

  /** The numbers of the rows that have the values in the columns, oldest first. */
  rowsWith(columns: readonly number[], values: ArrayLike<Id>): ArrayLike<number> & Iterable<number> {
    if (columns.length > 0) return this.indexOn(columns).rowsWith(values);
    const all = new Int32Array(this.count);
    for (let row = 0; row < all.length; row++) all[row] = row;
    return all;
  }

  /** The rows that have the values in the columns, in an array that never changes. */
  copyOfRowsWith(columns: readonly number[], values: ArrayLike<Id>): { count: number; cells: ArrayLike<Id> } {
    const { data, count, width } = this;
    // So large an array is never written over.
    if (columns.length === 0) return { count, cells: data.length > MOST_KEPT ? data : data.slice(0, count * width) };
    const rows = this.indexOn(columns).rowsWith(values);
    const cells: Id[] = [];
    for (const row of rows) for (let column = 0; column < width; column++) cells.push(data[row * width + column]);
    return { count: rows.length, cells };
  }

  /** Its entries hold the cells of the column `carried`, or else of the first that is not among the `columns`. */
  indexOn(columns: readonly number[], carried?: number): Index {
    const known = this.indexes.find((index) => index.isOn(columns, carried));
    if (known) return known;
    const index = new Index(this, columns, carried);
    this.indexes.push(index);
    return index;
  }

  clear(): void {
    if (this.count === 0) return;
    if (this.data.length > MOST_KEPT) this.data = this.budget.resized(this.data, 0);
    this.count = 0;
    for (const index of this.indexes) index.clear();
  }
}

/**
 * A set of rows. Whoever knows that a row is new may append it as to a list, and the set catches up when it is next
 * needed. `admit` and `has` rely on a call of `catchUp` since then, which `add` and `includes` make themselves.
 */
export abstract class Relation extends RowList {
  static of(width: number, budget: Budget): Relation {
    return width === 1 || width === 2 ? new PairRelation(width, budget) : new NumberedRelation(width, budget);
  }

  /** Tells whether the row is new. */
  add(row: ArrayLike<Id>): boolean {
    this.catchUp();
    this.stage(row);
    return this.admit();
  }

  includes(row: ArrayLike<Id>): boolean {
    this.catchUp();
    return this.has(row);
  }

  override copyOfRowsWith(columns: readonly number[], values: ArrayLike<Id>): { count: number; cells: ArrayLike<Id> } {
    if (columns.length < this.width) return super.copyOfRowsWith(columns, values);
    return { count: Number(this.includes(values)), cells: values };
  }

  abstract catchUp(): void;
  /** Keeps the row that has been staged, if it is new, and tells whether it is. */
  abstract admit(): boolean;
  abstract has(row: ArrayLike<Id>): boolean;
}

/** A relation of one or two columns. A single id counts as the second of a pair. */
export class PairRelation extends Relation {
  private readonly dense = new BitMatrix(this.budget);
  /** The pairs that lie outside the matrix. */
  private readonly sparse = new PairSet(this.budget);
  private covered = 0;
  /** After so many more sparse pairs, it tries whether a matrix can hold all. */
  private patience = LEAST_PATIENCE;

  /** A quicker `add`. */
  addPair(first: Id, second: Id): void {
    if (this.enter(first, second)) this.appendPair(first, second);
  }

  /** Adds a pair for each entry of a posting list. In a dense relation, most are there already. */
  addEach(first: Id, entries: Int32Array, from: number, to: number): void {
    for (let at = from + ENTRY.cell; at < to; at += ENTRY.size) {
      at = this.dense.skipPresent(first, entries, at, to, ENTRY.size);
      if (at < to) this.addPair(first, entries[at]);
    }
  }

  hasPair(first: Id, second: Id): boolean {
    const place = this.dense.placeOf(first, second);
    return place === NOT_FOUND ? this.sparse.has(first, second) : this.dense.has(place);
  }

  catchUp(): void {
    if (this.count - this.covered >= Math.max(1, this.patience) && this.densify()) return;
    for (; this.covered < this.count; this.covered++) this.enterRow(this.covered);
  }

  admit(): boolean {
    const isNew = this.enterRow(this.count);
    if (isNew) this.keepStaged();
    return isNew;
  }

  has(row: ArrayLike<Id>): boolean {
    return this.hasPair(this.width === 2 ? row[0] : 0, row[this.width - 1]);
  }

  override clear(): void {
    if (this.covered > 0) {
      this.sparse.clear();
      this.dense.clear();
    }
    this.covered = 0;
    this.patience = LEAST_PATIENCE;
    super.clear();
  }

  private enter(first: Id, second: Id): boolean {
    const place = this.dense.placeOf(first, second);
    if (place !== NOT_FOUND) return this.dense.set(place);
    const isNew = this.sparse.add(first, second);
    if (isNew) this.patience--;
    return isNew;
  }

  private enterRow(row: number): boolean {
    return this.enter(this.width === 2 ? this.cell(row, 0) : 0, this.cell(row, this.width - 1));
  }

  private appendPair(first: Id, second: Id): void {
    const start = this.reserve();
    this.data[start] = first;
    this.data[start + this.width - 1] = second;
    this.keepStaged();
  }

  private keepStaged(): void {
    this.covered = ++this.count;
    if (this.patience <= 0) this.densify();
  }

  /** It looks at all rows, so the patience grows with them. */
  private densify(): boolean {
    const isDense = this.dense.cover(this.data, this.width, this.count);
    this.patience = Math.max(LEAST_PATIENCE, isDense ? this.count >> 3 : this.count >> 1);
    if (!isDense) return false;
    this.sparse.release();
    this.covered = this.count;
    return true;
  }
}

/** A relation that can tell the number of a row. */
export class NumberedRelation extends Relation {
  private readonly numbers = new RowNumbers(this, this.budget);

  /** Adds the row if it is new, and gives its number. */
  numberOf(row: ArrayLike<Id>): number {
    this.stage(row);
    return this.numberOfStaged();
  }

  numberOfStaged(): number {
    const earlier = this.numbers.admitNext();
    return earlier === NOT_FOUND ? this.count++ : earlier;
  }

  find(row: ArrayLike<Id>): number {
    return this.numbers.find(row, 0);
  }

  catchUp(): void {
    while (this.numbers.count < this.count) {
      // Only a damaged key of a table can bring a row twice.
      if (this.numbers.admitNext() !== NOT_FOUND) this.numbers.count++;
    }
  }

  admit(): boolean {
    const { count } = this;
    return this.numberOfStaged() === count;
  }

  has(row: ArrayLike<Id>): boolean {
    return this.find(row) !== NOT_FOUND;
  }

  /** Drops the rows from this number on. It must have no index. */
  truncate(count: number): void {
    this.numbers.truncate(count);
    this.count = count;
  }

  override clear(): void {
    if (this.numbers.count > 0) this.numbers.clear();
    super.clear();
  }
}
