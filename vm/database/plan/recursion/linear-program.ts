/**
 * Rewrites a call, with the recursions that it reaches, as one linear program: a graph whose nodes are relations, and whose
 * edges are rules that read one node and otherwise only tables and facts. What the goals after a recursive call still need,
 * the _context_, travels along in the nodes, as in SLDMagic (Brass, "SLDMagic: The Real Magic", 2000). With N given:
 *
 *     boss(N, B) <-- named(X, N) & above(X, Z) & named(Z, B).
 *     above(X, Z) <-- under(X, Z).
 *     above(X, Z) <-- under(X, Y) & above(Y, Z).
 *
 *     node(N, X) <-- start(N) & named(X, N).
 *     node(N, Y) <-- node(N, X) & under(X, Y).
 *     end(N, B)  <-- node(N, X) & under(X, Z) & named(Z, B).
 *
 * That recursion is right-linear, and its node holds the keys that have been reached (../tail-calls.ts). The node of a
 * left-linear one, whose rules pass some of the key on as it is, holds its rows for that key. A recursion is entered once for
 * each call from outside, and any other rule leads to lower predicates, so the rewriting ends.
 */

import { boundBy } from "../binding.ts";
import { sum } from "../costs/profile.ts";
import type { Argument, Call, FlatRule, Goal, Predicate } from "../predicates.ts";
import {
  callOf,
  callsOf,
  equation,
  firstFreeVariable,
  isSameArgument,
  isVariable,
  reachedFrom,
  substituted,
  variablesOf,
} from "../predicates.ts";
import type { Costs, Schedule } from "../schedule.ts";
import { schedule } from "../schedule.ts";
import type { TailCalls } from "../tail-calls.ts";
import { followTailCalls } from "../tail-calls.ts";

export const START = 0;
export const END = 1;
/** Each edge is at least one select, which the database has to set up for each key. */
export const MOST_EDGES = 32;

interface Atom {
  readonly node: number;
  readonly args: readonly Argument[];
}

/** An edge under construction. The arguments of `from` are different variables. */
interface Path {
  readonly from: Atom;
  readonly goals: readonly Goal[];
}

export interface Edge extends Path {
  readonly to: Atom;
}

/** A point in a rule: the paths that lead there, and the variables that are bound on all of them. */
interface Point {
  readonly paths: readonly Path[];
  readonly bound: ReadonlySet<number>;
}

/** One statement cannot do the work, or would be too large. */
export class Unsuitable extends Error {}

export function unlessUnsuitable<T>(make: () => T): T | undefined {
  try {
    return make();
  } catch (error) {
    if (error instanceof Unsuitable) return undefined;
    throw error;
  }
}

/** `START` holds the key, and `END` the rows for it. */
export function linearProgramOf(predicate: Predicate, key: readonly number[], costs: Costs): Edge[] {
  return new Rewriter(costs).rewrite(predicate, key);
}

/** Orders the goals for one value of what is `given`. */
export function ordered(
  { goals, head }: Pick<FlatRule, "goals" | "head">,
  given: readonly Argument[],
  costs: Costs,
): Schedule {
  const order = schedule(goals, { given, keyCount: 1, outputs: head }, costs);
  if (order.waiting.length > 0 || head.some((arg) => isVariable(arg) && !order.domains.has(arg)))
    throw new Unsuitable();
  return order;
}

export const reachesRecursion = (predicate: Predicate): boolean =>
  reachedFrom(predicate).some(({ isRecursive }) => isRecursive);

/** The call that leads back into the component, if there is one, and the rule without it. */
function divided(rule: FlatRule, { component }: Predicate): { call: Call | undefined; rest: FlatRule } {
  const [call, ...more] = callsOf(rule).filter(({ predicate }) => predicate.component === component);
  if (more.length > 0) throw new Unsuitable();
  return { call, rest: { ...rule, goals: rule.goals.filter((goal) => goal !== call) } };
}

const membersFrom = (predicate: Predicate): Predicate[] =>
  reachedFrom(predicate).filter(({ component }) => component === predicate.component);

const goalsOf = ({ steps }: Pick<Schedule, "steps">): Goal[] => steps.map(({ goal }) => goal);

const picked = (args: readonly Argument[], columns: readonly number[]): Argument[] => columns.map((at) => args[at]);

function pointAfter(node: number, args: readonly number[]): Point {
  return { paths: [{ from: { node, args }, goals: [] }], bound: new Set(args) };
}

