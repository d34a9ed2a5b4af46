/**
 * Linear constraints: `a1 * X1 + ... + an * Xn + c` is equal to, different from, or at most zero.
 *
 * Equations and inequalities keep bounds consistency (Harvey and Schimpf, "Bounds Consistency Techniques for Long
 * Linear Constraints", 2002). The least value of the sum leaves some slack, and no term may rise by more than that. For
 * `2 X + Y - 10 =< 0` with X in 1..9 and Y in 3..9, the least value is -5, so X is at most 1 + 2 and Y at most 3 + 5.
 * An equation is two such inequalities. A disequality waits until only one variable is open, and then removes one
 * value.
 *
 * Sums are computed in doubles while those are exact, and in bigints beyond that.
 */

import { SET_FIELD } from "../../machine/memory/undo-log.ts";
import { spend } from "../../machine/run/meter.ts";
import { Precedence, ReifiedPrecedence, ReifiedValue } from "./comparisons.ts";
import { LongSum } from "./long-sum.ts";
import type { Solver } from "./solver.ts";
import type { Range, Variable } from "./variable.ts";
import { LARGEST, Propagator, unboxed } from "./variable.ts";

export type Relation = "=" | "\\=" | "=<";

/** A sum of more variables than this is kept up to date incrementally, by `LongSum`. */
const FEW_VARIABLES = 24;

export class Linear extends Propagator {
  /** The sum of both variables' `holeChanges` when `shareWideHoles` last ran. */
  private sharedAt = -1;

  constructor(
    readonly variables: readonly Variable[],
    private readonly factors: readonly number[],
    private readonly constant: number,
    readonly relation: Relation,
  ) {
    super();
  }

  post(solver: Solver): boolean {
    const { variables, factors, constant, relation } = this;
    // With one variable, the constraint is entailed after one run, and need not be kept.
    if (variables.length === 1) return this.run(solver);
    if (relation !== "\\=" && variables.length > FEW_VARIABLES) {
      if (!this.run(solver)) return false;
      if (this.magnitude <= LARGEST / 4)
        return new LongSum(variables, factors, constant, relation === "=").post(solver);
    }
    if (relation === "=<" && this.isShift) {
      const first = factors[0] > 0 ? 0 : 1;
      return solver.post(new Precedence(variables[first], constant, variables[1 - first]), variables, "bounds");
    }
    if (relation !== "\\=") return solver.post(this, variables, relation === "=" && this.isShift ? "any" : "bounds");
    return this.isShift
      ? solver.keepApart(variables[0], variables[1], factors[0] * constant)
      : solver.post(this, variables, "fixed");
  }

  /** Posts that `truth` is 1 exactly if the constraint holds. */
  reify(solver: Solver, truth: Variable): void {
    const propagator = this.reifiedBy(truth);
    const trigger = this.relation === "=<" ? "bounds" : "any";
    solver.post(propagator, this.variables, trigger);
    solver.subscribe(propagator, truth, trigger);
  }

  private reifiedBy(truth: Variable): Propagator {
    const { variables, factors, constant, relation } = this;
    if (relation === "=<" && this.isShift) {
      const first = factors[0] > 0 ? 0 : 1;
      return new ReifiedPrecedence(variables[first], constant, variables[1 - first], truth);
    }
    return relation !== "=<" && variables.length === 1 && Math.abs(factors[0]) === 1
      ? new ReifiedValue(variables[0], unboxed(-factors[0] * constant), truth, relation === "=" ? 1 : 0)
      : new Reified(this, truth);
  }

  negation(): Linear {
    const { variables, factors, constant, relation } = this;
    if (relation === "=<")
      return new Linear(
        variables,
        factors.map((factor) => -factor),
        1 - constant,
        relation,
      );
    return new Linear(variables, factors, constant, relation === "=" ? "\\=" : "=");
  }

  run(solver: Solver): boolean {
    if (this.relation === "\\=") return this.differ(solver);
    return this.narrowBounds(solver) && (this.relation === "=<" || !this.isShift || this.shareHoles(solver));
  }

