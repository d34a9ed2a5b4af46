/**
 * Variant tabling with local scheduling: SLG resolution for programs without negation through a table (Chen and Warren,
 * "Tabled Evaluation with Delaying for General Logic Programs", 1996).
 *
 * The first call of each variant is a _generator_: it runs the clauses to their end and stores the answers. A call that
 * meets a table still being filled is a _consumer_: it leaves its continuation there, and fails. Tables that depend on
 * each other lie side by side on the completion stack. The lowest, their _leader_, resumes each consumer once with each
 * answer, and then all are complete together. No answer leaves them before that, so a caller that stops early leaves
 * nothing half done.
 *
 *     path(X, Z) <-- path(X, Y) & edge(Y, Z).        edge(a, b).
 *     path(X, Z) <-- edge(X, Z).                     edge(b, a).
 *
 * For `path(a, Z)`, the first clause suspends as a consumer, and the second adds the answer b. Resuming the consumer
 * with b adds a; resuming it with a finds b again, which is not new, so the table is complete. Evaluation ends whenever
 * there are finitely many variants of calls and of answers.
 *
 * A table with `where min` or `where max` replaces answers by better ones (`best-answers.ts`). A plain table that is
 * completed together with it may have used the worse ones. It is then _outdated_, and is filled again when it is needed,
 * this time from the complete table of best values.
 */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { CELL, isCompound } from "../../machine/memory/cells.ts";
import { JOURNAL_LENGTH } from "../../machine/memory/layout.ts";
import { POP } from "../../machine/memory/undo-log.ts";
import type { Jump, JumpingOutcome } from "../../machine/run/host.ts";
import { bound, listArgument } from "../../machine/terms/arguments.ts";
import { atomAt, Flattener, isAtom, isConstrained } from "../../machine/terms/flat-terms.ts";
import { unify } from "../../machine/terms/unify.ts";
import { LEAST_BATCH, tryBatch } from "../solutions/batches.ts";
import { totalledOf } from "../totals.ts";
import { AnswerSet } from "./answer-set.ts";
import { BestAnswers, STRUCK_OUT } from "./best-answers.ts";
import { containersIn, handlesIn } from "./containers.ts";
import type { Continuation } from "./continuations.ts";
import { Continuations } from "./continuations.ts";
import { FIRST_WORD, TermIndex, TermPool, VALUE } from "./term-pool.ts";

const TABLE_BYTES = 200;
const ANSWER_BYTES = 8;
/** Up to this many answers are searched one by one. */
const FEW_ANSWERS = 8;
const NONE: never[] = [];

interface Reader {
  readonly table: Table;
  /** How many of the table's answers it has had. */
  fed: number;
}

interface Consumer extends Reader {
  readonly continuation: Continuation;
  isQueued: boolean;
}

interface Table {
  readonly number: number;
  readonly relation: number;
  /** Most tables have one answer and no consumers, so an empty list is a shared one. */
  answers: number[];
  consumers: Consumer[];
  index: AnswerSet | undefined;
  /** For `where min` or `where max`, from its first answer until it is finished. */
  best: BestAnswers | undefined;
  state: "filling" | "complete" | "outdated" | "abandoned";
  /** Its index on the completion stack. */
  readonly depth: number;
  /** The length of the queue when it was made. Later entries are the work of this table and of later ones. */
  readonly firstWork: number;
  /** The length of `allConsumers` when it was made. */
  readonly firstConsumer: number;
  /** Its clauses have run, and its consumers have had all the answers that are known so far. */
  hasRun: boolean;
  /** The version of the databases when it was called, and the time of the last change to a container in its call. */
  readonly version: number;
  readonly changedAt: number;
  /** Whether it serves later calls, once it is complete. */
  isReusable: boolean;
  /** The newest handle when it was called. Later containers are its own. */
  readonly lastHandle: number;
  readonly arrayUpdates: number;
  /** How many updates the running transaction had made when it was called. */
  readonly updates: number;
}

export class Tables {
  private readonly flattener: Flattener;
  private readonly continuations: Continuations;
  private pool = new TermPool((bytes) => this.charge(bytes));
  private calls: TermIndex;
  private tables: Table[] = [];
  private bytes = 0;
  private readonly stack: Table[] = [];
  /** The stack indexes of the leaders. Each starts a group of tables that depends on none below it. */
  private readonly leaders: number[] = [];
  private readonly queue: Consumer[] = [];
  /** How many tables on the stack have `best`. */
  private improvingTables = 0;
  /** The consumers of all tables on the stack, oldest first. */
  private readonly allConsumers: Consumer[] = [];
  /** The tables whose generator has neither got its answers nor become a consumer. An error abandons these. */
  private readonly running: Table[] = [];
  /** The handles of the arrays that have been changed while a later table was on the stack. */
  private readonly updatedArrays: number[] = [];

