/** The arithmetic operators, each with its number of operands. The order is part of the file format. */
export const OPERATORS = { "+": 2, "-": 2, "*": 2, "/": 2, "//": 2, mod: 2, min: 2, max: 2, abs: 1, "++": 2 } as const;

export type Operator = keyof typeof OPERATORS;

/** The operators that are written like a call, as in `max(A, B)`. The others stand between their operands. */
export const CALL_OPERATORS: ReadonlySet<string> = new Set<Operator>(["abs", "min", "max"]);

/** The four ways to compare by order. `isReversed` holds if the greater operand stands on the left. */
export const ORDERS = {
  "<": { isReversed: false, orEqual: false },
  "=<": { isReversed: false, orEqual: true },
  ">": { isReversed: true, orEqual: false },
  ">=": { isReversed: true, orEqual: true },
} as const;
export type Order = keyof typeof ORDERS;

interface ComparisonMeaning {
  /** `terms` stands for any two terms of a common type. */
  readonly operands: "terms" | "numbers" | "strings";
  readonly order?: Order;
}

export const COMPARISONS = {
  "=": { operands: "terms" },
  "\\=": { operands: "terms" },
  "==": { operands: "terms" },
  "\\==": { operands: "terms" },
  "<": { operands: "numbers", order: "<" },
  "=<": { operands: "numbers", order: "=<" },
  ">": { operands: "numbers", order: ">" },
  ">=": { operands: "numbers", order: ">=" },
  "@<": { operands: "strings", order: "<" },
  "@=<": { operands: "strings", order: "=<" },
  "@>": { operands: "strings", order: ">" },
  "@>=": { operands: "strings", order: ">=" },
  like: { operands: "strings" },
} as const satisfies Record<string, ComparisonMeaning>;
export type Comparison = keyof typeof COMPARISONS;

/** The aggregates that give one number or string. The order is part of the file format. */
export const TOTALS = ["iscountof", "issumof", "isminof", "ismaxof", "isavgof"] as const;
export type TotalKind = (typeof TOTALS)[number];

/** What may follow `where` in a declaration, to make one tuple of all that differ in one argument only. The order is part of the file format. */
export const MERGES = ["min", "max", "sum"] as const;
export type MergeKind = (typeof MERGES)[number];

export const CONSTRAINTS = ["#=", "#\\=", "#<", "#=<", "#>", "#>="] as const;
export type ConstraintOperator = (typeof CONSTRAINTS)[number];

export function isConstraintOperator(name: string): name is ConstraintOperator {
  return (CONSTRAINTS as readonly string[]).includes(name);
}

/** The constructors from which a finite-domain constraint is built for the solver, each with its number of operands. */
export const FORMULAS = {
  "+": 2,
  "-": 2,
  "*": 2,
  "//": 2,
  mod: 2,
  min: 2,
  max: 2,
  abs: 1,
  "#=": 2,
  "#\\=": 2,
  "#<": 2,
  "#=<": 2,
  "#>": 2,
  "#>=": 2,
} as const;
export type FormulaName = keyof typeof FORMULAS;

/** What `solve` looks into, with the number of operands. */
export const EQUATION_OPERATORS = { "+": 2, "-": 2, "*": 2, "/": 2 } as const;
