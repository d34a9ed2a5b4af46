/**
 * Paths with weights, such as distances or a bill of materials:
 *
 *     cost(A, B, K) <-- road(A, B, K).
 *     cost(A, C, K) <-- road(A, B, K1) & cost(B, C, K2) & K = K1 + K2.
 *
 * The recursion passes C on and moves from A to B. With A given, it derives the costs from every B on the way, which is
 * quadratic. But the operation is associative and distributes over the merge, as in a semiring. So the steps may be
 * put together first, from their start, and a call that binds A asks this instead:
 *
 *     steps(A, B, K)      <-- road(A, B, K).
 *     steps(A, C, K1 + K2) <-- steps(A, B, K1) & road(B, C, K2).
 *     cost(A, C, K)       <-- road(A, C, K).
 *     cost(A, C, K1 + K2) <-- steps(A, B, K1) & road(B, C, K2).
 *
 * Reals are left alone, since their operations are not associative.
 */

import type { Merge } from "../../../pam/rules/rules.ts";
import { runnable } from "../binding.ts";
import type { Argument, Call, Computation, FlatRule, Goal } from "../predicates.ts";
import {
  calleesOf,
  callOf,
  callsOf,
  equation,
  isVariable,
  NONE,
  occurrencesIn,
  Predicate,
  reachedFrom,
  withCallees,
} from "../predicates.ts";
import type { Merged } from "./merges.ts";
import { unifyEquations } from "./simplify.ts";

const SEMIRINGS: Readonly<Record<Merge["kind"], readonly Computation["operator"][]>> = {
  min: ["+", "max"],
  max: ["+", "min"],
  sum: ["*"],
};

/** A rule whose value is that of a recursive call combined with a weight, and which uses neither value in any other way. */
export interface Extension {
  readonly rule: FlatRule;
  readonly call: Call;
  readonly operation: Computation;
  readonly weight: Argument;
  /** All other goals. */
  readonly rest: readonly Goal[];
}

export function extensionIn(rule: FlatRule, predicate: Predicate, column: number): Extension | undefined {
  const call = callsOf(rule).findLast((each) => each.predicate === predicate);
  const [value, earlier] = [rule.head[column], call?.args[column]];
  const operation = rule.goals.find(
    (goal): goal is Computation => goal.kind === "compute" && goal.args.includes(earlier as number),
  );
  const isLink = ({ kind, args }: Goal): boolean =>
    kind === "test" && args[0] === value && args[1] === operation?.result;
  const link = rule.goals.find(isLink);
  if (!call || !operation || !link || !standsTwice(value, rule, predicate) || !standsTwice(earlier, rule, predicate))
    return undefined;
  const weight = operation.args[operation.args[0] === earlier ? 1 : 0];
  return { rule, call, operation, weight, rest: rule.goals.filter((goal) => ![call, operation, link].includes(goal)) };
}

function standsTwice(arg: Argument | undefined, { head, goals }: FlatRule, { needed }: Predicate): boolean {
  const occurrences = [...head.slice(0, needed.length), ...occurrencesIn(goals)];
  return arg !== undefined && isVariable(arg) && occurrences.filter((other) => other === arg).length === 2;
}

/** If the predicate has that form, it becomes a choice between two ways. Gives the new predicates that have a merge. */
export function orientPaths(predicate: Predicate, merge: Merged): Map<Predicate, Merged> | undefined {
  if (merge.isReal || predicate.neededColumns.length > 0) return undefined;
  const isRecursive = (rule: FlatRule): boolean => callsOf(rule).some((call) => call.predicate === predicate);
  const exits = predicate.rules.filter((rule) => !isRecursive(rule));
  const rules = predicate.rules.filter(isRecursive).map(unifyEquations);
  const extensions = rules.flatMap((rule) => extensionIn(rule, predicate, merge.column) ?? []);
  const operator = extensions[0]?.operation.operator;
  const isUniform =
    extensions.length === rules.length && extensions.every((each) => each.operation.operator === operator);
  const others = calleesOf(predicate).filter((callee) => callee !== predicate);
  if (!isUniform || !SEMIRINGS[merge.kind].includes(operator) || exits.length === 0) return undefined;
  if (others.some((callee) => reachedFrom(callee).includes(predicate))) return undefined;

  const isPassed = (column: number): boolean =>
    extensions.every(
      ({ rule, call }) => call.args[column] === rule.head[column] && standsTwice(call.args[column], rule, predicate),
    );
  const columns = predicate.columns.toSpliced(merge.column, 1);
  const moving = columns.filter((column) => !isPassed(column));
  if (moving.length === 0 || moving.length === columns.length) return undefined;
  return new Paths(predicate, merge, exits, extensions, moving).orient();
}

class Paths {
  private readonly merges = new Map<Predicate, Merged>();
  private readonly exit: Predicate;

  constructor(
    private readonly predicate: Predicate,
    private readonly merge: Merged,
    private readonly exits: readonly FlatRule[],
    private readonly extensions: readonly Extension[],
    private readonly moving: readonly number[],
  ) {
    this.exit = this.part("exit", predicate.needed.length, merge.column, exits, merge.kind === "sum");
  }

