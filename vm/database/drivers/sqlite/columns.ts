/**
 * Reads many rows of one table as a JSON array for each column, which is about three times as fast as row by row. A whole
 * table comes in ranges of rowids, and many keys go in as JSON too:
 *
 *     WITH q(n, c0) AS (SELECT k.key, t0.b FROM json_each(?) k CROSS JOIN edge t0 WHERE t0.a = +k.value LIMIT 100000)
 *     SELECT ..., json_group_array(n), json_group_array(c0) FROM q
 *
 * JSON cannot carry all that a column can hold. A piece that has such a value is read again, row by row.
 */

import type { Clock } from "../../../machine/run/clock.ts";
import { kindOf } from "../../../pam/rules/rules.ts";
import type { Datum } from "../data.ts";
import { REAL_DIGITS_LIMIT } from "../decimals.ts";
import type { BoundTable, ColumnReader, Columns, Lookup, Receiver } from "../driver.ts";
import type { Column, Operand, Query, Select } from "../query.ts";
import { encodingIn, typeOf } from "../query.ts";
import { quoteName, SqlWriter } from "../sql.ts";
import type { SqliteConnection } from "./connection.ts";
import type { SqliteTable } from "./database.ts";
import { SqliteDialect } from "./dialect.ts";
import { isSqliteError } from "./errors.ts";
import { mayBeBroken } from "./exact-values.ts";
import type { Statement } from "./handle.ts";

type Key = readonly Datum[];

/** With fewer keys, each is quicker on its own. */
const FEW_KEYS = 12;
/** A piece grows or shrinks until its JSON has about `characters`. */
const PIECES = { firstRows: 2048, firstKeys: 512, mostRows: 100_000, characters: 2 ** 20, growth: 4 } as const;
const ROWIDS = { least: -(2n ** 63n), greatest: 2n ** 63n - 1n } as const;

/** Makes a lookup that reads row by row. */
export type RowsOf = (text: string, dialect: SqliteDialect) => Lookup;

/** Nothing, unless the query only picks rows and stored columns of one table. */
export function columnReaderOf(
  { selects: [select, other], isDistinct }: Query,
  lookup: Lookup,
  connection: SqliteConnection,
  rowsOf: RowsOf,
): ColumnReader | undefined {
  if (other || isDistinct || select.tables.length !== 1 || !connection.isUtf8) return undefined;
  const stored = select.tables[0].table.stored as SqliteTable;
  const isStored = ({ use, index }: Column): boolean =>
    use.table.columns[index] === stored.rowid || stored.storedColumns.includes(use.table.columns[index].name);
  const columns = select.outputs.filter((output) => output.kind === "column");
  if (!stored.isPlainTable || !columns.every(isStored)) return undefined;
  return new JsonColumns(select, columns, lookup, connection, rowsOf);
}

/** Its first two parameters are the ends of a range of rowids. */
class RangeDialect extends SqliteDialect {
  override table(table: BoundTable): string {
    const names = new Set(table.columns.map(({ name }) => quoteName(name)));
    const [low, high] = [0, 1].map((index) => this.value({ kind: "parameter", index }));
    return `(SELECT ${[...names]} FROM ${super.table(table)} WHERE ${rowidOf(table)} BETWEEN ${low} AND ${high})`;
  }
}

/** Its one parameter is an array of keys. A key with one value is that value. */
class KeysDialect extends SqliteDialect {
  constructor(private readonly keyWidth: number) {
    super(true);
  }

  override table(table: BoundTable): string {
    return `json_each(${super.value({ kind: "parameter", index: 0 })}) k CROSS JOIN ${super.table(table)}`;
  }

  override value(operand: Exclude<Operand, Column>): string {
    if (operand.kind === "constant") return super.value(operand);
    return this.keyWidth === 1 ? "(+k.value)" : `(k.value ->> ${operand.index})`;
  }
}

const rowidOf = ({ stored }: BoundTable): string => quoteName(stored.rowid?.name ?? "");

interface Plan {
  readonly dialect: SqliteDialect;
  readonly rows: string;
  readonly statement: Statement;
}