/** `live` are the variables that are needed afterwards. Each method gives the paths that lead past what it is given. */
class Rewriter {
  private readonly edges: Edge[] = [];
  private nodeCount = END + 1;
  private variableCount = 0;

  constructor(private readonly costs: Costs) {}

  rewrite(predicate: Predicate, key: readonly number[]): Edge[] {
    const args = this.newVariables(predicate.columns);
    const start = pointAfter(START, picked(args, key) as number[]);
    this.connect(this.run(start, [callOf(predicate, args)], args), { node: END, args });
    return this.edges;
  }

  private run(start: Point, goals: readonly Goal[], live: readonly Argument[]): readonly Path[] {
    let { paths } = start;
    const bound = new Set(start.bound);
    for (const [at, goal] of goals.entries()) {
      if (goal.kind === "call" && reachesRecursion(goal.predicate))
        paths = this.call({ paths, bound }, goal, [...live, ...variablesOf(goals.slice(at + 1))]);
      else paths = paths.map((path) => ({ ...path, goals: [...path.goals, goal] }));
      if (paths.length > MOST_EDGES) throw new Unsuitable();
      for (const variable of boundBy(goal)) bound.add(variable);
    }
    return paths;
  }

  private call(point: Point, call: Call, live: readonly Argument[]): readonly Path[] {
    const { predicate, args } = call;
    const key = predicate.columns.filter((at) => !isVariable(args[at]) || point.bound.has(args[at]));
    if (call.negated) throw new Unsuitable();
    if (!predicate.isRecursive) return predicate.rules.flatMap((rule) => this.apply(point, rule, args, key, live));

    const search = unlessUnsuitable(() => this.searchFor(predicate, key));
    const passed = passedOn(predicate, key);
    const burden = passed.length > 0 ? unlessUnsuitable(() => this.burdenOfRows(predicate)) : undefined;
    if (search && (burden === undefined || this.costs.weigh(search.burden) <= this.costs.weigh(burden)))
      return this.search(point, call, search, live);
    if (burden === undefined) throw new Unsuitable();
    return this.derive(point, call, passed, live);
  }

  /** Resolves a call that has these arguments with a rule. */
  private apply(
    point: Point,
    original: FlatRule,
    args: readonly Argument[],
    key: readonly number[],
    live: readonly Argument[],
  ): readonly Path[] {
    const rule = this.renamed(original);
    const passing = args.map((arg, column) => equation(rule.head[column], arg));
    const goals = [
      ...key.map((column) => passing[column]),
      ...goalsOf(ordered(rule, picked(rule.head, key), this.costs)),
      ...passing.filter((_, column) => !key.includes(column)),
    ];
    return this.run(point, goals, live);
  }

  /** Right-linear recursion, with a node for each binding pattern. */
  private search(point: Point, call: Call, { patterns }: TailCalls, live: readonly Argument[]): Path[] {
    const context = [...point.bound].filter((variable) => live.includes(variable));
    const nodes = patterns.map(() => this.nodeCount++);
    const firstKey = picked(call.args, patterns[0].key);
    const free = call.args.filter((_, column) => !patterns[0].key.includes(column));
    // `X = X` fails for a misfit, as the call would.
    const checks = firstKey.filter(isVariable).map((arg) => equation(arg, arg));
    this.connect(this.run(point, checks, []), { node: nodes[0], args: [...context, ...firstKey] });

    return patterns.flatMap(({ predicate, key, plans }, pattern) => {
      const given = this.newVariables(key);
      const reached = pointAfter(nodes[pattern], [...context, ...given]);
      const unused = [...free];
      const args = predicate.columns.map((at) => (key.includes(at) ? given[key.indexOf(at)] : unused.shift()));
      return plans.flatMap(({ rule, steps, next }) => {
        if (!next) return this.apply(reached, rule, args as Argument[], key, live);
        const { head, goals } = this.renamed({ ...rule, goals: goalsOf({ steps }) });
        const nextKey = picked((goals.at(-1) as Call).args, patterns[next.pattern].key);
        const to = { node: nodes[next.pattern], args: [...context, ...nextKey] };
        const entry = key.map((column, at) => equation(head[column], given[at]));
        this.connect(this.run(reached, [...entry, ...goals.slice(0, -1)], to.args), to);
        return [];
      });
    });
  }

