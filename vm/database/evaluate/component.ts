/**
 * Evaluates one strongly connected component of a Datalog program bottom-up, by semi-naive evaluation with magic sets
 * (Bancilhon, Maier, Sagiv and Ullman, "Magic Sets and Other Strange Ways to Implement Logic Programs", 1986).
 * The rules are not rewritten. A `Demand` is the magic set of a predicate for one binding pattern, and each rule gets a
 * `Pipeline` for each pattern, which starts from that set. For the call `path(1, Z)`:
 *
 *     path(X, Z) <-- edge(X, Z).                  the demand holds the key 1, so only the edges from 1 are read
 *     path(X, Z) <-- path(X, Y) & edge(Y, Z).     each new row of `path` is joined once with `edge`
 *
 * The stages run until none has new rows. Relations are sets that only grow, so this fixpoint is reached unless the rules
 * compute new values for ever. The program is stratified: a predicate of a lower component is complete for a key before
 * it is read, so `naf` and aggregates are right whatever the demand. Derived rows stay, and a later key only adds to them.
 */

import type { Task } from "../../machine/run/task.ts";
import type { FlatRule, Predicate } from "../plan/predicates.ts";
import { calleesOf } from "../plan/predicates.ts";
import type { PlanOwner } from "./demand-plan.ts";
import { DemandPlan } from "./demand-plan.ts";
import type { Evaluation } from "./evaluation.ts";
import type { Extent } from "./extent.ts";
import { Demand } from "./extent.ts";
import type { Sink } from "./joins/pipeline.ts";
import { BestFirst } from "./questions/best-first.ts";

/** A demand has spread if it has led to more binding patterns than this for each member. */
const MOST_PATTERNS_PER_MEMBER = 2;
const MICROSECONDS_PER_MS = 1000;

export class Component implements PlanOwner {
  private readonly plans: DemandPlan[] = [];
  /** For each recursive member, how many rows it may have before the planner is told. */
  private readonly members: { readonly extent: Extent; limit: number }[];
  private readonly queues: BestFirst[];
  /** How many keys of the demand from outside are known to hold, if it binds all columns. */
  private proved = 0;

  /** A speculative one has demands of its own, so that it can be given up at any time. */
  constructor(
    readonly evaluation: Evaluation,
    members: readonly Predicate[],
    readonly isSpeculative = false,
  ) {
    const recursive = members.filter(({ isRecursive }) => isRecursive);
    this.members = recursive.map((member) => ({ extent: evaluation.extentOf(member), limit: 0 }));
    this.queues = this.members.flatMap(({ extent }) => {
      const { definition } = extent.predicate;
      return definition.kind === "rules" && definition.best ? new BestFirst(extent, definition.best, evaluation) : [];
    });
  }

  recursiveDemand(predicate: Predicate, key: readonly number[]): Demand {
    const extent = this.evaluation.extentOf(predicate);
    if (!this.isSpeculative) return this.planFor(extent.demand(key), false).demand;
    const known = this.plans.find(({ demand }) => demand.extent === extent && demand.isBy(key));
    return (known ?? this.planFor(new Demand(extent, key), false)).demand;
  }

  candidatesFor(extent: Extent, rule: FlatRule): Sink | undefined {
    return this.queues.find((queue) => queue.extent === extent)?.sinkFor(rule);
  }

  /** Runs to the fixpoint, after which all rows for the keys of the demand are there. */
  *meet(demand: Demand): Task {
    const own = this.planFor(demand, true);
    const plans = this.members.length > 0 ? this.plans : [own];
    for (const plan of plans) plan.asked = plan.demand.keys.count;
    for (const queue of this.queues) queue.start();
    this.proved = demand.done;
    let race: Race | undefined;
    let isBusy = true;
    try {
      while (isBusy && !demand.extent.isWhole && !this.isProved(own)) {
        isBusy = yield* this.round(plans);
        if (plans.length > MOST_PATTERNS_PER_MEMBER * Math.max(1, this.members.length))
          race ??= { start: performance.now(), spent: 0 };
        if (isBusy && race) yield* this.keepUp(race, demand.extent);
      }
    } catch (error) {
      throw this.queues.reduce((cause, queue) => queue.explain(cause), error);
    }
    race?.rival?.stop(race.rival.plans, false);
    this.stop(plans, !isBusy);
  }

