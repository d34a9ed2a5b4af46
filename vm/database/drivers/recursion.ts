/**
 * Linear recursion as one `WITH RECURSIVE` statement. SQL allows it one table, so each row names the _state_ that it is
 * in, and holds the values of that state in some of the table's columns, the _slots_. Each rule is a transition between states:
 *
 *     WITH RECURSIVE protos_reached(state, s0) AS (
 *       SELECT 1, t0.b FROM edge t0 WHERE t0.a = ?
 *       UNION SELECT 1, t2.b FROM protos_reached t1, edge t2 WHERE t1.state = 1 AND t2.a = t1.s0
 *       UNION SELECT -1, t3.s0 FROM protos_reached t3 WHERE t3.state = 1)
 *
 * The rows in negative states are the answers. Nothing computes a value, and `UNION` drops the rows that have been
 * seen, so it ends. It gives up, by a row in the state `GIVEN_UP`, if a misfit gets into a slot or the rows become too many.
 */

import type { ValueSort } from "../../pam/rules/rules.ts";
import type { Datum } from "./data.ts";
import type { BoundTable, StoredColumn, StoredTable } from "./driver.ts";
import type { Column, Operand, Query, Select } from "./query.ts";
import { isSameColumn } from "./query.ts";
import type { Dialect } from "./sql.ts";
import { conjunction, SqlWriter } from "./sql.ts";

export const GIVEN_UP = 0;
export const STATE_COLUMN = "state";
export const REACHED = "protos_reached";
/** The rows of `REACHED` up to the limit. */
export const KEPT = "protos_kept";

/** A table that exists only within its statement. It holds no misfits. */
export interface TransientTable extends BoundTable {
  /** The row at hand, the rows that are sent back, or some facts. */
  readonly content: "row" | "answers" | readonly (readonly Datum[])[];
}

export interface Transition {
  /** Nothing for a start. Otherwise the first table of the select is the row at hand. */
  readonly from: number | undefined;
  readonly to: number;
  readonly select: Select;
  /** By the numbers of their slots. */
  readonly stored: ReadonlyMap<number, Operand>;
}

export interface Recursion {
  readonly slots: readonly StoredColumn[];
  readonly transitions: readonly Transition[];
  /** For each key. */
  readonly mostRows: number;
  /** The first answer is the only one. */
  readonly isGround: boolean;
}

/** How a database describes transient tables to its own dialect. The names of the columns do not count. */
export interface Transients {
  /** A column that holds the values of this one, and takes no two different data for equal. Nothing, if there is none. */
  columnLike(column: Column): StoredColumn | undefined;
  columnFor(kind: ValueSort["kind"]): StoredColumn;
  tableOf(columns: readonly StoredColumn[]): StoredTable;
}

export const isTransient = (table: BoundTable): table is TransientTable => "content" in table;

/** The selects of the query, or else those of its recursion, which read its tables for it. */
export function readingSelects({ selects, recursion }: Query): readonly Select[] {
  return recursion?.transitions.map(({ select }) => select) ?? selects;
}

export abstract class RecursionWriter extends SqlWriter {
  /** The table that the transitions read, while they are being written. */
  private source = REACHED;

  constructor(
    dialect: Dialect,
    private readonly recursion: Recursion,
  ) {
    super(dialect);
  }

  /** Unless the table is materialised, both databases derive a row only when it is asked for. So a `LIMIT` ends the recursion. */
  override statement(query: Query): string {
    const { slots, transitions, mostRows, isGround } = this.recursion;
    this.separator = this.dialect.orderedJoin ?? this.separator;
    const starts = transitions.filter(({ from }) => from === undefined).map((each) => this.transition(each));
    const steps = this.steps(REACHED, (to) => isGround || to > GIVEN_UP);
    const names = [STATE_COLUMN, ...slots.map(({ name }) => name)].join(", ");
    const numbered = isGround ? ", row_number() OVER () AS n" : "";
    return [
      `WITH RECURSIVE ${REACHED}(${names}) AS NOT MATERIALIZED (`,
      `  ${[...starts, ...steps].join("\n  UNION ")}),`,
      `${KEPT} AS (SELECT *${numbered} FROM ${REACHED} LIMIT ${mostRows})`,
      super.statement({ ...query, isInJoinOrder: true }),
    ].join("\n");
  }

