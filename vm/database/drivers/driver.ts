/** What the planner needs of a kind of database. A driver may answer at once or by a promise, and raises `RuntimeError`s. */

import type { Clock } from "../../machine/run/clock.ts";
import type { Eventually } from "../../machine/run/host.ts";
import type { EmbeddedQuery, Reading, ValueSort, ValueType } from "../../pam/rules/rules.ts";
import type { Cell, Datum } from "./data.ts";
import type { Encoding } from "./encodings.ts";
import type { Inspector } from "./inspector.ts";
import type { Query } from "./query.ts";
import type { Transients } from "./recursion.ts";
import type { Sample } from "./sample.ts";

export interface DatabaseTarget {
  /** How messages name it. */
  readonly label: string;
  readonly location: string;
  /** The program has an updatable relation in it. */
  readonly isWritable: boolean;
  readonly mayCreate: boolean;
}

export interface StoredColumn {
  readonly name: string;
  readonly declaredType: string;
  /** The kind of value that the declared type implies, if it implies one. */
  readonly holds: ValueSort["kind"] | undefined;
  readonly mayBeNull: boolean;
  /** Its default, if it has one in SQLite. */
  readonly defaultSql?: string;
}

/** An index over all rows, and over plain columns. */
export interface StoredIndex {
  /** In their order, and spelled as in `StoredColumn.name`. */
  readonly columns: readonly string[];
  /** No two rows have the same stored values, unless one of them is NULL. See `Encoding.isCanonical` too. */
  readonly isUnique: boolean;
  readonly isPrimary: boolean;
}

export interface StoredTable {
  readonly name: string;
  readonly columns: readonly StoredColumn[];
  /** The number that tells each row from all others. It can be mapped, but is none of the `columns`. */
  readonly rowid?: StoredColumn;
  /** With one for the `rowid`, and one for a column that is another name for it. */
  readonly indexes: readonly StoredIndex[];
  /** It changes only when it is itself written to, unlike a view. */
  readonly isPlainTable: boolean;
  /** If its rows lie on several servers: the columns that tell which has a row. A look-up without them asks all. */
  readonly shardKey?: readonly string[];
  /** From a survey: what it has left out or taken for text, and why, in sentences. */
  readonly remarks?: readonly string[];
}

/** A `dbrel` line, checked against its database. */
export interface BoundTable {
  readonly database: Database;
  readonly stored: StoredTable;
  readonly columns: readonly StoredColumn[];
  readonly types: readonly ValueType[];
  readonly encodings: readonly Encoding[];
}

/** One column of a `dbrel` line. */
export interface MappedColumn {
  readonly table: StoredTable;
  readonly column: StoredColumn;
  readonly type: ValueType;
  readonly reading?: Reading;
  /** How messages name it. */
  readonly place: string;
}

export interface NewColumn {
  readonly name: string;
  readonly type: ValueType;
  readonly reading?: Reading;
}

export interface Database {
  readonly label: string;
  /** The databases of one connection can be joined by one statement. */
  readonly connection: Connection;
  tableNames(): Eventually<string[]>;
  /** By a name in any letter case. The columns that are `wanted` help to find the header of a file. */
  table(name: string, wanted?: readonly string[], clock?: Clock): Eventually<StoredTable | undefined>;
  /** Nothing, if the column's declared type cannot hold a notation other than `verbatim`. */
  encodingOf(column: MappedColumn): Encoding | undefined;
  /** For the planner's estimates. Nothing, if that would take long, as for a view. */
  sample(table: BoundTable, clock: Clock): Eventually<Sample | undefined>;
  /** For a new declaration: the table with `holds` set for each column whose values are of one kind. */
  survey(name: string): Eventually<StoredTable>;
  inspector(): Inspector;
  create(name: string, columns: readonly NewColumn[], rows?: readonly (readonly Datum[])[]): Eventually<void>;
  /** Drops a table and creates another in its place. The connection must be in a transaction. */
  replace(table: StoredTable, columns: readonly NewColumn[], rows: readonly (readonly Datum[])[]): Eventually<void>;
  /** `types` are those of the relation's arguments. Its rows are the selected columns, which `readerOf` has yet to check. */
  embed(query: EmbeddedQuery, description: string, types: readonly ValueType[]): Lookup;
  writer(table: BoundTable): Writer;
  /** Whether a commit can cover this database together with another of its connection. */
  sharesCommits(): boolean;
}