class JsonColumns implements ColumnReader {
  /** For each column, whether it holds integers and no NULL. A plain list of those is quicker than JSON. */
  private readonly isListed: readonly boolean[];
  private plan: Plan | undefined;
  private rowsOfRange: Lookup | undefined;
  private keysPerPiece: number = PIECES.firstKeys;
  /** The length of the JSON that was read last. */
  private characters = 0;

  constructor(
    private readonly select: Select,
    private readonly columns: readonly Column[],
    private readonly lookup: Lookup,
    private readonly connection: SqliteConnection,
    private readonly rowsOf: RowsOf,
  ) {
    this.isListed = columns.map(({ use: { table }, index }) => {
      const { holds, mayBeNull } = table.columns[index];
      return holds === "integer" && !mayBeNull;
    });
  }

  suits(keys: number, keyWidth: number): boolean {
    const isScan = this.lookup.scans.length > 0;
    if (keyWidth > 0) return keys >= FEW_KEYS && !isScan;
    return isScan && this.columns.length > 0 && this.table.stored.rowid !== undefined;
  }

  fetch(keys: readonly Key[], receiver: Receiver, clock: Clock): void {
    this.connection.explaining("read", () => {
      if (keys[0]?.length === 0) this.fetchAll(receiver, clock);
      else this.fetchKeys(keys, receiver, clock);
    });
  }

  private get table(): BoundTable {
    return this.select.tables[0].table;
  }

  private fetchAll(receiver: Receiver, clock: Clock): void {
    const plan = this.planFor(0);
    const rowid = rowidOf(this.table);
    const source = new SqliteDialect(true).table(this.table);
    const nextStart = `SELECT ${rowid} FROM ${source} WHERE ${rowid} >= ? ORDER BY 1 LIMIT 1 OFFSET ?`;
    let size: number = PIECES.firstRows;
    for (let low: bigint | undefined = ROWIDS.least; low !== undefined; size = this.nextSize(size)) {
      const next = this.connection.handle.value(nextStart, low, BigInt(size)) as bigint | undefined;
      const range = [low, next === undefined ? ROWIDS.greatest : next - 1n];
      const piece = this.read(plan, range, false);
      if (piece) receiver.take([[]], piece);
      else {
        this.rowsOfRange ??= this.rowsOf(plan.rows, plan.dialect);
        this.rowsOfRange.fetch([range], receiver.visit, clock, receiver.restart);
      }
      clock.check();
      low = next;
    }
  }

  private fetchKeys(all: readonly Key[], receiver: Receiver, clock: Clock): void {
    for (let first = 0; first < all.length; ) {
      const keys = all.slice(first, first + this.keysPerPiece);
      const json = jsonOf(keys);
      const piece = json === undefined ? undefined : this.read(this.planFor(keys[0].length), [json], true);
      if (piece) receiver.take(keys, piece);
      else this.lookup.fetch(keys, receiver.visit, clock, receiver.restart);
      if (keys.length === this.keysPerPiece) this.keysPerPiece = Math.max(FEW_KEYS, this.nextSize(keys.length));
      first += keys.length;
      clock.check();
    }
  }

  private nextSize(size: number): number {
    const fitting = Math.ceil((size * PIECES.characters) / (this.characters + 1));
    return Math.min(PIECES.growth * size, fitting, PIECES.mostRows);
  }

  private planFor(keyWidth: number): Plan {
    if (this.plan) return this.plan;
    const dialect = keyWidth > 0 ? new KeysDialect(keyWidth) : new RangeDialect(true);
    const select = { ...this.select, outputs: this.columns };
    const rows = new SqlWriter(dialect).statement({ selects: [select] });
    const fields = this.columns.map((_, at) => `c${at}`);
    // Without columns, the statement selects a 1 and has a limit.
    const numbered = `SELECT k.key, ${rows.slice("SELECT ".length).replace(/ LIMIT 1$/, "")} LIMIT ${PIECES.mostRows}`;
    const names = keyWidth > 0 ? ["n", ...(fields.length > 0 ? fields : ["one"])] : fields;
    // The least text and the least blob. Each comes after all numbers.
    const isOdd = fields.map((field, at) => `${field} >= ${this.isListed[at] ? "''" : "x''"}`);
    const arrays = fields.map((field, at) =>
      this.isListed[at] ? `group_concat(${field})` : `json_group_array(${field})`,
    );
    const outputs = [
      "count(*)",
      `count(*) FILTER (WHERE ${isOdd.join(" OR ") || "0"})`,
      ...(keyWidth > 0 ? ["json_group_array(n)"] : []),
      ...arrays,
    ];
    const text = `WITH q(${names}) AS (${keyWidth > 0 ? numbered : rows}) SELECT ${outputs} FROM q`;
    this.plan = { dialect, rows, statement: this.connection.handle.prepare(text).raw() };
    return this.plan;
  }

