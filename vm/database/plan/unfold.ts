/**
 * Unfolds rules into one another until only tables are left, so that bound arguments reach the tables and their indexes.
 * The result is a union of conjunctive queries, with a subquery for each `naf`. With X given:
 *
 *     grandparent(X, Z) <-- parent(X, Y) & parent(Y, Z).      parent t0, parent t1 where t0.a = ? and t1.a = t0.b
 *
 * A call that binds nothing for later goals becomes a subquery too, a semi-join, so that its matches multiply no rows.
 *
 * It ends because rewrite/push-down.ts pushes down no recursive predicate, and it limits the size of the result too.
 */

import type { Condition, Operand, Query, Select } from "../drivers/query.ts";
import { isTransient } from "../drivers/recursion.ts";
import { identifiesRows } from "./keys.ts";
import type { Argument, Call, FlatRule, Goal, Predicate } from "./predicates.ts";
import { callsOf, isVariable, variablesOf } from "./predicates.ts";
import type { Schedule } from "./schedule.ts";

/** A select under construction, with the values of the variables of the rule at hand. */
interface Draft extends Omit<Select, "outputs"> {
  readonly present: readonly Select[];
  readonly values: ReadonlyMap<number, Operand>;
}

/** What orders the goals of a rule. */
export interface Schedules {
  scheduleOf(predicate: Predicate, rule: FlatRule, key: readonly number[]): Schedule;
}

const NOTHING: Draft = { tables: [], conditions: [], absent: [], present: [], values: new Map() };

/** Its parameters are the `key` columns, and its outputs all columns. */
export function queryOf(predicate: Predicate, key: readonly number[], schedules: Schedules): Query {
  const given = predicate.needed.map((_, column): Operand | undefined =>
    key.includes(column) ? { kind: "parameter", index: key.indexOf(column) } : undefined,
  );
  return { selects: unfold(predicate, given, NOTHING, schedules) };
}

function unfold(
  predicate: Predicate,
  given: readonly (Operand | undefined)[],
  before: Draft,
  schedules: Schedules,
): Select[] {
  const { definition } = predicate;
  const key = [...given.keys()].filter((column) => given[column]);
  if (definition.kind === "table") {
    const use = { table: definition.table };
    const columns = given.map((_, index): Operand => ({ kind: "column", use, index }));
    const matches = key.map(
      (column): Condition => ({ test: "=", operands: [columns[column], given[column] as Operand] }),
    );
    const outputs = columns.map((column, index) => given[index] ?? column);
    return [
      {
        tables: [...before.tables, use],
        conditions: [...before.conditions, ...matches],
        absent: before.absent,
        present: before.present,
        outputs,
      },
    ];
  }
  return predicate.rules.flatMap((rule) => {
    const entry = match(
      key.map((column) => rule.head[column]),
      key.map((column) => given[column] as Operand),
      { ...before, values: new Map() },
    );
    const goals = schedules.scheduleOf(predicate, rule, key).steps.map(({ goal }) => goal);
    const isJoin = before.tables.length > 0 || callsOf(rule).filter(({ negated }) => !negated).length > 1;
    const ends = goals.reduce(
      (drafts, goal, at) => {
        const later = [...rule.head, ...variablesOf(goals.slice(at + 1))];
        return drafts.flatMap((draft) =>
          isJoin && isFilter(goal, draft, later) ? filter(draft, goal, schedules) : extend(draft, goal, schedules),
        );
      },
      [entry],
    );
    return ends.map((end) => ({ ...end, outputs: rule.head.map((arg) => operandOf(arg, end) as Operand) }));
  });
}

function isFilter(goal: Goal, draft: Draft, later: readonly Argument[]): goal is Call {
  return (
    goal.kind === "call" && !goal.negated && goal.args.every((arg) => operandOf(arg, draft) || !later.includes(arg))
  );
}

/** What has one match at most stays a join, which leaves the database more freedom. So does the row of a recursion. */
function filter(draft: Draft, call: Call, schedules: Schedules): Draft[] {
  return extend({ ...NOTHING, values: draft.values }, call, schedules).map((found) => {
    const select = { ...found, outputs: [] };
    const staysJoin = identifiesRows([], select) || select.tables.some(({ table }) => isTransient(table));
    if (!staysJoin) return { ...draft, present: [...draft.present, select] };
    return {
      values: draft.values,
      tables: [...draft.tables, ...found.tables],
      conditions: [...draft.conditions, ...found.conditions],
      absent: [...draft.absent, ...found.absent],
      present: [...draft.present, ...found.present],
    };
  });
}

function extend(draft: Draft, goal: Goal, schedules: Schedules): Draft[] {
  const operands = goal.args.map((arg) => operandOf(arg, draft));
  if (goal.kind === "call") {
    const complete = (select: Select, values: Draft["values"]): Draft => {
      const isNew = (_: unknown, column: number): boolean => !operands[column];
      return match(goal.args.filter(isNew), select.outputs.filter(isNew), { present: [], ...select, values });
    };
    const found = unfold(goal.predicate, operands, goal.negated ? NOTHING : draft, schedules).map((select) =>
      complete(select, draft.values),
    );
    return goal.negated
      ? [{ ...draft, absent: [...draft.absent, ...found.map((select) => ({ ...select, outputs: [] }))] }]
      : found;
  }
  const unbound = operands.indexOf(undefined);
  if (unbound >= 0) return [match([goal.args[unbound]], [operands[1 - unbound] as Operand], draft)];
  return [
    {
      ...draft,
      conditions: [
        ...draft.conditions,
        { test: (goal as Goal & { kind: "test" }).test, operands: operands as Operand[] },
      ],
    },
  ];
}

function operandOf(arg: Argument, { values }: Pick<Draft, "values">): Operand | undefined {
  return isVariable(arg) ? values.get(arg) : { kind: "constant", datum: arg.datum };
}

function match(args: readonly Argument[], operands: readonly Operand[], draft: Draft): Draft {
  const [values, conditions] = [new Map(draft.values), [...draft.conditions]];
  args.forEach((arg, index) => {
    const known = operandOf(arg, { values });
    if (known) conditions.push({ test: "=", operands: [operands[index], known] });
    else values.set(arg as number, operands[index]);
  });
  return { ...draft, values, conditions };
}