  constructor(private readonly machine: Machine) {
    this.flattener = new Flattener(machine);
    this.continuations = new Continuations(machine, this.flattener);
    this.calls = new TermIndex(this.pool);
  }

  get depth(): number {
    return this.stack.length;
  }

  /**
   * Finds the table of a call, or makes one. Only a new table comes with a `copy` of the call, on which to run the
   * clauses. An answer holds only the values of the call's `variables`. The name of the relation is a constant, which
   * never moves, so its address identifies the relation.
   */
  find(call: Term, version: number): { number: number; variables: Term; copy?: Term } {
    const { flattener, machine, stack } = this;
    machine.undo.catchUp();
    const args = listArgument(machine, call, "");
    const relation = -(args.shift() as Term);
    const containers = this.flattenCall(relation, args).hasHandles
      ? containersIn(machine, args, stack.at(-1)?.lastHandle ?? 0)
      : NONE;
    let changedAt = 0;
    for (const { object } of containers) changedAt = Math.max(changedAt, object.changedAt ?? 0);
    const openTerms = containers === NONE ? NONE : containers.flatMap((container) => container.openTerms);
    if (openTerms.length > 0) this.flattenCall(relation, [...args, ...openTerms]);
    const variables = machine.terms.list(flattener.variables);
    let entry = this.calls.add(relation, flattener);
    const known = this.calls.isNew ? undefined : this.tables[this.pool.words[entry + VALUE]];
    const isCurrent = known?.isReusable && known.version === version && known.changedAt === changedAt;
    if (known?.state === "filling" || (known?.state === "complete" && isCurrent))
      return { number: known.number, variables };
    if (known && known.state !== "outdated" && stack.length === 0) {
      // The table is out of date, and none is being filled, so the memory of all can be freed.
      this.clear();
      entry = this.calls.add(relation, flattener);
    }
    this.charge(TABLE_BYTES);
    const table: Table = {
      number: this.tables.length,
      relation,
      answers: NONE,
      consumers: NONE,
      index: undefined,
      best: undefined,
      state: "filling",
      depth: stack.length,
      firstWork: this.queue.length,
      firstConsumer: this.allConsumers.length,
      hasRun: false,
      version,
      changedAt,
      // The variables in an array cannot be copied, so their constraints act on the answers.
      isReusable: openTerms.length === 0 || !flattener.hasConstraints,
      lastHandle: machine.handles.count,
      arrayUpdates: this.updatedArrays.length,
      updates: machine.store.counter(JOURNAL_LENGTH),
    };
    this.pool.words[entry + VALUE] = table.number;
    this.tables.push(table);
    stack.push(table);
    this.leaders.push(table.depth);
    this.running.push(table);
    const first = flattener.rebuild(flattener.words, 0, args.length + openTerms.length);
    if (first === undefined) {
      this.finishIfLeader(table);
      return { number: table.number, variables };
    }
    for (let index = 0; index < openTerms.length; index++)
      unify(machine, machine.store.load(first + (args.length + index) * CELL), openTerms[index]);
    const copies = [machine.terms.list(flattener.variables)];
    for (let index = 0; index < args.length; index++) copies.push(machine.store.load(first + index * CELL));
    return { number: table.number, variables, copy: machine.terms.list(copies) };
  }

  /** With `merge`, the first of the variables is the merged argument. */
  addAnswer(number: number, variables: Term, merge?: "min" | "max"): void {
    const table = this.tables[number];
    this.requireNoUpdateSince(table);
    if (merge && !this.isBestSoFar(table, listArgument(this.machine, variables, ""), merge)) return;
    this.flattener.flattenItems(variables);
    // Each call has to make a container of its own.
    if (this.flattener.hasHandles && this.machine.handles.count > table.lastHandle)
      table.isReusable &&= handlesIn(this.machine, [variables]).every((handle) => handle <= table.lastHandle);
    const entry = merge ? this.pool.append(this.flattener) : this.newAnswer(table);
    if (entry === undefined) return;
    this.charge(ANSWER_BYTES);
    if (table.answers === NONE) table.answers = [entry];
    else table.answers.push(entry);
    for (const consumer of table.consumers) this.enqueue(consumer);
  }

  isOutdated(number: number): boolean {
    return this.tables[number].state === "outdated";
  }

