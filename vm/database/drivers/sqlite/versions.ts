/** Notices that the data or the schema on a connection may have changed, whoever has changed it. */
import type { StoredTable } from "../driver.ts";
import type { Handle } from "./handle.ts";

/** What the owner of a borrowed connection can change beside the schema, and what decides how a statement is compiled. */
const OWNERS_SCHEMA = ["PRAGMA temp.schema_version", "SELECT foreign_keys FROM pragma_foreign_keys"];
const SCHEMA_TEXT =
  "SELECT group_concat(sql) FROM (SELECT sql FROM sqlite_schema UNION ALL SELECT sql FROM sqlite_temp_schema)";

export class Versions {
  data = 0;
  schema = 0;
  /** Rises whenever a table may have changed other than through a writer that `isContained`. Indexes in memory then lapse. */
  epoch = 0;
  /** The value of `data` at the last change that may have reached any table, and at the last of each table alone. */
  private ofAllTables = 0;
  private readonly ofTables = new Map<string, number>();
  private dataStamp = "";
  private schemaStamp = "";
  /** SQLite's data version leaves out what the connection itself has changed, so for a borrowed one the rows are counted. */
  private changedRows: unknown;
  private wasNested = false;
  /** The schema was first seen inside the owner's transaction. After a rollback, another schema can get the same version. */
  private tentativeSchema: unknown;

  constructor(private readonly isBorrowed: boolean) {}

  /** Without a `table`, any may have changed. */
  noteChange(table?: StoredTable): void {
    this.data++;
    if (table) this.ofTables.set(table.name, this.data);
    else this.ofAllTables = this.data;
  }

  hasChanged({ name, isPlainTable }: StoredTable, since: number): boolean {
    // A view follows other tables, and SQLite writes its own, such as `sqlite_sequence`, by the way.
    if (!isPlainTable || name.startsWith("sqlite_")) return this.data > since;
    return Math.max(this.ofAllTables, this.ofTables.get(name) ?? 0) > since;
  }

  /** At the start of a transaction. This takes the read lock of each file. */
  refresh(handle: Handle, files: readonly { schema: string }[], isNested: boolean): void {
    const stampOf = (queries: readonly string[]): string => queries.map((sql) => handle.value(sql)).join();
    const dataStamp = stampOf(files.map(({ schema }) => `PRAGMA ${schema}.data_version`));
    // No counter shows a rollback by the owner, so data that was read inside the owner's transaction is never trusted again.
    if (dataStamp !== this.dataStamp || this.wasNested) this.noteChange();
    this.dataStamp = dataStamp;
    this.wasNested = isNested;
    this.noteOwnersWrites(handle);

    const schemaStamp = stampOf([
      ...files.map(({ schema }) => `PRAGMA ${schema}.schema_version`),
      ...(this.isBorrowed ? OWNERS_SCHEMA : []),
    ]);
    const isSame = this.tentativeSchema === undefined || this.tentativeSchema === handle.value(SCHEMA_TEXT);
    if (schemaStamp !== this.schemaStamp || !isSame) {
      // SQLite compiles against the schema that it has last read, and reads it again only when a statement runs.
      for (const { schema } of files) handle.value(`SELECT 1 FROM ${schema}.sqlite_schema`);
      this.schemaStamp = schemaStamp;
      this.schema++;
      this.noteChange();
      if (isNested) this.tentativeSchema = handle.value(SCHEMA_TEXT);
    }
    if (!isNested) this.tentativeSchema = undefined;
  }

  /** The owner of a borrowed connection can also write while we hold it, as from a foreign function. */
  noteOwnersWrites(handle: Handle): void {
    const before = this.changedRows;
    this.noteOwnWrites(handle);
    if (this.changedRows === before) return;
    this.noteChange();
    this.epoch++;
  }

  noteOwnWrites(handle: Handle): void {
    if (this.isBorrowed) this.changedRows = handle.value("SELECT total_changes()");
  }

  /** After reconnecting: the versions of two connections cannot be compared, so the next `refresh` sees a change. */
  forget(): void {
    this.schemaStamp = "";
  }
}
