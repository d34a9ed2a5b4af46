/** From a checked database body to its rule program: Datalog with stratified negation, arithmetic and aggregates. */
import { NONE } from "../../vm/pam/declarations/builtins.ts";
import type { QualifiedName } from "../../vm/pam/names.ts";
import { localName } from "../../vm/pam/names.ts";
import type { TotalKind } from "../../vm/pam/operators.ts";
import type { Expression, Rule, RuleGoal, RuleProgram, ValueType } from "../../vm/pam/rules/rules.ts";
import type { Goal, Term, Variable } from "../check/checked-tree.ts";
import type { CheckedDatabase, CheckedRule } from "../check/database/body.ts";
import { storedTypeOf } from "../check/database/value-types.ts";
import type { Environment } from "../check/types/environment.ts";
import type { Type } from "../check/types/types.ts";
import { lineOf } from "../diagnostics/source.ts";

export function emitRuleProgram({ databases, relations }: CheckedDatabase, environment: Environment): RuleProgram {
  const numbers = new Map(relations.map(({ name }, index) => [name, index]));
  return {
    databases,
    relations: relations.map(({ name, parameters, table, rules, merge, span }) => ({
      name,
      parameters,
      definition: table ?? {
        kind: "rules",
        rules: rules.map((rule) => new RuleEmitter(numbers, environment).rule(rule)),
      },
      line: lineOf(span),
      merge,
    })),
  };
}

class RuleEmitter {
  private readonly variables = new Map<Variable, number>();

  constructor(
    private readonly relations: ReadonlyMap<QualifiedName, number>,
    private readonly environment: Environment,
  ) {}

  rule({ clause, query }: CheckedRule): Rule {
    const head = this.expressions(clause.head);
    const body: Rule["body"] = query ? { kind: "sql", query } : { kind: "goals", goals: this.goals(clause.goals) };
    return { variables: [...this.variables.keys()].map(({ name }) => name), head, body, line: lineOf(clause.span) };
  }

  private goals(goals: readonly Goal[]): RuleGoal[] {
    return goals.map((goal) => {
      switch (goal.kind) {
        case "call": {
          const relation = this.relations.get(goal.call.callee.signature.name) ?? unchecked(goal.kind);
          return { kind: "call", relation, args: this.expressions(goal.call.args) };
        }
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
          const [result, value] = this.expressions([goal.result, goal.template]);
          return {
            kind: "total",
            total: goal.aggregate as TotalKind,
            result,
            value,
            isReal: goal.isReal,
            goals: this.goals(goal.goals),
            by: goal.by.length > 0 ? goal.by.map(({ value }) => this.expression(value)) : undefined,
          };
        }
        case "ordered":
          return {
            kind: "ordered",
            goals: this.goals(goal.goals),
            keys: goal.keys.map(({ value, isDescending }) => ({ value: this.expression(value), isDescending })),
            limit: goal.limit && this.expression(goal.limit),
            offset: goal.offset && this.expression(goal.offset),
          };
        case "membership":
          return { kind: "membership", value: this.expression(goal.term), type: this.stored(goal.type) };
        case "naf":
          return { kind: "naf", goals: this.goals(goal.goals) };
        case "fail":
          return { kind: "fail" };
        default:
          return unchecked(goal.kind);
      }
    });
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
      case "ranged":
        return { kind: "ranged", value: this.expression(term.term), sort: this.stored(term.type).sort };
      case "restricted":
        // A relation holds only values of its declared types, so the join is the test.
        return this.expression(term.term);
      default:
        return unchecked(term.kind);
    }
  }
  private stored(type: Type): ValueType {
    return storedTypeOf(type, this.environment) ?? unchecked("type");
  }
}

function unchecked(kind: string): never {
  throw new Error(`the checker has let this ${kind} into a database rule`);
}
