/** From a checked database body to its rule program: Datalog with stratified negation, arithmetic and aggregates. */
import { NONE } from "../../vm/pam/declarations/builtins.ts";
import { localName } from "../../vm/pam/names.ts";
import type { TotalKind } from "../../vm/pam/operators.ts";
import type {
  DatabaseRelation,
  Expression,
  Rule,
  RuleGoal,
  RuleProgram,
  SortKey,
  ValueType,
} from "../../vm/pam/rules/rules.ts";
import type { Call, Definition, Goal, Term, Variable } from "../check/checked-tree.ts";
import { hiddenName } from "../check/checked-tree.ts";
import type { CheckedDatabase, CheckedRule } from "../check/database/body.ts";
import { storedTypeOf } from "../check/database/value-types.ts";
import type { Environment } from "../check/types/environment.ts";
import type { Type } from "../check/types/types.ts";
import { lineOf } from "../diagnostics/source.ts";
import { RuleCallees } from "./rule-callees.ts";

/** The `wrappers` are the code through which the rules call functions and the library. */
export function emitRuleProgram(
  module: string,
  { databases, relations }: CheckedDatabase,
  environment: Environment,
): { rules: RuleProgram; wrappers: readonly Definition[] } {
  const names = relations.map(({ name }) => name);
  const callees = new RuleCallees(module, names, environment);
  const own = relations.map(
    ({ name, parameters, table, rules, merge, span }): DatabaseRelation => ({
      name,
      parameters,
      definition: table ?? {
        kind: "rules",
        rules: rules.map((rule) => new RuleEmitter(callees, environment).rule(rule)),
      },
      line: lineOf(span),
      merge,
    }),
  );
  return { rules: { databases, relations: [...own, ...callees.added] }, wrappers: callees.wrappers };
}

class RuleEmitter {
  private readonly variables = new Map<Variable, number>();
  /** The conjunction that is being emitted. The call of a function in an expression becomes its next goal. */
  private conjunction: RuleGoal[] = [];

  constructor(
    private readonly callees: RuleCallees,
    private readonly environment: Environment,
  ) {}

  rule({ clause, query }: CheckedRule): Rule {
    const head = this.expressions(clause.head);
    const callsInHead = this.conjunction;
    const goals = [...this.goals(clause.goals), ...callsInHead];
    const body: Rule["body"] = query ? { kind: "sql", query } : { kind: "goals", goals };
    return { variables: [...this.variables.keys()].map(({ name }) => name), head, body, line: lineOf(clause.span) };
  }

  private goals(goals: readonly Goal[]): RuleGoal[] {
    const emitted: RuleGoal[] = [];
    for (const goal of goals) emitted.push(this.within(emitted, () => this.goal(goal)));
    return emitted;
  }

  private within<Result>(conjunction: RuleGoal[], emit: () => Result): Result {
    const outer = this.conjunction;
    this.conjunction = conjunction;
    const result = emit();
    this.conjunction = outer;
    return result;
  }

  private goal(goal: Goal): RuleGoal {
    switch (goal.kind) {
      case "call":
        return { kind: "call", relation: this.callees.numberOf(goal.call), args: this.expressions(goal.call.args) };
      case "equation":
        return { kind: "comparison", operator: "=", ...this.sides(goal.pattern, goal.value) };
      case "comparison": {
        // Every value in a rule is ground, so being identical and unifying are the same.
        const operator = goal.operator === "==" ? "=" : goal.operator === "\\==" ? "\\=" : goal.operator;
        return { kind: "comparison", operator, ...this.sides(goal.left, goal.right) };
      }
      case "or":
        return { kind: "or", branches: goal.branches.map((branch) => this.goals(branch)) };
      case "aggregate": {
        const result = this.expression(goal.result);
        const goals = this.goals(goal.goals);
        return {
          kind: "total",
          total: goal.aggregate as TotalKind,
          result,
          value: this.within(goals, () => this.expression(goal.template)),
          isReal: goal.isReal,
          goals,
          by: goal.by.length > 0 ? goal.by.map(({ value }) => this.expression(value)) : undefined,
        };
      }
      case "ordered": {
        const goals = this.goals(goal.goals);
        return {
          kind: "ordered",
          goals,
          keys: this.within(goals, () => goal.keys.map((key) => this.sortKey(key))),
          limit: goal.limit && this.expression(goal.limit),
          offset: goal.offset && this.expression(goal.offset),
        };
      }
      case "membership":
        return { kind: "membership", value: this.expression(goal.term), type: this.stored(goal.type) };
      case "naf":
        return { kind: "naf", goals: this.goals(goal.goals) };
      case "fail":
        return { kind: "fail" };
      default:
        return unchecked(goal.kind);
    }
  }

  private sortKey({ value, type, isDescending }: (Goal & { kind: "ordered" })["keys"][number]): SortKey {
    const constants = storedTypeOf(type, this.environment)?.constants;
    return {
      value: this.expression(value),
      isDescending,
      constants: constants && this.environment.inDeclaredOrder(constants),
    };
  }

  private sides(left: Term, right: Term): { left: Expression; right: Expression } {
    return { left: this.expression(left), right: this.expression(right) };
  }

  private expressions(terms: readonly Term[]): Expression[] {
    return terms.map((term) => this.expression(term));
  }

  private expression(term: Term): Expression {
    switch (term.kind) {
      case "variable": {
        const index = this.variables.get(term.variable) ?? this.variables.size;
        this.variables.set(term.variable, index);
        return { kind: "variable", index };
      }
      case "integer":
      case "real":
      case "string": {
        const { span: _span, ...literal } = term;
        return literal;
      }
      case "date":
      case "timestamp":
        return { kind: "integer", value: term.value, time: term.kind };
      case "structure":
        if (term.name !== NONE && term.args.length === 0) return { kind: "string", value: localName(term.name) };
        return term.name === NONE ? { kind: "none" } : { kind: "some", value: this.expression(term.args[0]) };
      case "arithmetic": {
        const { sort } = this.stored(term.type);
        return { kind: "operation", operator: term.operator, args: this.expressions(term.args), sort };
      }
      case "application":
        return this.resultOf(term.call);
      case "ranged":
        return { kind: "ranged", value: this.expression(term.term), sort: this.stored(term.type).sort };
      case "restricted":
        // A relation holds only values of its declared types, so the join is the test.
        return this.expression(term.term);
      default:
        return unchecked(term.kind);
    }
  }

  private resultOf(call: Call): Expression {
    const { span } = call;
    const args = this.expressions(call.args);
    const variable = { name: hiddenName(`result${this.variables.size}`), first: span, occurrences: 2, outer: false };
    const result = this.expression({ kind: "variable", variable, span });
    this.conjunction.push({ kind: "call", relation: this.callees.numberOf(call), args: [...args, result] });
    return result;
  }

  private stored(type: Type): ValueType {
    return storedTypeOf(type, this.environment) ?? unchecked("type");
  }
}

function unchecked(kind: string): never {
  throw new Error(`the checker has let this ${kind} into a database rule`);
}
