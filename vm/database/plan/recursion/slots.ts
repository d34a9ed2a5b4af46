/** The columns of the transient tables of a recursive statement. See drivers/recursion.ts. */

import { SORTS } from "../../../pam/declarations/builtins.ts";
import type { ValueSort, ValueType } from "../../../pam/rules/rules.ts";
import { kindOf } from "../../../pam/rules/rules.ts";
import type { Datum } from "../../drivers/data.ts";
import type { Database, StoredColumn } from "../../drivers/driver.ts";
import type { Encoding } from "../../drivers/encodings.ts";
import { encodingOf } from "../../drivers/encodings.ts";
import type { Column, Operand, Select } from "../../drivers/query.ts";
import { encodingIn, isConverted, isSameColumn, typeOf } from "../../drivers/query.ts";
import type { Transients, TransientTable } from "../../drivers/recursion.ts";
import { STATE_COLUMN } from "../../drivers/recursion.ts";
import { Unsuitable } from "./linear-program.ts";

interface Slot {
  readonly column: StoredColumn;
  readonly type: ValueType;
  readonly encoding: Encoding;
}

/** Where a state has one of its values: in the slot of that number, or nowhere, if it is a parameter or `none`. */
export type Place = number | Exclude<Operand, Column>;

const WIDEST_SORTS = { integer: SORTS.int, real: SORTS.real, string: SORTS.string } as const;

const kindOfDatum = (datum: NonNullable<Datum>): ValueSort["kind"] =>
  typeof datum === "bigint" ? "integer" : typeof datum === "number" ? "real" : "string";

const named = (slot: Slot, name: string): Slot => ({ ...slot, column: { ...slot.column, name } });

export class Slots {
  readonly all: Slot[] = [];
  /** For each slot, a text that is the same for all that hold the same values in the same way. */
  private readonly classes: string[] = [];

  constructor(
    private readonly database: Database,
    private readonly transients: Transients,
  ) {}

  /** Gives each output of the select a slot of its own, if it needs one. */
  placesFor(select: Select): Place[] {
    const places: Place[] = [];
    for (const output of select.outputs) {
      if (output.kind === "column") places.push(this.numberOf(this.slotLike(output, select), places));
      else if (output.kind === "parameter" || output.datum === null) places.push(output);
      else places.push(this.numberOf(this.slotFor([output.datum]), places));
    }
    return places;
  }

  rowAtHand(slots: readonly number[]): TransientTable {
    return this.tableOf(
      slots.map((slot) => this.all[slot]),
      "row",
    );
  }

  /** Its first column is the state. */
  answers(slots: readonly number[]): TransientTable {
    return this.tableOf([named(this.slotFor([0n]), STATE_COLUMN), ...slots.map((slot) => this.all[slot])], "answers");
  }

  /** The columns have the names that `VALUES` gives them. */
  facts(rows: readonly (readonly Datum[])[]): TransientTable {
    const slots = rows[0].map((_, at) => named(this.slotFor(rows.map((row) => row[at])), `column${at + 1}`));
    return this.tableOf(slots, rows);
  }

  private numberOf(slot: Slot, taken: readonly Place[]): number {
    const wanted = JSON.stringify([slot.column, slot.type, slot.encoding.reading]);
    const free = this.classes.findIndex((other, at) => other === wanted && !taken.includes(at));
    if (free >= 0) return free;
    this.all.push(named(slot, `s${this.all.length}`));
    return this.classes.push(wanted) - 1;
  }

  private slotLike(origin: Column, { conditions }: Select): Slot {
    const column = this.transients.columnLike(origin);
    if (!column) throw new Unsuitable();
    const type = typeOf(origin);
    if (isConverted(origin)) return { column, type, encoding: encodingIn(origin) };
    const isPresent = conditions.some(({ test, operands }) => test === "present" && isSameColumn(origin, operands[0]));
    return verbatimSlot(column, kindOf(type), type.optional && !isPresent);
  }

  private slotFor(data: readonly Datum[]): Slot {
    const [kind, other] = new Set(data.filter((datum) => datum !== null).map(kindOfDatum));
    if (!kind || other) throw new Unsuitable();
    return verbatimSlot(this.transients.columnFor(kind), kind, data.includes(null));
  }

  private tableOf(slots: readonly Slot[], content: TransientTable["content"]): TransientTable {
    const columns = slots.map(({ column }) => column);
    return {
      database: this.database,
      stored: this.transients.tableOf(columns),
      columns,
      types: slots.map(({ type }) => type),
      encodings: slots.map(({ encoding }) => encoding),
      content,
    };
  }
}

/** Only values that fit get into a slot, so the values of all subsorts can share one. */
function verbatimSlot(column: StoredColumn, kind: ValueSort["kind"], optional: boolean): Slot {
  const type = { sort: WIDEST_SORTS[kind], optional };
  return { column, type, encoding: encodingOf(type, undefined, "a slot") };
}
