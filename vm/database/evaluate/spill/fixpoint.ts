/**
 * Evaluates any rules on disk, by semi-naive evaluation with magic sets as component.ts does in memory, and in the order
 * that the planner has chosen. Each rule is cut before each call, into a chain of links with a set on disk between them:
 *
 *     same(X, Y) <-- up(X, A) & same(A, B) & down(B, Y).
 *
 *     demand --> {X} --up--> {X, A} --same--> {X, B} --down--> same          {X, A} also adds each A to the demand
 *
 * In each round a link joins its new bindings with all rows of its callee, and its old bindings with the new rows of a
 * recursive callee. So a round reads the sets once, however few rows it finds. Sets only grow, and the caller does not
 * come here with rules that make new values, so the rounds end.
 */

import type { Task } from "../../../machine/run/task.ts";
import { boundBy } from "../../plan/binding.ts";
import type { Argument, Call, Predicate } from "../../plan/predicates.ts";
import { isVariable, variablesOf } from "../../plan/predicates.ts";
import type { Step } from "../../plan/schedule.ts";
import type { TailCalls } from "../../plan/tail-calls.ts";
import { findTailCalls, searchRulesOf } from "../../plan/tail-calls.ts";
import { planAfterFault } from "../joins/pipeline.ts";
import { isJoinable } from "../questions/aggregates.ts";
import type { Segment, Target } from "./segment.ts";
import { join, runSteps } from "./segment.ts";
import { matching, SpooledSet } from "./sets.ts";
import type { Spill } from "./spill.ts";
import type { Span, Spool } from "./spool.ts";
import type { Workspace } from "./workspace.ts";

/** A chain is planned once, and a recursion adds to its own demand. A plan for one key might begin with a product. */
const GROWN_DEMAND = 1024;

/** A rule, or what remains of one after a failed operation. */
interface Chain {
  readonly predicate: Predicate;
  readonly line: number;
  readonly input: SpooledSet;
  readonly args: readonly Argument[];
  readonly steps: readonly Step[];
  readonly target: Target;
}

interface Link extends Segment {
  readonly input: SpooledSet;
  /** How many of its bindings, and of the rows of a recursive callee, it has joined. */
  bindingsDone: number;
  rowsDone: number;
}

export class Fixpoint {
  private readonly space: Workspace;
  private readonly members = new Map<Predicate, SpooledSet>();
  private readonly demands: { predicate: Predicate; key: string; keys: SpooledSet }[] = [];
  private readonly links: Link[] = [];
  /** Chains that are cut into links only once they have input. */
  private waiting: Chain[] = [];

  constructor(
    private readonly spill: Spill,
    private readonly root: Predicate,
    private readonly key: readonly number[],
    private readonly keys: Span,
  ) {
    this.space = spill.space;
  }

  *run(): Task<Spool> {
    const { space, root, key, keys } = this;
    const tailCalls = root.isRecursive ? findTailCalls(root, key, space.planner) : undefined;
    if (tailCalls) this.startSearch(tailCalls);
    else {
      const demand = this.demandOf(root, key);
      keys.scan((ids) => demand.add(ids));
    }
    const found = this.rowsOf(root);
    for (let isBusy = true; isBusy; ) {
      isBusy = this.startChains();
      for (const link of this.links) {
        space.current = { predicate: root, rows: found.rows };
        if (yield* this.advance(link)) isBusy = true;
      }
    }
    const rows = found.settled();
    const hasOtherKeys = root.isRecursive && key.length > 0 && !tailCalls;
    const wanted = hasOtherKeys ? matching(space, { rows: rows.all, columns: key }, keys) : rows;
    const sets = [...this.members.values(), ...this.links.map(({ input }) => input)];
    for (const set of sets) if (set.rows !== wanted) set.rows.clear();
    return wanted;
  }

  /** A right-linear recursion is factored, as in memory. */
  private startSearch(calls: TailCalls): void {
    const { space, root: predicate, key, keys } = this;
    const reached = calls.patterns.map((pattern) => new SpooledSet(space, key.length + pattern.key.length));
    keys.scan((ids) => reached[0].add([...ids, ...ids]));
    searchRulesOf(calls).forEach((rules, number) => {
      for (const { input: args, steps, next, output, line } of rules) {
        const target = { set: next === undefined ? this.rowsOf(predicate) : reached[next], args: output };
        this.waiting.push({ predicate, line, input: reached[number], args, steps, target });
      }
    });
  }

  private rowsOf(predicate: Predicate, isDistinct = false): SpooledSet {
    const { needed, keepsOrder } = predicate;
    const rows = this.members.get(predicate) ?? new SpooledSet(this.space, needed.length, { isDistinct, keepsOrder });
    this.members.set(predicate, rows);
    return rows;
  }

  private demandOf(predicate: Predicate, key: readonly number[]): SpooledSet {
    const known = this.demands.find((demand) => demand.predicate === predicate && demand.key === key.join());
    if (known) return known.keys;
    const input = new SpooledSet(this.space, key.length);
    this.demands.push({ predicate, key: key.join(), keys: input });
    const keyCount = Math.max(this.keys.count, predicate.isRecursive && key.length > 0 ? GROWN_DEMAND : 0);
    for (const rule of predicate.rules) {
      const { steps } = this.space.planner.scheduleOf(predicate, rule, key, keyCount);
      const isAlone = predicate.rules.length === 1 && !predicate.isRecursive;
      const args = key.map((column) => rule.head[column]);
      const set = this.rowsOf(predicate, isAlone && isOneToOne(args, steps, rule.head));
      this.waiting.push({ predicate, line: rule.line, input, args, steps, target: { set, args: rule.head } });
    }
    return input;
  }