  /** Both directions in one pass, if all the numbers are small enough to be exact. */
  private narrowBounds(solver: Solver): boolean {
    const { variables, factors } = this;
    const isEquation = this.relation === "=";
    let least = this.constant;
    let greatest = least;
    let magnitude = Math.abs(least);
    let widest = 0;
    spend(variables.length);
    for (let index = 0; index < variables.length; index++) {
      const { min, max } = variables[index];
      const factor = factors[index];
      const low = factor * (factor > 0 ? min : max);
      const high = factor * (factor > 0 ? max : min);
      least += low;
      greatest += high;
      magnitude += Math.abs(low) + Math.abs(high);
      if (high - low > widest) widest = high - low;
    }
    if (magnitude > LARGEST / 4) return this.limit(solver, 1) && (!isEquation || this.limit(solver, -1));
    const toRise = -least;
    const toFall = isEquation ? greatest : widest;
    const slack = Math.min(toRise, toFall);
    if (slack < 0) return false;
    for (let index = 0; widest > slack && index < variables.length; index++) {
      const variable = variables[index];
      const { min, max } = variable;
      const factor = factors[index];
      const size = Math.abs(factor);
      if (size * (max - min) <= slack) continue;
      const down = Math.floor((factor > 0 ? toFall : toRise) / size);
      const up = Math.floor((factor > 0 ? toRise : toFall) / size);
      if (!solver.within(variable, max - down, min + up)) return false;
    }
    return true;
  }

  /** True if the domains entail the constraint, false if they contradict it, and otherwise undefined. */
  verdict(): boolean | undefined {
    const least = this.least(1);
    const greatest = -this.least(-1);
    if (this.relation === "=<") {
      if (greatest <= 0) return true;
      return least > 0 ? false : undefined;
    }
    const open = this.onlyOpen();
    const isApart = least > 0 || greatest < 0 || (open >= 0 && !this.mayTake(open));
    if (isApart) return this.relation !== "=";
    return least === 0 && greatest === 0 ? this.relation === "=" : undefined;
  }

  /** The least value of the sum times `sign`, without one term. It is exact where its sign matters. */
  least(sign: number, skipped = -1): number {
    const { variables, factors } = this;
    let sum = sign * this.constant;
    let magnitude = Math.abs(sum);
    spend(variables.length);
    for (let index = 0; index < variables.length; index++) {
      const factor = index === skipped ? 0 : sign * factors[index];
      const term = factor === 0 ? 0 : factor * (factor > 0 ? variables[index].min : variables[index].max);
      sum += term;
      magnitude += Math.abs(term);
    }
    return magnitude <= LARGEST || sum === Number.NEGATIVE_INFINITY ? sum : Number(this.exactLeast(sign, skipped));
  }

  private exactLeast(sign: number, skipped: number): bigint {
    return this.variables.reduce(
      (sum, { min, max }, index) => {
        const factor = sign * this.factors[index];
        return index === skipped ? sum : sum + BigInt(factor) * BigInt(factor > 0 ? min : max);
      },
      BigInt(sign * this.constant),
    );
  }

  /** Narrows the bounds so that the sum times `sign` can be at most zero. */
  private limit(solver: Solver, sign: number): boolean {
    const { variables, factors } = this;
    const least = this.least(sign);
    if (least > 0) return false;
    if (least < -LARGEST / 2) return this.limitExactly(solver, sign, least);
    for (let index = 0; index < variables.length; index++) {
      const variable = variables[index];
      const factor = sign * factors[index];
      if (Math.abs(factor) * (variable.max - variable.min) <= -least) continue;
      const room = Math.floor(-least / Math.abs(factor));
      if (!(factor > 0 ? solver.atMost(variable, variable.min + room) : solver.atLeast(variable, variable.max - room)))
        return false;
    }
    return true;
  }

  /**
   * `limit` for a least value that is huge or infinite. If it is infinite, the only variable that can be narrowed is
   * the unbounded one, provided that there is just one.
   */
  private limitExactly(solver: Solver, sign: number, least: number): boolean {
    const { variables, factors } = this;
    if (least > Number.NEGATIVE_INFINITY) {
      const whole = this.exactLeast(sign, -1);
      for (let index = 0; index < variables.length; index++) {
        const factor = sign * factors[index];
        const rest = whole - BigInt(factor) * BigInt(endOf(variables[index], factor));
        if (!limitProduct(solver, variables[index], factor, quotient(-rest, Math.abs(factor)))) return false;
      }
      return true;
    }
    let index = 0;
    while (Number.isFinite(endOf(variables[index], sign * factors[index]))) index++;
    const factor = sign * factors[index];
    const rest = this.least(sign, index);
    if (rest === Number.NEGATIVE_INFINITY) return true;
    const most =
      Math.abs(rest) <= LARGEST / 2
        ? Math.floor(-rest / Math.abs(factor))
        : quotient(-this.exactLeast(sign, index), Math.abs(factor));
    return limitProduct(solver, variables[index], factor, most);
  }