  orient(): Map<Predicate, Merged> | undefined {
    const { predicate, merge, moving } = this;
    const extensions = this.extensions.map((extension) => this.linear(extension));
    const stepRules = extensions.flatMap((extension) => (extension && this.stepRuleOf(extension)) ?? []);
    if (stepRules.length < extensions.length) return undefined;

    const passing = this.part("as written", predicate.needed.length, merge.column, [], true);
    const written = extensions.map((extension) => (extension as Extension).rule);
    const rules = [...this.exits, ...written].map((rule) =>
      withCallees(rule, (callee) => (callee === predicate ? passing : callee)),
    );
    passing.definition = { kind: "rules", rules };
    passing.unkeyed = [...moving, merge.column];
    const fromStart = this.fromStart(stepRules);
    const columns = predicate.columns.toSpliced(merge.column, 1);
    const options = columns.map((column) => ({ column, predicate: moving.includes(column) ? fromStart : passing }));
    predicate.definition = { kind: "choice", options, whole: passing };
    return this.merges;
  }

  /** In `p(A, B, K1) & p(B, C, K2)`, the first call may as well be one of the exit rules. A sum would count other splits too. */
  private linear(extension: Extension): Extension | undefined {
    const { predicate, merge, moving, exit, extensions } = this;
    const { rule, call, weight, rest } = extension;
    const first = callsOf({ goals: rest }).find((each) => each.predicate === predicate);
    if (!first) return extension;
    const [from] = moving;
    const to = predicate.columns.find((column) => column !== from && column !== merge.column) as number;
    const isChain =
      first.args[from] === rule.head[from] && first.args[to] === call.args[from] && first.args[merge.column] === weight;
    const isPlain =
      rest.length === 1 && extensions.length === 1 && first.args.every((arg) => standsTwice(arg, rule, predicate));
    if (merge.kind === "sum" || predicate.needed.length !== 3 || !isChain || !isPlain) return undefined;
    const step = callOf(exit, first.args);
    return { ...extension, rule: { ...rule, goals: rule.goals.with(rule.goals.indexOf(first), step) }, rest: [step] };
  }

  /** From where, to where, and the weight. In a sum, what tells the solutions apart follows. */
  private stepRuleOf({ rule, call, weight, rest }: Extension): FlatRule | undefined {
    const step = [...this.moving.map((at) => rule.head[at]), ...this.moving.map((at) => call.args[at]), weight];
    const { goals, bound } = runnable(rest);
    const isKnown = (arg: Argument): boolean => !isVariable(arg) || bound.has(arg);
    const identity = rule.head.slice(this.predicate.needed.length).map((arg) => (isKnown(arg) ? arg : NONE));
    return goals.length === rest.length && step.every(isKnown)
      ? { ...rule, head: [...step, ...identity], goals }
      : undefined;
  }

  private fromStart(stepRules: readonly FlatRule[]): Predicate {
    const { predicate, merge, moving, exit } = this;
    const { length } = moving;
    const step = this.part("step", 2 * length + 1, 2 * length, stepRules, merge.kind === "sum");
    const steps = this.part("steps", 2 * length + 1, 2 * length, [], true);
    const whole = this.part("from its start", predicate.needed.length, merge.column, [], true);
    const firstColumns = step.columns.slice(0, length);
    steps.definition = { kind: "rules", rules: this.following(steps, step, firstColumns, 2 * length) };
    steps.unkeyed = step.columns.slice(length);
    whole.definition = { kind: "rules", rules: this.following(steps, exit, moving, merge.column) };
    whole.unkeyed = predicate.columns.filter((column) => !moving.includes(column));
    return whole;
  }

  /** The rules for `last` alone, and for `last` after `steps`. `start` and `value` are columns of `last`. */
  private following(steps: Predicate, last: Predicate, start: readonly number[], value: number): FlatRule[] {
    const { columns } = last;
    const origin = start.map((_, at) => columns.length + at);
    const [before, result, after] = [0, 1, 2].map((at) => columns.length + start.length + at);
    const head = columns.map((column) => (column === value ? after : (origin[start.indexOf(column)] ?? column)));
    const goals = [
      callOf(steps, [...origin, ...start, before]),
      callOf(last, columns),
      { ...this.extensions[0].operation, args: [before, value], result },
      equation(after, result),
    ];
    const identity = (clause: bigint, joint: readonly Argument[]): Argument[] =>
      this.merge.kind === "sum" ? [{ datum: clause }, ...joint] : [];
    const { line } = this.merge;
    return [
      { head: [...columns, ...identity(0n, [])], goals: [callOf(last, columns)], names: [], line },
      { head: [...head, ...identity(1n, start)], goals, names: [], line },
    ];
  }

  private part(role: string, width: number, column: number, rules: readonly FlatRule[], isMerged: boolean): Predicate {
    const part = new Predicate(`${this.predicate.name}[${role}]`, Array(width).fill(false));
    part.definition = { kind: "rules", rules };
    if (isMerged) {
      part.unkeyed = [column];
      this.merges.set(part, { ...this.merge, column });
    }
    return part;
  }
}
