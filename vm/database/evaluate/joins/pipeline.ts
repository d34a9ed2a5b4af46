/**
 * One rule, for one binding pattern, as a chain of joins. The chain is cut wherever bindings have to wait. They then go into
 * a supplementary relation (Beeri and Ramakrishnan, "On the Power of Magic", 1987), and a later `Stage` goes on from there:
 *
 * - Before a call of a lower predicate whose rows are missing. These are then fetched for all waiting keys at once.
 * - Before a recursive call. These bindings stay, for the semi-naive step: new bindings are joined with the old rows of
 *   the callee, and its new rows with all bindings. So each pair is joined once.
 * - After an operation that has failed. That is an error only if the goals that do not need its result hold.
 *
 * In `path(X, Z) <-- edge(X, Y) & path(Y, Z)` with X given, each (X, Y) goes into a supplementary relation, and Y into
 * the demand for `path`. A second stage joins that relation with the rows of `path`.
 */

import { boundBy } from "../../plan/binding.ts";
import { fixedBy } from "../../plan/dependencies.ts";
import type { Meter } from "../../plan/explain.ts";
import type { Argument, Call, Computation, Predicate } from "../../plan/predicates.ts";
import { isVariable, variablesOf } from "../../plan/predicates.ts";
import type { Costs, Step } from "../../plan/schedule.ts";
import { schedule } from "../../plan/schedule.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Demand } from "../extent.ts";
import { Relation, RowList } from "../storage/relation.ts";
import type { Atom, ReadOptions } from "./join-code.ts";
import { JoinWriter } from "./join-code.ts";
import type { Join } from "./join-program.ts";
import { Sieve } from "./sieve.ts";
import type { Stage } from "./stages.ts";
import { InputStage, RecursiveStage, ScanStage, WaitingStage } from "./stages.ts";

/** What a pipeline needs of the component that it runs in. */
export interface PipelineOwner {
  readonly evaluation: Evaluation;
  /** The demand of a recursive call, which the component will answer. */
  recursiveDemand(predicate: Predicate, key: readonly number[]): Demand;
}

/** Where the bindings end: as rows of a set or a list, or as the error in a variable. */
export type Sink =
  /** With `isAlone` nothing else adds to the set, which starts empty. */
  | (Atom & { readonly kind: "set"; readonly isAlone?: boolean })
  | (Atom<RowList> & { readonly kind: "list" })
  | { readonly kind: "fault"; readonly args: readonly [number] };

export interface PipelinePlan {
  readonly predicate: Predicate;
  readonly input: Atom<RowList>;
  readonly steps: readonly Step[];
  readonly sink: Sink;
  readonly line: number;
  readonly meter?: Meter;
  /** For a piece of a rule: where the variables `live` and the fault go if the operation of this step fails. */
  faultsAt?(index: number, live: readonly number[]): RowList;
}

/** What follows a failed operation: the later goals that do not need its result. Bindings that pass them raise the error. */
export function planAfterFault(
  { predicate, steps }: Pick<PipelinePlan, "predicate" | "steps">,
  index: number,
  live: readonly number[],
  costs: Costs,
): { readonly args: readonly number[]; readonly steps: readonly Step[]; readonly sink: Sink & { kind: "fault" } } {
  const { result } = steps[index].goal as Computation;
  const later = steps.slice(index + 1).map(({ goal }) => goal);
  const fault = Math.max(result, ...live, ...variablesOf(later)) + 1;
  const others = later.filter((goal) => !goal.args.includes(result));
  const situation = { given: live, keyCount: 1, outputs: [], caller: { predicate } };
  return {
    args: [...live, fault],
    steps: schedule(others, situation, costs).steps,
    sink: { kind: "fault", args: [fault] },
  };
}

/** Tells whether the join goes on. */
type Resume = (writer: JoinWriter) => boolean;

