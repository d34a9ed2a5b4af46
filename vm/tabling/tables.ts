/**
 * Tabling. The first call of its kind runs the clauses to their end and stores the answers. A call that meets a table
 * still being filled leaves the rest of its clause there, and fails. Tables that need each other lie side by side on a
 * stack, and the lowest feeds the waiting clauses every answer once before all are complete together.
 * No answer leaves a table before then, so a caller that stops early leaves nothing half done.
 */

import type { Term } from "../machine/cells.ts";
import { RuntimeError } from "../machine/errors.ts";
import { Flattener } from "../machine/flat-terms.ts";
import type { Outcome } from "../machine/host.ts";
import type { Machine, Part } from "../machine/machine.ts";
import { unify } from "../machine/unify.ts";
import type { Continuation } from "./continuations.ts";
import { Continuations } from "./continuations.ts";
import { FIRST_WORD, TermSet, VALUE } from "./term-set.ts";

const TABLE_BYTES = 200;
/** Calls are stored under this owner, and answers under the number of their table. */
const CALLS = -1;

interface Waiting {
  readonly table: Table;
  readonly continuation: Continuation;
  /** How many answers it has had. */
  fed: number;
  isQueued: boolean;
}

interface Table {
  readonly number: number;
  readonly answers: number[];
  waiting: Waiting[];
  state: "filling" | "complete" | "abandoned";
  /** Its place on the stack. */
  readonly place: number;
  /** The length of the queue when it was made. All after that is the work of it and of later tables. */
  readonly firstWork: number;
  /** The data that it was computed from. */
  readonly version: number;
}

export class Tables implements Part {
  private readonly flattener: Flattener;
  private readonly continuations: Continuations;
  private terms: TermSet;
  private tables: Table[] = [];
  private bytes = 0;
  private readonly stack: Table[] = [];
  /** The places on the stack at which a group of tables starts that needs none below it. */
  private readonly leaders: number[] = [];
  private readonly queue: Waiting[] = [];

  constructor(private readonly machine: Machine) {
    this.flattener = new Flattener(machine);
    this.continuations = new Continuations(machine, this.flattener);
    this.terms = new TermSet(machine.store.areas);
  }

  get depth(): number {
    return this.stack.length;
  }

  /** Gives a copy of the call if its table is new. */
  find(call: Term, dataVersion: number): { number: number; copy?: Term } {
    const { flattener, machine, stack } = this;
    machine.undo.catchUp();
    const version = dataVersion + (flattener.flatten([call]).hasHandles ? machine.handles.changes : 0);
    let entry = this.terms.add(CALLS, flattener);
    const known = this.terms.isNew ? undefined : this.tables[this.terms.pool[entry + VALUE]];
    if (known?.state === "filling" || (known?.state === "complete" && known.version === version)) return known;
    if (known && stack.length === 0) {
      this.dispose();
      entry = this.terms.add(CALLS, flattener);
    }
    this.charge(TABLE_BYTES);
    const table: Table = {
      number: this.tables.length,
      answers: [],
      waiting: [],
      state: "filling",
      place: stack.length,
      firstWork: this.queue.length,
      version,
    };
    this.terms.pool[entry + VALUE] = this.tables.push(table) - 1;
    this.leaders.push(stack.push(table) - 1);
    return { number: table.number, copy: machine.store.load(flattener.rebuild(flattener.words, 0, 1)) };
  }

  addAnswer(number: number, call: Term): void {
    const table = this.tables[number];
    if (this.flattener.flatten([call]).hasConstraints)
      throw new RuntimeError("tabling", "an answer of a tabled relation cannot have variables under constraints");
    const entry = this.terms.add(number, this.flattener);
    if (!this.terms.isNew) return;
    table.answers.push(entry);
    for (const waiting of table.waiting) this.enqueue(waiting);
  }

  /** Each solution goes on with a waiting clause, which ends in failure. */
  complete(number: number): Outcome {
    const table = this.tables[number];
    let isDone = false;
    const attempt = (): boolean => {
      while (this.leaders.at(-1) === table.place && this.queue.length > table.firstWork) {
        const waiting = this.queue[this.queue.length - 1];
        if (waiting.fed < waiting.table.answers.length) {
          return unify(
            this.machine,
            this.continuations.install(waiting.continuation),
            this.answerAt(this.terms, waiting.table.answers[waiting.fed++]),
          );
        }
        waiting.isQueued = false;
        this.queue.pop();
      }
      if (this.leaders.at(-1) === table.place) this.finishFrom(table.place, "complete");
      isDone = true;
      return false;
    };
    return this.queue.length === table.firstWork ? attempt() : { attempt, isExhausted: () => isDone };
  }

  answers(number: number, call: Term): Outcome {
    const table = this.tables[number];
    const { terms, machine } = this;
    if (table.state === "filling") {
      const waiting = { table, continuation: this.continuations.capture(call), fed: 0, isQueued: false };
      this.charge(TABLE_BYTES + waiting.continuation.terms.byteLength);
      while ((this.leaders.at(-1) as number) > table.place) this.leaders.pop();
      table.waiting.push(waiting);
      this.enqueue(waiting);
      return false;
    }
    if (table.answers.length === 1) return unify(machine, call, this.answerAt(terms, table.answers[0]));
    let next = 0;
    return {
      attempt: ([, wanted]) => unify(machine, wanted, this.answerAt(terms, table.answers[next++])),
      isExhausted: () => next === table.answers.length,
    };
  }

  /** An error has left the calls that were filling these. */
  abandonFrom(place: number): void {
    if (place < this.stack.length) this.finishFrom(place, "abandoned");
  }

  dispose(): void {
    this.charge(-this.bytes);
    this.machine.store.areas.holdOutside(-this.terms.bytes, "");
    this.terms = new TermSet(this.machine.store.areas);
    this.tables = [];
  }

  private finishFrom(place: number, state: Table["state"]): void {
    const later = this.queue.splice(this.stack[place].firstWork);
    for (const table of this.stack.splice(place)) {
      table.state = state;
      table.waiting = [];
    }
    for (const waiting of later) if (waiting.table.state === "filling") this.queue.push(waiting);
    while ((this.leaders.at(-1) ?? -1) >= place) this.leaders.pop();
  }

  private enqueue(waiting: Waiting): void {
    if (!waiting.isQueued) this.queue.push(waiting);
    waiting.isQueued = true;
  }

  private answerAt({ pool }: TermSet, entry: number): Term {
    return this.machine.store.load(this.flattener.rebuild(pool, entry + FIRST_WORD, 1));
  }

  private charge(bytes: number): void {
    this.machine.store.areas.holdOutside(bytes, "the tables of tabled relations");
    this.bytes += bytes;
  }
}
