/** Changes the rows of one table. Only savepoints undo that, and they restore every column and trigger. */
import { RuntimeError } from "../../../machine/errors.ts";
import type { Cell, Datum } from "../data.ts";
import { showTyped } from "../data.ts";
import type { BoundTable, Change, FilledColumns, StoredColumn, Updater, Writer } from "../driver.ts";
import type { Encoding } from "../encodings.ts";
import type { Column } from "../query.ts";
import { isConverted } from "../query.ts";
import { quoteName } from "../sql.ts";
import { cellReaderOf, encoded, requireProduced, showTuple } from "../writing.ts";
import type { PostgresConnection } from "./connection.ts";
import { PostgresDialect, ROW_PLACE, spelledAs, storedValueOf } from "./dialect.ts";
import { decimalOf } from "./numbers.ts";
import { Parameters } from "./parameters.ts";
import type { PostgresColumn, PostgresTable } from "./tables.ts";
import { ROWID } from "./tables.ts";
import { hasNul, OID } from "./types.ts";
import type { Row } from "./wire/link.ts";

type Tuple = readonly Datum[];
/** The text of each column that the database has filled in, by its name. */
type Generated = ReadonlyMap<string, string | null>;

/** The condition for the rows of a tuple, with the values of its parameters. */
interface Match {
  readonly where: string;
  readonly values: readonly unknown[];
}

const TIMES: readonly number[] = [OID.date, OID.time, OID.timestamp, OID.timestamptz];
const INTERCEPTORS = "row-level security, a rule, a trigger or a view";

export class PostgresWriter implements Writer {
  readonly isReversible = false;
  readonly isContained: boolean;
  readonly isRepeatable: boolean;
  private readonly stored: PostgresTable;
  private readonly columns: readonly PostgresColumn[];
  /** The columns that the database fills in. */
  private readonly others: readonly PostgresColumn[];

  constructor(
    private readonly connection: PostgresConnection,
    private readonly table: BoundTable,
  ) {
    const stored = table.stored as PostgresTable;
    this.stored = stored;
    this.columns = table.columns as PostgresColumn[];
    const others = stored.columns.filter((column) => !this.columns.includes(column));
    this.others = others.filter(({ isReadable }) => isReadable);
    this.isContained = stored.isPlainTable && !stored.isIntercepted && !stored.hasCascades;
    this.isRepeatable =
      !stored.isIntercepted &&
      !stored.cascadesToDefault &&
      others.every(({ hasDefault, isReadable, isInsertable }) => !hasDefault || (isReadable && isInsertable));
  }

  insert(tuple: Tuple, earlier?: Change): Promise<Change | undefined> {
    const { stored, connection } = this;
    this.refuseRowid();
    return connection.step(async () => {
      const match = await this.matching(tuple);
      if (stored.isIntercepted && (await this.has(match))) return undefined;
      const change = await this.store(tuple, earlier, [], stored.isIntercepted ? undefined : match);
      if (change) return { row: change.row };
      // Even where nothing was known to intercept it: a migration may have come since the transaction began.
      if (!(await this.has(match))) throw this.keptOut(tuple);
      // A trigger that stores the row in another partition returns nothing.
      return stored.isIntercepted ? {} : undefined;
    });
  }

  add(tuple: Tuple, { produced, leftOut }: FilledColumns, earlier?: Change): Promise<Change> {
    this.refuseRowid(produced);
    return this.connection.step(async () => {
      const change = await this.store(tuple, earlier, [produced, leftOut], undefined);
      if (!change) throw this.keptOut(tuple);
      requireProduced(produced, change.filled);
      return change;
    });
  }

  delete(tuple: Tuple): Promise<Change | undefined> | undefined {
    const { stored, connection } = this;
    this.refuseRowid();
    if (tuple.some(hasNul)) return undefined;
    return connection.step(async () => {
      const match = await this.matching(tuple);
      if (stored.isIntercepted && !(await this.has(match))) return undefined;
      const text = `DELETE FROM ${stored.quotedName} t WHERE ${match.where}`;
      const { rowCount } = await connection.run("write to", { text, values: match.values });
      if ((stored.isIntercepted || !rowCount) && (await this.has(match)))
        throw this.failure(`still has ${showTuple(this.table, tuple)}: ${INTERCEPTORS} keeps it there`);
      return stored.isIntercepted || rowCount ? {} : undefined;
    });
  }

