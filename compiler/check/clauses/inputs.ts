/** Terms in input positions: all their variables must be produced, and they must be of the expected type. */
import { SORTS, sortOfInteger } from "../../../vm/pam/declarations/builtins.ts";
import type { List, Occurrence, Structure, Term } from "../checked-tree.ts";
import { isHidden } from "../checked-tree.ts";
import { isConvertibleToReal, withConversion } from "../types/conversions.ts";
import { close, constructorOf, forEachPart, leastType, mapParts } from "../types/least-type.ts";
import {
  EMPTY,
  INT,
  INVALID,
  instantiate,
  isLoose,
  isSort,
  known,
  loose,
  REAL,
  showType,
  sortType,
  type Type,
} from "../types/types.ts";
import type { ClauseContext } from "./clause-context.ts";
import { declarationOf } from "./clause-context.ts";
import { asExpected, takesType } from "./literals.ts";

/**
 * Checks an input, and returns it with its literals converted and its run-time tests added.
 * `mayConvert` allows the conversions of `as ... by`, which apply only to arguments and results.
 */
export function fitInput(term: Term, expected: Type, context: ClauseContext, mayConvert = false): Term {
  if (mayConvert && context.environment.convertible.length > 0) {
    const type = typeToConvert(term, expected, context);
    const conversion = withConversion(term, type, expected, context, (own) => fitInput(term, own, context, true));
    if (conversion) return conversion;
  }
  // An output of the head is no input: it is in the caller's hands before the body could convert it.
  const isInput = mayConvert || context.isInGoal;
  if (isInput && isIntegerForReal(term, expected, context)) return asReal(term, context);
  if (term.kind === "variable") return consume(term, expected, context);
  if (term.kind === "structure" || term.kind === "list") {
    const domain = domainAt(term, expected, context);
    if (domain && context.lattice.require(ownType(term, expected, context), expected)) {
      return mapParts(term, domain, (part, type) => fitInput(part, type, context, mayConvert));
    }
    context.reportMismatch(term.span, expected, leastType(term, context));
    return mapParts(term, domainAt(term, INVALID, context) ?? [], (part) => fitInput(part, INVALID, context));
  }
  const converted = asExpected(term, expected, context);
  const type = leastType(converted, context);
  const fits = context.lattice.require(type, expected, context.flow.isShared);
  if (fits && context.lattice.isSubtype(type, expected)) return converted;
  if (mayFallInRange(term, expected, context)) {
    return { kind: "ranged", term, type: context.lattice.meet(type, expected), span: term.span };
  }
  if (fits) return restricted(converted, expected);
  context.reportMismatch(term.span, expected, term.kind === "integer" ? sortType(sortOfInteger(term.value)) : type);
  return term;
}

/** A term that is written with a constructor of the expected type needs no conversion, though its parts may. */
function typeToConvert(term: Term, expected: Type, context: ClauseContext): Type {
  if (term.kind === "list") return expected;
  if (term.kind !== "structure") return leastType(term, context);
  const { sort } = context.environment.constructorNamed(term.name);
  const isConvertible = context.environment.convertible.some(({ name }) => name === sort) && !isSort(expected, sort);
  return isConvertible ? close(leastType(term, context), term.span, context) : ownType(term, expected, context);
}

/** Consumes a term that no declaration gives a type, such as one side of an equation. */
export function fitOwnType(term: Term, context: ClauseContext, guide?: Type): { term: Term; type: Type } {
  const type = close(leastType(term, context), term.span, context, guide);
  return { term: fitInput(term, type, context), type };
}

/** Whether `fitInput` would accept the term. Reports and changes nothing. */
export function wouldFit(term: Term, expected: Type, context: ClauseContext): boolean {
  if (term.kind === "structure" || term.kind === "list") {
    const domain = domainAt(term, expected, context);
    if (!domain || !context.lattice.isSubtype(ownType(term, expected, context), expected)) return false;
    let fits = true;
    forEachPart(term, domain, (part, type) => {
      fits &&= wouldFit(part, type, context);
    });
    return fits;
  }
  if (takesType(term, expected, context)) return true;
  return context.lattice.isSubtype(leastType(term, context), expected) || mayFallInRange(term, expected, context);
}