export type RowVisitor = (key: readonly Datum[], row: readonly unknown[]) => void;

/** A prepared statement. */
export interface Lookup {
  readonly text: string;
  /** The tables that it reads whole, whatever the key. */
  readonly scans: readonly string[];
  /** For a page: an index gives the rows in their order, so the database stops at the limit. */
  readonly readsInOrder?: boolean;
  /** The same key provably gives the same rows for as long as `Connection.snapshot` gives the same number. */
  readonly isStable: boolean;
  /** False for a key that the database cannot take, though `isStorable` allows it. `fetch` must not be given such a key. */
  accepts?(key: readonly Datum[]): boolean;
  /** Whether `fetch` has raised this error because a sum has left 64 bits. Nothing else has been harmed. */
  isOverflow?(error: unknown): boolean;
  /** Before `Connection.snapshot`: this key will probably be fetched, so the statement may be sent at once. */
  expect?(key: readonly Datum[]): void;
  /** Runs it for each key. An integer arrives as a bigint, and a real as a number. After `restart`, rows may come again. */
  fetch(keys: readonly (readonly Datum[])[], visit: RowVisitor, clock: Clock, restart?: () => void): Eventually<void>;
  /** A quicker way to fetch many rows, where the query only picks rows and columns of one table. */
  inColumns?(): ColumnReader | undefined;
}

/** Some rows of a query, by columns. */
export interface Columns {
  readonly count: number;
  /** For each row, the position of its key among those that were asked for. Nothing, if there is just one. */
  readonly keyNumbers: readonly number[] | undefined;
  /** For each field of a row. A number is a safe integer, except in a column of reals or decimals, where it is as good as either. */
  readonly values: readonly ArrayLike<number | string | null>[];
}

/** Each row comes in one of two ways. */
export interface Receiver {
  take(keys: readonly (readonly Datum[])[], columns: Columns): void;
  readonly visit: RowVisitor;
  readonly restart: () => void;
}

export interface ColumnReader {
  /** Whether it is quicker than `Lookup.fetch` for so many keys. */
  suits(keyCount: number, keyWidth: number): boolean;
  fetch(keys: readonly (readonly Datum[])[], receiver: Receiver, clock: Clock): Eventually<void>;
}

/** What one update has done. */
export interface Change {
  /** The row that an insert has stored, with the values that the database generated, in a form of the writer's own. */
  readonly row?: unknown;
  /** After `add`: the values of its `FilledColumns`, the produced ones first. Missing if the row cannot be told. */
  readonly filled?: readonly Cell[];
  /** Takes it back. Only a reversible writer gives this. */
  undo?(): Eventually<void>;
}

/** What is known beforehand of the changes of one kind. */
export interface Effects {
  /**
   * Whether a change touches only the rows of its tuple, and of the tuple's columns only those that it sets. A trigger or a
   * cascade may touch other rows, and a generated column follows others.
   */
  readonly isContained: boolean;
  /** Whether `Change.undo` provably restores all that a change does. If not, only a savepoint can. */
  readonly isReversible: boolean;
  /** Whether a change that is made again, from the same state, provably leads to the same state. */
  readonly isRepeatable: boolean;
}

/** The columns of a relation that the database fills in, as projections of its table. */
export interface FilledColumns {
  /** The program gets their values, so a misfit among them is an error. */
  readonly produced: BoundTable;
  readonly leftOut: BoundTable;
}

/**
 * Changes a table by the tuples of some of its columns, perhaps of none. An update that changes nothing gives nothing, and
 * one that raises an error changes nothing.
 */
export interface Writer extends Effects {
  /** Adds a row unless one has the tuple. With the change of an `earlier` insert, since undone, it stores that very row again. */
  insert(tuple: readonly Datum[], earlier?: Change): Eventually<Change | undefined>;
  /** As `insert`, but it always adds a row, and gives no `undo`. */
  add(tuple: readonly Datum[], columns: FilledColumns, earlier?: Change): Eventually<Change>;
  /** Only with `keepsUndo` must the change have an `undo`. */
  delete(tuple: readonly Datum[], keepsUndo: boolean): Eventually<Change | undefined>;
  /** `assigned` is the table with the columns to set. */
  updater(assigned: BoundTable): Updater;
  /** For each row that has the tuple, the columns of `shown`. */
  rowsWith(tuple: readonly Datum[], shown: BoundTable): Eventually<Cell[][]>;
}

