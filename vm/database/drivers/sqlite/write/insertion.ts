/** Adds a row for a tuple to a plain table, and remembers enough of it to store the same row again. */
import { isDeepStrictEqual } from "node:util";
import { RuntimeError } from "../../../../machine/errors.ts";
import type { Datum } from "../../data.ts";
import type { BoundTable } from "../../driver.ts";
import { quoteName } from "../../sql.ts";
import { encoded, showTuple } from "../../writing.ts";
import type { SqliteConnection } from "../connection.ts";
import type { SqliteTable } from "../database.ts";
import { effectsOf, hasConflictClause } from "../effects.ts";
import { converted, ignored } from "../errors.ts";
import type { Matching } from "./matching.ts";
import type { Row, Rows } from "./rows.ts";

/** Takes the values of a tuple, after the rowid if that is named. */
export function insertionOf({ columns }: BoundTable, { tableName }: Matching, rowid?: string): string {
  const names = [...(rowid ? [rowid] : []), ...columns.map(({ name }) => quoteName(name))];
  const source = names.length > 0 ? `(${names}) VALUES (${names.map(() => "?")})` : "DEFAULT VALUES";
  return `INSERT INTO ${tableName} ${source}`;
}

export class Insertion {
  private readonly text: string;
  /** The statement stores one row or raises an error, and SQLite tells the rowid. So it needs no RETURNING, which is slow. */
  private readonly isPlain: boolean;
  /** The defaults are constants, so the rowid alone stands for the row. */
  private readonly isPredictable: boolean;

  constructor(
    private readonly connection: SqliteConnection,
    private readonly table: BoundTable,
    private readonly matching: Matching,
    private readonly rows: Rows,
  ) {
    this.text = insertionOf(table, matching);
    const { runsSubprograms, isDeterministic } = effectsOf(connection.handle, this.text, table.columns.length);
    this.isPlain = rows.rowid !== undefined && !runsSubprograms && !hasConflictClause(table.stored as SqliteTable);
    this.isPredictable = this.isPlain && isDeterministic;
  }

  /** Gives no row if a trigger has stored the tuple instead. An error leaves the table as it was. */
  store(tuple: readonly Datum[], earlier: Row | undefined): Row | undefined {
    const { connection } = this;
    if (earlier) return connection.atomically(() => this.storeAgain(tuple, earlier));
    const convertible = this.matching.convertibleIn(tuple);
    if (!this.isPlain || convertible.length > 0)
      return connection.atomically(() => this.storeChecked(tuple, convertible));
    const { lastInsertRowid } = connection.handle.run(this.text, ...encoded(this.table, tuple));
    return this.isPredictable ? [lastInsertRowid] : this.rows.at(lastInsertRowid);
  }

  private storeChecked(tuple: readonly Datum[], convertible: readonly Datum[]): Row | undefined {
    const { matching, rows } = this;
    const text = `${this.text} RETURNING ${rows.returned}, ${matching.condition}`;
    const [returned] = this.connection.handle.rows(text, ...encoded(this.table, tuple), ...matching.bind(tuple));
    const isAsGiven = returned?.pop();
    if (returned && convertible.length > 0 && !isAsGiven) throw converted(this.table, convertible);
    return this.settled(tuple, rows.fromReturned(returned));
  }

  private storeAgain(tuple: readonly Datum[], earlier: Row): Row | undefined {
    const { rows, table } = this;
    const { handle } = this.connection;
    const lost = (reason: string): RuntimeError =>
      new RuntimeError(
        "transaction",
        `backtracking cannot keep ${showTuple(table, tuple)} in table ${table.stored.name}: ${reason}`,
      );
    // Undoing a delete may have brought back a row with the same rowid. That matters only if a column shows it.
    const isTaken = rows.rowid !== undefined && rows.at(earlier[0]) !== undefined;
    if (isTaken && rows.rowidColumn) throw lost(`a row that has come back has the same ${rows.rowidColumn}`);
    const values = isTaken ? earlier.with(0, null) : earlier;
    if (earlier.length < rows.width) {
      const text = insertionOf(table, this.matching, rows.rowid);
      return [handle.run(text, values[0], ...encoded(table, tuple)).lastInsertRowid];
    }
    const [returned] = handle.rows(`${rows.insertion} RETURNING ${rows.returned}`, ...rows.parametersOf(values));
    const row = this.settled(tuple, rows.fromReturned(returned));
    if (!rows.keys.every((position) => isDeepStrictEqual(row?.[position], earlier[position])))
      throw lost("a trigger would give it another key");
    return row;
  }

  /** The row that a statement has returned, with the keys that triggers have given it since. */
  private settled(tuple: readonly Datum[], row: Row | undefined): Row | undefined {
    const { rows } = this;
    if (!row && !this.matching.holds(tuple)) throw ignored(this.table, "insert", tuple);
    const now = row && !this.isPlain && rows.rowid ? rows.at(row[0]) : undefined;
    return now ? row?.map((value, position) => (rows.keys.includes(position) ? now[position] : value)) : row;
  }
}
