/**
 * Decides when a recursion is left to the database as one statement. That saves a request for each step of each round, but
 * shares no work between keys, and searches an index for each row, where memory would read a table once. The size of a
 * recursion cannot be foreseen, so it goes by the rule of ski rental: statements are used until they have cost a few times what
 * reading the tables would, and a single one gives up when it has cost that much.
 */

import { isStorable } from "../../drivers/data.ts";
import type { Connection, Database, Lookup } from "../../drivers/driver.ts";
import type { Query } from "../../drivers/query.ts";
import type { Transients } from "../../drivers/recursion.ts";
import type { Planner } from "../planner.ts";
import type { Predicate } from "../predicates.ts";
import { reachedFrom } from "../predicates.ts";
import { suitsSql } from "../rewrite/push-down.ts";
import { linearProgramOf, reachesRecursion, unlessUnsuitable } from "./linear-program.ts";
import { Slots } from "./slots.ts";
import type { AnswerReader } from "./states.ts";
import { States } from "./states.ts";

const MOST = { keys: 8, predicates: 64, goals: 24, facts: 64 } as const;
/** About how many requests a small recursion makes from memory. */
const TYPICAL_REQUESTS = 12;
/** Roughly what it costs to write and compile a statement, in microseconds. */
const PREPARATION = 1000;
/** Memory has to derive the rows too, so statements may cost this many times what reading the tables would. */
const PATIENCE = 4;
/** A statement is of no use if it has to give up before so many rows. For very many, memory is as fast, since its requests are batches then. */
const ROWS = { least: 16, most: 32_768 } as const;

export interface RecursiveStatement {
  readonly query: Query;
  readonly lookup: Lookup;
  readonly read: AnswerReader;
}

/** A predicate that SQL may be able to express. */
interface Candidate {
  readonly database: Database;
  readonly transients: Transients;
  /** The most that it should cost in memory. */
  readonly costInMemory: number;
  /** By their keys. */
  readonly statements: Map<string, RecursiveStatement | undefined>;
}

export class RecursiveStatements {
  private readonly candidates = new Map<Predicate, Candidate | undefined>();

  constructor(private readonly planner: Planner) {}

  /** The statement for `keyCount` new keys, if it is the best method after the earlier ones have cost `spent`. */
  choose(
    predicate: Predicate,
    key: readonly number[],
    keyCount: number,
    spent: number,
  ): RecursiveStatement | undefined {
    if (key.length === 0 || keyCount > MOST.keys) return undefined;
    if (!this.candidates.has(predicate)) this.candidates.set(predicate, this.candidateFor(predicate));
    const candidate = this.candidates.get(predicate);
    if (!candidate || PREPARATION + spent / PATIENCE > candidate.costInMemory) return undefined;
    const { statements } = candidate;
    const pattern = key.join();
    if (!statements.has(pattern))
      statements.set(
        pattern,
        unlessUnsuitable(() => this.prepare(predicate, key, candidate)),
      );
    return statements.get(pattern);
  }

  private candidateFor(predicate: Predicate): Candidate | undefined {
    const reached = reachedFrom(predicate, MOST.predicates);
    if (reached.length > MOST.predicates || !reachesRecursion(predicate) || !reached.every(isExpressible))
      return undefined;
    const databases = reached.flatMap(({ definition }) =>
      definition.kind === "table" ? definition.table.database : [],
    );
    const [connection, other] = new Set<Connection | undefined>(databases.map((database) => database.connection));
    if (!connection?.transients || other) return undefined;
    const { planner } = this;
    const requests = TYPICAL_REQUESTS * connection.prices.request;
    const costInMemory = planner.estimates.weigh(planner.costOfTables(predicate) + requests);
    return { database: databases[0], transients: connection.transients, costInMemory, statements: new Map() };
  }

  private prepare(predicate: Predicate, key: readonly number[], candidate: Candidate): RecursiveStatement | undefined {
    const { planner } = this;
    const { database, transients, costInMemory } = candidate;
    if (planner.estimates.profileOf(predicate).fanOut(key) > ROWS.most) return undefined;
    const edges = linearProgramOf(predicate, key, planner.estimates);
    const states = new States(edges, key.length, new Slots(database, transients), planner, planner.estimates);
    const costPerRow = database.connection.prices.search + states.costPerRow;
    const affordable = (PATIENCE * costInMemory) / planner.estimates.weigh(costPerRow);
    if (affordable < ROWS.least) return undefined;
    // A power of two, so that new estimates seldom change the text of the statement.
    const { query, read } = states.query(Math.min(2 ** Math.ceil(Math.log2(affordable)), ROWS.most));
    const lookup = database.connection.prepare(query);
    // Without an index, it would read a table for each row.
    return lookup?.scans.length === 0 ? { query, lookup, read } : undefined;
  }
}

function isExpressible({ definition, unkeyed, isSmall, keepsOrder, extreme, needed }: Predicate): boolean {
  if (unkeyed.length > 0 || isSmall || keepsOrder || extreme) return false;
  if (definition.kind === "facts")
    return needed.length > 0 && definition.rows.length <= MOST.facts && definition.rows.flat().every(isStorable);
  if (definition.kind !== "rules") return definition.kind === "table";
  return !definition.best && definition.rules.every(({ goals }) => goals.length <= MOST.goals && goals.every(suitsSql));
}