  /** Completion. Each solution of this call resumes one consumer with its next answers, and the consumer ends in failure. */
  complete(number: number): JumpingOutcome {
    const table = this.tables[number];
    if (this.queue.length === table.firstWork) return this.finishIfLeader(table);
    const { queue } = this;
    let front = table.firstWork;
    let isDone = false;
    const attempt = (): boolean | Jump => {
      while (this.leaders.at(-1) === table.depth && queue.length > front) {
        // Newest first could improve a value exponentially often. Oldest first works in rounds, as Bellman-Ford does.
        const takesOldest = this.improvingTables > 0;
        const consumer = queue[takesOldest ? front : queue.length - 1];
        if (consumer.fed < consumer.table.answers.length) {
          if (consumer.table.answers[consumer.fed] !== STRUCK_OUT) return this.resume(consumer);
          consumer.fed++;
          continue;
        }
        consumer.isQueued = false;
        if (!takesOldest) queue.pop();
        else if (++front - table.firstWork > queue.length - front) {
          // Most of this table's part of the queue is done with.
          queue.splice(table.firstWork, front - table.firstWork);
          front = table.firstWork;
        }
      }
      isDone = true;
      return this.finishIfLeader(table);
    };
    return { attempt, isExhausted: () => isDone };
  }

  answers(number: number, variables: Term): JumpingOutcome {
    const table = this.tables[number];
    const { pool } = this;
    if (table.state === "filling") {
      this.requireNoUpdateSince(table);
      const consumer = { table, continuation: this.continuations.capture(variables), fed: 0, isQueued: false };
      this.charge(TABLE_BYTES + consumer.continuation.terms.byteLength);
      while ((this.leaders.at(-1) as number) > table.depth) this.leaders.pop();
      if (table.consumers === NONE) table.consumers = [];
      table.consumers.push(consumer);
      this.allConsumers.push(consumer);
      if (table.hasRun && this.running.at(-1) === table) this.running.pop();
      this.enqueue(consumer);
      return false;
    }
    if (table.answers.length === 1) return this.unifyWithAnswer(pool, table.answers[0], variables);
    const reader = { table, fed: 0 };
    return {
      // A batch is no larger than what the caller has had so far, so one that stops early wastes little.
      attempt: (args) => this.feed(pool, reader, args[1], reader.fed),
      isExhausted: () => reader.fed === table.answers.length,
    };
  }

  /**
   * An error has been caught by a `try` that began with this many tables on the stack. Those above that are not running
   * may have been called after the `try` had succeeded, and stay unless a running one lies below them.
   */
  abandonFrom(depth: number): void {
    let lowest: Table | undefined;
    while ((this.running.at(-1)?.depth ?? -1) >= depth) lowest = this.running.pop();
    if (lowest) this.finishFrom(lowest.depth, "abandoned");
  }

  noteArrayUpdate(handle: number): void {
    if (handle > (this.stack.at(-1)?.lastHandle ?? 0)) return;
    this.updatedArrays.push(handle);
    this.machine.undo.record(POP, this.updatedArrays);
  }

  /**
   * The constraints on a call are part of it. A recursion might link its arguments to ever more variables of its callers,
   * and never meet a variant. So there such links are left out, and act on the answers instead.
   */
  private flattenCall(relation: number, args: readonly Term[]): Flattener {
    const { flattener } = this;
    if (!flattener.flatten(args, "none").hasConstraints) return flattener;
    return flattener.flatten(args, this.stack.some((table) => table.relation === relation) ? "own" : "linked");
  }

  /** A table is filled by backtracking, which would undo the update while its answer stays. */
  private requireNoUpdateSince({ updates, arrayUpdates, lastHandle }: Table): void {
    if (this.updatedArrays.length > 0) this.machine.undo.catchUp();
    for (let at = arrayUpdates; at < this.updatedArrays.length; at++) {
      if (this.updatedArrays[at] > lastHandle) continue;
      throw new RuntimeError(
        "tabling",
        "a tabled relation cannot keep a change to an array that it was given; use array_set after the call",
      );
    }
    if (this.machine.store.counter(JOURNAL_LENGTH) <= updates) return;
    throw new RuntimeError(
      "tabling",
      "a tabled relation cannot keep an `insert` or a `delete`, nor an `update`; update after the call",
    );
  }

  private isBestSoFar(table: Table, [merged, ...others]: readonly Term[], merge: "min" | "max"): boolean {
    const value = totalledOf(this.machine, bound(this.machine, merged, `\`where ${merge}\``));
    const { key } = this.flattener.flatten(others);
    if (!table.best) {
      table.best = new BestAnswers(merge === "max", (bytes) => this.charge(bytes));
      this.improvingTables++;
    }
    return table.best.admit(key, value, table.answers);
  }

