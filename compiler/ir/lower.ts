/**
 * From the checked tree to the IR. Nested calls become goals with new variables, and an aggregate becomes a loop:
 *
 *     p(f(N - 1))               $1 := N - 1, $2 := f($1), p($2)
 *     L islistof T where G      $1 := open_bag, naf (G, add_to_bag($1, T), fail), $2 := close_bag($1), L = $2
 *
 * With `by` or `ordered`, the loop gives a list of rows, and `each_row` has a solution for each.
 */

import type { PrimitiveName } from "../../vm/pam/declarations/builtins.ts";
import { isPrimitive } from "../../vm/pam/declarations/builtins.ts";
import { BUILTIN_MODULE, localName, moduleOf } from "../../vm/pam/names.ts";
import type { Comparison } from "../../vm/pam/operators.ts";
import { COMPARISONS, ORDERS, TOTALS } from "../../vm/pam/operators.ts";
import type * as checked from "../check/checked-tree.ts";
import { settle, type Type } from "../check/types/types.ts";
import { lineOf } from "../diagnostics/source.ts";
import { callBuiltin, integer, listOf, primitive } from "./build.ts";
import type { Clause, Goal, Procedure, Term, Variable } from "./ir.ts";
import { isCompound } from "./traverse.ts";

/** The primitives that collect the solutions of an aggregate, without `by` and with it. */
const COLLECTORS = {
  plain: {
    list: { open: "open_bag", add: "add_to_bag", close: "close_bag" },
    total: { open: "open_total", add: "add_to_total", close: "close_total" },
  },
  grouped: {
    list: { open: "open_list_groups", add: "add_to_group", close: "close_groups" },
    total: { open: "open_total_groups", add: "add_to_group", close: "close_groups" },
  },
} as const;

export function lowerDefinition({ callable, clauses, span }: checked.Definition): Procedure {
  const { signature, typeParameters } = callable;
  return { signature, typeParameters, clauses: clauses.map(lowerClause), line: lineOf(span) };
}

export function lowerClause(clause: checked.Clause): Clause {
  const lowering = new Lowering(clause);
  const outputTests: Goal[] = [];
  const head = clause.head.map((term) => lowering.term(term, outputTests));
  const goals = [...lowering.goals(clause.goals), ...outputTests];
  const line = lineOf(clause.span);
  if (!clause.result) return { head, goals, line };

  const resultGoals: Goal[] = [];
  const term = lowering.term(clause.result, resultGoals);
  // If the right side needs a variable to be of a narrower type, that test decides whether the equation applies.
  // So it moves before the commit.
  const isTest = (goal: Goal): boolean => goal.kind === "restrict" && lowering.isWritten(goal.args[0]);
  const result = { term, goals: resultGoals.filter((goal) => !isTest(goal)) };
  return { head, goals: [...goals, ...resultGoals.filter(isTest)], result, line };
}

class Lowering {
  private readonly variables = new Map<checked.Variable, Variable>();
  private temporaries = 0;

  constructor(private readonly clause: checked.Clause) {}

  /** Whether it is a variable of the program's text. */
  isWritten(term: Term): boolean {
    return term.kind === "variable" && !term.name.startsWith("$");
  }

  goals(goals: readonly checked.Goal[]): Goal[] {
    const lowered: Goal[] = [];
    for (const goal of goals) lowered.push(this.goal(goal, lowered));
    return lowered;
  }

  /** Adds to `before` the goals that compute the term. */
  term(term: checked.Term, before: Goal[]): Term {
    switch (term.kind) {
      case "variable":
        return this.variable(term.variable);
      case "structure": {
        const args = this.terms(term.args, before);
        return { kind: "structure", name: term.name, args, pattern: isPattern(term.args, args) };
      }
      case "list": {
        const parts = [...term.items, term.tail];
        const lowered = this.terms(parts, before);
        return {
          kind: "list",
          items: lowered.slice(0, -1),
          tail: lowered[term.items.length],
          pattern: isPattern(parts, lowered),
        };
      }
      case "application": {
        const result = this.temporary(term.type);
        before.push(this.call(term.call, before, result));
        return result;
      }
      case "arithmetic": {
        const args = this.terms(term.args, before);
        const result = this.temporary(term.type);
        before.push({ kind: "compute", operator: term.operator, args, result, line: lineOf(term.span) });
        return result;
      }
      case "ranged":
      case "restricted": {
        const line = lineOf(term.span);
        const value = this.named(this.term(term.term, before), before, line);
        before.push({
          kind: term.kind === "ranged" ? "check_range" : "restrict",
          args: [value],
          type: settle(term.type),
          unlessFree: term.kind === "restricted" && term.unlessFree,
          line,
        });
        return value;
      }
      case "type":
        return { kind: "type", type: settle(term.denoted) };
      case "invalid":
        throw new Error("a clause with errors cannot be lowered");
      default:
        return term;
    }
  }