/** The types of a constructor's arguments where it stands at `expected`, unless that is another polymorphic type. */
export function domainAt(term: Structure | List, expected: Type, context: ClauseContext): readonly Type[] | undefined {
  const { sort, parameters, domain } = context.environment.constructorNamed(constructorOf(term));
  if (parameters.length === 0) return domain;
  const anyArguments = parameters.map(() => INVALID);
  const shape = context.lattice.shapedLike(sortType(sort, anyArguments), expected);
  const matches = shape.kind === "sort" ? shape.name === sort : shape.kind !== "parameter";
  if (!matches) return undefined;
  const args = parameters.map((_, index) => (shape.kind === "sort" ? shape.args[index] : shape));
  const instance = new Map(parameters.map((name, at) => [name, isLoose(expected) ? loose(args[at]) : args[at]]));
  return domain.map((type) => instantiate(type, instance));
}

/** The type of the constructor alone. That of a polymorphic one has been matched by `domainAt`. */
export function ownType(term: Structure | List, expected: Type, context: ClauseContext): Type {
  const { sort, parameters } = context.environment.constructorNamed(constructorOf(term));
  return parameters.length === 0 ? sortType(sort) : expected;
}

/** An `int` may be an input where a real is expected. It is converted by arithmetic, which database rules have too. */
function asReal(term: Term, context: ClauseContext): Term {
  const { span } = term;
  const args: Term[] = [fitInput(term, INT, context), { kind: "real", value: 1, span }];
  return { kind: "arithmetic", operator: "*", args, type: REAL, span };
}

export function isIntegerForReal(term: Term, expected: Type, context: ClauseContext): boolean {
  if (!isSort(expected, SORTS.real) || known(expected).kind !== "sort") return false;
  const isComputed = term.kind === "application" || term.kind === "arithmetic";
  if (!isComputed && (term.kind !== "variable" || context.stateAt(term).kind !== "typed")) return false;
  return isConvertibleToReal(leastType(term, context), context);
}

/** An arithmetic expression may stand where a narrower integer type is expected. */
function mayFallInRange(term: Term, expected: Type, { lattice }: ClauseContext): boolean {
  return term.kind === "arithmetic" && lattice.isSubtype(term.type, INT) && !lattice.areDisjoint(term.type, expected);
}

function consume(occurrence: Occurrence, expected: Type, context: ClauseContext): Term {
  const { variable, span } = occurrence;
  const { flow, lattice } = context;
  const state = context.stateAt(occurrence);
  switch (state.kind) {
    case "free":
      if (flow.reachable) reportNotProduced(occurrence, state.earlier !== undefined, expected, context);
      flow.setType(variable, flow.reachable ? INVALID : EMPTY);
      return occurrence;
    case "open": {
      const { declared } = state;
      if (declared && !lattice.areCompatible(declared, expected)) context.reportMismatch(span, expected, declared);
      const type = declared ? lattice.meet(declared, expected) : expected;
      flow.setType(variable, type);
      return type === declared ? occurrence : restricted(occurrence, expected);
    }
    case "partial": {
      const message = `\`${variable.name}\` has a type in only some branches of the conditional before this`;
      const help = `give it one here: \`${variable.name} : ${showType(state.earlier)}\``;
      context.diagnostics.report("untyped-variable", span, message, help);
      flow.setType(variable, INVALID);
      return occurrence;
    }
    case "typed":
      if (!lattice.require(state.type, expected, flow.isShared)) {
        const canTest = lattice.areCompatible(state.type, expected) && !lattice.areDisjoint(state.type, expected);
        const help =
          canTest && known(expected).kind === "sort" && !isHidden(variable)
            ? `test it first: \`${variable.name} : ${showType(expected)}\``
            : undefined;
        context.reportMismatch(span, expected, state.type, help);
        return occurrence;
      }
      if (lattice.isSubtype(state.type, expected)) return occurrence;
      flow.setType(variable, loose(lattice.meet(state.type, expected)));
      return restricted(occurrence, expected);
  }
}

export function restricted(term: Term, type: Type): Term {
  return { kind: "restricted", term, type, span: term.span };
}

function reportNotProduced(
  { variable, span }: Occurrence,
  inSomeBranches: boolean,
  expected: Type,
  context: ClauseContext,
): void {
  const { name } = variable;
  const message = inSomeBranches
    ? `\`${name}\` is produced in only some branches of the conditional`
    : `\`${name}\` must have a value here, but no goal produces one in time`;
  const help =
    name === "_"
      ? "`_` is a new variable: to leave it open, give it a name and write `!X` before this"
      : `produce it first, or declare it open with \`!${name}\``;
  context.diagnostics.report("not-produced", span, message, help, declarationOf(expected));
}
