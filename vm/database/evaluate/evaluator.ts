/** Answers questions about some predicates, and keeps an `Evaluation` between them while that is worth its memory. */

import type { Machine } from "../../machine/machine.ts";
import { MEGABYTE } from "../../machine/memory/layout.ts";
import type { Task } from "../../machine/run/task.ts";
import type { Datum } from "../drivers/data.ts";
import type { BoundTable } from "../drivers/driver.ts";
import type { Explainer } from "../plan/explain.ts";
import type { Statement } from "../plan/planner.ts";
import { Planner } from "../plan/planner.ts";
import type { Predicate } from "../plan/predicates.ts";
import type { RecursiveStatement } from "../plan/recursion/recursive-statements.ts";
import { Evaluation } from "./evaluation.ts";
import { showingProgress } from "./progress.ts";
import { RepeatWarnings } from "./questions/repeat-warnings.ts";
import type { Pages } from "./spill/answers.ts";
import { answersFrom } from "./spill/answers.ts";
import { tooLargeFor } from "./spill/attempts.ts";
import { Spill } from "./spill/spill.ts";
import type { OpenStores } from "./spill/store.ts";
import { Workspace } from "./spill/workspace.ts";
import { Budget, Outgrown } from "./storage/budget.ts";
import type { Dictionary, Id } from "./storage/dictionary.ts";

/** Beyond this, small answers that nobody asks for again only make the tables too large for the processor's caches. */
const CACHE_BYTES = 2 * MEGABYTE;
const SMALL_ANSWER_BYTES = 2048;
/** With more misses than this for each hit, small answers are not worth keeping. */
const MOST_MISSES_PER_HIT = 8;
/** An evaluation that holds more without any rows, mostly in its dictionary, is replaced. */
const MOST_IDLE_BYTES = 16 * MEGABYTE;
/** A cost of nothing is weighed as more than this only by chance. One call in four then goes to disk, however small. */
const TRIAL_ON_DISK = 1000;

export interface EvaluatorOptions {
  readonly stores: OpenStores;
  readonly explainer: Explainer | undefined;
  warn?(text: string): void;
  /** For tests: choose plans by chance. */
  readonly planSeed?: number;
}

/** They stay as they are, whatever is derived or forgotten while they are being tried. */
export interface Answers {
  readonly count: number;
  /** The rows one after another, with all their columns. */
  readonly cells: ArrayLike<Id>;
  readonly dictionary: Dictionary;
  /** If they are on disk, `cells` has only the first rows. Whoever has asked must close this. */
  readonly pages?: Pages;
}

export class Evaluator {
  readonly planner: Planner;
  private readonly warnings: RepeatWarnings | undefined;
  /** It is taken from here while it works, so one that an error has left half done is never used again. */
  private idle: Evaluation | undefined;
  private changes = 0;
  /** Since its rows were last dropped: the calls that have found their answers there, those that have not, and its size then. */
  private usage = { hits: 0, misses: 0, bytes: 0 };

  constructor(
    isCautious: boolean,
    private readonly options: EvaluatorOptions,
  ) {
    this.planner = new Planner(isCautious, options.planSeed);
    this.warnings = options.warn && new RepeatWarnings(options.warn);
  }

  /** Drops what rests on the tables that have `changed`, or else everything. Tells whether the plans have lapsed too. */
  noteChange(changed?: ReadonlySet<BoundTable>): boolean {
    this.changes++;
    const hasNewPlans = this.planner.noteChange();
    if (hasNewPlans) this.idle = undefined;
    const isStale = ({ definition }: Predicate): boolean =>
      definition.kind === "sql" || (definition.kind === "table" && changed?.has(definition.table) === true);
    if (changed && this.idle) this.idle.forget(isStale);
    else this.dropRows();
    return hasNewPlans;
  }

  /** Whether a total over the predicate may give a warning. */
  mayWarn(predicate: Predicate): boolean {
    return this.warnings?.concern(predicate) ?? false;
  }

  /** The statement that answers a call by one key from an index, if that is the best method. */
  directStatementFor(predicate: Predicate, key: readonly number[]): Statement | undefined {
    const { planner } = this;
    const statement = key.length > 0 && planner.isPrepared(predicate) ? planner.statementOf(predicate, key) : undefined;
    if (!statement || statement.lookup.scans.length > 0 || this.options.explainer?.isMeasuring) return undefined;
    return planner.methodFor(predicate, key, 1, 0, Number.POSITIVE_INFINITY) === "statement" ? statement : undefined;
  }