  /** Nothing, if the piece has to be read row by row. */
  private read({ statement, dialect }: Plan, parameters: Key, hasKeys: boolean): Columns | undefined {
    let found: unknown[];
    try {
      found = statement.get(...dialect.bind(parameters)) as unknown[];
    } catch (error) {
      // A blob, or too much text. Any other error comes again with the rows.
      if (isSqliteError(error)) return undefined;
      throw error;
    }
    const [rows, oddRows, ...texts] = found as [bigint, bigint, ...(string | null)[]];
    this.characters = texts.reduce((total, text) => total + (text?.length ?? 0), 0);
    const keyNumbers = hasKeys ? (JSON.parse(texts.shift() as string) as number[]) : undefined;
    if (oddRows > 0n || keyNumbers?.length === PIECES.mostRows) return undefined;
    const values = texts.map((text, at) =>
      this.isListed[at] ? integersIn(text ?? "") : this.valuesIn(text as string, this.columns[at]),
    );
    const count = Number(rows);
    if (values.some((each) => each?.length !== count)) return undefined;
    return { count, keyNumbers, values: values as Columns["values"] };
  }

  private valuesIn(text: string, column: Column): Columns["values"][number] | undefined {
    const values = JSON.parse(text) as (number | string | null)[];
    if (text.includes('"'))
      return mayBeBroken(text) || values.some((value) => typeof value === "number") ? undefined : values;
    const { notation, exponent } = encodingIn(column);
    const hasReals = /[.e]/.test(text);
    const takesReals = kindOf(typeOf(column)) === "real" || notation === "decimal";
    if (hasReals && !(takesReals && this.writesRealsExactly())) return undefined;
    // A whole real passes for an integer once it is parsed, but only the integer is an exact decimal at any size.
    const limit = hasReals && notation === "decimal" ? REAL_DIGITS_LIMIT / 10 ** exponent : 2 ** 53;
    return values.every((value) => Math.abs(value as number) < limit) ? values : undefined;
  }

  /** Before version 3.52, SQLite wrote 15 digits of a real. */
  private writesRealsExactly(): boolean {
    return this.connection.handle.value("SELECT json_array(0.1 + 0.2)") === `[${0.1 + 0.2}]`;
  }
}

const CODES = { comma: 44, minus: 45, zero: 48 } as const;

/** Reads `3,-14,15`. Nothing, if one is a real or is not safe. */
function integersIn(text: string): Float64Array | undefined {
  const values = new Float64Array((text.length + 1) >> 1);
  let count = 0;
  for (let at = 0; at < text.length; at++) {
    const sign = text.charCodeAt(at) === CODES.minus ? -1 : 1;
    let value = 0;
    for (at += Number(sign < 0); at < text.length && text.charCodeAt(at) !== CODES.comma; at++) {
      const digit = text.charCodeAt(at) - CODES.zero;
      if (digit < 0 || digit > 9) return undefined;
      value = 10 * value + digit;
    }
    if (value > Number.MAX_SAFE_INTEGER) return undefined;
    values[count++] = sign * value;
  }
  return values.subarray(0, count);
}

/** Nothing if SQLite might read a value back as another: a real, or a string with an unusual escape. */
function jsonOf(keys: readonly Key[]): string | undefined {
  let isExact = true;
  const textOf = (datum: Datum): string => {
    isExact &&= typeof datum !== "number";
    return typeof datum === "string" ? JSON.stringify(datum) : String(datum);
  };
  const json = `[${keys.map((key) => (key.length === 1 ? textOf(key[0]) : `[${key.map(textOf)}]`))}]`;
  return isExact && !json.includes("\\u") ? json : undefined;
}
