/**
 * Profiles of a table and of the selections from it, from a sample and its indexes. A selection is simply tried on the
 * sample, so correlated columns need no assumption. If a share p of all pairs of sampled rows agree on some columns, then
 * each of the n rows agrees with about p * (n - 1) others. That fan-out weighs frequent values more, as a join does.
 */

import type { Cell } from "../../drivers/data.ts";
import { Misfit } from "../../drivers/data.ts";
import type { BoundTable } from "../../drivers/driver.ts";
import type { Sample } from "../../drivers/sample.ts";
import { holds } from "../holds.ts";
import type { Argument, Selection } from "../predicates.ts";
import { isVariable } from "../predicates.ts";
import type { Profile } from "./profile.ts";
import { COSTS, product, sum } from "./profile.ts";

/** What is assumed without a sample. A large count keeps the planner from reading such a table whole. */
const GUESSES = { rowCount: 1_000_000, fanOut: 10, selectivity: 1 / 3 } as const;
/** Fewer sampled rows say too little about pairs. */
const FEW_ROWS = 20;

type Row = readonly Cell[];

export class TableStatistics {
  private readonly rowCount: number;
  private readonly rows: readonly Row[];
  /** As positions among the mapped columns, and -1 for any other. */
  private readonly indexes: readonly { readonly columns: readonly number[]; readonly isUnique: boolean }[];
  private readonly fanOut = memoised((columns) => this.fanOutInTable(columns));

  constructor(
    private readonly table: BoundTable,
    readonly sample: Sample | undefined,
  ) {
    this.rowCount = Math.max(1, sample?.rowCount ?? GUESSES.rowCount);
    this.rows = sample?.rows ?? [];
    const names = table.columns.map(({ name }) => name);
    this.indexes = table.stored.indexes.map(({ columns, isUnique }) => ({
      columns: columns.map((name) => names.indexOf(name)),
      isUnique,
    }));
  }

  /** All variables of the selection's head and tests must be among its arguments. */
  profileOf({ head, args, tests }: Selection): Profile {
    const cellIn = (row: Row, arg: Argument): Cell => (isVariable(arg) ? row[args.indexOf(arg)] : arg.datum);
    const passes = (row: Row): boolean =>
      args.every((arg, column) => cellIn(row, arg) === row[column]) &&
      tests.every(({ test, args: [a, b = a] }) => holds(test, cellIn(row, a), cellIn(row, b)));
    const chosen = this.rows.filter(passes);
    const constants = [...args.keys()].filter((column) => !isVariable(args[column]));
    const share = this.shareOf(chosen.length, constants, tests.length);
    const count = share * this.rowCount;
    const columnsOf = (key: readonly number[]): number[] =>
      key.flatMap((column) => (isVariable(head[column]) ? args.indexOf(head[column]) : []));
    const matching = memoised((key) => {
      const columns = columnsOf(key);
      if (columns.length === 0) return count;
      if (this.isUnique([...columns, ...constants])) return Math.min(1, count);
      if (chosen.length >= FEW_ROWS) return fanOutIn(chosen, count, columns);
      return Math.min(count, 1 + (this.fanOut(columns) - 1) * share);
    });
    const distinctOn = (key: readonly number[]): number =>
      Math.max(count / matching(key), key.length > 0 ? distinctIn(chosen, count, columnsOf(key)) : 0);
    const rows = Math.min(count, distinctOn([...head.keys()]));
    const effort = count / rows;
    const fanOut = (key: readonly number[]): number =>
      key.length === 0 ? rows : Math.max(Math.min(1, rows), key.length < head.length ? matching(key) / effort : 0);
    const { prices } = this.table.database.connection;
    const costPerKey = memoised((key) => {
      const transfer = (head.length - key.length) * (key.length > 0 ? prices.value : prices.valueInBulk) + COSTS.newRow;
      const broadcast = this.asksAllShards([...columnsOf(key), ...constants]) ? prices.request : 0;
      return broadcast + prices.key + this.visitedBy(columnsOf(key), args) * prices.row + fanOut(key) * transfer;
    });
    const distinct = head.map((_, column) => Math.max(1, Math.min(rows, distinctOn([column]))));
    const costOfAll = costPerKey([]);
    // A file is only ever read whole.
    return { rows, distinct, fanOut, effort, costOfAll, costPerKey: prices.key > 0 ? costPerKey : () => costOfAll };
  }

