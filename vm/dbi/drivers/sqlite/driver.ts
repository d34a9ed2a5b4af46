/**
 * Opens SQLite files. Those that the program may update share a connection, so that one commit can cover them.
 * Any other has one of its own, which a transaction does not lock.
 */
import { closeSync, openSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import Sqlite from "better-sqlite3";
import { RuntimeError } from "../../../machine/errors.ts";
import type { Database, DatabaseTarget, Driver } from "../../driver.ts";
import { LOCK_WAIT_SECONDS } from "../../driver.ts";
import { explainSqliteError, SqliteConnection } from "./connection.ts";
import { SqliteDatabase } from "./database.ts";

const MOST_FILES_ON_A_CONNECTION = 11;

export class SqliteDriver implements Driver {
  private writing: SqliteConnection | undefined;

  constructor(private readonly borrowed: ReadonlyMap<string, object>) {}

  /** An absolute path, so that SQLite takes no name for a URI or for `:memory:`. */
  identify(location: string): string {
    if (this.borrowed.has(location)) return location;
    for (const attempt of [
      () => realpathSync(location),
      () => join(realpathSync(dirname(location)), basename(location)),
    ]) {
      try {
        return attempt();
      } catch {
        // Opening it will say what is wrong.
      }
    }
    return resolve(location);
  }

  open(target: DatabaseTarget): Database {
    const borrowed = this.borrowed.get(target.location);
    if (borrowed) return borrow(borrowed as Sqlite.Database, target);
    const file = this.identify(target.location);
    requireFile(file, target);
    try {
      const shared = target.isWritable ? this.writing : undefined;
      const attached =
        shared?.db.open && shared.databases.length < MOST_FILES_ON_A_CONNECTION
          ? attach(shared, file, target)
          : undefined;
      const database = attached ?? connect(file, target);
      database.connection.databases.push(database);
      if (target.isWritable && !attached) this.writing = database.connection;
      return database;
    } catch (error) {
      throw explainSqliteError(error, `open ${target.label}`);
    }
  }
}

/**
 * A connection that is opened only for reading cannot take back a transaction that was killed, and leaves the files
 * of WAL mode behind. But if a log is there already, only such a connection leaves it alone.
 */
function connect(file: string, { label, isWritable, mayCreate }: DatabaseTarget): SqliteDatabase {
  const onlyReads = !isWritable && !mayCreate;
  const hasLog = (statSync(`${file}-wal`, { throwIfNoEntry: false })?.size ?? 0) > 0;
  const db = new Sqlite(file, {
    readonly: onlyReads && hasLog,
    fileMustExist: true,
    timeout: LOCK_WAIT_SECONDS * 1000,
  });
  try {
    // A file that is no database fails only when it is read.
    db.prepare("SELECT count(*) FROM sqlite_schema").get();
    if (onlyReads) db.pragma("query_only = 1");
    return new SqliteDatabase(new SqliteConnection(db), "main", label);
  } catch (error) {
    db.close();
    throw error;
  }
}

function borrow(db: Sqlite.Database, { label }: DatabaseTarget): SqliteDatabase {
  if (!db.open) throw new RuntimeError("database", `cannot open ${label}: the connection is closed`);
  const database = new SqliteDatabase(new SqliteConnection(db, true), "main", label);
  database.connection.databases.push(database);
  return database;
}

/** Nothing if the files have different text encodings, which one connection cannot hold. */
function attach(connection: SqliteConnection, file: string, { label }: DatabaseTarget): SqliteDatabase | undefined {
  const schema = `db${connection.databases.length}`;
  try {
    connection.db.prepare(`ATTACH ? AS ${schema}`).run(file);
    return new SqliteDatabase(connection, schema, label);
  } catch (error) {
    if (error instanceof Error && error.message.includes("text encoding")) return undefined;
    throw error;
  }
}

function requireFile(file: string, { label, mayCreate }: DatabaseTarget): void {
  let problem: string | undefined;
  try {
    if (mayCreate && !statSync(file, { throwIfNoEntry: false })) closeSync(openSync(file, "a"));
    if (!statSync(file).isFile()) problem = "it is not a file";
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    problem =
      code !== "ENOENT" ? message : mayCreate ? "there is no such folder" : "there is no such file; --create makes it";
  }
  if (problem) throw new RuntimeError("database", `cannot open ${label}: ${problem}`);
}
