/**
 * Eager aggregation (Yan and Larson, "Eager Aggregation and Lazy Aggregation", 1995). The database groups the largest call
 * of an aggregate's goal by what the other goals need of it, and those then run once for each group:
 *
 *     T issumof A by M where (sale(Id, A, At) & M = month(date_at(At)))
 *
 *     partials(Day, Count, Sum)           SELECT <day of at>, count(*), sum(amount) FROM sale GROUP BY <day of at>
 *     weighted(M, Sum, Count, Day) <-- partials(Day, Count, Sum) & M = month(date_at(Day)).
 *
 * The aggregate then totals the rows of `weighted`, each of which stands for `Count` solutions. Where SQL can express the
 * whole goal, there are no other goals, and it takes the rows of `partials` as they are.
 */

import { kindOf } from "../../../pam/rules/rules.ts";
import type { Column, Summary } from "../../drivers/query.ts";
import { typeOf } from "../../drivers/query.ts";
import { COSTS, partialCount } from "../costs/profile.ts";
import { identifiesRows } from "../keys.ts";
import type { Planner, Statement } from "../planner.ts";
import type { Aggregate, Argument, Call, FlatRule, Goal, Partials } from "../predicates.ts";
import {
  callOf,
  callsOf,
  firstFreeVariable,
  isVariable,
  Predicate,
  passingRule,
  reachedFrom,
  variablesOf,
} from "../predicates.ts";
import { queryOf } from "../unfold.ts";
import { costOfFinding, pricesOf, solutionCount } from "./prices.ts";

export interface EagerPlan {
  /** The same aggregate, over rows that each stand for several solutions. */
  readonly aggregate: Aggregate;
  readonly partials: Predicate;
  /** For each column of the group, the column of `partials` that is asked by it, or -1. */
  readonly keyColumns: readonly number[];
  /** The tables that only the statement reads. */
  readonly ownTables: readonly Predicate[];
}

const OPERATIONS = { issumof: "sum", isavgof: "sum", isminof: "min", ismaxof: "max", iscountof: undefined } as const;

export function eagerPlanOf(aggregate: Aggregate, planner: Planner): EagerPlan | undefined {
  const { of, group, value, total, isReal } = aggregate;
  const operation = OPERATIONS[total];
  // A sum of reals depends on the order of its terms, and each database rounds in its own way.
  if ((isReal && operation) || of.unkeyed.length > 0 || of.isRecursive) return undefined;
  const [rule, other] = of.connection ? [passingRule(of, 0)] : of.rules;
  const call = rule && !other ? largestCallOf(rule, planner) : undefined;
  const countsSolutions = operation !== "min" && operation !== "max";
  if (!call || (countsSolutions && !hasRowPerSolution(call, rule, planner))) return undefined;

  const { predicate: source, args } = call;
  const rest = rule.goals.filter((goal) => goal !== call);
  const grouping = group.map((column) => rule.head[column]);
  const used = new Set<Argument>([...grouping, ...variablesOf(rest)]);
  const carried = source.columns.filter((column) => source.needed[column] || used.has(args[column]));
  const term = rule.head[value];
  const column = args.indexOf(term);
  const totalled = operation && column >= 0 && !carried.includes(column) ? { operation, column } : undefined;
  const isDayEnough = (arg: Argument): boolean =>
    !grouping.includes(arg) &&
    !(operation && arg === term) &&
    rest.every((goal) => isDateAt(goal) || !goal.args.includes(arg));
  const days = carried.filter((at) => !source.needed[at] && isDayEnough(args[at]));
  const partials = partialsOf({ kind: "partials", of: source, carried, days, totalled, countsSolutions });

  const first = firstFreeVariable(rule);
  const [count, partialTotal] = [first, first + 1];
  const grouped = callOf(partials, [...carried.map((at) => args[at]), count, ...(totalled ? [partialTotal] : [])]);
  const shown = [...grouping, totalled ? partialTotal : operation ? term : count, count];
  const others = [...grouped.args, ...rule.head.filter((arg) => isVariable(arg) && !args.includes(arg))];
  const head = [...shown, ...new Set(others.filter((arg) => !shown.includes(arg)))];
  const rows = of.connection ? partials : weightedOf(aggregate, { ...rule, head, goals: [grouped, ...rest] });
  const columns = shown.map((arg, at) => (rows === partials ? grouped.args.indexOf(arg) : at));
  const [valueColumn, countColumn] = columns.splice(group.length);
  const weight = { column: countColumn, isOfEach: !totalled };

  const readElsewhere = callsOf({ goals: rest }).flatMap(({ predicate }) => reachedFrom(predicate));
  return {
    aggregate: { ...aggregate, of: rows, group: columns, value: valueColumn, weight },
    partials,
    keyColumns: grouping.map((arg) => grouped.args.indexOf(arg)),
    ownTables: reachedFrom(source).filter((each) => each.definition.kind === "table" && !readElsewhere.includes(each)),
  };
}

