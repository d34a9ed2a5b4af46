/** What the planner needs of a kind of database. A driver may answer at once or by a promise. */
import type { ValueSort } from "../pam/rules.ts";
import type { Plan, Row } from "./plan.ts";

export type Eventually<T> = T | Promise<T>;

export interface DatabaseTarget {
  /** How messages name it. */
  readonly label: string;
  readonly location: string;
}

export interface StoredColumn {
  readonly declaredType: string;
  /** What the declared type promises, unless it says too little. */
  readonly holds: ValueSort["kind"] | undefined;
}

export interface StoredTable {
  /** By the database's rules for letter case. */
  column(name: string): StoredColumn | undefined;
  readonly columnNames: readonly string[];
}

/** Gives all rows at once, so that a call sees one state of the data. Every datum in them is of its column's type. */
export type PreparedPlan = (parameters: Row) => Eventually<readonly Row[]>;

/** All the databases of one body. Whatever goes wrong is a `RuntimeError`. */
export interface Connection {
  table(database: number, name: string): Eventually<StoredTable | undefined>;
  prepare(plan: Plan): PreparedPlan;
  close(): Eventually<void>;
}