  private terms(terms: readonly checked.Term[], before: Goal[]): Term[] {
    return terms.map((term) => this.term(term, before));
  }

  private goal(goal: checked.Goal, before: Goal[]): Goal {
    const line = lineOf(goal.span);
    switch (goal.kind) {
      case "call":
        return this.call(goal.call, before);
      case "equation": {
        const patternFirst = goal.pattern.span.start < goal.value.span.start;
        const [a, b] = this.terms(patternFirst ? [goal.pattern, goal.value] : [goal.value, goal.pattern], before);
        return { kind: "unify", args: patternFirst ? [a, b] : [b, a], line };
      }
      case "comparison":
        return comparison(goal.operator, this.term(goal.left, before), this.term(goal.right, before), line);
      case "membership":
        return { kind: "restrict", args: [this.term(goal.term, before)], type: settle(goal.type), line };
      case "naf":
        return { kind: "naf", goals: this.goals(goal.goals), line };
      case "or":
        return { kind: "or", branches: goal.branches.map((branch) => this.goals(branch)), line };
      case "try": {
        const [depth, outer] = [this.temporary(), this.temporary()];
        before.push(primitive("try_depth", [], line, depth));
        const attempt = [
          primitive("enter_try", [], line, outer),
          ...this.goals(goal.goals),
          primitive("leave_try", [outer], line),
        ];
        const handler = [
          primitive("caught", [depth, this.term(goal.error, before)], line),
          ...this.goals(goal.handler),
        ];
        return { kind: "or", branches: [attempt, handler], catches: true, line };
      }
      case "ordered":
        return this.ordered(goal, before, line);
      case "aggregate":
        return this.aggregate(goal, before, line);
      case "conditional": {
        const branches = goal.branches.map(({ condition, body }) => ({
          condition: this.goals(condition),
          body: this.goals(body),
        }));
        return { kind: "conditional", branches, otherwise: this.goals(goal.otherwise), line };
      }
      default:
        return { kind: goal.kind, line };
    }
  }

  private call({ callee, args, typeArguments, span }: checked.Call, before: Goal[], result?: Variable): Goal {
    const { signature } = callee;
    const name = localName(signature.name);
    const common = { args: this.terms(args, before), result, line: lineOf(span) };
    if (moduleOf(signature.name) === BUILTIN_MODULE && isPrimitive(name)) return { kind: "primitive", name, ...common };
    return { kind: "call", callee: signature, typeArguments: typeArguments.map(settle), ...common };
  }

  private aggregate(goal: checked.Goal & { kind: "aggregate" }, before: Goal[], line: number): Goal {
    const total = (TOTALS as readonly string[]).indexOf(goal.aggregate);
    const makesList = total < 0;
    const isGrouped = goal.by.length > 0;
    const { open, add, close } = COLLECTORS[isGrouped ? "grouped" : "plain"][makesList ? "list" : "total"];
    const bag = this.apply(open, makesList ? [] : [integer(total), integer(Number(goal.isReal))], before, line);
    const loop = this.goals(goal.goals);
    const key = goal.by.map(({ value }) => this.term(value, loop));
    const template = this.term(goal.template, loop);
    before.push(forEach(loop, primitive(add, isGrouped ? [bag, listOf(key), template] : [bag, template], line)));

    const collected = this.apply(close, [bag], before, line);
    const found = isGrouped ? this.temporary() : collected;
    if (isGrouped) {
      const patterns = goal.by.map(({ pattern }) => this.term(pattern, before));
      before.push(eachRow(collected, [...patterns, found], line));
    }
    const value = goal.aggregate === "issetof" ? this.apply("sort_set", [found], before, line) : found;
    const result = this.term(goal.result, before);
    // A total comes in a list, which is empty if there is none, as for the minimum of nothing.
    return { kind: "unify", args: [makesList ? result : listOf([result]), value], line };
  }