/** `key` are columns of the partial totals. Its outputs are the carried columns. */
export function summaryStatement(planner: Planner, partials: Predicate, key: readonly number[]): Statement | undefined {
  const { of, carried, days, totalled, countsSolutions } = partials.definition as Partials;
  const purpose = `summary ${JSON.stringify([carried, days, totalled, countsSolutions])}`;
  const sourceKey = key.map((at) => carried[at]);
  return planner.statementsOf(of, sourceKey, purpose, (whole) => {
    const [select, other] = whole.selects;
    if (!select || other || select.tables.length === 0) return undefined;
    const { outputs } = select;
    const value = totalled && outputs[totalled.column];
    if (value && (value.kind !== "column" || kindOf(typeOf(value)) !== "integer")) return undefined;
    const columns = outputs.filter((output) => output.kind === "column");
    const mayRepeat = countsSolutions && !identifiesRows(columns, select);
    if (mayRepeat && columns.length === 0) return undefined;
    const grouped = carried.map((at) => outputs[at]);
    const isOnlyByDay = (column: Column): boolean => carried.every((at) => outputs[at] !== column || days.includes(at));
    const summary: Summary = {
      days: columns.filter(isOnlyByDay),
      total: totalled && value && { operation: totalled.operation, column: value },
      distinct: mayRepeat ? columns : undefined,
    };
    return [{ ...whole, selects: [{ ...select, outputs: grouped }], summary }];
  })?.[0];
}

/** Of fetching the partial totals by a statement for each key. */
export function costOfSummary(planner: Planner, partials: Predicate, key: readonly number[], keyCount: number): number {
  const statement = summaryStatement(planner, partials, key);
  if (!statement) return Number.POSITIVE_INFINITY;
  const definition = partials.definition as Partials;
  const { of, carried } = definition;
  const prices = pricesOf(of);
  const asking = { of, key: key.map((at) => carried[at]), keyCount };
  const solutions = solutionCount(planner, asking);
  const groups = Math.min(solutions, partialCount(planner.estimates.profileOf(of), definition, asking.key));
  const groupings = Number(key.length < carried.length) + Number(statement.query.summary?.distinct !== undefined);
  const work = costOfFinding(planner, asking, statement) + solutions * (prices.row + groupings * prices.grouping);
  const transfer = groups * ((partials.needed.length - key.length) * prices.value + COSTS.call);
  return prices.request + keyCount * (prices.key + work + transfer);
}

function partialsOf(definition: Partials): Predicate {
  const { of, carried, days, totalled } = definition;
  const needed = [...carried.map((column) => of.needed[column]), false, ...(totalled ? [false] : [])];
  const partials = new Predicate(`${of.name}[grouped]`, needed, of.isAuxiliary);
  partials.definition = definition;
  partials.unkeyed = partials.columns.filter((at) => at >= carried.length || days.includes(carried[at]));
  return partials;
}

/** The head of the rule is the group, the value, the count, and whatever else tells its rows apart. */
function weightedOf({ of, group }: Aggregate, rule: FlatRule): Predicate {
  const needed = rule.head.map((_, at) => of.needed[group[at]] ?? false);
  const weighted = new Predicate(`${of.name}[weighted]`, needed, of.isAuxiliary);
  weighted.definition = { kind: "rules", rules: [rule] };
  return weighted;
}

const isDateAt = (goal: Goal): boolean => goal.kind === "compute" && goal.operator === "date_at";

/** Of the calls that a statement can answer, and whose arguments are different variables. */
function largestCallOf(rule: FlatRule, { estimates }: Planner): Call | undefined {
  const rowsOf = ({ predicate }: Call): number => estimates.profileOf(predicate).rows;
  return callsOf(rule)
    .filter((call) => call.predicate.connection && !call.negated && variablesOf([call]).length === call.args.length)
    .sort((a, b) => rowsOf(b) - rowsOf(a))[0];
}

/** Whether different rows of the call never give the same row of the rule. */
function hasRowPerSolution({ predicate, args }: Call, { head }: FlatRule, planner: Planner): boolean {
  if (args.every((arg) => head.includes(arg))) return true;
  const [select, other] = queryOf(predicate, predicate.neededColumns, planner).selects;
  const shown = select?.outputs.filter((_, column) => head.includes(args[column]));
  return shown && !other && predicate.neededColumns.length === 0 && identifiesRows(shown, select);
}