export class Pipeline {
  /** It grows as the joins are written, which happens when they first have work. */
  readonly stages: Stage[];
  private readonly input: InputStage;
  private scan: ScanStage | undefined;
  /** By the index of the step before which their bindings wait. */
  private readonly supplementaries = new Map<number, RowList>();
  private readonly sieves = new Map<number, Sieve>();
  /** For each step and for the sink, the variables that are bound before it and used from it on. */
  private readonly live: number[][] = [];
  /** For each step, whether bindings may have become equal since the last sieve or set, by losing a variable. */
  private readonly mayRepeat: boolean[] = [];
  /** No two bindings give the same row, and nothing else adds any. */
  private readonly appends: boolean;

  constructor(
    private readonly owner: PipelineOwner,
    readonly plan: PipelinePlan,
    stages: Stage[] = [],
  ) {
    this.stages = stages;
    const { input, steps, sink } = plan;
    const lastUses = new Map<Argument, number>();
    [...steps.map(({ goal }) => variablesOf([goal])), sink.args].forEach((args, index) => {
      for (const arg of args) lastUses.set(arg, index);
    });
    const bound = new Set(input.args.filter(isVariable));
    for (let index = 0; index <= steps.length; index++) {
      this.live.push([...bound].filter((variable) => (lastUses.get(variable) ?? -1) >= index));
      if (index < steps.length) for (const variable of boundBy(steps[index].goal)) bound.add(variable);
    }
    const goals = steps.map(({ goal }) => goal);
    let telling = input.args.filter(isVariable);
    const looping = [...telling];
    for (const [index, live] of this.live.entries()) {
      const goal = goals[index];
      this.mayRepeat.push(telling.some((variable) => !live.includes(variable)));
      if (goal?.kind !== "call" || this.isFilter(index, goal)) continue;
      telling = [...(this.mayRepeat[index] ? live : telling), ...variablesOf([goal])];
      looping.push(...variablesOf([goal]));
    }
    const fixed = sink.kind === "set" && sink.isAlone ? fixedBy(sink.args, goals) : undefined;
    this.appends = fixed !== undefined && looping.every((variable) => fixed.has(variable));
    this.input = new InputStage(input.rows, this.lazyJoin(input, 0));
    this.stages.push(this.input);
  }

  /** As for a `Demand`. */
  get outlook(): number {
    return this.scan?.outlook ?? 1;
  }

  /** It takes the rows of its input from this number on. */
  start(from: number): void {
    this.input.done = from;
  }

  /** Drops all bindings. Those of a completed key are of no further use. */
  stop(): void {
    for (const stage of this.stages) stage.stop();
  }

  /** The join starts from the rows of `first`, and goes on with step `from`. `resume` writes the rest of the step before. */
  private lazyJoin(first: Atom<RowList>, from: number, resume?: Resume): Join {
    const { meter } = this.plan;
    let join: Join | undefined;
    return (low, high, floor, limit) => {
      join ??= this.write(first, from, resume);
      join(low, high, floor, limit);
      meter?.charge(Math.max(0, from - 1));
    };
  }

  private write(first: Atom<RowList>, from: number, resume?: Resume): Join {
    const { dictionary, budget } = this.owner.evaluation;
    const writer = new JoinWriter(dictionary, budget, this.plan.meter);
    writer.step = Math.max(0, from - 1);
    writer.scan(first);
    let goesOn = resume?.(writer) ?? true;
    for (let index = from; goesOn; index++) {
      if (index > 0) writer.count();
      writer.step = index;
      goesOn = this.writeStep(writer, index);
    }
    return writer.finish();
  }

  /** Like the methods that it calls, it tells whether the join goes on. */
  private writeStep(writer: JoinWriter, index: number): boolean {
    const { steps, line, predicate } = this.plan;
    const goal = steps[index]?.goal;
    if (!goal) this.writeSink(writer);
    else if (goal.kind === "test") writer.test(goal);
    else if (goal.kind === "compute") writer.compute(goal, line, this.faultsAt(index), this.live[index]);
    else if (goal.predicate.component === predicate.component) this.writeRecursiveCall(writer, index, goal);
    else return this.writeLowerCall(writer, index, goal);
    return goal !== undefined && goal.kind !== "call";
  }