  /** Tells whether there was one with input. */
  private startChains(): boolean {
    const ready = this.waiting.filter(({ input }) => input.settled().count > 0);
    this.waiting = this.waiting.filter((chain) => !ready.includes(chain));
    for (const chain of ready) this.cut(chain);
    return ready.length > 0;
  }

  /** The first link has no call, so that each call gets bindings of distinct variables. */
  private cut(chain: Chain): void {
    const { steps, line } = chain;
    const ends = [...steps.keys()].filter((index) => steps[index].goal.kind === "call");
    let { input, args } = chain;
    let start = 0;
    for (const end of [...ends, steps.length]) {
      const own = steps.slice(start, end);
      const target =
        end === steps.length ? chain.target : this.bindingsAfter(args, own, steps.slice(end), chain.target);
      const faults = new Map<number, SpooledSet>();
      const first = start;
      const faultsAt = (index: number, live: readonly number[]): SpooledSet => {
        if (!faults.has(index)) faults.set(index, this.faultsOf(chain, first + index, live));
        return faults.get(index) as SpooledSet;
      };
      this.links.push({ input, args, steps: own, target, line, faultsAt, bindingsDone: 0, rowsDone: 0 });
      [input, args, start] = [target.set as SpooledSet, target.args, end];
    }
  }

  /** A set for the variables that are bound after the steps, and used later. */
  private bindingsAfter(
    given: readonly Argument[],
    steps: readonly Step[],
    later: readonly Step[],
    end: Target,
  ): Target {
    const used = new Set([...variablesOf(later.map(({ goal }) => goal)), ...end.args]);
    const bound = new Set([...given.filter(isVariable), ...steps.flatMap(({ goal }) => boundBy(goal))]);
    const args = [...bound].filter((variable) => used.has(variable));
    return { set: new SpooledSet(this.space, args.length, { isDistinct: isOneToOne(given, steps, args) }), args };
  }

  private faultsOf(chain: Chain, index: number, live: readonly number[]): SpooledSet {
    const { args, steps, sink } = planAfterFault(chain, index, live, this.space.planner.estimates);
    const input = new SpooledSet(this.space, args.length);
    this.waiting.push({ ...chain, input, args, steps, target: { args: sink.args } });
    return input;
  }

  /** Joins what is new, and tells whether there was any. */
  private *advance(link: Link): Task<boolean> {
    const { space } = this;
    const { all } = link.input.settled();
    const [old, fresh] = [all.slice(0, link.bindingsDone), all.slice(link.bindingsDone)];
    link.bindingsDone = all.count;
    const [first] = link.steps;
    if (first?.goal.kind !== "call") {
      if (fresh.count > 0) runSteps(space, link, fresh);
      return fresh.count > 0;
    }
    const { predicate } = first.goal;
    if (predicate.component !== this.root.component) {
      if (fresh.count === 0) return false;
      yield this.joinLower(link, fresh);
      link.input.rows.clear();
      link.bindingsDone = 0;
      return true;
    }
    if (all.count === 0) return false;
    addKeys(this.demandOf(predicate, first.key), link, fresh, space);
    const rows = this.rowsOf(predicate).settled().all;
    const newRows = rows.slice(link.rowsDone);
    link.rowsDone = rows.count;
    join(space, link, old, newRows);
    join(space, link, fresh, rows);
    return fresh.count + newRows.count > 0;
  }

  private *joinLower(link: Link, bindings: Span): Task {
    const { space, spill } = this;
    const [{ goal, key }] = link.steps;
    const { predicate } = goal as Call;
    let rows = spill.keptRowsOf(predicate);
    if (!rows) {
      const keys = new SpooledSet(space, key.length);
      addKeys(keys, link, bindings, space);
      rows = yield* spill.rowsCovering(predicate, key, keys.settled().all);
      keys.rows.clear();
    }
    join(space, link, bindings, rows.all);
    rows.clear();
  }
}

/** Adds the keys by which the bindings ask the link's call. */
function addKeys(keys: SpooledSet, link: Link, bindings: Span, { dictionary }: Workspace): void {
  const [{ goal, key }] = link.steps;
  const args = key.map((column) => goal.args[column]);
  const columns = args.map((arg) => link.args.indexOf(arg));
  const ids = Int32Array.from(args, (arg) => (isVariable(arg) ? 0 : dictionary.idOf(arg.datum)));
  (args.some(isVariable) ? bindings : bindings.slice(0, 1)).scan((binding) => {
    for (let at = 0; at < ids.length; at++) if (columns[at] >= 0) ids[at] = binding[columns[at]];
    if (isJoinable(ids, key, (goal as Call).predicate)) keys.add(ids);
  });
}

/** Whether the outputs tell all bindings apart. A variable that no call binds follows from the others. */
function isOneToOne(given: readonly Argument[], steps: readonly Step[], outputs: readonly Argument[]): boolean {
  const found = steps.flatMap(({ goal }) => (goal.kind === "call" ? boundBy(goal) : []));
  return [...given.filter(isVariable), ...found].every((variable) => outputs.includes(variable));
}
