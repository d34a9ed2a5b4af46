/** The open databases of a program, its bodies on them, and its transaction. */

import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import { JOURNAL_LENGTH } from "../machine/memory/layout.ts";
import type { Eventually, Outcome } from "../machine/run/host.ts";
import type { Task } from "../machine/run/task.ts";
import { andThen, perform, wait } from "../machine/run/task.ts";
import type { DatabaseName, DatabaseRelation, RuleProgram } from "../pam/rules/rules.ts";
import { isConstraint } from "../pam/rules/rules.ts";
import type { UpdateGoal } from "../pam/update-goals.ts";
import { OpenBody } from "./body.ts";
import type { DatabaseOptions } from "./databases.ts";
import { locationOf } from "./databases.ts";
import type { BoundTable, Connection, Database, Driver } from "./drivers/driver.ts";
import { connectionsOf, labelOf } from "./drivers/driver.ts";
import { OpenStores } from "./evaluate/spill/store.ts";
import { Explainer } from "./plan/explain.ts";
import type { Procedure } from "./plan/procedures.ts";
import { Respelling } from "./respelling.ts";
import { bindTables, createMissingTables } from "./schema.ts";
import { Changes } from "./transactions/integrity/changes.ts";
import { UpdatableTable } from "./transactions/operations.ts";
import { Transaction } from "./transactions/transaction.ts";
import { inputsOf, produce, titleOf } from "./update-call.ts";

export class Session {
  private readonly databases = new Map<string, Database>();
  private readonly bodies = new Map<RuleProgram, OpenBody>();
  private readonly updatable = new WeakMap<BoundTable, UpdatableTable>();
  private readonly respellings = new WeakMap<OpenBody, Respelling | undefined>();
  /** The bodies whose connections hold a snapshot, and have not been written to since it was taken. */
  private readonly current = new Set<OpenBody>();
  /** The connections that hold a snapshot. */
  private readonly held = new Set<Connection>();
  private readonly explainer: Explainer | undefined;
  private readonly stores = new OpenStores();
  private transaction: Transaction | undefined;
  private dataVersion = 0;
  /** The bodies that have integrity constraints. */
  private readonly constrained: readonly RuleProgram[];

  constructor(
    private readonly programs: readonly RuleProgram[],
    private readonly options: DatabaseOptions,
    private readonly driverFor: (location: string) => Driver,
    private readonly services: { procedureOf(relation: DatabaseRelation): Procedure; warn(text: string): void },
  ) {
    this.constrained = programs.filter(({ relations }) => relations.some(isConstraint));
    this.explainer = options.explain && new Explainer(options.explain, options.measures);
  }

  call(machine: Machine, program: RuleProgram, relation: number, args: readonly Term[]): Eventually<Outcome> {
    const body = this.bodies.get(program);
    if (body && this.current.has(body) && !this.transaction?.isBehind) return this.ask(body, machine, relation, args);
    if (body?.readsAhead && !this.transaction) body.announce(machine, relation, args);
    const ready = perform(this.refresh(machine, program), machine);
    return ready instanceof Promise
      ? andThen(machine, ready, (opened) => this.ask(opened, machine, relation, args))
      : this.ask(ready, machine, relation, args);
  }

  private ask(body: OpenBody, machine: Machine, relation: number, args: readonly Term[]): Eventually<Outcome> {
    const respelling = this.respellings.get(body);
    if (!respelling) return body.call(machine, relation, args);
    const answer = (respelled: readonly Term[]): Eventually<Outcome> => body.call(machine, relation, respelled);
    return perform(respelling.call(body.converter(machine, relation), relation, args, answer), machine);
  }

  *update(
    machine: Machine,
    program: RuleProgram,
    relation: number,
    goal: UpdateGoal,
    args: readonly Term[],
  ): Task<boolean> {
    const { transaction } = this;
    if (!transaction)
      throw new RuntimeError("transaction", `${titleOf(goal)} needs a running transaction; call it from a \`trans\``);
    const known = this.bodies.get(program);
    const body = known && !known.isOutdated ? known : yield* this.refresh(machine, program);
    const converter = body.converter(machine, relation);
    const inputs = inputsOf(goal, args, converter);
    if (!inputs) return true;
    const table = body.sources.tables.get(program.relations[relation]) as BoundTable;
    const target = this.updatable.get(table) ?? new UpdatableTable(table);
    this.updatable.set(table, target);
    this.current.clear();
    const respelling = this.respellings.get(body);
    const { given, assigned } = respelling ? yield* respelling.update(machine, relation, goal, inputs) : inputs;
    const change = yield* transaction.update({ operation: target.operationFor(goal), given, assigned });
    if (!change?.filled || goal.targets.length === 0) return true;
    transaction.noteRead();
    return produce(goal, args, change.filled, converter);
  }

  *begin(machine: Machine): Task<boolean> {
    if (this.transaction)
      throw new RuntimeError("transaction", "a transaction is running already, and transactions cannot be nested");
    yield* this.release();
    const writable = new Set<Connection>();
    for (const program of this.programs.filter((each) => updatedDatabases(each).length > 0)) {
      try {
        const [databases, updated] = [yield* this.databasesOf(program), updatedDatabases(program)];
        for (const [index, name] of program.databases.entries())
          if (updated.includes(name)) writable.add(databases[index].connection);
      } catch (error) {
        // It is raised again if the transaction turns out to use this body.
        if (!(error instanceof RuntimeError)) throw error;
      }
    }
    const transaction = new Transaction(machine, this.constrained.length > 0 ? new Changes() : undefined);
    this.transaction = transaction;
    for (const connection of writable) yield* transaction.join(connection);
    return true;
  }

