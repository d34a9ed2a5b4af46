/**
 * Unfolds rules into one another until only tables are left, so that bound arguments reach the tables and their indexes.
 * The result is a union of conjunctive queries, with a subquery for each `naf`. With X given:
 *
 *     grandparent(X, Z) <-- parent(X, Y) & parent(Y, Z).      parent t0, parent t1 where t0.a = ? and t1.a = t0.b
 *
 * It ends because rewrite/push-down.ts pushes down no recursive predicate, and it limits the size of the result too.
 */

import type { Condition, Operand, Query, Select } from "../drivers/query.ts";
import type { Argument, FlatRule, Goal, Predicate } from "./predicates.ts";
import { isVariable } from "./predicates.ts";
import type { Schedule } from "./schedule.ts";

/** A select under construction, with the values of the variables of the rule at hand. */
interface Draft extends Omit<Select, "outputs"> {
  readonly values: ReadonlyMap<number, Operand>;
}

/** What orders the goals of a rule. */
export interface Schedules {
  scheduleOf(predicate: Predicate, rule: FlatRule, key: readonly number[]): Schedule;
}

const NOTHING: Draft = { tables: [], conditions: [], absent: [], values: new Map() };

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
    const { steps } = schedules.scheduleOf(predicate, rule, key);
    const ends = steps.reduce((drafts, { goal }) => drafts.flatMap((draft) => extend(draft, goal, schedules)), [entry]);
    return ends.map((end) => ({ ...end, outputs: rule.head.map((arg) => operandOf(arg, end) as Operand) }));
  });
}

function extend(draft: Draft, goal: Goal, schedules: Schedules): Draft[] {
  const operands = goal.args.map((arg) => operandOf(arg, draft));
  if (goal.kind === "call") {
    const complete = (select: Select, values: Draft["values"]): Draft => {
      const isNew = (_: unknown, column: number): boolean => !operands[column];
      return match(goal.args.filter(isNew), select.outputs.filter(isNew), { ...select, values });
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
