/**
 * Join ordering, which is also the sideways information passing of magic sets: the variables that earlier goals have bound
 * become the key of each later call. Tests and computations run as soon as they can. The calls are ordered by dynamic
 * programming over the sets of calls that have run, as in System R, keeping only the cheapest sets if there are many.
 * With C given, and an index on each column that is asked by:
 *
 *     lives(P, T) & T \= "Ulm" & town(T, C)      runs as      town(T, C) by C, then the test, then lives(P, T) by T
 *
 * Two rules come before any cost. A call that shares no variable with what is bound waits while another does, so there is
 * no product where a join exists. And a call that is hazardous, since it may not end, waits likewise for the harmless ones,
 * and for its guards. Each round takes one call, so it ends. Goals are left over if they need a variable that nothing binds.
 */

import { ORDERS } from "../../pam/operators.ts";
import { orderOf } from "../drivers/query.ts";
import { canRun, guardsOf, resultsIn } from "./binding.ts";
import type { Profile } from "./costs/profile.ts";
import { COSTS, costOfKeys, expectedMatches, product, TYPICAL_DAYS } from "./costs/profile.ts";
import type { Argument, Call, Goal, Predicate, TestGoal } from "./predicates.ts";
import { isSameArgument, isVariable, variablesOf } from "./predicates.ts";

/** Bounds on a column that later tests imply. A sorted index can use them. */
export interface Range {
  readonly column: number;
  readonly low: Argument | undefined;
  readonly high: Argument | undefined;
}

export interface Step {
  readonly goal: Goal;
  /** For a call, the columns that it asks by. */
  readonly key: readonly number[];
  readonly range?: Range;
  /** About how many bindings pass it. */
  readonly rows: number;
}

export interface Schedule {
  readonly steps: readonly Step[];
  /** For each variable that is bound, about how many values it takes. */
  readonly domains: ReadonlyMap<number, number>;
  /** The goals that are not among the steps. */
  readonly waiting: readonly Goal[];
  readonly rows: number;
  readonly cost: number;
  /** The rows that a database would have by now, and in all steps together, since only a semi-join drops duplicates. */
  readonly joined: number;
  readonly effort: number;
}

export interface Costs {
  /** Whether a call that may raise an error is hazardous too. */
  readonly isCautious: boolean;
  profileOf(predicate: Predicate): Profile;
  /** Gives the cost itself, unless a test wants plans by chance. */
  weigh(cost: number): number;
}

export interface Situation {
  readonly given: readonly Argument[];
  /** For how many values of those the goals will run. */
  readonly keyCount: number;
  /** What is wanted of the variables afterwards. */
  readonly outputs: readonly Argument[];
  /** The calls in an order that is to be kept, so that only its cost is found. */
  readonly order?: readonly Goal[];
  /** The database will run the goals, with a search for each binding. It never filters a table first and then hashes it. */
  readonly isNestedLoop?: boolean;
  /** The predicate whose rule this is, and the key for which it runs. With a key, `outputs` is the head. */
  readonly caller?: { readonly predicate: Predicate; readonly key?: readonly number[] };
}

interface Draft extends Schedule {
  /** Variables that arithmetic has bound. A recursive call is keyed by one only if it must be: the magic set could grow for ever. */
  readonly computed: ReadonlySet<number>;
}

/** What would come of running a call next. */
interface Move {
  readonly draft: Draft;
  readonly call: Call;
  readonly key: readonly number[];
  readonly matches: number;
  readonly rows: number;
  readonly cost: number;
}

/** How a call is tied to what is bound. */
const TIES = { variable: 0, constant: 1, none: 2 } as const;
const SELECTIVITY = { equal: 0.1, order: 1 / 3, other: 0.8, leastOfNegation: 0.2 } as const;
const CALENDAR_VALUES: Readonly<Record<string, number>> = {
  year: 10,
  month: 12,
  day: 31,
  weekday: 7,
  date_at: TYPICAL_DAYS,
};
/** So few bindings may start a product. */
const FEW_BINDINGS = 2;
/** Sorting pays from so many bindings on, each with so many matches. */
const RANGE_PAYS = { bindings: 8, matches: 16 } as const;
/** With up to `goals` goals, so many sets of calls are kept in each round. With more the choice is greedy. */
const BEAM = { goals: 24, width: 20 } as const;