  /** If the commit raises an error, the transaction stays open until `Databases.abort` rolls it back. */
  *end(commits: boolean): Task<boolean> {
    const { transaction } = this;
    if (transaction?.changes && commits) yield* this.checkIntegrity(transaction.machine, transaction.changes);
    if (transaction) yield* commits ? transaction.commit() : transaction.rollback();
    transaction?.machine.store.setCounter(JOURNAL_LENGTH, 0);
    this.transaction = undefined;
    return yield* this.release();
  }

  get hasTransaction(): boolean {
    return this.transaction !== undefined;
  }

  /** False if there is a transaction, but the machine has gone back to before its start, as to a `try` around it. */
  get isInsideTransaction(): boolean {
    return this.transaction?.machine.store.counter(JOURNAL_LENGTH) !== 0;
  }

  /** A new number whenever the data of an open body may have changed. */
  version(machine: Machine): Eventually<number> {
    if (this.current.size === this.bodies.size && !this.transaction?.isBehind) return this.dataVersion;
    return perform(this.refreshAll(machine), machine);
  }

  private *checkIntegrity(machine: Machine, changes: Changes): Task {
    const isAffected = (name: DatabaseName): boolean => {
      const location = locationOf(name, this.options);
      const database = location && this.databases.get(this.driverFor(location).identify(location));
      return Boolean(database && changes.affects(database));
    };
    for (const program of this.constrained.filter(({ databases }) => databases.some(isAffected)))
      yield (yield* this.refresh(machine, program)).checkIntegrity(machine, changes);
  }

  private *refreshAll(machine: Machine): Task<number> {
    for (const program of this.bodies.keys()) yield* this.refresh(machine, program);
    return this.dataVersion;
  }

  get isHolding(): boolean {
    return this.held.size > 0;
  }

  *release(): Task<boolean> {
    const connections = [...this.held];
    this.current.clear();
    this.held.clear();
    for (const connection of connections) yield* wait(connection.release());
    return true;
  }

  *createTables(): Task {
    const bodies = [];
    for (const program of this.programs) bodies.push({ program, databases: yield* this.databasesOf(program) });
    yield* createMissingTables(bodies);
  }

  *close(): Task {
    this.stores.closeAll();
    yield* this.end(false);
    for (const connection of connectionsOf([...this.databases.values()])) yield* wait(connection.close());
    this.databases.clear();
    this.bodies.clear();
    this.explainer?.report();
  }

  /** Gives the body with a snapshot of its databases, after undoing what backtracking has taken back. Opens it if need be. */
  private *refresh(machine: Machine, program: RuleProgram): Task<OpenBody> {
    if (this.transaction?.isBehind) {
      this.current.clear();
      yield* this.transaction.catchUp();
    }
    this.transaction?.noteRead();
    let body = this.bodies.get(program);
    // SQLite cannot attach a file to a connection that is being read.
    if (!body) yield* this.release();
    const databases = body?.sources.databases ?? (yield* this.databasesOf(program));
    const versions: number[] = [];
    for (const connection of body?.connections ?? connectionsOf(databases)) {
      this.held.add(connection);
      versions.push(yield* wait(connection.snapshot(machine.clock)));
    }
    if (body?.noteVersions(versions)) this.dataVersion++;
    if (!body || body.isOutdated) {
      const { procedureOf, warn } = this.services;
      const tables = yield* bindTables(program, databases, machine.clock);
      const respelling = Respelling.of(program, tables);
      const rules = respelling ? yield* respelling.rules(machine) : program;
      body = new OpenBody(rules, { databases, tables, procedureOf }, versions, {
        stores: this.stores,
        explainer: this.explainer,
        warn,
        planSeed: this.options.planSeed,
      });
      this.bodies.set(program, body);
      this.respellings.set(body, respelling);
    }
    this.current.add(body);
    return body;
  }

  private *databasesOf(program: RuleProgram): Task<Database[]> {
    const identify = (location: string): string => this.driverFor(location).identify(location);
    const writable = this.programs
      .flatMap(updatedDatabases)
      .flatMap((name) => locationOf(name, this.options) ?? [])
      .map(identify);
    const opened: Database[] = [];
    for (const name of program.databases) {
      const location = locationOf(name, this.options);
      if (location === undefined) {
        throw new RuntimeError(
          "database",
          `nothing is given for the database ${name.text}; give --db ${name.text}=FILE, or set the environment variable ${name.text}`,
        );
      }
      const identity = identify(location);
      const label = labelOf(location, name.isPath ? undefined : name.text);
      const target = {
        label,
        location,
        isWritable: writable.includes(identity),
        mayCreate: this.options.create ?? false,
      };
      const database = this.databases.get(identity) ?? (yield* wait(this.driverFor(location).open(target)));
      this.databases.set(identity, database);
      opened.push(database);
    }
    return opened;
  }
}

function updatedDatabases({ relations, databases }: RuleProgram): DatabaseName[] {
  return relations.flatMap(({ definition }) =>
    definition.kind === "table" && definition.updatable ? [databases[definition.database]] : [],
  );
}
