/** Connects the machine's attributed variables with the solver's variables. */

import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { INTEGER, isVariable, smallInteger, smallValue, tagOf } from "../../machine/memory/cells.ts";
import type { Primitive } from "../../machine/run/host.ts";
import { integerArgument, listArgument } from "../../machine/terms/arguments.ts";
import type { Attribute, Constraint, Domain } from "../../machine/terms/attributes.ts";
import type { RuntimeType } from "../../machine/terms/type-table.ts";
import { VALUE_SORTS } from "../../pam/rules/rules.ts";
import { Linear } from "./linear.ts";
import { outOfRange, Solver } from "./solver.ts";
import { unboxed, Variable } from "./variable.ts";

export class VariableDomain implements Domain {
  constructor(
    private readonly solver: Solver,
    readonly variable: Variable,
  ) {}

  get text(): string {
    const show = (bound: number): string => (Number.isFinite(bound) ? String(bound) : bound < 0 ? "inf" : "sup");
    return this.variable
      .ranges()
      .map(([first, last]) => (first === last ? show(first) : `${show(first)}..${show(last)}`))
      .join(" \\/ ");
  }

  admits(term: Term): boolean {
    return this.variable.has(Number(this.solver.machine.terms.integerOf(term)));
  }

  restate(variable: Term): Constraint {
    const { terms, symbols } = this.solver.machine;
    const bounds = this.variable.ranges().flat();
    const list = terms.list(bounds.map((bound) => (Number.isFinite(bound) ? smallInteger(bound) : symbols.nil.key)));
    return { terms: [variable, list], impose: imposeDomain };
  }

  take(term: Term): boolean {
    const { solver, variable } = this;
    const value = unboxed(Number(solver.machine.terms.integerOf(term)));
    return variable.has(value) && solver.settle(() => solver.within(variable, value, value));
  }

  keepWithin(type: RuntimeType): boolean {
    const { solver, variable } = this;
    const { least, greatest } = VALUE_SORTS[type.sort?.name ?? ""] ?? {};
    return solver.settle(() =>
      solver.within(variable, Number(least ?? Number.NEGATIVE_INFINITY), Number(greatest ?? Number.POSITIVE_INFINITY)),
    );
  }

  equate(other: Domain): boolean {
    const { solver } = this;
    const pair = [this.variable, (other as VariableDomain).variable];
    return pair[0] === pair[1] || solver.settle(() => solver.post(new Linear(pair, [1, -1], 0, "="), pair, "any"));
  }
}

/** The list has the first and the last value of each range, and `nil` for an open end. */
const imposeDomain: Primitive = (machine, [term, list]) => {
  const solver = machine.part(Solver);
  const bounds = listArgument(machine, list, "").map((bound, at) =>
    tagOf(bound) === INTEGER ? constantOf(solver, bound, "") : (at === 0 ? -1 : 1) * Number.POSITIVE_INFINITY,
  );
  const ranges = Array.from({ length: bounds.length / 2 }, (_, at) => [bounds[2 * at], bounds[2 * at + 1]] as const);
  return solver.settle(() => solver.keepOnly(variableOf(solver, term), ranges));
};

export function constantOf({ machine }: Solver, term: Term, user: string): number {
  const value = tagOf(term) === INTEGER ? smallValue(term) : Number(integerArgument(machine, term, user));
  if (!Number.isSafeInteger(value)) throw outOfRange();
  return unboxed(value);
}

/** For an unbound variable, if it has a domain. */
export function knownVariable({ attributes }: Machine, term: Term): Variable | undefined {
  return (attributes.of(term)?.domain as VariableDomain | undefined)?.variable;
}

/** For an integer, or a variable that is or can be restricted to integers. */
export function variableOf(solver: Solver, root: Term): Variable {
  const { store, attributes } = solver.machine;
  const term = store.deref(root);
  if (!isVariable(term)) return new Variable(constantOf(solver, term, ""), constantOf(solver, term, ""));
  const attribute = attributes.attach(term);
  if (solver.posting) attributes.notePosting(attribute, solver.posting);
  return (attribute.domain as VariableDomain | undefined)?.variable ?? newVariable(solver, attribute);
}

function newVariable(solver: Solver, attribute: Attribute): Variable {
  const { attributes } = solver.machine;
  const variable = new Variable();
  variable.attribute = attribute;
  attributes.narrow(attribute, solver.integers);
  const domain = new VariableDomain(solver, variable);
  attributes.setDomain(attribute, domain);
  if (attribute.type !== solver.integers) domain.keepWithin(attribute.type);
  return variable;
}
