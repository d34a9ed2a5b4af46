/** SQLite files, opened for reading. The first database of a body is the main one, and the others are attached. */
import { statSync } from "node:fs";
import { resolve } from "node:path";
import Database from "better-sqlite3";
import { RuntimeError } from "../../machine/errors.ts";
import type { Table } from "../../pam/rules.ts";
import type { Connection, DatabaseTarget, PreparedPlan, StoredColumn, StoredTable } from "../driver.ts";
import type { Datum, Plan, Row } from "../plan.ts";
import { EmbeddedQueries } from "./sqlite-embedded.ts";
import type { Dialect } from "./sqlite-expressions.ts";
import { ComputationFailed, errorIn, registerFunctions, type Stored } from "./sqlite-functions.ts";
import { writeStatement } from "./sqlite-statement.ts";
import { quoteName, schemaName } from "./sqlite-text.ts";

const LOCK_WAIT_SECONDS = 5;
const MAX_DATABASES = 11;

type Statement = Database.Statement<[Record<string, Datum>], Stored[]>;

export function openSqlite(targets: readonly DatabaseTarget[]): Connection {
  if (targets.length > MAX_DATABASES) {
    throw new RuntimeError(
      "database",
      `SQLite can open ${MAX_DATABASES} databases for one body, not ${targets.length}`,
    );
  }
  const files = targets.map(existingFile);
  const options = { readonly: true, fileMustExist: true, timeout: LOCK_WAIT_SECONDS * 1000 };
  const db = explaining(targets[0].label, () => new Database(files[0], options));
  try {
    targets.forEach(({ label }, index) => {
      explaining(label, () => {
        if (index > 0) db.prepare(`ATTACH ? AS ${schemaName(index)}`).run(files[index]);
        // A file that is no database fails only when it is read.
        db.prepare(`SELECT count(*) FROM ${schemaName(index)}.sqlite_schema`).get();
      });
    });
    return new SqliteConnection(db, targets.map(({ label }) => label).join(" or "));
  } catch (error) {
    db.close();
    throw error;
  }
}

/** An absolute path, so that SQLite takes no name for a URI or for `:memory:`. */
function existingFile({ label, location }: DatabaseTarget): string {
  const file = resolve(location);
  let problem: string | undefined;
  try {
    if (!statSync(file).isFile()) problem = "it is not a file";
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    problem = code === "ENOENT" ? "there is no such file" : message;
  }
  if (problem) throw new RuntimeError("database", `cannot open ${label}: ${problem}`);
  return file;
}

function explaining<Result>(label: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof Database.SqliteError)) throw error;
    const waited = error.code.startsWith("SQLITE_BUSY") ? `, and stayed so for ${LOCK_WAIT_SECONDS} seconds` : "";
    throw new RuntimeError("database", `cannot read ${label}: ${error.message}${waited}`);
  }
}

class SqliteConnection implements Connection {
  private readonly embedded: EmbeddedQueries;
  private readonly dialect: Dialect;

  constructor(
    private readonly db: Database.Database,
    private readonly label: string,
  ) {
    db.defaultSafeIntegers();
    registerFunctions(db);
    this.embedded = new EmbeddedQueries(db);
    const isUtf8 = db.pragma("encoding", { simple: true }) === "UTF-8";
    const holdsText = ({ database, table, columns }: Table, index: number): boolean =>
      this.table(database, table)?.column(columns[index])?.holds === "string";
    this.dialect = { isUtf8, holdsText, embedded: (source, args) => this.embedded.tableCall(source, args) };
  }

  table(database: number, name: string): StoredTable | undefined {
    const sql = `PRAGMA ${schemaName(database)}.table_xinfo(${quoteName(name)})`;
    const columns = explaining(this.label, () => this.db.prepare<[], { name: string; type: string }>(sql).all());
    if (columns.length === 0) return undefined;
    return {
      columnNames: columns.map((column) => column.name),
      column(wanted) {
        const type = columns.find((column) => foldCase(column.name) === foldCase(wanted))?.type;
        return type === undefined ? undefined : { declaredType: type, holds: promiseOf(type) };
      },
    };
  }

  /**
   * SQLite evaluates an expression when it likes, perhaps for a row that a later goal rejects. So an error in the
   * plain statement decides nothing. The careful one, which can use fewer indexes, then finds out whether it counts.
   */
  prepare(plan: Plan): PreparedPlan {
    const compile = (careful: boolean): Statement =>
      this.db.prepare<[Record<string, Datum>], Stored[]>(writeStatement(plan, this.dialect, careful)).raw();
    const plain = explaining(this.label, () => compile(false));
    let careful: Statement | undefined;
    const run = (bindings: Record<string, Datum>): Stored[][] => {
      try {
        return plain.all(bindings);
      } catch (error) {
        if (!(error instanceof ComputationFailed)) throw error;
        careful ??= compile(true);
        return careful.all(bindings);
      }
    };
    return (parameters) => {
      const bindings: Record<string, Datum> = {};
      parameters.forEach((datum, index) => {
        bindings[`p${index}`] = datum;
      });
      return explaining(this.label, () => this.embedded.supplying(() => run(bindings))).map(soundRow);
    };
  }

  close(): void {
    this.db.close();
  }
}

function soundRow(row: readonly Stored[]): Row {
  for (const cell of row) if (cell instanceof Uint8Array) throw errorIn(cell);
  return row as Row;
}

/** SQLite folds only ASCII letters. */
function foldCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** By SQLite's rules for the affinity of a column, in their order. */
function promiseOf(declaredType: string): StoredColumn["holds"] {
  if (/INT/i.test(declaredType)) return "integer";
  if (/CHAR|CLOB|TEXT/i.test(declaredType)) return "string";
  if (/BLOB/i.test(declaredType)) return undefined;
  return /REAL|FLOA|DOUB/i.test(declaredType) ? "real" : undefined;
}
