/**
 * Takes each term with a guarded constructor out of its goal, so that its guard can be checked. A term that the goal
 * builds is checked before the goal. A term that it matches is checked only if matching has built it, by binding a
 * variable: a value that existed before has been checked already.
 *
 *     p(at(X, Y))       p(V) <-- if var(V) then New = 1 else New = 0 fi & at(X, Y) = V & if New = 1 then check_guard(V) fi
 */

import type { QualifiedName } from "../../../vm/pam/names.ts";
import { builtin, derivedName, REFERENCE_ROLE } from "../../../vm/pam/names.ts";
import { integer, primitive, variable } from "../build.ts";
import type { Clause, Goal, Term, Variable } from "../ir.ts";
import { allGoals, forEachVariable, goalsOf, isCompound, mapGoals, partsOf, termsOf } from "../traverse.ts";
import { isAtomic } from "./conditions.ts";

export type GuardOf = (name: QualifiedName) => QualifiedName | undefined;

type Check = "check_guard" | "require_guard";

/** The goals that go around the one in which terms stood. */
class ExtraGoals {
  readonly before: Goal[] = [];
  readonly matches: Goal[] = [];
  /** The guard checks that follow the matches, inner terms first. */
  readonly checks: { readonly term: Term; readonly goal: Goal }[] = [];

  constructor(
    private readonly guardOf: GuardOf,
    private readonly line: number,
  ) {}

  built(term: Term, check: Check): Term {
    const rest = mapParts(term, (part) => this.built(part, check));
    const reference = this.referenceFor(term);
    if (!reference) return rest;
    const whole = variable("$guarded");
    this.before.push(this.unify(whole, rest), primitive(check, [whole, reference], this.line));
    return whole;
  }

  matched(term: Term): Term {
    const { line } = this;
    const outerEnd = this.matches.length;
    const rest = mapParts(term, (part) => this.matched(part));
    const reference = this.referenceFor(term);
    if (!reference) return rest;
    const [whole, isNew] = [variable("$guarded"), variable("$new")];
    const choose = (condition: Goal, body: Goal, otherwise: Goal[]): Goal => ({
      kind: "conditional",
      branches: [{ condition: [condition], body: [body] }],
      otherwise,
      line,
    });
    const [yes, no] = [this.unify(isNew, integer(1)), this.unify(isNew, integer(0))];
    const noteIfVariable = choose(primitive("var", [whole], line), yes, [no]);
    this.matches.splice(outerEnd, 0, noteIfVariable, this.unify(rest, whole));
    const wasVariable: Goal = { kind: "less", args: [integer(0), isNew], line };
    this.checks.push({ term, goal: choose(wasVariable, primitive("check_guard", [whole, reference], line), []) });
    return whole;
  }

  private referenceFor(term: Term): Term | undefined {
    const guard = term.kind === "structure" && this.guardOf(term.name);
    return guard ? { kind: "string", value: derivedName(guard, REFERENCE_ROLE) } : undefined;
  }

  private unify(pattern: Term, value: Term): Goal {
    return { kind: "unify", args: [pattern, value], line: this.line };
  }
}

function mapParts(term: Term, change: (part: Term) => Term): Term {
  if (term.kind === "structure") return { ...term, args: term.args.map(change) };
  return term.kind === "list" ? { ...term, items: term.items.map(change), tail: change(term.tail) } : term;
}

function variablesIn(terms: readonly Term[]): Variable[] {
  const found: Variable[] = [];
  forEachVariable(terms, (each) => found.push(each));
  return found;
}

/** Goals that neither commit nor have an effect. */
const PLAIN: readonly Goal["kind"][] = ["unify", "compute", "less", "less_equal", "restrict", "check_range"];

/** Like a plain goal, `between` does nothing more once it has bound its output. */
const isPlain = (goal: Goal): boolean =>
  PLAIN.includes(goal.kind) || (goal.kind === "call" && goal.callee.name === builtin("between"));

