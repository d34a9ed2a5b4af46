/** Checks a rule program before it is planned: every reference is in range, and every list has its length. */

import { MAX_REGISTERS } from "../bytecode/instructions.ts";
import { FormatError } from "../codec.ts";
import { OPERATORS } from "../operators.ts";
import {
  canBeReadAs,
  type DatabaseRelation,
  type Expression,
  type Rule,
  type RuleGoal,
  type RuleProgram,
  VALUE_SORTS,
  type Values,
} from "./rules.ts";

export function verifyRules(program: RuleProgram): void {
  if (program.databases.length === 0) throw new FormatError("its rules name no database");
  for (const relation of program.relations) {
    if (!isSoundRelation(relation, program)) throw new FormatError(`${relation.name} is malformed`);
  }
}

function isValueSort({ sort, constants }: Values): boolean {
  return constants !== undefined || Object.hasOwn(VALUE_SORTS, sort);
}

function isSoundRelation({ parameters, definition, merge }: DatabaseRelation, program: RuleProgram): boolean {
  if (parameters.length > MAX_REGISTERS || !parameters.every(isValueSort)) return false;
  if (merge && (definition.kind !== "rules" || merge.column >= parameters.length)) return false;
  if (definition.kind === "procedure") return true;
  if (definition.kind === "table") {
    const { database, columns, readings = [] } = definition;
    const areReadable = parameters.every((type, at) => !readings[at] || canBeReadAs(type, readings[at]));
    return database < program.databases.length && columns.length === parameters.length && areReadable;
  }
  return definition.rules.every((rule) => rule.head.length === parameters.length && isSoundRule(rule, program));
}

function isSoundRule({ variables, head, body }: Rule, { relations, databases }: RuleProgram): boolean {
  const isSound = (expression: Expression): boolean => {
    switch (expression.kind) {
      case "variable":
        return expression.index < variables.length;
      case "real":
        return Number.isFinite(expression.value);
      case "some":
        return isSound(expression.value);
      case "ranged":
        return isValueSort(expression) && isSound(expression.value);
      case "operation": {
        const { operator, args } = expression;
        return isValueSort(expression) && args.length === OPERATORS[operator] && args.every(isSound);
      }
      default:
        return true;
    }
  };
  const isSoundGoal = (goal: RuleGoal): boolean => {
    switch (goal.kind) {
      case "call":
        return goal.args.length === relations[goal.relation]?.parameters.length && goal.args.every(isSound);
      case "comparison":
        return isSound(goal.left) && isSound(goal.right);
      case "membership":
        return isValueSort(goal.type) && isSound(goal.value);
      case "naf":
        return goal.goals.every(isSoundGoal);
      case "or":
        return goal.branches.flat().every(isSoundGoal);
      case "total":
        return [goal.result, goal.value, ...(goal.by ?? [])].every(isSound) && goal.goals.every(isSoundGoal);
      case "ordered": {
        const expressions = [...goal.keys.map(({ value }) => value), goal.limit ?? [], goal.offset ?? []].flat();
        return expressions.every(isSound) && goal.goals.every(isSoundGoal);
      }
      case "fail":
        return true;
    }
  };
  if (!head.every(isSound)) return false;
  if (body.kind === "goals") return body.goals.every(isSoundGoal);
  const { pieces, parameters, into, database = 0 } = body.query;
  if (database >= databases.length) return false;
  return pieces.length === parameters.length + 1 && [...parameters, ...into].every((arg) => arg < head.length);
}
