/** What the planner needs of a kind of database. A driver may answer at once or by a promise, and raises `RuntimeError`s. */

import type { Clock } from "../machine/clock.ts";
import type { Eventually } from "../machine/host.ts";
import type { EmbeddedQuery, ValueSort, ValueType } from "../pam/rules.ts";
import type { Datum } from "./data.ts";
import type { Query } from "./query.ts";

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
  /** What the declared type promises, unless it says too little. */
  readonly holds: ValueSort["kind"] | undefined;
  readonly mayBeNull: boolean;
}

export interface StoredTable {
  readonly name: string;
  readonly columns: readonly StoredColumn[];
}

/** A `dbrel` line, checked against its database. */
export interface BoundTable {
  readonly database: Database;
  readonly stored: StoredTable;
  readonly columns: readonly StoredColumn[];
  readonly types: readonly ValueType[];
}

export interface NewColumn {
  readonly name: string;
  readonly type: ValueType;
}

export interface Database {
  readonly label: string;
  /** The databases of one connection can be joined by one statement. */
  readonly connection: Connection;
  /** By a name in any letter case. */
  table(name: string): Eventually<StoredTable | undefined>;
  create(name: string, columns: readonly NewColumn[]): Eventually<void>;
  /** Its rows are the selected columns, unchecked. */
  embed(query: EmbeddedQuery, description: string): Lookup;
  writer(table: BoundTable): Eventually<Writer>;
  /** Whether a commit can cover this database together with another of its connection. */
  sharesCommits(): boolean;
}

export type RowVisitor = (key: readonly Datum[], row: readonly unknown[]) => void;

/** A prepared statement. */
export interface Lookup {
  readonly text: string;
  /** The tables that it reads whole, whatever the key. */
  readonly scans: readonly string[];
  /** Runs it for each key. An integer arrives as a bigint, and a real as a number. */
  fetch(keys: readonly (readonly Datum[])[], visit: RowVisitor, clock: Clock): Eventually<void>;
}

/** Takes back one change. */
export type Undo = () => Eventually<void>;

/** The changes to one table. One that changes nothing gives nothing. */
export interface Writer {
  /** Whether `Undo` restores all that a change does. If not, as with triggers, only a savepoint can. */
  readonly isReversible: boolean;
  insert(tuple: readonly Datum[]): Eventually<Undo | undefined>;
  delete(tuple: readonly Datum[]): Eventually<Undo | undefined>;
}

export interface Connection {
  /** Gives nothing if the database would not compute what the language does. */
  prepare(query: Query): Lookup | undefined;
  /** Holds the data still until `release`. The number is a new one whenever the data may have changed. */
  snapshot(clock: Clock): Eventually<number>;
  release(): Eventually<void>;
  begin(clock: Clock): Eventually<void>;
  commit(clock: Clock): Eventually<void>;
  /** Never raises an error. */
  rollback(): Eventually<void>;
  savepoint(depth: number): Eventually<void>;
  /** Returns to the savepoint, and drops it with all later ones. */
  rollbackTo(depth: number): Eventually<void>;
  close(): Eventually<void>;
}

/** Opens the databases of one kind for a program, so that each is opened once. */
export interface Driver {
  open(target: DatabaseTarget): Eventually<Database>;
  /** The same for all spellings of a location. */
  identify(location: string): string;
}

export const LOCK_WAIT_SECONDS = 5;