  private shareOf(chosen: number, constants: readonly number[], testCount: number): number {
    if (chosen > 0) return chosen / this.rows.length;
    const byConstants = constants.length > 0 ? this.fanOut(constants) / this.rowCount : 1;
    const belowNotice = 1 / Math.max(1, 2 * this.rows.length);
    return Math.min(belowNotice, byConstants * GUESSES.selectivity ** testCount);
  }

  private asksAllShards(given: readonly number[]): boolean {
    const { stored, columns } = this.table;
    return stored.shardKey?.some((name) => !given.some((column) => columns[column].name === name)) ?? false;
  }

  private isUnique(columns: readonly number[]): boolean {
    return this.indexes.some((index) => index.isUnique && index.columns.every((column) => columns.includes(column)));
  }

  private fanOutInTable(columns: readonly number[]): number {
    if (this.isUnique(columns) || new Set(columns).size === this.table.columns.length) return 1;
    if (this.rows.length > 0) return fanOutIn(this.rows, this.rowCount, columns);
    const valueCounts = columns.map((column) => this.sample?.valueCounts?.[column] ?? 0);
    if (valueCounts.every((count) => count > 0)) return Math.max(1, this.rowCount / product(valueCounts));
    return Math.min(this.rowCount, GUESSES.fanOut ** (1 / columns.length));
  }

  /** How many rows the database looks at, by its best index, if these columns and the constants among `args` are given. */
  private visitedBy(given: readonly number[], args: readonly Argument[]): number {
    const isConstant = (column: number): boolean => column >= 0 && !isVariable(args[column]);
    // Nothing is known of the indexes beneath a view.
    const indexes = this.table.stored.isPlainTable ? this.indexes : [{ columns: given }];
    const counts = indexes.map(({ columns }) => {
      const end = columns.findIndex((column) => !given.includes(column) && !isConstant(column));
      const prefix = end < 0 ? columns : columns.slice(0, end);
      if (prefix.length === 0) return this.rowCount;
      if (!prefix.every(isConstant)) return this.fanOut(prefix);
      const isChosen = (row: Row): boolean => prefix.every((at) => row[at] === (args[at] as { datum: Cell }).datum);
      return this.rowCount * this.shareOf(this.rows.filter(isChosen).length, prefix, 0);
    });
    return Math.min(this.rowCount, ...counts);
  }
}

/** The sizes of the groups of two or more rows that agree on the columns. A misfit agrees with nothing. */
function repeatsIn(rows: readonly Row[], columns: readonly number[]): number[] {
  let groups = rows.length > 1 ? [rows] : [];
  for (const column of columns) {
    groups = groups.flatMap((group) => {
      const byValue = new Map<Cell, Row[]>();
      for (const row of group) {
        const same = byValue.get(row[column]);
        if (same) same.push(row);
        else if (!(row[column] instanceof Misfit)) byValue.set(row[column], [row]);
      }
      return [...byValue.values()].filter(({ length }) => length > 1);
    });
  }
  return groups.map(({ length }) => length);
}

/** `sampled` are some of `count` rows. */
function fanOutIn(sampled: readonly Row[], count: number, columns: readonly number[]): number {
  const pairs = sum(repeatsIn(sampled, columns).map((size) => size * (size - 1)));
  return pairs === 0 ? 1 : 1 + (Math.max(0, count - 1) * pairs) / (sampled.length * (sampled.length - 1));
}

/** Chao's estimator (1984): the values that were not sampled follow from those that were sampled once and twice. */
function distinctIn(sampled: readonly Row[], count: number, columns: readonly number[]): number {
  const repeats = repeatsIn(sampled, columns);
  const once = sampled.length - sum(repeats);
  const twice = repeats.filter((size) => size === 2).length;
  const unseen = (once * (once - 1)) / (2 * (twice + 1));
  const unsampled = Math.max(0, count - sampled.length);
  return once + repeats.length + Math.min(unseen, (unsampled * once) / Math.max(1, sampled.length));
}

function memoised(compute: (key: readonly number[]) => number): (key: readonly number[]) => number {
  const known = new Map<string, number>();
  return (key) => {
    const value = known.get(key.join()) ?? compute(key);
    known.set(key.join(), value);
    return value;
  };
}
