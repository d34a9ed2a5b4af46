/** The pipelines that answer one demand. They are chosen anew as the keys and the rows of a recursion grow. */

import { keyCountClass } from "../plan/planner.ts";
import type { FlatRule, Goal } from "../plan/predicates.ts";
import type { Step } from "../plan/schedule.ts";
import { findTailCalls, searchRulesOf } from "../plan/tail-calls.ts";
import type { Demand, Extent } from "./extent.ts";
import type { PipelineOwner, Sink } from "./joins/pipeline.ts";
import { Pipeline } from "./joins/pipeline.ts";
import { Relation } from "./storage/relation.ts";

export interface PlanOwner extends PipelineOwner {
  readonly isSpeculative: boolean;
  /** Where the rows of a member go that keeps only its best ones. */
  candidatesFor(extent: Extent, rule: FlatRule): Sink | undefined;
}

export class DemandPlan {
  /** How many keys the demand had when the fixpoint began. The others have come from within the recursion. */
  asked: number;
  /** Those that are running. */
  pipelines: readonly Pipeline[] = [];
  private keyClass = 0;
  private plannerVersion = 0;
  private readonly byKeyClass = new Map<number, readonly Pipeline[]>();
  /** By the number of the rule and the order of its steps. */
  private readonly byOrder = new Map<string, Pipeline>();
  private readonly goalNumbers = new Map<Goal, number>();
  /** Pipelines that serve for any number of keys. */
  private fixed: readonly Pipeline[] | undefined;
  /** The keys that a factored recursion has reached. */
  private reached: readonly Relation[] = [];

  constructor(
    private readonly owner: PlanOwner,
    readonly demand: Demand,
    private readonly isFromOutside: boolean,
  ) {
    this.asked = demand.keys.count;
  }

  /** Starts the pipelines that suit the open keys and the estimates, unless they are running. Tells whether any are needed. */
  review(): boolean {
    const { keys, done, key, extent } = this.demand;
    if (keys.count === done || extent.isWhole || (extent.isWanted && key.length > 0)) return false;
    const { version } = this.owner.evaluation.planner;
    const keyClass = keyCountClass(keys.count - done);
    if (keyClass === this.keyClass && version === this.plannerVersion) return true;
    if (version !== this.plannerVersion) this.byKeyClass.clear();
    if (key.length === 0 && !this.owner.isSpeculative) extent.isWanted = true;
    const next = this.byKeyClass.get(keyClass) ?? this.plan(keyClass);
    this.byKeyClass.set(keyClass, next);
    // A new pipeline starts from the first open key. It repeats some work, but only each time that the sizes multiply.
    next.forEach((pipeline, at) => {
      if (pipeline === this.pipelines[at]) return;
      this.pipelines[at]?.stop();
      const { sink } = pipeline.plan;
      if (sink.kind === "set" && sink.isAlone) sink.rows.clear();
      pipeline.start(pipeline.plan.input.rows === keys ? done : 0);
    });
    [this.pipelines, this.keyClass, this.plannerVersion] = [next, keyClass, version];
    return true;
  }

  stop(): void {
    if (this.keyClass === 0) return;
    for (const pipeline of this.pipelines) pipeline.stop();
    for (const keys of this.reached) keys.clear();
    this.pipelines = [];
    this.keyClass = 0;
    this.demand.extent.isWanted = false;
  }

  private plan(keyCount: number): readonly Pipeline[] {
    const { planner, explainer } = this.owner.evaluation;
    const { extent, key, keys } = this.demand;
    const { predicate } = extent;
    if (predicate.isRecursive && this.byOrder.size === 0)
      this.fixed ??= (this.isFromOutside ? this.planAsSearch() : undefined) ?? this.planWider();
    if (this.fixed) return this.fixed;
    const plans = predicate.rules.map((rule) => ({ rule, ...planner.scheduleOf(predicate, rule, key, keyCount) }));
    const meters = explainer?.rules(predicate, key, plans);
    return plans.map(({ rule, steps }, number) => {
      const order = `${number}:${this.signatureOf(steps)}`;
      const input = { rows: keys, args: key.map((column) => rule.head[column]) };
      const sink = this.sinkFor(rule);
      const pipeline =
        this.byOrder.get(order) ??
        new Pipeline(this.owner, { predicate, input, steps, sink, line: rule.line, meter: meters?.[number] });
      this.byOrder.set(order, pipeline);
      return pipeline;
    });
  }

  private signatureOf(steps: readonly Step[]): string {
    const { goalNumbers } = this;
    for (const { goal } of steps) if (!goalNumbers.has(goal)) goalNumbers.set(goal, goalNumbers.size);
    return steps.map(({ goal, key, range }) => `${goalNumbers.get(goal)} by ${key} ${range?.column ?? ""}`).join();
  }

  private sinkFor(rule: FlatRule): Sink {
    const { extent, key } = this.demand;
    const { rules, isRecursive } = extent.predicate;
    const isAlone = key.length === 0 && rules.length === 1 && !isRecursive;
    return this.owner.candidatesFor(extent, rule) ?? { kind: "set", rows: extent.rows, args: rule.head, isAlone };
  }

  /** Hands the keys on to a demand with fewer columns, if the rules would ask that anyway. */
  private planWider(): Pipeline[] | undefined {
    const { extent, key, keys } = this.demand;
    const { predicate } = extent;
    const wider = this.owner.evaluation.planner.widerKeyOf(predicate, key);
    if (!wider) return undefined;
    const sink: Sink = { kind: "set", rows: this.owner.recursiveDemand(predicate, wider).keys, args: wider };
    return [new Pipeline(this.owner, { predicate, input: { rows: keys, args: key }, steps: [], sink, line: 0 })];
  }

  /**
   * Plans a right-linear recursion by factoring, as plan/tail-calls.ts describes. A row of `reached` is a key from
   * outside, the seed, followed by a key that the recursion reaches from it.
   */
  private planAsSearch(): Pipeline[] | undefined {
    const { planner, explainer, budget } = this.owner.evaluation;
    const { extent, key, keys } = this.demand;
    const { predicate } = extent;
    const calls = findTailCalls(predicate, key, planner);
    if (!calls) return undefined;
    const seed = key.map((_, index) => calls.firstFreeVariable + index);
    const reached = calls.patterns.map((pattern) => Relation.of(key.length + pattern.key.length, budget));
    this.reached = reached;
    const start: Sink = { kind: "set", rows: reached[0], args: [...seed, ...seed] };
    const pipelines = searchRulesOf(calls).flatMap((rules, number) => {
      const pattern = calls.patterns[number];
      const meters = explainer?.rules(pattern.predicate, pattern.key, pattern.plans, true);
      return rules.map(({ input: args, steps, next, output, line }, at) => {
        const input = { rows: reached[number], args };
        const sink: Sink = { kind: "set", rows: next === undefined ? extent.rows : reached[next], args: output };
        return new Pipeline(this.owner, { predicate, input, steps, sink, line, meter: meters?.[at] });
      });
    });
    const input = { rows: keys, args: seed };
    return [new Pipeline(this.owner, { predicate, input, steps: [], sink: start, line: 0 }), ...pipelines];
  }
}