  /**
   * A row holds the keys, the values of what was unbound in the given variables, and the produced variables. The given
   * variables themselves may be large, and are not copied.
   */
  private ordered(goal: checked.Goal & { kind: "ordered" }, before: Goal[], line: number): Goal {
    const signs = listOf(goal.keys.map(({ isDescending }) => integer(isDescending ? -1 : 1)));
    const counts = [goal.limit, goal.offset].map((count) => listOf(count ? [this.term(count, before)] : []));
    const given = goal.given.map((variable) => this.variable(variable));
    const unbound = given.length > 0 ? [this.apply("unbound_in", [listOf(given)], before, line)] : [];
    const bag = this.apply("open_ordering", [signs, ...counts], before, line);

    // The loop has variables of its own, so that an output which the caller has bound cannot change what comes first.
    const outer = goal.produced.map((variable) => this.variable(variable));
    const inner = outer.map((variable) => ({ ...variable, name: `${variable.name}'` }));
    for (const [index, variable] of goal.produced.entries()) this.variables.set(variable, inner[index]);
    const loop = this.goals(goal.goals);
    const keys = goal.keys.map(({ value }) => this.term(value, loop));
    for (const [index, variable] of goal.produced.entries()) this.variables.set(variable, outer[index]);
    before.push(forEach(loop, primitive("add_to_ordering", [bag, listOf([...keys, ...unbound, ...inner])], line)));

    const rows = this.apply("close_ordering", [bag], before, line);
    return eachRow(rows, [...keys.map(() => this.temporary()), ...unbound, ...outer], line);
  }

  private apply(name: PrimitiveName, args: readonly Term[], before: Goal[], line: number): Variable {
    const result = this.temporary();
    before.push(primitive(name, args, line, result));
    return result;
  }

  /** A compound term that is used twice is built once. */
  private named(term: Term, before: Goal[], line: number): Term {
    if (!isCompound(term)) return term;
    const variable = this.temporary();
    before.push({ kind: "unify", args: [variable, term], line });
    return variable;
  }

  private variable(source: checked.Variable): Variable {
    let variable = this.variables.get(source);
    if (!variable) {
      const [type, first] = [this.clause.types.get(source), this.clause.firstTypes.get(source)];
      variable = { kind: "variable", name: source.name, type: type && settle(type), firstType: first && settle(first) };
      this.variables.set(source, variable);
    }
    return variable;
  }

  private temporary(type?: Type): Variable {
    const settled = type && settle(type);
    return { kind: "variable", name: `$${++this.temporaries}`, type: settled, firstType: settled };
  }
}

/** Runs the action for each solution of the goals, in a failure-driven loop. */
function forEach(goals: readonly Goal[], action: Goal): Goal {
  const { line } = action;
  return { kind: "naf", goals: [...goals, action, { kind: "fail", line }], line };
}

function eachRow(rows: Term, columns: readonly Term[], line: number): Goal {
  return callBuiltin("each_row", [rows, listOf(columns)], line);
}

function isPattern(parts: readonly checked.Term[], lowered: readonly Term[]): boolean {
  return parts.some((part, index) => {
    const term = lowered[index];
    return part.kind === "variable" ? part.produced : isCompound(term) && term.pattern;
  });
}

function comparison(operator: Exclude<Comparison, "=">, left: Term, right: Term, line: number): Goal {
  const sides: [Term, Term] = [left, right];
  if (operator === "\\=") return { kind: "differ", args: sides, line };
  if (operator === "like") return { kind: "primitive", name: "like", args: sides, line };
  if (operator === "==") return { kind: "primitive", name: "identical", args: sides, line };
  if (operator === "\\==") return { kind: "naf", goals: [comparison("==", left, right, line)], line };
  const { operands, order } = COMPARISONS[operator];
  const { isReversed, orEqual } = ORDERS[order];
  const args: [Term, Term] = isReversed ? [right, left] : sides;
  if (operands === "numbers") return { kind: orEqual ? "less_equal" : "less", args, line };
  return { kind: "primitive", name: orEqual ? "string_less_equal" : "string_less", args, line };
}
