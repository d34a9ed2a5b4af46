/** Rules that have been unfolded into one another, and whose variables have no values yet. */
import type { Expression } from "../pam/rules.ts";
import type { Column, Condition, Datum, Given, Operation, Source } from "./plan.ts";

/** One object for each variable of each use of a rule. */
export interface Variable {
  readonly kind: "variable";
}

export type Pattern =
  Variable | Column | Given | Operation<Pattern> | { readonly kind: "some"; readonly value: Pattern };

export type Equation = readonly [Pattern, Pattern];

export interface Scan {
  readonly source: Source;
  /** The source can be read once these have values. */
  readonly inputs: readonly Pattern[];
  readonly columns: readonly (readonly [Variable, Column])[];
}

export interface Conjunction {
  readonly scans: readonly Scan[];
  readonly equations: readonly Equation[];
  readonly tests: readonly Condition<Pattern>[];
  readonly absent: readonly Conjunction[];
  /** The number of its parts, those of the negated conjunctions included. */
  readonly size: number;
}

export function conjunction({
  scans = [],
  equations = [],
  tests = [],
  absent = [],
}: Partial<Conjunction>): Conjunction {
  return { scans, equations, tests, absent, size: scans.length + equations.length + tests.length + sizeOf(absent) };
}

export function both(first: Conjunction, second: Conjunction): Conjunction {
  return {
    scans: [...first.scans, ...second.scans],
    equations: [...first.equations, ...second.equations],
    tests: [...first.tests, ...second.tests],
    absent: [...first.absent, ...second.absent],
    size: first.size + second.size,
  };
}

export function sizeOf(alternatives: readonly Conjunction[]): number {
  return alternatives.reduce((sum, { size }) => sum + size + 1, 0);
}

export function newVariable(): Variable {
  return { kind: "variable" };
}

/** The expression in one use of its rule. */
export function instantiate(expression: Expression, variables: readonly Variable[], line: number): Pattern {
  const part = (inner: Expression): Pattern => instantiate(inner, variables, line);
  switch (expression.kind) {
    case "variable":
      return variables[expression.index];
    case "none":
      return { kind: "constant", datum: null };
    case "some":
      return { kind: "some", value: part(expression.value) };
    case "operation":
      return { ...expression, args: expression.args.map(part), line };
    case "ranged":
      return { kind: "operation", operator: "range", args: [part(expression.value)], sort: expression.sort, line };
    default:
      return { kind: "constant", datum: expression.value };
  }
}

/** Nothing, unless the expression is a literal. */
export function datumOf(expression: Expression): Datum | undefined {
  if (expression.kind === "some") return datumOf(expression.value);
  if (expression.kind === "none") return null;
  return "value" in expression && expression.kind !== "ranged" ? expression.value : undefined;
}
