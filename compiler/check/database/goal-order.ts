/**
 * The goals of a database rule may stand in any order, but the clause checker reads from left to right. This finds an
 * order in which each variable is bound before it is needed, and the variables for which there is none.
 *
 *     naf r(Y) & Y = X + 1 & q(X)        q(X) & Y = X + 1 & naf r(Y)
 *
 * It greedily takes a goal whose inputs are bound, and puts negations last. Taking a goal only binds more, so it never
 * blocks another. Each step takes a goal or moves an expression out of a call, so it ends. The order in which the
 * goals run is chosen later, by the planner.
 *
 * Only around `ordered` does the written order matter, since a variable that is bound before it fixes a group:
 *
 *     shop(S) & ordered sale(S, A) by A limit 3        the first three sales of each shop
 *     ordered sale(S, A) by A limit 3 & shop(S)        the first three of all sales, and then their shops
 *
 * So such a goal is a _barrier_. It is placed when no other goal can be, and holds back the later goals that would bind
 * its variables, unless it cannot be placed without them. An aggregate with `by` is a barrier too.
 */
import type * as syntax from "../../syntax/tree.ts";
import { hiddenName } from "../checked-tree.ts";

/** For each argument of the called relation, whether the caller has to bind it. */
export type Needs = (call: syntax.Application) => readonly boolean[];

/** A variable's name, or for `_` the occurrence itself. */
type Key = string | syntax.Variable;

export class BoundVariables {
  private readonly keys: Set<Key>;

  /** `expected` holds the names that the enclosing goals bind, whether or not they have been placed yet. */
  constructor(
    outer?: BoundVariables,
    readonly expected: ReadonlySet<string> = new Set(),
  ) {
    this.keys = new Set(outer?.keys);
  }

  add(terms: readonly syntax.Term[]): void {
    for (const variable of variablesIn(terms)) this.keys.add(keyOf(variable));
  }

  missingFrom(terms: readonly syntax.Term[]): syntax.Variable[] {
    return variablesIn(terms).filter((variable) => !this.keys.has(keyOf(variable)));
  }

  covers(terms: readonly syntax.Term[]): boolean {
    return this.missingFrom(terms).length === 0;
  }
}

export interface GoalOrder {
  readonly goals: readonly syntax.Goal[];
  /** What the goals that could not be placed are waiting for. */
  readonly unbound: readonly syntax.Variable[];
}

/** Type tests and calls come early, so that a variable has its narrowest type by the time it is consumed. */
const PREFERENCE: readonly syntax.Goal["kind"][] = ["membership", "call", "comparison", "or", "aggregate", "ordered"];

/** Adds what the goals bind to `bound`. */
export function orderGoals(goals: readonly syntax.Goal[], bound: BoundVariables, needs: Needs): GoalOrder {
  const ordered: syntax.Goal[] = [];
  const waiting = PREFERENCE.flatMap((kind) => goals.filter((goal) => goal.kind === kind));
  const attempt = (goal: syntax.Goal): Attempt => {
    if (goal.kind !== "or" && goal.kind !== "aggregate" && goal.kind !== "ordered")
      return { goal, unbound: waitsFor(goal, bound, needs), binds: termsOf(goal) };
    const others = waiting.flatMap((other) => (other === goal ? [] : boundBy(other)));
    const inner = (): BoundVariables =>
      new BoundVariables(bound, new Set([...bound.expected, ...others.map(({ name }) => name)]));
    if (goal.kind === "ordered") return attemptOrdered(goal, inner(), needs);
    return goal.kind === "or" ? attemptChoice(goal, inner, needs) : attemptAggregate(goal, inner(), needs);
  };
  const place = (goal: syntax.Goal): boolean => {
    const tried = attempt(goal);
    if (tried.unbound.length > 0) return false;
    waiting.splice(waiting.indexOf(goal), 1);
    ordered.push(tried.goal);
    bound.add(tried.binds);
    return true;
  };
  const advance = (candidates: readonly syntax.Goal[]): boolean =>
    candidates.some(place) || detachExpression(candidates, waiting, bound, needs);
  const placeNext = (): boolean => {
    const barriers = goals.filter((goal) => isBarrier(goal) && waiting.includes(goal));
    const isFree = (goal: syntax.Goal): boolean =>
      barriers.every((barrier) => goal !== barrier && !holdsBack(barrier, goal, bound));
    if (advance(waiting.filter(isFree))) return true;
    if (barriers.length === 0) return false;
    if (place(barriers[0])) return true;
    const { unbound } = attempt(barriers[0]);
    return advance(waiting.filter((goal) => bindsAny(goal, unbound))) || barriers.some(place) || advance(waiting);
  };
  while (placeNext());

  const unbound = waiting.flatMap((goal) => attempt(goal).unbound);
  for (const goal of goals) {
    if (goal.kind !== "naf") continue;
    const inner = orderGoals(goal.goals, new BoundVariables(bound), needs);
    ordered.push({ ...goal, goals: inner.goals });
    unbound.push(...expectedIn([goal], bound), ...inner.unbound);
  }
  return { goals: ordered, unbound };
}