  /** `X = Y + c` passes holes on too. */
  private shareHoles(solver: Solver): boolean {
    const { variables, factors, constant } = this;
    const first = variables[0];
    const second = variables[1];
    if (first.isNarrow || second.isNarrow) {
      // Until the bounds agree, another run is to come.
      const shift = factors[0] * constant;
      if (first.bits === second.bits || first.min + shift !== second.min || first.max + shift !== second.max)
        return true;
      const bits = first.bits & second.bits;
      return solver.keepBits(first, bits) && solver.keepBits(second, bits);
    }
    return first.holes.length + second.holes.length === 0 || this.shareWideHoles(solver);
  }

  private shareWideHoles(solver: Solver): boolean {
    const { variables, factors, constant } = this;
    const changes = variables[0].holeChanges + variables[1].holeChanges;
    if (changes === this.sharedAt) return true;
    solver.machine.undo.record(SET_FIELD, this, "sharedAt", this.sharedAt);
    this.sharedAt = changes;
    return [0, 1].every((from) => {
      const shift = factors[from] * constant;
      const shifted = variables[from].holeRanges().map(([first, last]): Range => [first + shift, last + shift]);
      return solver.excludeAll(
        variables[1 - from],
        shifted.filter((range) => range.every(Number.isSafeInteger)),
      );
    });
  }

  /** No partial sum lies further from zero. */
  private get magnitude(): number {
    return this.variables.reduce(
      (sum, { min, max }, index) => sum + Math.abs(this.factors[index]) * Math.max(-min, max),
      Math.abs(this.constant),
    );
  }

  /** Whether the sum has the form `X - Y + c`. */
  private get isShift(): boolean {
    return this.factors.length === 2 && this.factors[0] === -this.factors[1] && Math.abs(this.factors[0]) === 1;
  }

  private differ(solver: Solver): boolean {
    const open = this.onlyOpen();
    if (open === NONE_OPEN) return this.least(1) !== 0;
    const value = open < 0 ? undefined : this.root(open);
    return value === undefined || solver.exclude(this.variables[open], value);
  }

  private mayTake(open: number): boolean {
    const value = this.root(open);
    const variable = this.variables[open];
    return value === undefined ? !Number.isFinite(variable.max - variable.min) : variable.has(value);
  }

  /** The value of the one open variable that makes the sum zero, if there is one in range. */
  private root(open: number): number | undefined {
    const rest = this.least(1, open);
    const factor = this.factors[open];
    if (Math.abs(rest) <= LARGEST) return rest % factor === 0 ? 0 - rest / factor : undefined;
    const exact = this.exactLeast(1, open);
    const value = Number(-exact / BigInt(factor));
    return exact % BigInt(factor) === 0n && Number.isSafeInteger(value) ? value : undefined;
  }

  /** The index of the only variable that is not fixed, or else `NONE_OPEN` or `SEVERAL_OPEN`. */
  private onlyOpen(): number {
    let open = NONE_OPEN;
    spend(this.variables.length);
    for (let index = 0; index < this.variables.length; index++) {
      if (this.variables[index].isFixed) continue;
      if (open >= 0) return SEVERAL_OPEN;
      open = index;
    }
    return open;
  }
}

const [NONE_OPEN, SEVERAL_OPEN] = [-1, -2];

/** The bound at which its product with the factor is least. */
const endOf = ({ min, max }: Variable, factor: number): number => (factor > 0 ? min : max);

/** The variable times the sign of the factor is at most `most`. */
function limitProduct(solver: Solver, variable: Variable, factor: number, most: number): boolean {
  return factor > 0 ? solver.atMost(variable, most) : solver.atLeast(variable, -most);
}

/** Rounded down. */
function quotient(dividend: bigint, divisor: number): number {
  const rest = ((dividend % BigInt(divisor)) + BigInt(divisor)) % BigInt(divisor);
  return Number((dividend - rest) / BigInt(divisor));
}

/** Reification: `truth` is 1 exactly if the constraint holds. */
class Reified extends Propagator {
  private negation: Linear | undefined;

  constructor(
    private readonly constraint: Linear,
    private readonly truth: Variable,
  ) {
    super();
  }

  run(solver: Solver): boolean {
    const { truth, constraint } = this;
    if (truth.min === 1) return constraint.run(solver);
    if (truth.max === 0) {
      this.negation ??= constraint.negation();
      return this.negation.run(solver);
    }
    const verdict = constraint.verdict();
    return verdict === undefined || solver.within(truth, Number(verdict), Number(verdict));
  }
}
