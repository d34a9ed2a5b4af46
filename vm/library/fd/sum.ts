import type { Relation } from "./linear.ts";
import { Linear } from "./linear.ts";
import type { Solver } from "./solver.ts";
import { outOfRange } from "./solver.ts";
import { unboxed, Variable } from "./variable.ts";

/** A sum of multiples of variables, and a constant. */
export class Sum {
  constant = 0;
  private readonly variables: Variable[] = [];
  private readonly factors: number[] = [];
  /** Only a long sum needs this to find a variable again. */
  private indexes: Map<Variable, number> | undefined;

  get isConstant(): boolean {
    return this.factors.every((factor) => factor === 0);
  }

  add(variable: Variable, factor: number): this {
    const { variables, factors } = this;
    if (variable.isFixed) return this.addConstant(factor * variable.min);
    if (variables.length === FEW_VARIABLES) this.indexes ??= new Map(variables.map((known, index) => [known, index]));
    const index = this.indexes ? (this.indexes.get(variable) ?? -1) : variables.indexOf(variable);
    if (index >= 0) factors[index] = exact(factors[index] + exact(factor));
    else {
      this.indexes?.set(variable, variables.length);
      variables.push(variable);
      factors.push(exact(factor));
    }
    return this;
  }

  addConstant(value: number): this {
    this.constant = exact(this.constant + exact(value));
    return this;
  }

  addSum({ variables, factors, constant }: Sum, scale: number): this {
    for (const [index, variable] of variables.entries()) this.add(variable, factors[index] * exact(scale));
    return this.addConstant(constant * exact(scale));
  }

  /** A common divisor of the factors is taken out, which also shows that `2 * X #= 2 * Y + 1` cannot hold. */
  compared(relation: Relation): Linear {
    const { variables, factors, constant } = this;
    if (factors.every(isUnit)) return new Linear(variables, factors, constant, relation);
    const divisor = factors.reduce(greatestCommonDivisor, 0) || 1;
    if (divisor === 1 && !factors.includes(0)) return new Linear(variables, factors, constant, relation);
    if (constant % divisor !== 0 && relation !== "=<") return new Linear([], [], 1, relation);
    return new Linear(
      variables.filter((_, index) => factors[index] !== 0),
      factors.filter((factor) => factor !== 0).map((factor) => factor / divisor),
      Math.ceil(constant / divisor),
      relation,
    );
  }

  /** A variable that equals the sum. */
  named(solver: Solver): Variable {
    if (this.isConstant) return new Variable(this.constant, this.constant);
    if (this.factors.length === 1 && this.factors[0] === 1 && this.constant === 0) return this.variables[0];
    const variable = new Variable();
    this.add(variable, -1).compared("=").post(solver);
    return variable;
  }
}

const FEW_VARIABLES = 32;

const isUnit = (factor: number): boolean => factor === 1 || factor === -1;

function exact(value: number): number {
  if (!Number.isSafeInteger(value)) throw outOfRange();
  return unboxed(value);
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? Math.abs(a) : greatestCommonDivisor(b, a % b);
}
