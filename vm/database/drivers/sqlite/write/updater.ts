/** Sets columns in the rows that have a tuple. */
import type { Datum } from "../../data.ts";
import type { BoundTable, Change, Updater } from "../../driver.ts";
import { quoteName } from "../../sql.ts";
import { encoded } from "../../writing.ts";
import type { SqliteConnection } from "../connection.ts";
import type { SqliteDatabase, SqliteTable } from "../database.ts";
import { effectsOf, hasConflictClause } from "../effects.ts";
import { converted, ignored } from "../errors.ts";
import { Matching } from "./matching.ts";

export class SqliteUpdater implements Updater {
  readonly isReversible = false;
  readonly isContained: boolean;
  readonly isRepeatable: boolean;
  private readonly connection: SqliteConnection;
  /** Finds the rows that have the new values. */
  private readonly outcome: Matching;
  private readonly text: string;

  constructor(
    database: SqliteDatabase,
    private readonly matching: Matching,
    private readonly assigned: BoundTable,
  ) {
    const stored = assigned.stored as SqliteTable;
    const assignments = assigned.columns.map(({ name }) => `${quoteName(name)} = ?`);
    this.connection = database.connection;
    this.outcome = new Matching(database, assigned);
    this.text = `UPDATE ${matching.tableName} SET ${assignments} WHERE ${matching.condition}`;
    const effects = effectsOf(this.connection.handle, this.text, assignments.length + matching.parameterCount);
    const matchesGenerated = matching.table.columns.some(({ name }) => !stored.storedColumns.includes(name));
    this.isRepeatable = stored.isPlainTable && effects.isDeterministic;
    this.isContained =
      stored.isPlainTable && !effects.runsSubprograms && !hasConflictClause(stored) && !matchesGenerated;
  }

  update(tuple: readonly Datum[], values: readonly Datum[]): Change | undefined {
    const { connection, matching } = this;
    const convertible = this.assigned.stored.isPlainTable ? this.outcome.convertibleIn(values) : [];
    matching.dropIndexes();
    const count = connection.writing(
      () =>
        this.isContained && convertible.length === 0
          ? connection.handle.run(this.text, ...encoded(this.assigned, values), ...matching.bind(tuple)).changes
          : connection.atomically(() => this.updateChecked(tuple, values, convertible)),
      this.isContained,
      this.assigned.stored,
    );
    return count > 0 ? {} : undefined;
  }

  /** Gives the number of rows that have matched. */
  private updateChecked(tuple: readonly Datum[], values: readonly Datum[], convertible: readonly Datum[]): number {
    const { matching, outcome, assigned } = this;
    const { handle } = this.connection;
    const [key, newKey] = [matching.bind(tuple), outcome.bind(values)];
    const written = encoded(assigned, values);
    const matches = `FROM ${matching.tableName} WHERE ${matching.condition}`;
    const matched = Number(handle.value(`SELECT count(*) ${matches}`, ...key));
    let changed: number;
    if (convertible.length === 0) changed = handle.run(this.text, ...written, ...key).changes;
    else {
      const rows = handle.rows(`${this.text} RETURNING ${outcome.condition}`, ...written, ...key, ...newKey);
      if (rows.some(([isAsGiven]) => !isAsGiven)) throw converted(assigned, convertible);
      changed = rows.length;
    }
    // A row that the statement has not changed may have been changed or deleted by a trigger, as in every view.
    const unchanged = `SELECT 1 ${matches} AND (${outcome.condition}) IS NOT TRUE`;
    if (changed < matched && handle.value(unchanged, ...key, ...newKey)) throw ignored(matching.table, "update", tuple);
    return matched;
  }
}
