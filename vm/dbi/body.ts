/** A database body whose databases are open. */

import type { Term } from "../machine/cells.ts";
import type { Clock } from "../machine/clock.ts";
import type { Eventually, Outcome } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import type { DatabaseRelation, RuleProgram } from "../pam/rules.ts";
import { Analysis } from "./analyse.ts";
import { Converter } from "./call.ts";
import type { Cell, Datum } from "./data.ts";
import { identityOf, isBeyond64Bits } from "./data.ts";
import type { BoundTable, Connection, Database } from "./driver.ts";
import type { Explainer } from "./explain.ts";
import { flatten } from "./flatten.ts";
import { Evaluation } from "./memory/evaluation.ts";
import type { Predicate } from "./predicates.ts";
import type { Statement } from "./statements.ts";
import { Statements } from "./statements.ts";
import type { Task } from "./task.ts";
import { perform, wait } from "./task.ts";

/** A look-up that has given more rows than this is worth remembering. */
const FEW_ROWS = 16;

/** One way in which a relation is called. */
interface Access {
  readonly predicate: Predicate;
  readonly key: readonly number[];
  readonly free: readonly number[];
  /** A statement that is quicker to run again than to remember. */
  direct: Statement | undefined;
}

export class OpenBody {
  private readonly predicates: readonly Predicate[];
  private readonly statements = new Statements();
  private readonly accesses: Map<number | string, Access>[];
  private readonly converters: Converter[] = [];
  private readonly versions: number[];
  readonly connections: readonly Connection[];
  private evaluation: Evaluation | undefined;
  private isEvaluating = false;

  constructor(
    private readonly program: RuleProgram,
    databases: readonly Database[],
    readonly tables: ReadonlyMap<DatabaseRelation, BoundTable>,
    private readonly explainer: Explainer | undefined,
  ) {
    this.predicates = flatten(program, tables, databases[0]);
    new Analysis().add(this.predicates);
    this.accesses = this.predicates.map(() => new Map());
    this.connections = [...new Set(databases.map(({ connection }) => connection))];
    this.versions = this.connections.map(() => -1);
  }

  converter(machine: Machine, relation: number): Converter {
    if (this.converters[relation]?.machine !== machine)
      this.converters[relation] = new Converter(machine, this.program.relations[relation].parameters);
    return this.converters[relation];
  }

  /** Holds the data still, and forgets what was derived from other data. Tells whether there was other data. */
  *snapshot(clock: Clock): Task<boolean> {
    let hasChanged = false;
    for (const [index, connection] of this.connections.entries()) {
      const version = yield* wait(connection.snapshot(clock));
      hasChanged ||= version !== this.versions[index] && this.versions[index] >= 0;
      this.versions[index] = version;
    }
    if (hasChanged) this.evaluation = undefined;
    return hasChanged;
  }

  /** For a body that holds a snapshot. */
  call(machine: Machine, relation: number, args: readonly Term[]): Eventually<Outcome> {
    const converter = this.converter(machine, relation);
    const data: (Datum | undefined)[] = [];
    const key: Datum[] = [];
    for (let column = 0; column < args.length; column++) data.push(converter.datumOf(args[column], column));
    const access = this.accessFor(relation, data);
    const { direct, free } = access;
    for (const column of access.key) key.push(data[column] as Datum);
    if (!direct || key.some(isBeyond64Bits)) return perform(this.derive(access, key, converter, args));

    const rows: Cell[][] = [];
    const answer = (): Outcome => {
      if (rows.length > FEW_ROWS) access.direct = undefined;
      const distinct = rows.length > 1 ? [...new Map(rows.map((row) => [identityOf(row), row])).values()] : rows;
      return converter.outcome(args, free, distinct.length, (row, column) =>
        converter.termOf(distinct[row][column], column),
      );
    };
    const fetched = direct.lookup.fetch([key], (_, row) => void rows.push(direct.read(key, row)), machine.clock);
    return fetched ? fetched.then(answer) : answer();
  }

  private accessFor(relation: number, data: readonly (Datum | undefined)[]): Access {
    const pattern =
      data.length < 31
        ? data.reduce<number>((bits, datum) => 2 * bits + Number(datum !== undefined), 0)
        : data.map((datum) => datum !== undefined).join();
    let access = this.accesses[relation].get(pattern);
    if (!access) {
      const predicate = this.predicates[relation];
      const key = predicate.keyOf((column) => data[column] !== undefined);
      const direct =
        key.length > 0 && this.statements.isIndexed(predicate, key) ? this.statements.of(predicate, key) : undefined;
      if (direct) this.explainer?.statement(predicate, key, direct);
      access = { predicate, key, free: [...data.keys()].filter((column) => !key.includes(column)), direct };
      this.accesses[relation].set(pattern, access);
    }
    return access;
  }

  private *derive(
    { predicate, key, free }: Access,
    data: readonly Datum[],
    converter: Converter,
    args: readonly Term[],
  ): Task<Outcome> {
    const evaluation = this.evaluationFor(converter.machine);
    const { dictionary } = evaluation;
    const demand = evaluation.extentOf(predicate).demand(key);
    const ids = data.map((datum) => dictionary.idOf(datum));
    if (!demand.extent.isWhole && demand.keys.add(ids) >= demand.done) {
      this.isEvaluating = true;
      yield evaluation.meet(demand);
      this.isEvaluating = false;
      evaluation.misses++;
    } else evaluation.hits++;
    // These stay as they are, whatever is derived or forgotten while the answers are being tried.
    const { data: cells, width, count } = demand.extent.rows;
    const rows = key.length === 0 ? undefined : demand.extent.rows.indexOn(key).rowsOf(ids);
    return converter.outcome(args, free, rows?.length ?? count, (answer, column) =>
      converter.termOfId(cells[(rows ? rows[answer] : answer) * width + column], column, dictionary),
    );
  }

  /** An error leaves an evaluation half done. */
  private evaluationFor(machine: Machine): Evaluation {
    if (!this.evaluation || this.isEvaluating || !this.evaluation.isWorthKeeping(machine.store.areas.unused())) {
      this.evaluation = new Evaluation(this.statements, this.explainer);
    }
    this.isEvaluating = false;
    this.evaluation.budget.machine = machine;
    return this.evaluation;
  }
}
