/**
 * The form in which rules are planned: Datalog with stratified negation, aggregates and arithmetic. Each argument is a
 * variable or a constant, and no goal holds another. Throughout the planner, a `key` of column numbers is a binding
 * pattern, or adornment: the columns that a call binds.
 */

import type { QualifiedName } from "../../pam/names.ts";
import type { Operator, TotalKind } from "../../pam/operators.ts";
import type { Merge } from "../../pam/rules/rules.ts";
import type { Cell, Datum } from "../drivers/data.ts";
import type { BoundTable, Connection, Lookup } from "../drivers/driver.ts";
import type { Test, TotalOperation } from "../drivers/query.ts";
import type { CalendarFunction, Procedure } from "./procedures.ts";

/** A number is a variable of the rule. */
export type Argument = number | { readonly datum: Datum };

export interface Call {
  readonly kind: "call";
  readonly predicate: Predicate;
  readonly args: readonly Argument[];
  /** Set under `naf`: the variables that are local to the negation, and so may have any value. Each stands once. */
  readonly negated?: ReadonlySet<number>;
}

export interface Computation {
  readonly kind: "compute";
  /** `range` gives its operand, and fails if that lies outside the sort. `result` passes on an output of a procedure. */
  readonly operator: Operator | CalendarFunction | "range" | "result";
  readonly sort: QualifiedName;
  readonly args: readonly Argument[];
  /** A variable that no other goal can bind. */
  readonly result: number;
}

export interface TestGoal {
  readonly kind: "test";
  readonly test: Test;
  readonly args: readonly Argument[];
}

export type Goal = Call | Computation | TestGoal;

export interface FlatRule {
  readonly head: readonly Argument[];
  readonly goals: readonly Goal[];
  readonly names: readonly string[];
  readonly line: number;
}

/** Its columns are the group and the result. `of` has a row for each solution, and `group` and `value` are columns of that. */
export interface Aggregate {
  readonly kind: "total";
  readonly total: TotalKind;
  readonly isReal: boolean;
  readonly of: Predicate;
  readonly group: readonly number[];
  readonly value: number;
  /** Only a group with solutions has a row, so a call may leave the group unbound. */
  readonly isGrouped: boolean;
  /** A group that holds a misfit is totalled as if it had no solutions. */
  readonly joinsGroups?: boolean;
  /** A row stands for as many solutions as this column says. Its value is that of each, or else their total. */
  readonly weight?: { readonly column: number; readonly isOfEach: boolean };
}

/** Partial totals (questions/eager.ts). Its columns are the `carried` ones of `of`, the count, and the total if there is one. */
export interface Partials {
  readonly kind: "partials";
  readonly of: Predicate;
  readonly carried: readonly number[];
  /** The carried timestamps that are cut to their midnight. */
  readonly days: readonly number[];
  readonly totalled: { readonly operation: TotalOperation; readonly column: number } | undefined;
  /** If not, a row of `of` may count several times. */
  readonly countsSolutions: boolean;
}

export interface SortColumn {
  readonly column: number;
  readonly isDescending: boolean;
  /** The names of an enumeration's constants, in their order. */
  readonly constants?: readonly string[];
}

/** Its columns are those of `of`, then the limit and the offset, which are `none` if left out. The first `fixed` choose the group. */
export interface Ordering {
  readonly kind: "ordered";
  readonly of: Predicate;
  readonly fixed: number;
  readonly keys: readonly SortColumn[];
}

/** A rule of a recursive sum, as rewrite/sums.ts divides it. A _node_ is a tuple without the summed column. */
export interface SumRule {
  /** Its columns are the node of the head, the node of each callee, and the other variables that need no sum. */
  readonly derivations: Predicate;
  readonly callees: readonly Predicate[];
  /** Takes a derivation and the sum of each callee. Gives the term, and what tells its solution from others. */
  readonly terms: Predicate;
}

export interface Sum {
  readonly kind: "sum";
  readonly column: number;
  readonly isReal: boolean;
  readonly rules: readonly SumRule[];
}

