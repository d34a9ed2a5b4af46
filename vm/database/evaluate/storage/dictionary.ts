/**
 * Dictionary encoding: each value gets an id of 32 bits, so that rows are typed arrays and equal values have equal ids.
 *
 *     ...0     twice a small integer
 *     ..01     a string, `none`, or an integer beyond 53 bits; if the id is negative, a misfit
 *     ..11     any other integer, or a real
 */

import { compareTexts } from "../../../library/strings.ts";
import type { Cell, Datum } from "../../drivers/data.ts";
import { Misfit } from "../../drivers/data.ts";
import type { Budget } from "./budget.ts";
import { NumberedRelation } from "./relation.ts";

export type Id = number;

const TAG_BITS = 2;
const TAG_MASK = 0b11;
const OBJECT_TAG = 0b01;
const NUMBER_TAG = 0b11;
/** Set in the id of all that is no small integer. */
export const ENTRY_BIT = 0b01;

export const NONE_ID: Id = OBJECT_TAG;
const SMALL_LIMIT = 2 ** 30;
/** Roughly what V8 needs for an entry of a map and of an array. */
const ENTRY_BYTES = 72;

export const isSmallInteger = (id: Id): boolean => (id & ENTRY_BIT) === 0;
export const areSmallIntegers = (a: Id, b: Id): boolean => ((a | b) & ENTRY_BIT) === 0;
export const smallIntegerOf = (id: Id): number => id >> 1;
export const isMisfit = (id: Id): boolean => id < 0 && (id & ENTRY_BIT) !== 0;

const isInNumberTable = (id: Id): boolean => (id & TAG_MASK) === NUMBER_TAG;

/** A row of the table of numbers: the two halves of a float, and whether it is a real. */
const NUMBER_ROW = { width: 3, isReal: 2 } as const;
const float = new Float64Array(2);
const numberRow = new Int32Array(float.buffer);

export class Dictionary {
  private readonly objects: Datum[] = [null];
  private readonly ids = new Map<Datum, Id>([[null, NONE_ID]]);
  private readonly numbers: NumberedRelation;
  private readonly misfits: Misfit[] = [];
  private readonly misfitIds = new Map<string, Id>();

  constructor(private readonly budget: Budget) {
    this.numbers = new NumberedRelation(NUMBER_ROW.width, budget);
  }

  idOf(cell: Cell): Id {
    if (typeof cell === "number") return this.ofReal(cell);
    if (typeof cell === "bigint") {
      const integer = Number(cell);
      if (Number.isSafeInteger(integer)) return this.ofInteger(integer);
    }
    return cell instanceof Misfit ? this.ofMisfit(cell) : this.ofObject(cell);
  }

  /** The integer must be a safe one. */
  ofInteger(integer: number): Id {
    return integer < SMALL_LIMIT && integer >= -SMALL_LIMIT ? integer << 1 : this.ofNumber(integer, 0);
  }

  ofReal(real: number): Id {
    // Adding zero turns -0 into 0.
    return this.ofNumber(real + 0, 1);
  }

  cellOf(id: Id): Cell {
    if (isSmallInteger(id)) return BigInt(smallIntegerOf(id));
    if (id < 0) return this.misfits[~(id >> TAG_BITS)];
    if (!isInNumberTable(id)) return this.objects[id >> TAG_BITS];
    return this.isReal(id) ? this.numberOf(id) : BigInt(this.numberOf(id));
  }

  /** The value of a real or a safe integer, and NaN for all else. */
  numberOf(id: Id): number {
    if (isSmallInteger(id)) return smallIntegerOf(id);
    if (!isInNumberTable(id)) return Number.NaN;
    numberRow[0] = this.numbers.cell(id >> TAG_BITS, 0);
    numberRow[1] = this.numbers.cell(id >> TAG_BITS, 1);
    return float[0];
  }

  isReal(id: Id): boolean {
    return isInNumberTable(id) && this.numbers.cell(id >> TAG_BITS, NUMBER_ROW.isReal) !== 0;
  }

  /** Orders the values of one type: misfits, then `none`, then numbers by value or strings by code point. */
  readonly compare = (a: Id, b: Id): number => {
    const difference = this.numberOf(a) - this.numberOf(b);
    if (!Number.isNaN(difference)) return difference;
    if (isMisfit(a) || isMisfit(b)) return Number(isMisfit(b)) - Number(isMisfit(a));
    if (a === NONE_ID || b === NONE_ID) return Number(b === NONE_ID) - Number(a === NONE_ID);
    const [x, y] = [this.cellOf(a), this.cellOf(b)] as (bigint | number | string)[];
    return typeof x === "string" ? compareTexts(x, y as string) : x < (y as bigint) ? -1 : Number(x > (y as bigint));
  };

  private ofNumber(value: number, isReal: 0 | 1): Id {
    float[0] = value;
    numberRow[NUMBER_ROW.isReal] = isReal;
    return (this.numbers.numberOf(numberRow) << TAG_BITS) | NUMBER_TAG;
  }

  private ofObject(datum: Datum): Id {
    let id = this.ids.get(datum);
    if (id === undefined) {
      this.budget.spend(ENTRY_BYTES + (typeof datum === "string" ? datum.length : 0));
      id = ((this.objects.push(datum) - 1) << TAG_BITS) | OBJECT_TAG;
      this.ids.set(datum, id);
    }
    return id;
  }

  private ofMisfit(misfit: Misfit): Id {
    let id = this.misfitIds.get(misfit.identity);
    if (id === undefined) {
      this.budget.spend(ENTRY_BYTES + misfit.identity.length);
      id = (~(this.misfits.push(misfit) - 1) << TAG_BITS) | OBJECT_TAG;
      this.misfitIds.set(misfit.identity, id);
    }
    return id;
  }
}