  /** Runs each stage that has work, and tells whether there was one. */
  private *round(plans: readonly DemandPlan[]): Task<boolean> {
    const { evaluation } = this;
    let isBusy = false;
    for (const plan of plans) {
      if (!plan.review()) continue;
      for (const pipeline of plan.pipelines) {
        for (const stage of pipeline.stages) {
          if (!stage.hasWork()) continue;
          isBusy = true;
          pipeline.plan.meter?.restart();
          const { needs } = stage;
          if (needs && !needs.isMet) {
            needs.outlook = needs.key.length > 0 ? pipeline.outlook * plan.demand.outlook : 1;
            const rest = evaluation.meetSoon(needs);
            if (rest) yield rest;
            needs.outlook = 1;
          }
          stage.work();
        }
      }
    }
    if (!isBusy) for (const queue of this.queues) if (queue.release()) isBusy = true;
    for (const member of this.members) {
      const { predicate, rows } = member.extent;
      if (rows.count > member.limit) member.limit = evaluation.planner.noteRows(predicate, rows.count, false);
    }
    evaluation.budget.clock.check();
    return isBusy;
  }

  private stop(plans: readonly DemandPlan[], isComplete: boolean): void {
    for (const plan of plans) {
      plan.stop();
      // After an early end, the keys that the recursion has asked of itself are not complete.
      if (isComplete) plan.demand.settle();
      else plan.demand.keys.truncate(plan.asked);
    }
    for (const { extent } of this.members) extent.oldRows = extent.rows.count;
  }

  /**
   * A demand that has spread into many binding patterns can cost far more than all rows do, or far less, and estimates
   * cannot tell. So a rival derives all rows, in turns of equal time. Its rows are true too, and the first to end wins.
   */
  private *keepUp(race: Race, extent: Extent): Task {
    const { evaluation } = this;
    const { planner } = evaluation;
    const { predicate } = extent;
    const ownTime = performance.now() - race.start - race.spent;
    if (this.members.some((member) => member.extent.isWanted)) return;
    if (!race.rival) {
      race.entryCost ??= this.mayRace(predicate)
        ? planner.costOfTables(predicate) / MICROSECONDS_PER_MS
        : Number.POSITIVE_INFINITY;
      const mayHang = (callee: Predicate): boolean =>
        callee.mayDiverge && callee.component !== predicate.component && !evaluation.extentOf(callee).isWhole;
      if (planner.estimates.weigh(ownTime) < race.entryCost || predicate.component.flatMap(calleesOf).some(mayHang))
        return;
      race.rival = new Component(evaluation, predicate.component, true);
      race.rival.recursiveDemand(predicate, []).keys.add([]);
    }
    const { rival } = race;
    const [start, allowance] = [performance.now(), ownTime - race.spent];
    let isBusy = true;
    while (isBusy && performance.now() - start < allowance) isBusy = yield* rival.round(rival.plans);
    race.spent += performance.now() - start;
    if (!isBusy) rival.stop(rival.plans, true);
  }

  private mayRace({ neededColumns }: Predicate): boolean {
    return neededColumns.length === 0 && this.queues.length === 0 && !this.evaluation.planner.isCautious;
  }

  /** Whether the demand binds all columns, and each key from outside has its proof. No more need then be derived. */
  private isProved({ demand: { extent, key, keys }, asked }: DemandPlan): boolean {
    if (key.length < extent.rows.width) return false;
    while (this.proved < asked && extent.rows.includes(keys.row(this.proved))) this.proved++;
    return this.proved === asked;
  }

  private planFor(demand: Demand, isFromOutside: boolean): DemandPlan {
    const known = this.plans.find((plan) => plan.demand === demand);
    return known ?? this.plans[this.plans.push(new DemandPlan(this, demand, isFromOutside)) - 1];
  }
}

/** Times are in milliseconds. */
interface Race {
  readonly start: number;
  /** What the rival has taken. */
  spent: number;
  /** It starts only once the demand has taken as long as reading the tables would. */
  entryCost?: number;
  rival?: Component;
}
