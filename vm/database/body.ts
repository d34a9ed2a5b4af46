/** A database body whose databases are open. */

import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import type { Eventually, Outcome } from "../machine/run/host.ts";
import type { Task } from "../machine/run/task.ts";
import { andThen, perform } from "../machine/run/task.ts";
import type { RuleProgram, Values } from "../pam/rules/rules.ts";
import { Converter } from "./call.ts";
import type { Cell, Datum } from "./drivers/data.ts";
import { identityOf, isBeyond64Bits } from "./drivers/data.ts";
import type { BoundTable, Connection, RowVisitor } from "./drivers/driver.ts";
import { connectionsOf } from "./drivers/driver.ts";
import type { Answers, EvaluatorOptions } from "./evaluate/evaluator.ts";
import { Evaluator } from "./evaluate/evaluator.ts";
import { dependsOnRows } from "./evaluate/sources.ts";
import type { Statement } from "./plan/planner.ts";
import type { Goal, Predicate } from "./plan/predicates.ts";
import { Auxiliaries, passingRule } from "./plan/predicates.ts";
import type { Sources } from "./plan/rewrite/flatten.ts";
import { flatten } from "./plan/rewrite/flatten.ts";
import type { Changes } from "./transactions/integrity/changes.ts";
import { Integrity } from "./transactions/integrity/integrity.ts";

/** Once a direct look-up has given more rows than this, its answers are kept in the evaluation. */
const FEW_ROWS = 16;
/** No budget counts the rows of a direct look-up, so with this many the evaluation answers instead. */
const MOST_DIRECT_ROWS = 2 ** 14;
/** The binding pattern of a call with at most so many arguments is a small integer, with a bit for each. */
const MOST_PATTERN_BITS = 30;

type Narrowing = readonly (Values | undefined)[];

/** How a relation is read for one binding pattern. */
interface Access {
  readonly relation: number;
  readonly narrowed: Narrowing | undefined;
  readonly predicate: Predicate;
  readonly key: readonly number[];
  readonly free: readonly number[];
  /** An indexed statement that is run for each call, since that is quicker than keeping its few rows. */
  direct?: Statement;
  /** It has been decided whether there is one. */
  isDecided?: boolean;
  /** What the cautious evaluator is asked in its place, once the other has raised an error. */
  cautious?: Predicate;
}

export class OpenBody {
  private readonly predicates: readonly Predicate[];
  private readonly evaluator: Evaluator;
  /** See `Planner.isCautious`. */
  private fallback: { readonly predicates: readonly Predicate[]; readonly evaluator: Evaluator } | undefined;
  private readonly accesses: Map<number | string, Access>[];
  private readonly converters: Converter[] = [];
  private readonly schemaVersions: readonly number[];
  readonly connections: readonly Connection[];
  readonly readsAhead: boolean;
  private integrity: Integrity | undefined;
  /** The versions that the evaluators have last been told of. */
  private toldVersions: readonly number[];

  constructor(
    private readonly program: RuleProgram,
    readonly sources: Sources,
    private versions: readonly number[],
    private readonly options: EvaluatorOptions,
  ) {
    this.toldVersions = versions;
    this.predicates = flatten(program, sources);
    this.evaluator = new Evaluator(false, options);
    this.accesses = this.predicates.map(() => new Map());
    this.connections = connectionsOf(sources.databases);
    this.readsAhead = this.connections.some(({ readsAhead }) => readsAhead);
    this.schemaVersions = this.connections.map(({ schemaVersion }) => schemaVersion);
  }

  /** A table may have been altered since it was bound, so no plan or statement of this object can be trusted. */
  get isOutdated(): boolean {
    return this.connections.some(({ schemaVersion }, index) => schemaVersion !== this.schemaVersions[index]);
  }

  converter(machine: Machine, relation: number): Converter {
    if (this.converters[relation]?.machine !== machine)
      this.converters[relation] = new Converter(machine, this.program.relations[relation].parameters);
    return this.converters[relation];
  }

  /** Takes the version of each connection's snapshot. If the data may have changed, it gives true, and what was derived lapses. */
  noteVersions(versions: readonly number[]): boolean {
    const hasChanged = this.isOutdated || versions.some((version, index) => version !== this.versions[index]);
    if (hasChanged) this.versions = versions;
    return hasChanged;
  }

  /** Raises an error if the changes have violated a constraint. The body must hold a snapshot. */
  checkIntegrity(machine: Machine, changes: Changes): Task {
    const { program, sources, options } = this;
    this.integrity ??= new Integrity(program, flatten(program, sources), options, (user, relation) => {
      const noneGiven = program.relations[relation].parameters.map(() => undefined);
      return this.ask(user, this.accessFor(relation, noneGiven, undefined), []);
    });
    return this.integrity.check(machine, changes);
  }

  /** Before the snapshot for a call is taken: tells the driver which statement is likely to answer it. */
  announce(machine: Machine, relation: number, args: readonly Term[]): void {
    const converter = this.converter(machine, relation);
    const data = args.map((arg, column) => converter.datumOf(arg, column));
    if (args.some((arg, column) => data[column] === undefined && converter.narrowingOf(arg, column))) return;
    const { direct, predicate, key, isDecided } = this.accessFor(relation, data, undefined);
    const given = key.map((column) => data[column] as Datum);
    if (!isDecided || given.some(isBeyond64Bits)) return;
    (direct ?? this.evaluator.recursionFor(predicate, key, given))?.lookup.expect?.(given);
  }

