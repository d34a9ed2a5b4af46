/**
 * Finds what SQL can express. Whether a statement is used is then a matter of cost (planner.ts).
 *
 * - A predicate without recursion or arithmetic, whose tables share a connection, can be one statement (unfold.ts).
 * - In any other rule without recursion, each connected group of such calls becomes an auxiliary predicate that can.
 */

import { isStorable } from "../../drivers/data.ts";
import { runnable } from "../binding.ts";
import type { Call, FlatRule, Goal, Predicate } from "../predicates.ts";
import { Auxiliaries, calleesOf, callOf, callsOf, isVariable, variablesOf } from "../predicates.ts";

/** Unfolding rules into one statement multiplies their alternatives, and a database joins only so many tables. */
const MOST = { selects: 32, tables: 24, goals: 400 } as const;
type Size = Record<keyof typeof MOST, number>;

export class PushDown {
  private readonly sizes = new Map<Predicate, Size>();

  /** `announce` is told of each predicate that is made here. */
  constructor(
    private readonly isCautious: boolean,
    private readonly announce: (predicate: Predicate) => void,
  ) {}

  /** Its callees must have been added. */
  add(predicate: Predicate): void {
    const { definition, rules } = predicate;
    if (definition.kind === "table") {
      predicate.connection = definition.table.database.connection;
      this.sizes.set(predicate, { selects: 1, tables: 1, goals: 1 });
    }
    if (rules.length === 0 || predicate.isRecursive) return;
    const connections = new Set(calleesOf(predicate).map(({ connection }) => connection));
    const [connection] = connections;
    const size = this.sizeOf(rules.map(({ goals }) => goals));
    if (connection && connections.size === 1 && size && rules.every(({ goals }) => goals.every(suitsSql))) {
      predicate.connection = connection;
      this.sizes.set(predicate, size);
    } else if (!predicate.extreme) {
      const auxiliaries = new Auxiliaries(predicate.name);
      const grouped = rules.map((rule) =>
        this.groupJoins(rule, this.isCautious ? new Set() : inputsOf(rule, predicate), auxiliaries),
      );
      predicate.definition = { kind: "rules", rules: grouped };
      rules.forEach(({ goals }, at) => {
        if (grouped[at].goals.length < goals.length) predicate.ungrouped.set(grouped[at], goals);
      });
    }
  }

  /** Nothing if it is too large for one statement. */
  private sizeOf(bodies: readonly (readonly Goal[])[]): Size | undefined {
    const total = { selects: 0, tables: 0, goals: 0 };
    for (const goals of bodies) {
      const rule = { selects: 1, tables: 0, goals: goals.length };
      for (const { predicate, negated } of callsOf({ goals })) {
        const callee = this.sizes.get(predicate);
        if (!callee) return undefined;
        rule.goals += callee.goals;
        rule.tables += callee.tables;
        if (!negated) rule.selects *= callee.selects;
      }
      total.selects += rule.selects;
      total.goals += rule.goals;
      total.tables = Math.max(total.tables, rule.tables);
    }
    return total.selects <= MOST.selects && total.tables <= MOST.tables && total.goals <= MOST.goals
      ? total
      : undefined;
  }

  /** Calls on one connection that share variables become one join, with their tests. Those may also use the `inputs`. */
  private groupJoins(rule: FlatRule, inputs: ReadonlySet<number>, auxiliaries: Auxiliaries): FlatRule {
    const isJoinable = (goal: Goal): goal is Call =>
      goal.kind === "call" &&
      !goal.negated &&
      goal.predicate.connection !== undefined &&
      goal.predicate.neededColumns.length === 0 &&
      suitsSql(goal);
    let rest = rule.goals;
    const joins: Goal[] = [];
    for (let seed = rest.find(isJoinable); seed; seed = rest.find(isJoinable)) {
      const { connection } = seed.predicate;
      const group: Goal[] = [];
      const found = new Set<number>();
      const belongs = (goal: Goal): boolean => {
        const variables = variablesOf([goal]);
        if (!variables.some((variable) => found.has(variable))) return false;
        if (goal.kind !== "test")
          return isJoinable(goal) && goal.predicate.connection === connection && !!this.sizeOf([[...group, goal]]);
        const mayUseInputs = goal.test !== "=";
        return suitsSql(goal) && variables.every((each) => found.has(each) || (mayUseInputs && inputs.has(each)));
      };
      for (let next: Goal | undefined = seed; next; next = rest.find(belongs)) {
        rest = rest.filter((goal) => goal !== next);
        group.push(next);
        if (next.kind === "call") for (const variable of variablesOf([next])) found.add(variable);
      }
      const outside = new Set([...rule.head, ...variablesOf([...rest, ...joins])]);
      const head = variablesOf(group).filter((variable) => outside.has(variable) || !found.has(variable));
      const gainsNothing = group.length === 1 && head.length === variablesOf(group).length;
      if (gainsNothing || !this.sizeOf([group])) joins.push(...group);
      else {
        const needed = head.map((variable) => !found.has(variable));
        const rules = [{ ...rule, head, goals: group }];
        const predicate = auxiliaries.add(`join on line ${rule.line},`, needed, { kind: "rules", rules });
        this.announce(predicate);
        this.add(predicate);
        joins.push(callOf(predicate, head));
      }
    }
    return { ...rule, goals: [...joins, ...rest] };
  }
}

/**
 * The variables that are known before any row is read: the needed arguments, and what is computed from them. If that
 * computation fails, a join that uses them cannot tell whether it has rows. So a cautious plan does without them.
 */
function inputsOf({ head, goals }: FlatRule, { neededColumns }: Predicate): ReadonlySet<number> {
  const readsNoRows = (goal: Goal): boolean => goal.kind !== "call" || goal.predicate.definition.kind === "procedure";
  return runnable(
    goals.filter(readsNoRows),
    neededColumns.map((column) => head[column]),
  ).bound;
}

/** Whether SQL can express the goal. A database overflows, rounds and divides in its own way, so it gets no arithmetic. */
export function suitsSql(goal: Goal): boolean {
  return goal.kind !== "compute" && goal.args.every((arg) => isVariable(arg) || isStorable(arg.datum));
}
