/** Turns the term of a constraint into propagators. What is linear stays in one, and each other part gets a variable. */

import type { Term } from "../machine/cells.ts";
import { STRUCTURE, tagOf } from "../machine/cells.ts";
import { localName } from "../pam/names.ts";
import type { ConstraintOperator, FormulaName } from "../pam/operators.ts";
import type { Nonlinear } from "./arithmetic.ts";
import { operation } from "./arithmetic.ts";
import { variableOf } from "./domains.ts";
import type { Relation } from "./linear.ts";
import { Linear, Reified } from "./linear.ts";
import type { Solver } from "./solver.ts";
import { outOfRange } from "./solver.ts";
import { Variable } from "./variable.ts";

/** A sum of multiples of variables, and a constant. */
export class Sum {
  readonly factors = new Map<Variable, number>();
  constant = 0;

  add(variable: Variable, factor: number): this {
    if (variable.isFixed) return this.addConstant(exact(factor * variable.min));
    this.factors.set(variable, exact((this.factors.get(variable) ?? 0) + factor));
    if (this.factors.get(variable) === 0) this.factors.delete(variable);
    return this;
  }

  addConstant(value: number): this {
    this.constant = exact(this.constant + value);
    return this;
  }

  addSum({ factors, constant }: Sum, scale: number): this {
    for (const [variable, factor] of factors) this.add(variable, exact(factor * scale));
    return this.addConstant(exact(constant * scale));
  }

  /** A common divisor of the factors is taken out, which also shows that `2 * X #= 2 * Y + 1` cannot hold. */
  compared(relation: Relation): Linear {
    const divisor = [...this.factors.values()].reduce(greatestCommonDivisor, 0) || 1;
    if (this.constant % divisor !== 0 && relation !== "=<") return new Linear([], [], 1, relation);
    return new Linear(
      [...this.factors.keys()],
      [...this.factors.values()].map((factor) => factor / divisor),
      Math.ceil(this.constant / divisor),
      relation,
    );
  }
}

function exact(value: number): number {
  if (!Number.isSafeInteger(value)) throw outOfRange();
  return value;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? Math.abs(a) : greatestCommonDivisor(b, a % b);
}

/** The sign of left minus right, the constant to add, and the relation to zero. */
const COMPARISONS: Readonly<Record<ConstraintOperator, readonly [number, number, Relation]>> = {
  "#=": [1, 0, "="],
  "#\\=": [1, 0, "\\="],
  "#=<": [1, 0, "=<"],
  "#<": [1, 1, "=<"],
  "#>=": [-1, 0, "=<"],
  "#>": [-1, 1, "=<"],
};

export function postLinear(solver: Solver, linear: Linear): true {
  return solver.post(linear, linear.variables, linear.relation === "\\=" ? "fixed" : linear.isShift ? "any" : "bounds");
}

export function postFormula(solver: Solver, formula: Term): true {
  return postLinear(solver, comparisonOf(solver, solver.machine.store.deref(formula)));
}

function nameOf({ machine }: Solver, term: Term): FormulaName {
  return localName(machine.terms.constructorOf(term).name) as FormulaName;
}

function comparisonOf(solver: Solver, term: Term): Linear {
  const [sign, offset, relation] = COMPARISONS[nameOf(solver, term) as ConstraintOperator];
  const [left, right] = [0, 1].map((index) => sumOf(solver, solver.machine.terms.argumentOf(term, index)));
  return new Sum().addSum(left, sign).addSum(right, -sign).addConstant(offset).compared(relation);
}

/** The compiler has limited the depth of the term. */
function sumOf(solver: Solver, term: Term): Sum {
  const { terms } = solver.machine;
  if (tagOf(term) !== STRUCTURE) return new Sum().add(variableOf(solver, term), 1);
  const name = nameOf(solver, term);
  if (name.startsWith("#")) {
    const [constraint, truth] = [comparisonOf(solver, term), new Variable(0, 1)];
    solver.post(
      new Reified(constraint, truth),
      [...constraint.variables, truth],
      constraint.relation === "=<" ? "bounds" : "any",
    );
    return new Sum().add(truth, 1);
  }
  const left = sumOf(solver, terms.argumentOf(term, 0));
  const right = name === "abs" ? left : sumOf(solver, terms.argumentOf(term, 1));
  if (name === "+" || name === "-") return left.addSum(right, name === "+" ? 1 : -1);
  if (name === "*" && left.factors.size === 0) return new Sum().addSum(right, left.constant);
  if (name === "*" && right.factors.size === 0) return new Sum().addSum(left, right.constant);
  const x = named(solver, left);
  const [y, result] = [right === left ? x : named(solver, right), new Variable()];
  solver.post(operation(name as Nonlinear, x, y, result), [x, y, result], name === "abs" ? "any" : "bounds");
  return new Sum().add(result, 1);
}

/** A variable that equals the sum. */
function named(solver: Solver, sum: Sum): Variable {
  const [[only, factor] = []] = sum.factors;
  if (!only) return new Variable(sum.constant, sum.constant);
  if (sum.factors.size === 1 && factor === 1 && sum.constant === 0) return only;
  const variable = new Variable();
  postLinear(solver, sum.add(variable, -1).compared("="));
  return variable;
}