export function schedule(goals: readonly Goal[], situation: Situation, costs: Costs): Schedule {
  return new Scheduler(goals, situation, costs).run();
}

class Scheduler {
  private readonly results: ReadonlySet<Argument>;
  private readonly positions: ReadonlyMap<Goal, number>;

  constructor(
    private readonly goals: readonly Goal[],
    private readonly situation: Situation,
    private readonly costs: Costs,
  ) {
    this.results = resultsIn(goals);
    this.positions = new Map(goals.map((goal, position) => [goal, position]));
  }

  run(): Schedule {
    const { given, keyCount: rows } = this.situation;
    const domains = new Map(given.filter(isVariable).map((variable) => [variable, rows]));
    const start = { steps: [], domains, waiting: this.goals, rows, cost: 0, joined: rows, effort: 0 };
    const width = this.goals.length <= BEAM.goals ? BEAM.width : 1;
    for (let drafts = [this.settled({ ...start, computed: new Set() })]; ; ) {
      const moves = drafts.flatMap((draft) => this.movesFrom(draft));
      if (moves.length === 0) return drafts[0];
      // Each binding that is left will cost something later.
      const promises = new Map(moves.map((move) => [move, this.costs.weigh(move.cost + move.rows * COSTS.newRow)]));
      moves.sort((a, b) => (promises.get(a) as number) - (promises.get(b) as number));
      const kept = new Map<string, Draft>();
      for (const move of moves) {
        const left = move.draft.waiting.flatMap((goal) =>
          goal.kind === "call" && goal !== move.call ? this.positions.get(goal) : [],
        );
        if (!kept.has(left.join())) kept.set(left.join(), this.settled(this.after(move)));
        if (kept.size === width) break;
      }
      drafts = [...kept.values()];
    }
  }

  private movesFrom(draft: Draft): Move[] {
    const { caller, order } = this.situation;
    const ready = draft.waiting.filter(
      (goal): goal is Call => goal.kind === "call" && canRun(goal, draft.domains, this.results),
    );
    const ordering = caller?.predicate.keepsOrder && ready.find((call) => call.predicate.definition.kind === "ordered");
    const small = ready.find((call) => call.predicate.isSmall && !call.negated);
    const first = order?.find((goal): goal is Call => ready.includes(goal as Call)) ?? (ordering || small);
    if (first) return [this.move(draft, first)];

    const moves = ready.map((call) => this.move(draft, call));
    const ties = new Map(moves.map((move) => [move, this.tieOf(move)]));
    const closest = (some: readonly Move[]): number => some.reduce((a, b) => Math.min(a, ties.get(b) as number), 3);
    const hazardous = moves.filter(({ call }) => this.isHazardous(call));
    const harmless = moves.filter(({ call }) => !this.isHazardous(call));
    if (closest(hazardous) < closest(harmless)) {
      // Of these, the first with the fewest columns left to bind. That never depends on the data.
      const freeShare = ({ call, key }: Move): number => 1 - (key.length + 1) / (call.args.length + 2);
      const tie = closest(hazardous);
      const tied = hazardous.filter((move) => ties.get(move) === tie);
      const next = tie === TIES.variable ? tied.reduce((a, b) => (freeShare(b) < freeShare(a) ? b : a)) : tied[0];
      const guards = this.guardsAmong(
        moves.filter((move) => !tied.includes(move)),
        next,
      );
      return guards.length > 0 ? guards : [next];
    }
    const mayStartProduct = draft.rows <= FEW_BINDINGS || closest(harmless) !== TIES.variable;
    return harmless.filter((move) => mayStartProduct || ties.get(move) === TIES.variable);
  }

  /** A guard that is hazardous itself goes first only where the magic set could otherwise grow for ever. */
  private guardsAmong(moves: readonly Move[], { draft, call, key }: Move): Move[] {
    const isRecursive = ({ predicate }: Call): boolean =>
      predicate.component === this.situation.caller?.predicate.component;
    const asksNewKeys = isRecursive(call) && key.some((column) => draft.computed.has(call.args[column] as number));
    const guards = moves.length > 0 ? guardsOf(call, draft.waiting, draft.domains) : [];
    const guarding = moves.filter((move) => guards.includes(move.call));
    const harmless = guarding.filter((move) => !this.isHazardous(move.call));
    if (harmless.length > 0 || !asksNewKeys) return harmless;
    return guarding.filter((move) => !isRecursive(move.call)).slice(0, 1);
  }

