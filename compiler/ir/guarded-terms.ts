/**
 * Takes each term with a guarded constructor out of its goal. One that is built is checked before the goal. One that is
 * matched calls its guard only if it meets a variable:
 *
 *     p(at(X, Y))       p(V) <-- if var(V) then open_guarded(V, on_board, at) fi & at(X, Y) = V
 */
import type { QualifiedName } from "../../vm/pam/names.ts";
import { derivedName, REFERENCE_ROLE } from "../../vm/pam/names.ts";
import { primitive, variable } from "./build.ts";
import type { Clause, Goal, Term } from "./ir.ts";
import { goalsOf, isCompound, mapGoals, partsOf, termsOf } from "./traverse.ts";

export type GuardOf = (name: QualifiedName) => QualifiedName | undefined;

const text = (value: string): Term => ({ kind: "string", value });

/** The arguments that are `late` are matched after the body, so that no guard is pending while it waits for a table. */
export function separateGuardedTerms(clause: Clause, guardOf: GuardOf, late: readonly boolean[]): Clause {
  const hasGuard = (term: Term): boolean =>
    isCompound(term) &&
    ((term.kind === "structure" && guardOf(term.name) !== undefined) || partsOf(term).some(hasGuard));
  if (![clause.head, clause.result?.term ?? [], ...goalsOf(clause).map(termsOf)].flat().some(hasGuard)) return clause;

  /** Adds to the goals `before` and `after` the one in which the term stands. */
  const separate = (
    term: Term,
    use: "match" | "check_guard" | "require_guard",
    line: number,
    before: Goal[],
    after: Goal[],
  ): Term => {
    if (!isCompound(term)) return term;
    const guard = term.kind === "structure" ? guardOf(term.name) : undefined;
    const isMatched = use === "match" || (guard !== undefined && term.pattern);
    const later: Goal[] = guard && isMatched ? [] : after;
    const inner = (part: Term): Term => separate(part, isMatched ? "match" : use, line, before, later);
    const rest: Term =
      term.kind === "structure"
        ? { ...term, args: term.args.map(inner) }
        : { ...term, items: term.items.map(inner), tail: inner(term.tail) };
    if (!guard || term.kind !== "structure") return rest;
    const [whole, reference] = [variable("$guarded"), text(derivedName(guard, REFERENCE_ROLE))];
    if (!isMatched) before.push({ kind: "unify", args: [whole, rest], line }, primitive(use, [whole, reference], line));
    else {
      const opening = {
        condition: [primitive("var", [whole], line)],
        body: [primitive("open_guarded", [whole, reference, text(term.name)], line)],
      };
      after.push(
        { kind: "conditional", branches: [opening], otherwise: [], line },
        { kind: "unify", args: [rest, whole], line },
        ...later,
      );
    }
    return whole;
  };
  const around =
    (use: "check_guard" | "require_guard") =>
    (goal: Goal): Goal[] => {
      if (!("args" in goal)) return [goal];
      const [before, after]: Goal[][] = [[], []];
      const args = goal.args.map((arg, index) =>
        separate(arg, goal.kind === "unify" && index === 0 ? "match" : use, goal.line, before, after),
      );
      return [...before, { ...goal, args } as Goal, ...after];
    };

  const { line, result } = clause;
  const [entry, exit]: Goal[][] = [[], []];
  const cuts = goalsOf(clause).some(({ kind }) => kind === "cut");
  const head = clause.head.map((arg, index) => separate(arg, "match", line, [], late[index] && !cuts ? exit : entry));
  const { goals } = mapGoals({ ...clause, result: undefined }, around("check_guard"));
  const last = result?.goals.flatMap(around("require_guard")) ?? [];
  const term = result && separate(result.term, "require_guard", line, last, []);
  return { ...clause, head, goals: [...entry, ...goals, ...exit], result: term && { goals: last, term } };
}