export interface Updater extends Effects {
  /** Stores the values in each row that has the tuple. */
  update(tuple: readonly Datum[], values: readonly Datum[]): Eventually<Change | undefined>;
}

/** Roughly what reading costs, in microseconds. */
export interface Prices {
  /** Each call of `Lookup.fetch`. */
  readonly request: number;
  /** Each key of such a call. */
  readonly key: number;
  /** Each value that is handed over. */
  readonly value: number;
  /** The same when a whole table is read. */
  readonly valueInBulk: number;
  /** Each search in an index that the database makes during a join. */
  readonly search: number;
  /** Each row that it looks at. */
  readonly row: number;
  /** Each row that it puts into a group. */
  readonly grouping: number;
}

export interface Connection {
  readonly prices: Prices;
  /** Has risen, by the time that `snapshot` or `begin` returns, if the definition of a table may have changed. */
  readonly schemaVersion: number;
  /** How deep savepoints may be nested. An even number. */
  readonly mostSavepoints: number;
  /** At present, reading a whole table would conflict with every other writer of it. */
  readonly tracksReads?: boolean;
  /** Its look-ups have `expect`. */
  readonly readsAhead?: boolean;
  /** Set if it can run recursive statements. */
  readonly transients?: Transients;
  /** Gives nothing if the database would not compute what the language does. */
  prepare(query: Query): Lookup | undefined;
  /** Takes a snapshot, which lasts until `release`. Gives a version, which is new whenever the data may have changed. */
  snapshot(clock: Clock): Eventually<number>;
  /** False only if the table is provably as it was at that version. Without this, a new version means that all have changed. */
  hasChanged?(table: StoredTable, since: number): boolean;
  release(): Eventually<void>;
  begin(clock: Clock): Eventually<void>;
  commit(clock: Clock): Eventually<void>;
  /** Never raises an error. */
  rollback(): Eventually<void>;
  savepoint(depth: number): Eventually<void>;
  /** Returns to the savepoint, and drops it with all later ones. */
  rollbackTo(depth: number): Eventually<void>;
  /** Drops the savepoint with all later ones, and keeps their changes. */
  releaseSavepoint(depth: number): Eventually<void>;
  close(): Eventually<void>;
}

/** Opens the databases of one kind for a program, so that each is opened once. */
export interface Driver {
  open(target: DatabaseTarget): Eventually<Database>;
  /** The same for all spellings of a location. */
  identify(location: string): string;
}

export const LOCK_WAIT_SECONDS = 5;

export function connectionsOf(databases: readonly Database[]): Connection[] {
  return [...new Set(databases.map(({ connection }) => connection))];
}

export const indexOnRowid = (name: string): StoredIndex => ({ columns: [name], isUnique: true, isPrimary: false });

/** The `rowid` of a table, unless one of its columns has each of the `names`, and the index on it. */
export function withRowid(
  table: Pick<StoredTable, "columns" | "indexes">,
  names: readonly string[],
): Pick<StoredTable, "rowid" | "indexes"> {
  const name = names.find((each) => !findByName(table.columns, each));
  if (!name) return { indexes: table.indexes };
  return {
    rowid: { name, declaredType: "INTEGER", holds: "integer", mayBeNull: false },
    indexes: [...table.indexes, indexOnRowid(name)],
  };
}

export const isUrl = (location: string): boolean => /^[a-z][\w+]+:\/\//i.test(location);

/** How messages name a database. They never show a password. */
export function labelOf(location: string, name?: string): string {
  const shown = isUrl(location) ? location.replace(/(\/\/[^:/]*):.*@/s, "$1@").replace(/\?.*/s, "") : location;
  return `database ${name === undefined ? shown : `${name} (${shown})`}`;
}

/** An exact match counts before one in another letter case. */
export function findByName<T extends { readonly name: string }>(items: readonly T[], name: string): T | undefined {
  return (
    items.find((item) => item.name === name) ?? items.find((item) => item.name.toLowerCase() === name.toLowerCase())
  );
}