  /** Left-linear recursion, with a node for each predicate. The rest of the key is compared afterwards. */
  private derive(point: Point, call: Call, passed: readonly number[], live: readonly Argument[]): readonly Path[] {
    const isOther = (_: unknown, column: number): boolean => !passed.includes(column);
    const wanted = [...live, ...call.args.filter(isOther)];
    const context = [...point.bound].filter((variable) => wanted.includes(variable));
    const nodes = new Map(membersFrom(call.predicate).map((member) => [member, this.nodeCount++]));
    const readRow = ({ predicate, args }: Call): [Point, Goal[]] => {
      const row = this.newVariables(args);
      const matches = args.map((arg, column) => equation(arg, row[column]));
      return [pointAfter(nodes.get(predicate) as number, [...context, ...row]), matches];
    };

    for (const [member, node] of nodes) {
      for (const rule of member.rules) {
        const { call: inner, rest } = divided(this.renamed(rule), member);
        if (inner) {
          const [row, matches] = readRow(inner);
          const to = { node, args: [...context, ...rest.head] };
          this.connect(this.run(row, [...matches, ...goalsOf(ordered(rest, inner.args, this.costs))], to.args), to);
        } else {
          const args = this.newVariables(rule.head).map((fresh, at) => (passed.includes(at) ? call.args[at] : fresh));
          const to = { node, args: [...context, ...args] };
          this.connect(this.apply(point, rule, args, passed, to.args), to);
        }
      }
    }
    const [row, matches] = readRow(call);
    return this.run(row, matches.filter(isOther), live);
  }

  /** For rules whose recursive call runs last, by all that is bound then. */
  private searchFor(start: Predicate, startKey: readonly number[]): (TailCalls & { burden: number }) | undefined {
    let burden = 0;
    const scheduleOf = (predicate: Predicate, rule: FlatRule, key: readonly number[]): Schedule => {
      if (key.length === 0) throw new Unsuitable();
      const { call, rest } = divided(rule, predicate);
      const given = picked(rule.head, key);
      if (!call) return ordered(rule, given, this.costs);
      const bound = [...given, ...rest.goals.flatMap(boundBy)];
      const nextKey = call.predicate.columns.filter(
        (at) => !isVariable(call.args[at]) || bound.includes(call.args[at]),
      );
      const order = ordered({ ...rest, head: picked(call.args, nextKey) }, given, this.costs);
      burden += burdenOf(order);
      return { ...order, steps: [...order.steps, { goal: call, key: nextKey, rows: order.rows }] };
    };
    const tailCalls = followTailCalls(start, startKey, { scheduleOf });
    return tailCalls && { ...tailCalls, burden: burden / tailCalls.patterns.length };
  }

  private burdenOfRows(predicate: Predicate): number {
    const members = membersFrom(predicate);
    const rules = members.flatMap((member) => member.rules.map((rule) => divided(rule, member)));
    const burdens = rules.map(({ call, rest }) => (call ? burdenOf(ordered(rest, call.args, this.costs)) : 0));
    return sum(burdens) / members.length;
  }

  private connect(paths: readonly Path[], to: Atom): void {
    if (this.edges.push(...paths.map((path) => ({ ...path, to }))) > MOST_EDGES) throw new Unsuitable();
  }

  private renamed(rule: FlatRule): FlatRule {
    const first = this.variableCount;
    this.variableCount += firstFreeVariable(rule);
    return substituted(rule, (variable) => first + variable);
  }

  /** One for each item. */
  private newVariables(items: readonly unknown[]): number[] {
    return items.map(() => this.variableCount++);
  }
}

/** The columns of the key that each recursive call gets as the head of its rule has them. */
function passedOn(predicate: Predicate, key: readonly number[]): number[] {
  const passes = (rule: FlatRule, column: number): boolean => {
    const { call } = divided(rule, predicate);
    const [own, passed] = [rule.head.at(column), call?.args.at(column)];
    return !call || (own !== undefined && passed !== undefined && isSameArgument(own, passed));
  };
  const rules = membersFrom(predicate).flatMap((member) => member.rules);
  return key.filter((column) => rules.every((rule) => passes(rule, column)));
}

/** What a recursive rule costs for one row, and again for each row that it leads to. Of two directions the lighter is taken. */
function burdenOf({ cost, rows }: Schedule): number {
  return cost * (1 + rows);
}