  /** Stores what has just been flattened, unless the table has it. */
  private newAnswer(table: Table): number | undefined {
    const { pool, flattener } = this;
    if (table.answers.length >= FEW_ANSWERS) {
      table.index ??= new AnswerSet(pool, table.answers);
      return table.index.add(flattener);
    }
    for (const known of table.answers) if (pool.holds(known, flattener)) return undefined;
    return pool.append(flattener);
  }

  private finishIfLeader(table: Table): false {
    table.hasRun = true;
    if (this.leaders.at(-1) !== table.depth) return false;
    this.running.pop();
    this.finishFrom(table.depth, "complete");
    return false;
  }

  private finishFrom(depth: number, state: Table["state"]): void {
    const { firstWork, firstConsumer } = this.stack[depth];
    // Every later consumer is a clause of one of these tables, even if it waits for an earlier table.
    if (this.queue.length > firstWork) this.queue.length = firstWork;
    while (this.allConsumers.length > firstConsumer) this.allConsumers.pop()?.table.consumers.pop();
    const { stack } = this;
    const hasReplaced =
      state === "complete" && this.improvingTables > 0 && stack.slice(depth).some(({ best }) => best?.hasReplaced);
    while (stack.length > depth) {
      const table = stack.pop() as Table;
      table.state = hasReplaced && !table.best && table.answers.length > 0 ? "outdated" : state;
      if (table.best?.hasReplaced) table.answers = table.answers.filter((answer) => answer !== STRUCK_OUT);
      if (table.best) this.improvingTables--;
      table.best?.dispose();
      table.best = undefined;
      table.consumers = NONE;
      table.index?.dispose();
      table.index = undefined;
    }
    while ((this.leaders.at(-1) ?? -1) >= depth) this.leaders.pop();
  }

  private enqueue(consumer: Consumer): void {
    if (!consumer.isQueued) this.queue.push(consumer);
    consumer.isQueued = true;
  }

  /** Answers that may yet be struck out come one by one, and so do those for a continuation with constraints. */
  private resume(consumer: Consumer): boolean | Jump {
    const { continuation } = consumer;
    const variables = this.continuations.install(continuation);
    if (variables === undefined) {
      consumer.fed++;
      return false;
    }
    const isPlain =
      this.improvingTables === 0 && continuation.containers.length === 0 && !isConstrained(continuation.terms, 0);
    return this.feed(this.pool, consumer, variables, isPlain ? Number.POSITIVE_INFINITY : 1);
  }

  /** Unifies the variables with the reader's next answer, or with each in a batch of at most `most`. */
  private feed(pool: TermPool, reader: Reader, variables: Term, most: number): boolean | Jump {
    const { answers } = reader.table;
    const size = Math.min(most, answers.length - reader.fed);
    if (size < LEAST_BATCH || isConstrained(pool.words, answers[reader.fed] + FIRST_WORD))
      return this.unifyWithAnswer(pool, answers[reader.fed++], variables);
    const count = listArgument(this.machine, variables, "").length;
    return tryBatch(this.machine, variables, size, () => {
      const answer = answers[reader.fed];
      if (isConstrained(pool.words, answer + FIRST_WORD)) return undefined;
      reader.fed++;
      return this.flattener.buildList(pool.words, answer + FIRST_WORD, pool.endOf(answer), count);
    });
  }

  private unifyWithAnswer({ words }: TermPool, answer: number, variables: Term): boolean {
    const { machine } = this;
    const { store, terms } = machine;
    let rest = store.deref(variables);
    let at = answer + FIRST_WORD;
    for (; isCompound(rest) && isAtom(words[at]); rest = terms.argumentOf(rest, 1), at += 2)
      if (!unify(machine, terms.argumentOf(rest, 0), atomAt(words, at))) return false;
    if (!isCompound(rest)) return true;
    const unknowns = listArgument(machine, rest, "");
    const first = this.flattener.rebuild(words, at, unknowns.length);
    if (first === undefined) return false;
    return unknowns.every((unknown, index) => unify(machine, unknown, store.load(first + index * CELL)));
  }

  private clear(): void {
    this.charge(-this.bytes);
    this.pool = new TermPool(this.pool.charge);
    this.calls = new TermIndex(this.pool);
    this.tables = [];
  }

  private charge(bytes: number): void {
    this.machine.store.areas.holdOutside(bytes, "the tables of tabled relations");
    this.bytes += bytes;
  }
}