  /** The recursive statement that would answer such a call now, unless its rows have been kept. */
  recursionFor(predicate: Predicate, key: readonly number[], data: readonly Datum[]): RecursiveStatement | undefined {
    const { idle, planner } = this;
    if (!idle || !planner.isPrepared(predicate)) return undefined;
    const { extent, keys, spent } = idle.extentOf(predicate).demand(key);
    const statement = extent.isWhole ? undefined : planner.recursions.choose(predicate, key, 1, spent);
    return statement && !keys.includes(data.map((datum) => idle.dictionary.idOf(datum))) ? statement : undefined;
  }

  /** The rows that have the `data` in the `key` columns. */
  *ask(machine: Machine, predicate: Predicate, key: readonly number[], data: readonly Datum[]): Task<Answers> {
    const { planner, options } = this;
    if (!planner.isPrepared(predicate)) yield planner.prepare(predicate, machine.clock);
    const isTrial = planner.estimates.weigh(0) > TRIAL_ON_DISK;
    const outcome = isTrial ? { tooLarge: [] } : yield* this.askInMemory(machine, predicate, key, data);
    if (!("tooLarge" in outcome)) return outcome;
    const space = new Workspace(machine, planner, options.stores, isTrial);
    const newEvaluation = (): Evaluation =>
      new Evaluation(space.newBudget(), planner, options.explainer, this.warnings, space.dictionary);
    const spill = new Spill(space, newEvaluation, new Set(outcome.tooLarge));
    return yield* showingProgress(machine, answersFrom(spill, predicate, key, data), () => space.progress);
  }

  /** If memory runs out, it tells which predicates do not fit, and leaves its rows to the garbage collector. */
  private *askInMemory(
    machine: Machine,
    predicate: Predicate,
    key: readonly number[],
    data: readonly Datum[],
  ): Task<Answers | { readonly tooLarge: readonly Predicate[] }> {
    const { changes } = this;
    const evaluation = this.take(machine);
    const { dictionary } = evaluation;
    try {
      const demand = evaluation.extentOf(predicate).demand(key);
      const ids = data.map((datum) => dictionary.idOf(datum));
      const isKnown = demand.extent.isWhole || demand.keys.numberOf(ids) < demand.done;
      this.usage[isKnown ? "hits" : "misses"]++;
      const { wholeExtents } = evaluation;
      if (!isKnown) yield showingProgress(machine, evaluation.meet(demand), () => evaluation.progress);
      // What has just been found whole is no clutter of small answers.
      if (evaluation.wholeExtents > wholeExtents) this.usage = { hits: 0, misses: 0, bytes: evaluation.budget.bytes };
      if (machine.bags.isSumming) yield* evaluation.warnOfRepeats(predicate, key, [ids]);
      const rows = demand.extent.rows.copyOfRowsWith(key, ids);
      // A function that a rule has called may have asked a question of its own, and seen newer data.
      if (changes === this.changes) this.idle = evaluation;
      return { ...rows, dictionary };
    } catch (error) {
      if (!(error instanceof Outgrown)) throw error;
      const tooLarge = tooLargeFor(evaluation, predicate);
      evaluation.discard();
      return { tooLarge };
    }
  }

  private take(machine: Machine): Evaluation {
    if (this.idle) this.idle.budget.machine = machine;
    if (this.idle && !this.isWorthKeeping(this.idle)) this.dropRows();
    const evaluation =
      this.idle ?? new Evaluation(new Budget(machine), this.planner, this.options.explainer, this.warnings);
    this.idle = undefined;
    evaluation.forgetVolatile();
    return evaluation;
  }

  private dropRows(): void {
    this.idle?.clear();
    if (this.idle && this.idle.budget.bytes > Math.min(MOST_IDLE_BYTES, this.idle.budget.unusedBytes / 4))
      this.idle = undefined;
    this.usage = { hits: 0, misses: 0, bytes: this.idle?.budget.bytes ?? 0 };
  }

  private isWorthKeeping({ budget }: Evaluation): boolean {
    const { hits, misses } = this.usage;
    const bytes = budget.bytes - this.usage.bytes;
    const isClutter = bytes > CACHE_BYTES && bytes < misses * SMALL_ANSWER_BYTES && MOST_MISSES_PER_HIT * hits < misses;
    return !isClutter && budget.bytes < budget.unusedBytes;
  }
}