  private tieOf({ draft, call, key }: Move): number {
    const { args, negated, predicate } = call;
    const isBound = (arg: Argument): boolean => !isVariable(arg) || draft.domains.has(arg);
    const joining = this.isHazardous(call) ? key.map((column) => args[column]) : args.filter(isBound);
    if (negated || args.every(isBound) || joining.some(isVariable)) return TIES.variable;
    // A view has its constants built in.
    return key.length > 0 || predicate.hasConstants ? TIES.constant : TIES.none;
  }

  private isHazardous(call: Call): boolean {
    return call.predicate.isHazardous(this.costs.isCautious) && !this.repeatsCaller(call);
  }

  /** Whether the rows that a call wants are being derived anyway, since it passes on the caller's own key. */
  private repeatsCaller({ predicate, args }: Call): boolean {
    const { caller, outputs } = this.situation;
    if (predicate !== caller?.predicate || !caller.key) return false;
    return caller.key.every((column) => isSameArgument(args[column], outputs[column]));
  }

  private keyOf({ domains, computed }: Draft, call: Call): readonly number[] {
    const { caller } = this.situation;
    const { predicate, args } = call;
    const isBound = (column: number): boolean => !isVariable(args[column]) || domains.has(args[column]);
    if (!caller || predicate.component !== caller.predicate.component) return predicate.keyOf(isBound);
    if (caller.key && this.repeatsCaller(call)) return caller.key;
    // Where one member of a recursion is wanted whole, demands on the others would only cover them piece by piece.
    const mayBeWhole = !this.isHazardous(call) && predicate.neededColumns.length === 0 && args.every(isVariable);
    if (caller.key?.length === 0 && mayBeWhole) return [];
    return predicate.keyOf((at) => isBound(at) && (predicate.needed[at] || !computed.has(args[at] as number)));
  }

  private move(draft: Draft, call: Call): Move {
    const { predicate, args, negated } = call;
    const profile = this.costs.profileOf(predicate);
    const key = this.keyOf(draft, call);
    const domainOf = (column: number): number | undefined =>
      isVariable(args[column]) ? draft.domains.get(args[column]) : 1;
    const known = predicate.columns.filter((column) => domainOf(column) !== undefined && !predicate.needed[column]);
    const matches = expectedMatches(profile, known, known.map(domainOf) as number[]);
    const keyCount = Math.min(draft.rows, product(key.map(domainOf) as number[]));
    const isRecursive = predicate.component === this.situation.caller?.predicate.component;
    const isFree =
      isRecursive && (key.length === 0 ? this.situation.caller?.key?.length === 0 : this.repeatsCaller(call));
    // The bindings before a recursive call are stored and indexed, and each row of the callee probes them.
    const storing = isRecursive
      ? 2 * COSTS.newRow * draft.rows + (key.length === 0 ? COSTS.probe * profile.rows : 0)
      : 0;
    const rows = draft.rows * (negated ? Math.max(SELECTIVITY.leastOfNegation, 1 - matches) : matches);
    if (this.situation.isNestedLoop)
      return { draft, call, key, matches, rows, cost: draft.cost + draft.joined * profile.costPerKey(key) };
    const fetching = isFree ? 0 : costOfKeys(profile, key, keyCount);
    const rowsInMemory = fetching < profile.costOfAll ? keyCount * matches : profile.rows;
    const indexing =
      !isRecursive && known.length > 0 && known.length < args.length ? COSTS.indexedRow * rowsInMemory : 0;
    const cost = draft.cost + fetching + indexing + storing + draft.rows * COSTS.probe + rows * COSTS.binding;
    return { draft, call, key, matches, rows, cost };
  }