  private writeRead(writer: JoinWriter, index: number, atom: Atom, options: ReadOptions): boolean {
    const { steps, sink } = this.plan;
    const isLast = index === steps.length - 1 && sink.kind === "set" && !this.appends && writer.canReadInto(atom, sink);
    if (isLast) writer.readInto(atom, options, sink);
    else writer.read(atom, options);
    return !isLast;
  }

  private writeSink(writer: JoinWriter): void {
    const { sink, steps } = this.plan;
    if (sink.kind === "fault") writer.raise(sink.args[0]);
    else if (sink.kind === "list" || this.appends) writer.append(sink);
    else writer.add(sink);
    const best = steps.findIndex((_, index) => this.readsBestFirst(index));
    writer.goOnWithOther(best < 0 ? sink.args : this.live[best]);
  }

  /** Whether the step reads the values of which only the least or the greatest is wanted, sorted, and within one group. */
  private readsBestFirst(index: number): boolean {
    const { predicate, steps, sink } = this.plan;
    const { extreme } = predicate;
    const { goal, range } = steps[index];
    if (!extreme || !range || sink.kind === "fault" || goal.args[range.column] !== sink.args[extreme.column])
      return false;
    return extreme.group.every(
      (at) => !isVariable(sink.args[at]) || this.live[index].includes(sink.args[at] as number),
    );
  }

  /** Whether the call binds nothing that is used later, so that one matching row is as good as many. */
  private isFilter(index: number, { args, negated }: Call): boolean {
    const free = args.filter((arg) => isVariable(arg) && !this.live[index].includes(arg));
    const areUnused = !this.live[index + 1].some((variable) => free.includes(variable));
    return negated !== undefined || (areUnused && new Set(free).size === free.length);
  }

  /**
   * The bound variables that a call joins on, where a misfit matches no row. An input of an auxiliary predicate is not
   * among them: it only passes the value in, and the goals inside decide what a misfit means, as they would in the rule.
   */
  private joined(index: number, { predicate, args }: Call): Argument[] {
    return args.filter(
      (arg, column) => this.live[index].includes(arg as number) && !(predicate.isAuxiliary && predicate.needed[column]),
    );
  }

  private writeLowerCall(writer: JoinWriter, index: number, call: Call): boolean {
    const { evaluation } = this.owner;
    const { predicate, steps, meter } = this.plan;
    const { key } = steps[index];
    const live = this.live[index];
    const demand = evaluation.extentOf(call.predicate).demand(key);
    const callee = { rows: demand.extent.rows, args: call.args };
    const keyArgs = key.map((column) => call.args[column]);
    const joined = this.joined(index, call);
    const isFilter = this.isFilter(index, call);
    const read = (next: JoinWriter): boolean => {
      if (!isFilter) return this.writeRead(next, index, callee, this.readOptions(index, call));
      if (call.negated) next.readNone(callee, joined);
      else next.readAny(callee);
      return true;
    };
    const isScan = live.length === 0 && !isFilter && call.args.every(isVariable) && !steps[index].range;
    const waiting = this.supplementaryAt(index, () => {
      const rows = new RowList(live.length, evaluation.budget);
      const charge = meter && (() => meter.charge(index));
      if (!isScan) return new WaitingStage(rows, demand, this.lazyJoin({ rows, args: live }, index + 1, read), charge);
      this.scan = new ScanStage(rows, demand, this.lazyJoin(callee, index + 1), charge);
      return this.scan;
    });

    if (!call.negated) writer.skipMisfits(joined);
    if (!isFilter && !this.appends && this.mayRepeat[index]) writer.sift(this.sieveAt(index), live);
    // Bindings that need not wait would overtake those that do.
    if (isScan || (predicate.keepsOrder && !call.negated)) {
      writer.ask(demand, keyArgs);
      writer.append({ rows: waiting, args: live });
      return false;
    }
    writer.require(demand, keyArgs, { rows: waiting, args: live }, call.negated ? joined : []);
    return read(writer);
  }

