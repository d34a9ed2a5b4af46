/**
 * Specialised propagators for the commonest comparisons. Each narrows just as the general `Linear` or `Reified` would.
 * A bound plus an offset may be rounded, but only where it is too large for the solver to use.
 */

import type { Solver } from "./solver.ts";
import type { Variable } from "./variable.ts";
import { Propagator } from "./variable.ts";

/** `first + offset =< second`, for two different variables. */
export class Precedence extends Propagator {
  constructor(
    private readonly first: Variable,
    private readonly offset: number,
    private readonly second: Variable,
  ) {
    super(true);
  }

  run(solver: Solver): boolean {
    return precede(solver, this, this.first, this.offset, this.second);
  }
}

function precede(solver: Solver, owner: Propagator, first: Variable, offset: number, second: Variable): boolean {
  if (first.max + offset <= second.min) return solver.retire(owner);
  return solver.atLeast(second, first.min + offset) && solver.atMost(first, second.max - offset);
}

/** `truth` is 1 exactly if `first + offset =< second`. */
export class ReifiedPrecedence extends Propagator {
  constructor(
    private readonly first: Variable,
    private readonly offset: number,
    private readonly second: Variable,
    private readonly truth: Variable,
  ) {
    super(true);
  }

  run(solver: Solver): boolean {
    const { first, offset, second, truth } = this;
    if (truth.min === 1) return precede(solver, this, first, offset, second);
    if (truth.max === 0) return precede(solver, this, second, 1 - offset, first);
    if (first.max + offset <= second.min) return solver.retire(this) && solver.within(truth, 1, 1);
    return first.min + offset <= second.max || (solver.retire(this) && solver.within(truth, 0, 0));
  }
}

/** `truth` is `ifEqual`, which is 0 or 1, exactly if the variable has the value. */
export class ReifiedValue extends Propagator {
  constructor(
    private readonly variable: Variable,
    private readonly value: number,
    private readonly truth: Variable,
    private readonly ifEqual: number,
  ) {
    super(true);
  }

  run(solver: Solver): boolean {
    const { variable, value, truth, ifEqual } = this;
    if (truth.isFixed) {
      solver.retire(this);
      return truth.min === ifEqual ? solver.within(variable, value, value) : solver.remove(variable, value);
    }
    const isPossible = variable.has(value);
    if (isPossible && !variable.isFixed) return true;
    const verdict = isPossible ? ifEqual : 1 - ifEqual;
    return solver.retire(this) && solver.within(truth, verdict, verdict);
  }
}