export type Definition =
  | { readonly kind: "table"; readonly table: BoundTable }
  | { readonly kind: "facts"; readonly rows: readonly (readonly Datum[])[] }
  /** With `best`, a row may be left out if another differs only by a better value in that column. */
  | { readonly kind: "rules"; readonly rules: readonly FlatRule[]; readonly best?: Merge }
  /** Its columns are the parameters of the query, and then those that it selects. */
  | {
      readonly kind: "sql";
      readonly lookup: () => Lookup;
      readonly into: readonly ((stored: unknown) => Cell | undefined)[];
    }
  | Aggregate
  | Partials
  | Ordering
  | Sum
  /** Its columns are the inputs, and then the outputs. Without outputs it has a last column that holds `none`. */
  | {
      readonly kind: "procedure";
      readonly procedure: Procedure;
      readonly hasOutputs: boolean;
      /** About how many solutions a call has, if not one. */
      readonly solutions?: number;
    }
  /** Predicates with the same rows. A call asks the first whose column it binds, or else `whole`. */
  | {
      readonly kind: "choice";
      readonly options: readonly { readonly column: number; readonly predicate: Predicate }[];
      readonly whole: Predicate;
    }
  /** The rows that a table holds more than once. */
  | { readonly kind: "repeats"; readonly of: Predicate };

export class Predicate {
  definition: Definition = { kind: "facts", rows: [] };
  /** Its strongly connected component: the predicates that it is mutually recursive with, and itself. */
  component: readonly Predicate[] = [];
  isRecursive = false;
  /** Where all its tables are, if one statement can compute it. */
  connection: Connection | undefined;
  /** Whether evaluating it can raise an error that depends on the rows, such as a division by zero. */
  mayRaise = false;
  /** Whether evaluating it may go on for ever, unless enough of its arguments are bound. */
  mayDiverge = false;
  /** It has few rows, whatever its definition suggests, so a join should start with it. */
  isSmall = false;
  /** The columns by which it is never asked. A caller that has bound one compares it afterwards. */
  unkeyed: readonly number[] = [];
  /** The order of its rows is a part of its meaning. */
  keepsOrder = false;
  /** Of the rows that agree on its `group`, only one with the least or the greatest value is wanted. */
  extreme: (SortColumn & { readonly group: readonly number[] }) | undefined;
  /** For a rule whose calls have been grouped into joins for SQL: its goals from before. */
  readonly ungrouped = new Map<FlatRule, readonly Goal[]>();
  /** It is a view of a call that has constants. */
  hasConstants = false;
  /** How a call of it is shown, if not by its name. */
  showCall: ((args: readonly string[]) => string) | undefined;

  /** `needed` tells for each column whether a call must bind it. An auxiliary predicate is a piece of another's rule. */
  constructor(
    readonly name: string,
    readonly needed: readonly boolean[],
    readonly isAuxiliary = false,
  ) {}

  get rules(): readonly FlatRule[] {
    return this.definition.kind === "rules" ? this.definition.rules : [];
  }

  get columns(): number[] {
    return [...this.needed.keys()];
  }

  get neededColumns(): number[] {
    return this.columns.filter((column) => this.needed[column]);
  }

  /** Whether it must be asked for no more than is needed. See `Planner.isCautious`. */
  isHazardous(isCautious: boolean): boolean {
    return this.mayDiverge || (isCautious && this.mayRaise);
  }

  /** The columns to ask it by, of those that are bound. */
  keyOf(isBound: (column: number) => boolean): number[] {
    return this.columns.filter((column) => isBound(column) && !this.unkeyed.includes(column));
  }

  /** From now on its key is just its needed columns, whatever else is bound. */
  fixKey(): this {
    this.unkeyed = this.columns.filter((column) => !this.needed[column]);
    return this;
  }
}

/** Makes the auxiliary predicates of one predicate, and numbers their names. */
export class Auxiliaries {
  private count = 0;

  constructor(private readonly owner: string) {}

  add(role: string, needed: readonly boolean[], definition: Definition): Predicate {
    const auxiliary = new Predicate(`${this.owner}[${role} ${++this.count}]`, needed, true);
    auxiliary.definition = definition;
    if (definition.kind === "total") auxiliary.unkeyed = [definition.group.length];
    else if (definition.kind === "sql" || definition.kind === "ordered") auxiliary.fixKey();
    return auxiliary;
  }
}

export const NONE: Argument = { datum: null };