  updater(assigned: BoundTable): Updater {
    const { stored, columns } = this;
    this.refuseRowid(assigned);
    // A generated column is not insertable, and may change with any other.
    const cascades = stored.columns.some(
      (column) => column.cascadesUpdates && (assigned.columns.includes(column) || !column.isInsertable),
    );
    const isRepeatable = !stored.isIntercepted && !cascades;
    return {
      isReversible: false,
      isRepeatable,
      isContained: isRepeatable && stored.isPlainTable && columns.every(({ isInsertable }) => isInsertable),
      update: (tuple, values) =>
        tuple.some(hasNul) ? undefined : this.connection.step(() => this.update(tuple, assigned, values)),
    };
  }

  async rowsWith(tuple: Tuple, shown: BoundTable): Promise<Cell[][]> {
    if (tuple.some(hasNul)) return [];
    const { where, values } = await this.matching(tuple);
    const text = `SELECT ${this.outputsOf(shown)} FROM ${this.stored.quotedName} t WHERE ${where}`;
    return (await this.connection.rows(text, values)).map((row) => cellsOf([shown], row));
  }

  /** Gives nothing if it has stored no row. */
  private async store(
    tuple: Tuple,
    earlier: Change | undefined,
    filled: readonly BoundTable[],
    unless: Match | undefined,
  ): Promise<Change | undefined> {
    const { table, stored, connection } = this;
    const before = earlier?.row as Generated | undefined;
    const restored = this.others.filter(({ name, isInsertable }) => isInsertable && before?.has(name));
    const columns = [...this.columns, ...restored];
    const values = [...(unless?.values ?? []), ...sent(table, tuple), ...restored.map(({ name }) => before?.get(name))];
    const first = values.length - columns.length + 1;
    const list = columns.map((column, at) => parameterFor(column, first + at, table.encodings[at])).join(", ");
    const source = unless
      ? `SELECT ${list} WHERE NOT EXISTS (SELECT 1 FROM ${stored.quotedName} t WHERE ${unless.where})`
      : `VALUES (${list})`;
    const names = columns.map(({ name }) => quoteName(name));
    const content =
      names.length > 0 ? `(${names})${before ? " OVERRIDING SYSTEM VALUE" : ""} ${source}` : "DEFAULT VALUES";
    const outputs = [
      ...this.others.map((column) => connection.spelling.textOf(sqlFor(column), spelledAs(column))),
      ...[table, ...filled].flatMap((part) => this.outputsOf(part)),
    ];
    const text = `INSERT INTO ${stored.quotedName} AS t ${content} RETURNING ${outputs}`;
    const rows: Row[] = [];
    await connection.run("write to", { text, values, visit: (row) => rows.push(row) });
    const [returned] = rows;
    if (!returned) return undefined;
    const cells = cellsOf([table, ...filled], returned.slice(this.others.length));
    this.requireUnchanged(table, tuple, cells);
    const generated = new Map(this.others.map(({ name }, at) => [name, returned[at]]));
    if (before) this.requireSameKeys(before, generated);
    return { row: generated, filled: cells.slice(tuple.length) };
  }

  private async update(tuple: Tuple, assigned: BoundTable, newValues: Tuple): Promise<Change | undefined> {
    const { stored, connection } = this;
    const match = await this.matching(tuple);
    const columns = assigned.columns as PostgresColumn[];
    const assignments = columns.map(
      (column, at) =>
        `${quoteName(column.name)} = ${parameterFor(column, match.values.length + at + 1, assigned.encodings[at])}`,
    );
    const matched = stored.isIntercepted ? await this.count(match) : 0;
    const text = `UPDATE ${stored.quotedName} t SET ${assignments} WHERE ${match.where} RETURNING ${this.outputsOf(assigned)}`;
    const outcomes = new Map<string, Row>();
    const { rowCount } = await connection.run("write to", {
      text,
      values: [...match.values, ...sent(assigned, newValues)],
      visit: (row) => outcomes.set(JSON.stringify(row), row),
    });
    for (const returned of outcomes.values()) this.requireUnchanged(assigned, newValues, cellsOf([assigned], returned));
    // A trigger may skip a row that has the new values already.
    if ((!rowCount || rowCount < matched) && (await this.has(await this.matching(tuple, { assigned, newValues }))))
      throw this.failure(`has not updated each row with ${showTuple(this.table, tuple)}: ${INTERCEPTORS} prevents it`);
    return rowCount || matched ? {} : undefined;
  }

  /** Selects the columns of a projection of the table `t`, as a query would. */
  private outputsOf(table: BoundTable): string[] {
    const dialect = new PostgresDialect(new Parameters([]), this.connection.spelling);
    return table.columns.map((column, index) => dialect.output(columnOf(table, index), sqlFor(column)));
  }