  private readOptions(index: number, call: Call): ReadOptions {
    const { predicate, steps } = this.plan;
    const { range } = steps[index];
    if (range) return { range, isDescending: this.readsBestFirst(index) && predicate.extreme?.isDescending };
    const freeIn = ({ args }: Call): Argument[] =>
      args.filter((arg) => isVariable(arg) && !this.live[index].includes(arg));
    const [variable, another] = freeIn(call);
    if (another !== undefined || predicate.keepsOrder) return {};
    const rivals = steps.slice(index + 1).flatMap(({ goal }) => {
      if (goal.kind !== "call" || goal.negated || goal.predicate.component === predicate.component) return [];
      const isRival = goal.args.length > 1 && freeIn(goal).length === 1 && freeIn(goal)[0] === variable;
      return isRival ? { extent: this.owner.evaluation.extentOf(goal.predicate), args: goal.args } : [];
    });
    return { rivals };
  }

  private writeRecursiveCall(writer: JoinWriter, index: number, call: Call): void {
    const { key } = this.plan.steps[index];
    const live = this.live[index];
    const demand = this.owner.recursiveDemand(call.predicate, key);
    const callee = { rows: demand.extent.rows, args: call.args };
    const rows = this.supplementaryAt(index, () => {
      const bindings = { rows: Relation.of(live.length, this.owner.evaluation.budget), args: live };
      const reading =
        (atom: Atom): Resume =>
        (next) => {
          if (!atom.args.every((arg) => next.isBound(arg)))
            return this.writeRead(next, index, atom, { isLimited: true });
          next.readAny(atom);
          return true;
        };
      const shared = [...live.keys()].filter((column) => call.args.includes(live[column]));
      const byKey = shared.length > 0 && shared.length < live.length ? bindings.rows.indexOn(shared) : undefined;
      return new RecursiveStage(bindings.rows, demand.extent, {
        fromBindings: this.lazyJoin(bindings, index + 1, reading(callee)),
        fromRows: this.lazyJoin(callee, index + 1, reading(bindings)),
        keyCount() {
          byKey?.catchUp();
          return byKey?.keys ?? 0;
        },
      });
    }) as Relation;
    writer.skipMisfits(this.joined(index, call));
    writer.ask(
      demand,
      key.map((column) => call.args[column]),
    );
    writer.add({ rows, args: live });
    writer.goOnWithOther(live);
  }

  /** The first fault starts a pipeline of its own. */
  private faultsAt(index: number): RowList {
    const { predicate, line, faultsAt } = this.plan;
    const { budget, planner } = this.owner.evaluation;
    const live = this.live[index];
    if (faultsAt) return faultsAt(index, live);
    return this.supplementaryAt(index, () => {
      const rows = new RowList(live.length + 1, budget);
      let isStarted = false;
      const work = (): void => {
        isStarted = true;
        const { args, steps, sink } = planAfterFault(this.plan, index, live, planner.estimates);
        new Pipeline(this.owner, { predicate, input: { rows, args }, steps, sink, line }, this.stages);
      };
      return { rows, hasWork: () => !isStarted && rows.count > 0, work, stop: () => rows.clear() };
    });
  }

  private supplementaryAt(index: number, makeStage: () => Stage): RowList {
    if (!this.supplementaries.has(index)) {
      const stage = makeStage();
      this.supplementaries.set(index, stage.rows);
      this.stages.push(stage);
    }
    return this.supplementaries.get(index) as RowList;
  }

  private sieveAt(index: number): Sieve {
    if (!this.sieves.has(index)) {
      const sieve = new Sieve(this.live[index].length, this.owner.evaluation.budget);
      this.sieves.set(index, sieve);
      this.stages.push({ rows: sieve.seen, hasWork: () => false, work() {}, stop: () => sieve.clear() });
    }
    return this.sieves.get(index) as Sieve;
  }
}