/** Whether it matters which goals are written before this one. */
export function isBarrier(goal: syntax.Goal): boolean {
  if (goal.kind === "or") return goal.branches.flat().some(isBarrier);
  return goal.kind === "ordered" || (goal.kind === "aggregate" && goal.by.length > 0);
}

function holdsBack(barrier: syntax.Goal, goal: syntax.Goal, bound: BoundVariables): boolean {
  return barrier.span.start < goal.span.start && bindsAny(goal, bound.missingFrom(boundBy(barrier)));
}

function bindsAny(goal: syntax.Goal, variables: readonly syntax.Variable[]): boolean {
  return boundBy(goal).some(({ name }) => variables.some((variable) => variable.name === name));
}

/** What would come of placing a goal next. */
interface Attempt {
  readonly goal: syntax.Goal;
  readonly unbound: readonly syntax.Variable[];
  readonly binds: readonly syntax.Term[];
}

/** A variable that a disjunction shares with the enclosing goals must be bound before it, or by every branch. */
function attemptChoice(goal: syntax.Goal & { kind: "or" }, inner: () => BoundVariables, needs: Needs): Attempt {
  const ends = goal.branches.map(inner);
  const orders = goal.branches.map((branch, index) => orderGoals(branch, ends[index], needs));
  const isCommon = (variable: syntax.Variable): boolean => ends.every((end) => end.covers([variable]));
  return {
    goal: { ...goal, branches: orders.map(({ goals }) => goals) },
    unbound: [
      ...orders.flatMap(({ unbound }) => unbound),
      ...expectedIn([goal], inner()).filter((variable) => !isCommon(variable)),
    ],
    binds: variablesIn(allTermsOf([goal])).filter(isCommon),
  };
}

/** The variables that are bound outside fix the group, so the aggregate waits for them, apart from those after `by`. */
function attemptAggregate(goal: syntax.Goal & { kind: "aggregate" }, bound: BoundVariables, needs: Needs): Attempt {
  const group = bound
    .missingFrom([goal.template, ...allTermsOf(goal.goals)])
    .filter(({ name }) => bound.expected.has(name) && !goal.by.some((variable) => variable.name === name));
  const result = isPattern(goal.result) ? [] : bound.missingFrom([goal.result]);
  const inside = new BoundVariables(bound);
  const { goals, unbound } = orderGoals(goal.goals, inside, needs);
  return {
    goal: { ...goal, goals },
    unbound: [...group, ...result, ...unbound, ...inside.missingFrom([goal.template, ...goal.by])],
    binds: [goal.result, ...goal.by],
  };
}

/** `inside` starts with what is bound outside, which is all that `limit` and `offset` may use. */
function attemptOrdered(goal: syntax.Goal & { kind: "ordered" }, inside: BoundVariables, needs: Needs): Attempt {
  const counts = inside.missingFrom(countsOf(goal));
  const { goals, unbound } = orderGoals(goal.goals, inside, needs);
  return {
    goal: { ...goal, goals },
    unbound: [...counts, ...unbound, ...inside.missingFrom(goal.keys.map(({ value }) => value))],
    binds: variablesIn(allTermsOf(goal.goals)).filter((variable) => inside.covers([variable])),
  };
}

