/** Takes the rows of a statement into an extent, as ids. It also notes the rows of a table that come twice. */

import { isNarrow, kindOf } from "../../pam/rules/rules.ts";
import type { Datum } from "../drivers/data.ts";
import type { Columns, Receiver, RowVisitor } from "../drivers/driver.ts";
import type { Column } from "../drivers/query.ts";
import { encodingIn, typeOf } from "../drivers/query.ts";
import type { Statement } from "../plan/planner.ts";
import { selectionOf } from "../plan/predicates.ts";
import { hasMappedKey } from "../plan/repeats.ts";
import type { Extent } from "./extent.ts";
import type { Dictionary, Id } from "./storage/dictionary.ts";
import { Relation } from "./storage/relation.ts";

export class Intake implements Receiver {
  /** The rows of the current fetch. */
  count = 0;
  private readonly ids: Int32Array;
  private readonly notesRepeats: boolean;
  /** It reads all rows, with a key of their table. */
  private readonly hasKey: boolean;
  /** Each row is provably new. */
  private appends = false;
  /** The rows of the current fetch, where the extent cannot tell them from earlier ones. */
  private fetched: Relation | undefined;

  constructor(
    private readonly extent: Extent,
    key: readonly number[],
    private readonly statement: Statement,
    private readonly dictionary: Dictionary,
  ) {
    const { definition, needed } = extent.predicate;
    const selection = key.length === 0 ? selectionOf(extent.predicate) : undefined;
    this.ids = new Int32Array(needed.length);
    this.notesRepeats = definition.kind === "table" && !hasMappedKey(definition.table);
    this.hasKey = !!selection && hasMappedKey(selection.table, (at) => selection.head.includes(selection.args[at]));
  }

  /** Before each fetch. */
  begin(): void {
    this.count = 0;
    this.appends = this.hasKey;
    if (this.fetched || this.extent.rows.count > 0) this.restart();
  }

  readonly restart = (): void => {
    this.appends = false;
    if (this.notesRepeats) this.fetched ??= Relation.of(this.ids.length, this.extent.rows.budget);
    this.fetched?.clear();
  };

  readonly visit: RowVisitor = (key, row) => {
    const { ids, dictionary } = this;
    const cells = this.statement.read(key, row);
    for (let column = 0; column < ids.length; column++) ids[column] = dictionary.idOf(cells[column]);
    this.keep();
  };

  take(keys: readonly (readonly Datum[])[], { count, keyNumbers, values }: Columns): void {
    const { ids, dictionary } = this;
    let field = 0;
    const columns = this.statement.query.selects[0].outputs.map((output): ArrayLike<Id> => {
      if (output.kind === "column") return this.idsOf(values[field++], output);
      if (output.kind === "constant") return new Int32Array(count).fill(dictionary.idOf(output.datum));
      return (keyNumbers ?? []).map((number) => dictionary.idOf(keys[number][output.index]));
    });
    for (let row = 0; row < count; row++) {
      for (let column = 0; column < ids.length; column++) ids[column] = columns[column][row];
      this.keep();
    }
  }

  private idsOf(values: Columns["values"][number], column: Column): Int32Array {
    const { dictionary } = this;
    const { read, notation } = encodingIn(column);
    const kind = kindOf(typeOf(column));
    const isPlainInteger = kind === "integer" && notation === "verbatim" && !isNarrow(typeOf(column));
    const ids = new Int32Array(values.length);
    for (let row = 0; row < ids.length; row++) {
      const value = values[row];
      if (typeof value !== "number") ids[row] = dictionary.idOf(read(value));
      else if (isPlainInteger) ids[row] = dictionary.ofInteger(value);
      else ids[row] = dictionary.idOf(read(kind !== "real" && Number.isInteger(value) ? BigInt(value) : value));
    }
    return ids;
  }

  private keep(): void {
    const { ids } = this;
    const { rows, repeats } = this.extent;
    this.count++;
    if (this.appends) rows.append(ids);
    else {
      const isNew = rows.add(ids);
      if (this.notesRepeats && !(this.fetched?.add(ids) ?? isNew)) repeats.add(ids);
    }
  }
}
