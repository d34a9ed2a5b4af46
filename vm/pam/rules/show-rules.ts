/** A rule program as text. An argument marked `?` is one that the relation can bind itself. */

import { showApplication } from "../declarations/type-terms.ts";
import { showReal, showString } from "../literals.ts";
import { localName, moduleOf } from "../names.ts";
import { CALL_OPERATORS } from "../operators.ts";
import { showTime } from "../times.ts";
import type {
  DatabaseName,
  DatabaseRelation,
  Expression,
  Reading,
  Rule,
  RuleGoal,
  RuleProgram,
  ValueType,
} from "./rules.ts";
import { isImported } from "./rules.ts";
export function showRules(program: RuleProgram): string {
  const databases = `using ${program.databases.map(showDatabaseName).join(", ")}`;
  return [databases, ...program.relations.map((relation) => showRelation(relation, program))].join("\n\n");
}

export function showDatabaseName({ text, isPath }: DatabaseName): string {
  return isPath ? showString(text) : text;
}

export function showValueType({ sort, optional }: ValueType): string {
  return optional ? `option(${localName(sort)})` : localName(sort);
}

export function showReading(reading: Reading): string {
  return reading.kind === "scale" ? `scale ${reading.decimals}` : `in ${reading.unit}`;
}

/** A column of a `dbrel` line. */
export function showColumn(name: string, reading: Reading | undefined): string {
  return reading ? `${name} ${showReading(reading)}` : name;
}

function showRelation(relation: DatabaseRelation, program: RuleProgram): string {
  const { name, parameters, definition, merge } = relation;
  const domain = parameters.map((parameter) => (parameter.needed ? "" : "?") + showValueType(parameter));
  const merging = merge ? ` where ${merge.kind} of argument ${merge.column + 1}` : "";
  const header = `database relation ${showApplication(localName(name), domain)}${merging}`;
  if (isImported(relation)) return `${header}\n  from ${moduleOf(name)}`;
  if (definition.kind === "procedure") return `${header}\n  calls ${definition.callee}`;
  if (definition.kind === "rules") {
    return [header, ...definition.rules.map((rule) => showRule(localName(name), rule, program))].join("\n");
  }
  const columns = definition.columns.map((column, at) => showColumn(showString(column), definition.readings?.[at]));
  const table = showApplication(showString(definition.table), columns);
  return `${header}\n  table ${table} from ${showDatabaseName(program.databases[definition.database])}`;
}

function showRule(name: string, { variables, head, body, line }: Rule, { relations }: RuleProgram): string {
  const show = (expression: Expression): string => showExpression(expression, variables);
  const showGoal = (goal: RuleGoal): string => {
    switch (goal.kind) {
      case "call":
        return showApplication(localName(relations[goal.relation].name), goal.args.map(show));
      case "comparison":
        return `${show(goal.left)} ${goal.operator} ${show(goal.right)}`;
      case "membership":
        return `${show(goal.value)} : ${showValueType(goal.type)}`;
      case "naf":
        return `naf (${goal.goals.map(showGoal).join(" & ")})`;
      case "or":
        return `(${goal.branches.map((branch) => branch.map(showGoal).join(" & ")).join(" ; ")})`;
      case "total": {
        const by = goal.by ? ` by (${goal.by.map(show).join(", ")})` : "";
        return `${show(goal.result)} ${goal.total} ${show(goal.value)}${by} where (${goal.goals.map(showGoal).join(" & ")})`;
      }
      case "ordered": {
        const keys = goal.keys.map(({ value, isDescending }) => show(value) + (isDescending ? " desc" : ""));
        const limit = goal.limit ? ` limit ${show(goal.limit)}` : "";
        const offset = goal.offset ? ` offset ${show(goal.offset)}` : "";
        return `ordered (${goal.goals.map(showGoal).join(" & ")}) by (${keys.join(", ")})${limit}${offset}`;
      }
      case "fail":
        return "fail";
    }
  };
  const first = `  ${showApplication(name, head.map(show))}  % line ${line}`;
  if (body.kind === "goals") return [first, ...body.goals.map(showGoal)].join("\n    ");
  const { pieces, parameters, into } = body.query;
  const text = pieces.map((piece, index) => (index === 0 ? piece : `:${parameters[index - 1] + 1}${piece}`)).join("");
  return `${first}\n    sql into (${into.map((arg) => `:${arg + 1}`).join(", ")}) ${showString(text.trim())}`;
}

function showExpression(expression: Expression, variables: readonly string[]): string {
  const show = (part: Expression): string => showExpression(part, variables);
  switch (expression.kind) {
    case "variable":
      return variables[expression.index];
    case "integer":
      return expression.time ? showTime({ kind: expression.time, value: expression.value }) : String(expression.value);
    case "real":
      return showReal(expression.value);
    case "string":
      return showString(expression.value);
    case "none":
      return "none";
    case "some":
      return `some(${show(expression.value)})`;
    case "ranged":
      return `check_range(${show(expression.value)}, ${localName(expression.sort)})`;
    case "operation": {
      const { operator, args } = expression;
      if (CALL_OPERATORS.has(operator)) return showApplication(operator, args.map(show));
      return `(${args.map(show).join(` ${operator} `)})`;
    }
  }
}