function countsOf({ limit, offset }: syntax.Goal & { kind: "ordered" }): syntax.Term[] {
  return [limit ?? [], offset ?? []].flat();
}

function expectedIn(goals: readonly syntax.Goal[], bound: BoundVariables): syntax.Variable[] {
  return bound.missingFrom(allTermsOf(goals)).filter(({ name }) => bound.expected.has(name));
}

/** The named variables that are bound once the goal has succeeded. */
function boundBy(goal: syntax.Goal): syntax.Variable[] {
  if (goal.kind === "ordered") return goal.goals.flatMap(boundBy);
  if (goal.kind !== "or")
    return variablesIn(goal.kind === "aggregate" ? [goal.result, ...goal.by] : termsOf(goal)).filter(
      ({ name }) => name !== "_",
    );
  const [first, ...others] = goal.branches.map((branch) => branch.flatMap(boundBy));
  return first.filter(({ name }) => others.every((branch) => branch.some((other) => other.name === name)));
}

function allTermsOf(goals: readonly syntax.Goal[]): syntax.Term[] {
  return goals.flatMap((goal) => {
    if (goal.kind === "aggregate") return [goal.result, goal.template, ...goal.by, ...allTermsOf(goal.goals)];
    if (goal.kind === "ordered")
      return [...allTermsOf(goal.goals), ...goal.keys.map(({ value }) => value), ...countsOf(goal)];
    if (goal.kind === "or") return allTermsOf(goal.branches.flat());
    return goal.kind === "naf" ? allTermsOf(goal.goals) : termsOf(goal);
  });
}

function waitsFor(goal: syntax.Goal, bound: BoundVariables, needs: Needs): syntax.Variable[] {
  if (goal.kind === "call") {
    const needed = needs(goal.call);
    return bound.missingFrom(goal.call.args.filter((arg, index) => needed[index] || !isPattern(arg)));
  }
  const terms = termsOf(goal);
  if (goal.kind !== "comparison" || goal.operator !== "=") return bound.missingFrom(terms);
  const computed = terms.filter((side) => !isPattern(side));
  if (!bound.covers(computed)) return bound.missingFrom(computed);
  // One side must have a value, and matching then binds the other.
  return terms.some((side) => bound.covers([side])) ? [] : bound.missingFrom(terms);
}

/** `edge(X, X + 1)` waits for its own result. It becomes `edge(X, Y) & Y = X + 1`. */
function detachExpression(
  candidates: readonly syntax.Goal[],
  waiting: syntax.Goal[],
  bound: BoundVariables,
  needs: Needs,
): boolean {
  for (const goal of candidates) {
    if (goal.kind !== "call") continue;
    const needed = needs(goal.call);
    const index = goal.call.args.findIndex((arg, at) => !needed[at] && !isPattern(arg) && !bound.covers([arg]));
    if (index < 0) continue;
    const right = goal.call.args[index];
    const left: syntax.Variable = { kind: "variable", name: hiddenName(right.span.start), span: right.span };
    waiting[waiting.indexOf(goal)] = { ...goal, call: { ...goal.call, args: goal.call.args.with(index, left) } };
    waiting.push({ kind: "comparison", operator: "=", left, right, span: right.span });
    return true;
  }
  return false;
}

function termsOf(goal: syntax.Goal): readonly syntax.Term[] {
  if (goal.kind === "call") return goal.call.args;
  if (goal.kind === "comparison") return [goal.left, goal.right];
  return goal.kind === "membership" ? [goal.term] : [];
}

/** Whether matching the term binds its variables. */
function isPattern(term: syntax.Term): boolean {
  if (term.kind !== "application") return term.kind !== "operation";
  return !term.isComputed && term.args.every(isPattern);
}

export function variablesIn(terms: readonly syntax.Term[]): syntax.Variable[] {
  return terms.flatMap((term) => {
    if (term.kind === "list") return variablesIn(term.tail ? [...term.items, term.tail] : term.items);
    if (term.kind === "variable") return [term];
    return "args" in term ? variablesIn(term.args) : [];
  });
}

function keyOf(variable: syntax.Variable): Key {
  return variable.name === "_" ? variable : variable.name;
}
