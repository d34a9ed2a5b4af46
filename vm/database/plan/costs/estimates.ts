/**
 * The profile of each predicate, from those of its callees. A rule yields what its best schedule is expected to. For a
 * recursion that is repeated a few times, starting from nothing, and corrected when the evaluation finds more rows.
 */

import type { Clock } from "../../../machine/run/clock.ts";
import type { Task } from "../../../machine/run/task.ts";
import { wait } from "../../../machine/run/task.ts";
import { componentsOf } from "../../../pam/components.ts";
import type { BoundTable } from "../../drivers/driver.ts";
import { randomNumbers } from "../../drivers/sample.ts";
import type { Aggregate, Partials, Predicate } from "../predicates.ts";
import { calleesOf, callsOf, isVariable, selectionOf } from "../predicates.ts";
import type { Costs } from "../schedule.ts";
import { schedule } from "../schedule.ts";
import type { Profile } from "./profile.ts";
import { COSTS, partialCount, product, sum } from "./profile.ts";
import { TableStatistics } from "./table-statistics.ts";

const RECURSIVE_ROUNDS = 4;
/** A recursion that the last round has still made larger by this factor is taken to end up `DEEPER` times as large. */
const STILL_GROWING = 1.1;
const DEEPER = 8;
/** What is assumed of `EXEC SQL`, of a page of `ordered`, and at least of a recursion that computes new values. */
const GUESSES = { rows: 100, rowsPerKey: 3, cost: 100 } as const;
/** No estimate goes beyond these, so that products of them stay numbers. */
const LIMITS = { least: 1e-3, most: 1e15 } as const;
/** By chance, a cost is taken to be up to so many powers of ten higher or lower. */
const CHANCE_DECADES = 6;

interface Outline {
  readonly rows: number;
  readonly distinct?: readonly number[];
  /** Of all rows, or of those for one value of the needed columns. */
  readonly cost: number;
  /** What a key costs even if it has no rows. */
  readonly overhead?: number;
  readonly effort?: number;
}

export class Estimates implements Costs {
  private readonly profiles = new Map<Predicate, Profile>();
  private readonly chance: (() => number) | undefined;

  /** It adds to `tables`. With a seed, it weighs costs at random, so that a test can try many plans. */
  constructor(
    readonly isCautious: boolean,
    private readonly tables: Map<BoundTable, TableStatistics>,
    seed?: number,
  ) {
    this.chance = seed === undefined ? undefined : randomNumbers(seed);
  }

  has(predicate: Predicate): boolean {
    return this.profiles.has(predicate);
  }

  profileOf(predicate: Predicate): Profile {
    return this.profiles.get(predicate) as Profile;
  }

  weigh(cost: number): number {
    return this.chance ? (cost + 1) * 10 ** (CHANCE_DECADES * (2 * this.chance() - 1)) : cost;
  }

  /** Takes in the predicate and all that it reaches. */
  *add(root: Predicate, clock: Clock): Task {
    const unknown = (predicate: Predicate): Predicate[] => {
      const { component } = predicate;
      // The members of a component stay together, even if simplifying has dropped a rule that linked them.
      const mates = predicate === component[0] ? component : [component[0]];
      return [...calleesOf(predicate), ...mates].filter((other) => !this.has(other));
    };
    for (const component of this.has(root) ? [] : componentsOf([root], unknown)) {
      const [{ definition, isRecursive }] = component;
      if (definition.kind === "table" && !this.tables.has(definition.table)) {
        const { table } = definition;
        this.tables.set(table, new TableStatistics(table, yield* wait(table.database.sample(table, clock))));
      }
      for (const member of component) this.profiles.set(member, profileFrom(member, { rows: 0, cost: 0 }));
      const renew = (member: Predicate): unknown => this.profiles.set(member, this.estimate(member));
      for (let round = 1; isRecursive && round < RECURSIVE_ROUNDS; round++) component.forEach(renew);
      for (const member of component) {
        const before = this.profileOf(member).rows;
        renew(member);
        const { rows, distinct, costOfAll } = this.profileOf(member);
        if (!isRecursive || rows < STILL_GROWING * before || member.neededColumns.length > 0) continue;
        const factor = Math.min(DEEPER, product(distinct) / rows);
        const outline = { rows: factor * rows, distinct, cost: factor * costOfAll, overhead: overheadOf(member) };
        this.profiles.set(member, profileFrom(member, outline));
      }
    }
  }

  /** Takes note that the predicate has about this many rows. */
  correct(predicate: Predicate, rows: number): void {
    const old = this.profileOf(predicate);
    const spread = Math.max(1, rows / product(old.distinct)) ** (1 / old.distinct.length);
    const distinct = old.distinct.map((values) => values * spread);
    const cost = Math.max(old.costOfAll, rows * COSTS.newRow);
    const outline = { rows, distinct, cost, overhead: overheadOf(predicate), effort: old.effort };
    // The indexes of a table are known only to its own profile.
    const costs = selectionOf(predicate) ? { costPerKey: old.costPerKey } : {};
    this.profiles.set(predicate, { ...profileFrom(predicate, outline), ...costs });
  }

  private estimate(predicate: Predicate): Profile {
    const selection = predicate.neededColumns.length === 0 ? selectionOf(predicate) : undefined;
    if (selection) return (this.tables.get(selection.table) as TableStatistics).profileOf(selection);
    const { definition } = predicate;
    if (definition.kind === "total") return this.ofAggregate(predicate, definition);
    if (definition.kind === "partials") return this.ofPartials(predicate, definition);
    if (definition.kind === "choice") return this.profileOf(definition.whole);
    return profileFrom(predicate, predicate.isSmall ? { rows: 1, cost: 0 } : this.outlineOf(predicate));
  }