  /** `other` has the columns that the goal names beside those of the tuple. */
  private refuseRowid(other?: BoundTable): void {
    if (this.columns.includes(ROWID) || other?.columns.includes(ROWID))
      throw this.failure("gives a row another rowid whenever it changes, so an update must leave that argument out");
  }

  private keptOut(tuple: Tuple): RuntimeError {
    return this.failure(`has not taken ${showTuple(this.table, tuple)}: ${INTERCEPTORS} keeps it out`);
  }

  /** A column may round a number, or cut or respell a text. */
  private requireUnchanged({ types }: BoundTable, tuple: Tuple, cells: readonly Cell[]): void {
    const changed = tuple.flatMap((datum, at) => (cells[at] === datum ? [] : showTyped(datum, types[at])));
    if (changed.length > 0) throw this.failure(`would not store ${changed.join(", ")} as it is`);
  }

  /** Any column may serve as a key, except for a time that no unique index covers. A trigger often stamps that anew. */
  private requireSameKeys(before: Generated, now: Generated): void {
    const changed = this.others.find(
      ({ name, type, isInUniqueIndex }) =>
        before.has(name) && before.get(name) !== now.get(name) && (isInUniqueIndex || !TIMES.includes(type.oid)),
    );
    if (changed)
      throw this.failure(
        `gives column ${changed.name} another value when an insert is repeated after backtracking; ` +
          "a trigger sets it, or the right to insert it is missing",
      );
  }

  /** With `except`, it leaves out the rows that have those values too. */
  private async matching(tuple: Tuple, except?: { assigned: BoundTable; newValues: Tuple }): Promise<Match> {
    const { connection } = this;
    const key = [...tuple, ...(except?.newValues ?? [])];
    const parameters = new Parameters(key);
    const dialect = new PostgresDialect(parameters, connection.spelling);
    const conditionOn = (table: BoundTable, first: number): string => {
      const tests = table.columns.flatMap((column, index) => {
        const parameter = { kind: "parameter", index: first + index } as const;
        const operand = columnOf(table, index);
        const equal = dialect.condition("=", [
          { operand, sql: () => sqlFor(column) },
          { operand: parameter, sql: () => dialect.value(parameter) },
        ]);
        // A conversion may make a datum even of a misfit.
        return isConverted(operand) ? [...equal, ...dialect.fits(operand, sqlFor(column))] : equal;
      });
      return tests.join(" AND ") || "true";
    };
    const matches = conditionOn(this.table, 0);
    const where = except ? `${matches} AND (${conditionOn(except.assigned, tuple.length)}) IS NOT TRUE` : matches;
    return { where, values: await parameters.valuesFor([key], connection) };
  }

  private async has({ where, values }: Match): Promise<boolean> {
    const text = `SELECT 1 FROM ${this.stored.quotedName} t WHERE ${where} LIMIT 1`;
    return Boolean((await this.connection.run("write to", { text, values })).rowCount);
  }

  private async count({ where, values }: Match): Promise<number> {
    const [[count]] = await this.connection.rows(
      `SELECT count(*) FROM ${this.stored.quotedName} t WHERE ${where}`,
      values,
    );
    return Number(count);
  }

  private failure(problem: string): RuntimeError {
    return new RuntimeError("database", `table ${this.stored.name} ${problem}`);
  }
}

const sent = (table: BoundTable, tuple: Tuple): Datum[] =>
  encoded(table, tuple).map((datum) => (typeof datum === "number" ? decimalOf(datum) : datum));

/** A column of the table `t`. */
const sqlFor = (column: StoredColumn): string => (column === ROWID ? `(${ROW_PLACE})` : `t.${quoteName(column.name)}`);

/** The parameter of this number, as a value of the column. From text, `money` would read a decimal by the server's locale. */
function parameterFor({ declaredType }: PostgresColumn, number: number, encoding?: Encoding): string {
  return `$${number}::text${encoding?.notation === "decimal" ? "::numeric" : ""}::${declaredType}`;
}

/** Reads what `outputsOf` has selected for these projections of a table. */
function cellsOf(shown: readonly BoundTable[], texts: Row): Cell[] {
  const columns = shown.flatMap((table) => table.columns.map((_, index) => columnOf(table, index)));
  return cellReaderOf(shown)(columns.map((column, at) => storedValueOf(texts[at], column)));
}

const columnOf = (table: BoundTable, index: number): Column => ({ kind: "column", use: { table }, index });