  /** What stands for the row at hand in a `FROM` clause. */
  protected abstract rowOf(source: string): string;

  /** The terms of a union that runs the selects for each row of the source. */
  protected abstract forEachRow(source: string, selects: readonly string[]): readonly string[];

  /** The value that goes into a slot. Without an operand the slot stays empty. */
  protected abstract stored(operand: Operand | undefined, slot: StoredColumn): string;

  protected override table(table: BoundTable): string {
    if (!isTransient(table)) return super.table(table);
    const { content } = table;
    if (content === "row") return this.rowOf(this.source);
    if (content === "answers") return `(${this.recursion.isGround ? this.firstProof() : this.allAnswers()})`;
    const rows = content.map((row) =>
      row.map((datum, at) => this.stored({ kind: "constant", datum }, table.columns[at])).join(", "),
    );
    return `(VALUES (${rows.join("), (")}))`;
  }

  protected override fits(column: Column): string[] {
    return isTransient(column.use.table) ? [] : super.fits(column);
  }

  private transition({ from, to, select, stored }: Transition): string {
    const compared = select.conditions.flatMap(({ test, operands }) => (test === "present" ? [] : operands));
    const fitting = [...stored.values()].flatMap((operand) =>
      operand.kind === "column" && !compared.some((other) => isSameColumn(operand, other)) ? this.fits(operand) : [],
    );
    const state = fitting.length > 0 ? `CASE WHEN ${conjunction(fitting)} THEN ${to} ELSE ${GIVEN_UP} END` : to;
    const values = this.recursion.slots.map((slot, at) => this.stored(stored.get(at), slot));
    const isInState = from === undefined ? [] : [`${this.alias(select.tables[0])}.${STATE_COLUMN} = ${from}`];
    return `SELECT ${[state, ...values].join(", ")}${this.join(select, isInState)}`;
  }

  private steps(source: string, leadsTo: (state: number) => boolean): readonly string[] {
    this.source = source;
    const steps = this.recursion.transitions.filter(({ from, to }) => from !== undefined && leadsTo(to));
    const selects = steps.map((each) => this.transition(each));
    return selects.length > 0 ? this.forEachRow(source, selects) : [];
  }

  private firstProof(): string {
    const isLast = `n = ${this.recursion.mostRows}`;
    const state = `CASE WHEN ${isLast} THEN ${GIVEN_UP} ELSE ${STATE_COLUMN} END AS ${STATE_COLUMN}`;
    const slots = this.recursion.slots.map(({ name }) => name);
    const isWanted = `${KEPT}.${STATE_COLUMN} <= ${GIVEN_UP} OR ${isLast}`;
    return `SELECT ${[state, ...slots].join(", ")} FROM ${KEPT} WHERE ${isWanted} LIMIT 1`;
  }

  /** The transitions that lead to answers run after the recursion, which spares it those rows. */
  private allAnswers(): string {
    const { slots, mostRows } = this.recursion;
    const givenUp = [GIVEN_UP, ...slots.map((slot) => this.stored(undefined, slot))].join(", ");
    return [
      `SELECT * FROM ${KEPT} WHERE ${STATE_COLUMN} <= ${GIVEN_UP}`,
      `SELECT ${givenUp} WHERE (SELECT count(*) FROM ${KEPT}) = ${mostRows}`,
      ...this.steps(KEPT, (to) => to < GIVEN_UP),
    ].join("\n  UNION ALL ");
  }
}