export const isVariable = (arg: Argument): arg is number => typeof arg === "number";

export function isSameArgument(a: Argument, b: Argument): boolean {
  return isVariable(a) || isVariable(b) ? a === b : a.datum === b.datum;
}

export const callOf = (predicate: Predicate, args: readonly Argument[]): Call => ({ kind: "call", predicate, args });

export const equation = (left: Argument, right: Argument): TestGoal => ({
  kind: "test",
  test: "=",
  args: [left, right],
});

/** With repetitions. */
export function occurrencesIn(goals: readonly Goal[]): number[] {
  return goals
    .flatMap((goal) => (goal.kind === "compute" ? [...goal.args, goal.result] : goal.args))
    .filter(isVariable);
}

export function variablesOf(goals: readonly Goal[]): number[] {
  return [...new Set(occurrencesIn(goals))];
}

/** No variable of the rule has this number, or a higher one. */
export function firstFreeVariable({ head, goals, names }: FlatRule): number {
  return [...head.filter(isVariable), ...variablesOf(goals)].reduce((a, b) => Math.max(a, b + 1), names.length);
}

/** The results of computations and the locals of negations must be replaced by variables. */
export function substituted(rule: FlatRule, replace: (variable: number) => Argument): FlatRule {
  const replaced = (args: readonly Argument[]): Argument[] => args.map((arg) => (isVariable(arg) ? replace(arg) : arg));
  const goals = rule.goals.map((goal): Goal => {
    const args = replaced(goal.args);
    if (goal.kind === "compute") return { ...goal, args, result: replace(goal.result) as number };
    if (goal.kind === "test" || !goal.negated) return { ...goal, args };
    return { ...goal, args, negated: new Set([...goal.negated].map(replace) as number[]) };
  });
  return { ...rule, head: replaced(rule.head), goals };
}

export function withCallees(rule: FlatRule, replace: (callee: Predicate) => Predicate): FlatRule {
  const goals = rule.goals.map((goal) =>
    goal.kind === "call" ? { ...goal, predicate: replace(goal.predicate) } : goal,
  );
  return { ...rule, goals };
}

export function callsOf({ goals }: Pick<FlatRule, "goals">): Call[] {
  return goals.filter((goal) => goal.kind === "call");
}

export function calleesOf({ definition }: Predicate): Predicate[] {
  switch (definition.kind) {
    case "rules":
      return definition.rules.flatMap(callsOf).map((call) => call.predicate);
    case "total":
    case "partials":
    case "ordered":
    case "repeats":
      return [definition.of];
    case "sum":
      return definition.rules.flatMap(({ derivations, terms, callees }) => [derivations, terms, ...callees]);
    case "choice":
      return definition.options.map(({ predicate }) => predicate);
    default:
      return [];
  }
}

/** The predicate, and all that it depends on. The search stops once it has found more than `most`. */
export function reachedFrom(predicate: Predicate, most = Number.POSITIVE_INFINITY): Predicate[] {
  const reached = new Set([predicate]);
  for (const each of reached) {
    if (reached.size > most) break;
    for (const callee of calleesOf(each)) reached.add(callee);
  }
  return [...reached];
}

/** `head(X0, X1, ...) <-- callee(X0, X1, ...)` */
export function passingRule(callee: Predicate, line: number): FlatRule {
  const head = callee.columns;
  return { head, goals: [callOf(callee, head)], names: [], line };
}

/** A predicate that only picks rows and columns of one table. */
export interface Selection {
  readonly source: Predicate;
  readonly table: BoundTable;
  readonly head: readonly Argument[];
  readonly args: readonly Argument[];
  readonly tests: readonly TestGoal[];
}

export function selectionOf(predicate: Predicate): Selection | undefined {
  const [rule, other] = predicate.definition.kind === "table" ? [passingRule(predicate, 0)] : predicate.rules;
  const [call, ...others] = rule?.goals.filter((goal) => goal.kind !== "test") ?? [];
  if (other || others.length > 0 || call?.kind !== "call" || call.negated) return undefined;
  const { predicate: source, args } = call;
  const tests = rule.goals.filter((goal) => goal.kind === "test");
  if (source.definition.kind !== "table") return undefined;
  return { source, table: source.definition.table, head: rule.head, args, tests };
}