  /** Answers a call of a relation. The body must hold a snapshot. */
  call(machine: Machine, relation: number, args: readonly Term[]): Eventually<Outcome> {
    const converter = this.converter(machine, relation);
    const data: (Datum | undefined)[] = [];
    const key: Datum[] = [];
    for (let column = 0; column < args.length; column++) data.push(converter.datumOf(args[column], column));
    const narrowed = converter.hasEnumerations
      ? args.map((arg, column) => (data[column] === undefined ? converter.narrowingOf(arg, column) : undefined))
      : undefined;
    const access = this.accessFor(relation, data, narrowed?.some(Boolean) ? narrowed : undefined);
    if (access.predicate.definition.kind !== "table") this.catchUp();
    const { direct, free, predicate } = access;
    for (const column of access.key) key.push(data[column] as Datum);
    const isUnusual = key.some(isBeyond64Bits) || direct?.lookup.accepts?.(key) === false;
    const mayWarn = direct !== undefined && machine.bags.isSumming && this.evaluator.mayWarn(predicate);
    if (!direct || isUnusual || (mayWarn && predicate.definition.kind !== "table"))
      return perform(this.derive(access, key, converter, args), machine);

    const rows: Cell[][] = [];
    const answer = (): Eventually<Outcome> => {
      if (rows.length > FEW_ROWS) access.direct = undefined;
      if (rows.length === MOST_DIRECT_ROWS) return perform(this.derive(access, key, converter, args), machine);
      const distinct = rows.length > 1 ? [...new Map(rows.map((row) => [identityOf(row), row])).values()] : rows;
      if (mayWarn && distinct.length < rows.length) return perform(this.derive(access, key, converter, args), machine);
      return converter.outcome(args, free, distinct.length, (row, column) =>
        converter.termOf(distinct[row][column], column),
      );
    };
    const keep: RowVisitor = (_, row) => {
      if (rows.length < MOST_DIRECT_ROWS) rows.push(direct.read(key, row));
    };
    const fetched = direct.lookup.fetch([key], keep, machine.clock);
    return fetched ? andThen(machine, fetched, answer) : answer();
  }

  /** Tells the evaluators of a change in the data. That can wait while only tables are looked up. */
  private catchUp(): void {
    if (this.toldVersions === this.versions) return;
    const tables = [...this.sources.tables.values()];
    const changed = new Set(tables.filter((table) => this.hasChanged(table)));
    const some = changed.size < tables.length ? changed : undefined;
    this.toldVersions = this.versions;
    this.fallback?.evaluator.noteChange(some);
    if (!this.evaluator.noteChange(some)) return;
    for (const accesses of this.accesses)
      for (const access of accesses.values()) Object.assign(access, { direct: undefined, isDecided: false });
  }

  private hasChanged({ database: { connection }, stored }: BoundTable): boolean {
    const at = this.connections.indexOf(connection);
    const since = this.toldVersions[at];
    return since !== this.versions[at] && (connection.hasChanged?.(stored, since) ?? true);
  }

  private accessFor(relation: number, data: readonly (Datum | undefined)[], narrowed: Narrowing | undefined): Access {
    const pattern =
      data.length <= MOST_PATTERN_BITS && !narrowed
        ? data.reduce<number>((bits, datum) => 2 * bits + Number(datum !== undefined), 0)
        : data.map((datum, column) => narrowed?.[column]?.sort ?? datum !== undefined).join();
    let access = this.accesses[relation].get(pattern);
    if (!access) {
      const predicate = this.predicateFor(this.predicates, relation, narrowed);
      const key = predicate.keyOf((column) => data[column] !== undefined);
      access = {
        relation,
        narrowed,
        predicate,
        key,
        free: predicate.columns.filter((column) => !key.includes(column)),
      };
      this.accesses[relation].set(pattern, access);
    }
    return access;
  }

  /** Where unbound arguments are restricted to subsorts, a rule around the relation tests that, so that the SQL does. */
  private predicateFor(predicates: readonly Predicate[], relation: number, narrowed: Narrowing | undefined): Predicate {
    const whole = predicates[relation];
    if (!narrowed || whole.unkeyed.length > 0) return whole;
    const rule = passingRule(whole, this.program.relations[relation].line);
    const tests = narrowed.flatMap((test, column): Goal[] => (test ? [{ kind: "test", test, args: [column] }] : []));
    return new Auxiliaries(whole.name).add("restricted", whole.needed, {
      kind: "rules",
      rules: [{ ...rule, goals: [...rule.goals, ...tests] }],
    });
  }

  private *derive(access: Access, data: readonly Datum[], converter: Converter, args: readonly Term[]): Task<Outcome> {
    const { count, cells, dictionary, pages } = yield* this.ask(converter.machine, access, data);
    if (!access.isDecided) access.direct = this.evaluator.directStatementFor(access.predicate, access.key);
    access.isDecided = true;
    const outcome = converter.outcome(args, access.free, count, (answer, column) =>
      converter.termOfId(pages ? pages.idAt(answer, column) : cells[answer * args.length + column], column, dictionary),
    );
    return pages ? pages.closingAfter(outcome) : outcome;
  }

  private *ask(machine: Machine, access: Access, data: readonly Datum[]): Task<Answers> {
    const { relation, narrowed, predicate, key } = access;
    this.catchUp();
    try {
      if (!access.cautious) return yield* this.evaluator.ask(machine, predicate, key, data);
    } catch (error) {
      if (!dependsOnRows(error)) throw error;
    }
    this.fallback ??= { predicates: flatten(this.program, this.sources), evaluator: new Evaluator(true, this.options) };
    access.cautious ??= this.predicateFor(this.fallback.predicates, relation, narrowed);
    return yield* this.fallback.evaluator.ask(machine, access.cautious, key, data);
  }
}