  private outlineOf(predicate: Predicate): Outline {
    const { definition, neededColumns } = predicate;
    switch (definition.kind) {
      case "rules":
        return this.ofRules(predicate);
      case "facts": {
        const distinct = predicate.columns.map((column) => new Set(definition.rows.map((row) => row[column])).size);
        return { rows: definition.rows.length, distinct, cost: 0 };
      }
      case "procedure": {
        const { solutions = 1, hasOutputs } = definition;
        return { rows: hasOutputs ? solutions : 0.5, cost: solutions * COSTS.call };
      }
      case "ordered": {
        const of = this.profileOf(definition.of);
        const group = [...Array(definition.fixed).keys()];
        const cost = group.length > 0 ? of.costPerKey(group) : of.costOfAll;
        return { rows: Math.min(GUESSES.rows, of.fanOut(group)), cost };
      }
      case "sum": {
        const parts = definition.rules.map(({ derivations }) => this.profileOf(derivations));
        const cost = sum(parts.map((part) => Math.min(part.costOfAll, LIMITS.most)));
        return { rows: sum(parts.map(({ rows }) => rows)), cost };
      }
      case "repeats":
        return { rows: 1, cost: this.profileOf(definition.of).costOfAll, overhead: COSTS.call };
      default:
        return { rows: neededColumns.length > 0 ? GUESSES.rowsPerKey : GUESSES.rows, cost: GUESSES.cost };
    }
  }

  private ofRules(predicate: Predicate): Outline {
    const key = predicate.neededColumns;
    const parts = predicate.rules.map(({ head, goals }) => {
      const situation = { given: key.map((at) => head[at]), keyCount: 1, outputs: head, caller: { predicate, key } };
      const { rows, domains, cost, joined } = schedule(goals, situation, this);
      return { rows, cost, joined, head, values: head.map((arg) => (isVariable(arg) ? (domains.get(arg) ?? 1) : 0)) };
    });
    const distinct = predicate.columns.map((column) => {
      const constants = parts.filter(({ head }) => !isVariable(head[column])).length;
      return constants + parts.reduce((most, { values, rows }) => Math.max(most, Math.min(rows, values[column])), 0);
    });
    const makesValues = predicate.isRecursive && predicate.mayDiverge && key.length === 0;
    if (makesValues && sum(parts.map((part) => part.rows)) < GUESSES.rows)
      return { rows: GUESSES.rows, cost: GUESSES.cost };
    const rows = Math.min(sum(parts.map((part) => part.rows)), product(distinct.map((values) => Math.max(1, values))));
    const cost = sum(parts.map((part) => part.cost)) + rows * COSTS.newRow;
    const effort = sum(parts.map(({ joined }) => joined)) / Math.max(rows, LIMITS.least);
    return { rows, distinct, cost, effort, overhead: overheadOf(predicate) };
  }

  private ofPartials(predicate: Predicate, definition: Partials): Profile {
    const { of, carried } = definition;
    const source = this.profileOf(of);
    const rows = Math.min(source.rows, partialCount(source, definition, []));
    const distinct = carried.map((column) => source.distinct[column]);
    const costPerKey = (key: readonly number[]): number => source.costPerKey(key.map((at) => carried[at]));
    return { ...profileFrom(predicate, { rows, distinct, cost: 0 }), costOfAll: source.costOfAll, costPerKey };
  }

  private ofAggregate(predicate: Predicate, { of, group, isGrouped }: Aggregate): Profile {
    const solutions = this.profileOf(of);
    const groups = product(group.map((column) => solutions.distinct[column]));
    const rows = isGrouped ? Math.min(solutions.rows, groups) : 1;
    const distinct = [...group.map((column) => solutions.distinct[column]), rows];
    const costOfAll = solutions.costOfAll + solutions.rows * COSTS.probe;
    const costPerKey = (key: readonly number[]): number => {
      const columns = key.map((at) => group[at]);
      return solutions.costPerKey(columns) + solutions.fanOut(columns) * COSTS.probe;
    };
    return { ...profileFrom(predicate, { rows, distinct, cost: 0 }), costOfAll, costPerKey };
  }
}

/** A key runs each rule, and asks each of its callees for something. */
function overheadOf({ rules, isRecursive }: Predicate): number {
  return COSTS.call * rules.flatMap(callsOf).length * (isRecursive ? RECURSIVE_ROUNDS : 1);
}

/** Takes the columns to be independent. */
function profileFrom({ needed, columns }: Predicate, outline: Outline): Profile {
  const bounded = (value: number): number => Math.min(LIMITS.most, Math.max(LIMITS.least, value));
  const [rows, cost] = [bounded(outline.rows), bounded(outline.cost)];
  const distinct = columns.map((at) => (needed[at] ? 1 : Math.max(1, Math.min(rows, outline.distinct?.[at] ?? rows))));
  const fanOut = (key: readonly number[]): number =>
    Math.max(Math.min(rows, 1), rows / product(key.map((column) => distinct[column])));
  return {
    rows,
    distinct,
    fanOut,
    costPerKey: (key) => (outline.overhead ?? 0) + (cost * fanOut(key)) / rows,
    costOfAll: needed.includes(true) ? Number.POSITIVE_INFINITY : cost,
    effort: Math.max(1, bounded(outline.effort ?? 1)),
  };
}