  private after({ draft, call, key, matches, rows, cost }: Move): Draft {
    const { predicate, args, negated } = call;
    const { distinct, effort } = this.costs.profileOf(predicate);
    const [domains, computed] = [new Map(draft.domains), new Set(draft.computed)];
    const isLower = predicate.component !== this.situation.caller?.predicate.component;
    args.forEach((arg, column) => {
      if (negated || !isVariable(arg) || predicate.needed[column]) return;
      if (isLower && predicate.mayRaise && !domains.has(arg)) computed.add(arg);
      const values = distinct[column] * (predicate.neededColumns.length > 0 ? draft.rows : 1);
      domains.set(arg, Math.min(values, domains.get(arg) ?? values));
    });
    const waiting = draft.waiting.filter((goal) => goal !== call);
    const paysToSort = isLower && !negated && draft.rows >= RANGE_PAYS.bindings && matches >= RANGE_PAYS.matches;
    const range =
      this.costs.weigh(Number(paysToSort)) >= 1 && isLower && !negated ? this.rangeOf(call, draft) : undefined;

    // Bindings that differ only in variables which are done with count once.
    const live = new Set([...this.situation.outputs.filter(isVariable), ...variablesOf(waiting)]);
    const different = product([...domains].flatMap(([variable, values]) => (live.has(variable) ? values : [])));
    // A database stops a semi-join at its first match.
    const isSemiJoin = args.every((arg) => !isVariable(arg) || draft.domains.has(arg) || !live.has(arg));
    const joined = negated ? draft.joined : draft.joined * (isSemiJoin ? Math.min(1, matches) : matches * effort);
    return {
      steps: [...draft.steps, { goal: call, key, range, rows }],
      domains,
      computed,
      waiting,
      rows: Math.min(rows, different),
      cost: cost + (different < rows || waiting.length === 0 ? rows * COSTS.newRow : 0),
      joined,
      effort: draft.effort + draft.joined + joined,
    };
  }

  private rangeOf({ args, predicate }: Call, { domains, waiting }: Draft): Range | undefined {
    if (predicate.keepsOrder || predicate.definition.kind === "ordered") return undefined;
    const isBound = (arg: Argument): boolean => !isVariable(arg) || domains.has(arg);
    const bounds = waiting.flatMap((goal) => {
      const order = goal.kind === "test" ? orderOf(goal.test) : undefined;
      return order ? [ORDERS[order].isReversed ? goal.args.toReversed() : goal.args] : [];
    });
    const ranges = args.flatMap((arg, column) => {
      const low = bounds.find(([less, greater]) => greater === arg && isBound(less))?.[0];
      const high = bounds.find(([less, greater]) => less === arg && isBound(greater))?.[1];
      return isBound(arg) || (low === undefined && high === undefined) ? [] : { column, low, high };
    });
    return ranges.find(({ low, high }) => low !== undefined && high !== undefined) ?? ranges[0];
  }

  /** Runs all tests and computations that can run. */
  private settled(draft: Draft): Draft {
    const [steps, domains, computed] = [[...draft.steps], new Map(draft.domains), new Set(draft.computed)];
    let { waiting, rows, joined } = draft;
    const isReady = (goal: Goal): boolean => goal.kind !== "call" && canRun(goal, domains, this.results);
    for (let goal = waiting.find(isReady); goal; goal = waiting.find(isReady)) {
      const operands = goal.args.filter(isVariable);
      const target = goal.kind === "compute" ? goal.result : operands.find((variable) => !domains.has(variable));
      if (target === undefined) {
        const share = selectivityOf(goal as TestGoal, domains);
        rows *= share;
        joined *= share;
      } else {
        const values = product(operands.map((variable) => domains.get(variable) ?? 1));
        domains.set(target, Math.min(values, (goal.kind === "compute" && CALENDAR_VALUES[goal.operator]) || values));
        if (goal.kind === "compute" || operands.some((variable) => computed.has(variable))) computed.add(target);
      }
      steps.push({ goal, key: [], rows });
      waiting = waiting.filter((other) => other !== goal);
    }
    return { ...draft, steps, domains, computed, waiting, rows, joined };
  }
}

function selectivityOf({ test, args }: TestGoal, domains: ReadonlyMap<number, number>): number {
  if (test !== "=") return orderOf(test) || test === "like" ? SELECTIVITY.order : SELECTIVITY.other;
  const values = Math.max(...args.map((arg) => (isVariable(arg) ? (domains.get(arg) as number) : 1)));
  return args[0] === args[1] ? 1 : Math.min(SELECTIVITY.equal, 1 / values);
}