/**
 * A guard would only wait while the first goals compute the `missing` variables of its term, so it is checked after
 * them. This gives their number. Besides plain goals it passes those that cannot complete the term: a variable of the
 * term is still missing afterwards, and they cannot reach that one through another variable, since each of theirs is
 * atomic or new. That pays only if the term is complete in the end.
 */
function countGoalsBeforeCheck(clause: Clause, missing: Set<Variable>, hasGuard: (term: Term) => boolean): number {
  const linkedToHead = new Set(variablesIn(clause.head));
  const mayHoldTerm = (each: Variable): boolean => linkedToHead.has(each) && !isAtomic(each);
  let firstOther: number | undefined;
  let count = 0;
  for (const goal of clause.goals) {
    const terms = allGoals([goal]).flatMap(termsOf);
    if (missing.size === 0 || terms.some(hasGuard)) break;
    const variables = variablesIn(terms);
    const reachesHead = variables.some(mayHoldTerm);
    if (!isPlain(goal)) {
      if (reachesHead || [...missing].every((each) => variables.includes(each))) break;
      firstOther ??= count;
    }
    for (const each of variables) {
      missing.delete(each);
      if (reachesHead) linkedToHead.add(each);
    }
    count++;
  }
  return missing.size === 0 ? count : (firstOther ?? count);
}

/** `outputs` tells which arguments of the head are outputs. */
export function separateGuardedTerms(clause: Clause, guardOf: GuardOf, outputs: readonly boolean[]): Clause {
  const hasGuard = (term: Term): boolean =>
    isCompound(term) &&
    ((term.kind === "structure" && guardOf(term.name) !== undefined) || partsOf(term).some(hasGuard));
  if (![clause.head, clause.result?.term ?? [], ...goalsOf(clause).map(termsOf)].flat().some(hasGuard)) return clause;

  const separate = (goal: Goal, check: Check): Goal[] => {
    if (!("args" in goal)) return [goal];
    const around = new ExtraGoals(guardOf, goal.line);
    const args = goal.args.map((arg, index) =>
      goal.kind === "unify" && index === 0 ? around.matched(arg) : around.built(arg, check),
    );
    return [
      ...around.before,
      { ...goal, args } as Goal,
      ...around.matches,
      ...around.checks.map((check) => check.goal),
    ];
  };

  const { line, result } = clause;
  const matches: Goal[] = [];
  /** The checks of the head, by the number of goals that come before them. */
  const checks: Goal[][] = [];
  // A variable that stands twice in the head may be bound on entry, as an input is.
  const inputs = new Set(variablesIn(clause.head.filter((_, index) => !outputs[index])));
  const met = new Set<Variable>();
  for (const each of variablesIn(clause.head)) {
    if (met.has(each)) inputs.add(each);
    met.add(each);
  }
  const head = clause.head.map((arg) => {
    const around = new ExtraGoals(guardOf, line);
    const rest = around.matched(arg);
    matches.push(...around.matches);
    for (const { term, goal } of around.checks) {
      const missing = new Set(variablesIn([term]).filter((each) => !inputs.has(each)));
      const goalsBefore = countGoalsBeforeCheck(clause, missing, hasGuard);
      checks[goalsBefore] = [...(checks[goalsBefore] ?? []), goal];
    }
    return rest;
  });
  const body = clause.goals.flatMap((goal, index) => [
    ...mapGoals({ head: [], goals: [goal], line }, (inner) => separate(inner, "check_guard")).goals,
    ...(checks[index + 1] ?? []),
  ]);
  const last = result?.goals.flatMap((goal) => separate(goal, "require_guard")) ?? [];
  const around = new ExtraGoals(guardOf, line);
  const term = result && around.built(result.term, "require_guard");
  const goals = [...matches, ...(checks[0] ?? []), ...body];
  return { ...clause, head, goals, result: term && { goals: [...last, ...around.before], term } };
}
