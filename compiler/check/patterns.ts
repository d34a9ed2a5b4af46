/** Terms that are matched against a value: they produce their new variables, and narrow the others. */
import type { Occurrence, Term } from "./checked-tree.ts";
import type { ClauseContext } from "./clause-context.ts";
import { typeIn } from "./flow.ts";
import { asReal, domainAt, ownType } from "./inputs.ts";
import { constructorOf, forEachPart, isPolymorphic, leastType, mapParts } from "./least-type.ts";
import { asVariableType, EMPTY, INVALID, type Type, upperOf } from "./types.ts";

export interface Position {
  /** Each constructor must be of the expected type, as in a clause head. Elsewhere one that is not just fails. */
  readonly strict: boolean;
  /** An output of a call. The callee relies on the declared type, so whatever is wider is tested first. */
  readonly output?: { readonly total: boolean };
}

export function matchPattern(term: Term, expected: Type, position: Position, context: ClauseContext): Term {
  if (term.kind === "variable") return matchVariable(term, expected, position, context);
  if (term.kind !== "structure" && term.kind !== "list") {
    const value = asReal(term, expected, context);
    return matchValue(value, leastType(value, context), expected, position, context);
  }
  const domain = domainAt(term, expected, context);
  if (!domain) context.reportMismatch(term.span, expected, leastType(term, context));
  const declared = context.environment.constructorNamed(constructorOf(term)).domain;
  const parts = declared.map((formal, index) => ({
    type: domain?.[index] ?? INVALID,
    position: isPolymorphic(formal) ? position : { strict: true, output: position.output },
  }));
  const matched = mapParts(term, parts, (part, place) => matchPattern(part, place.type, place.position, context));
  return matchValue(matched, ownType(term, expected, context), expected, position, context);
}

/** Notes the declared type of each variable in an output of the clause's head. The body has yet to produce it. */
export function declareOutput(term: Term, declared: Type, context: ClauseContext): void {
  if (term.kind === "variable") {
    const state = context.flow.stateOf(term.variable);
    if (state.kind !== "free") return;
    const both = state.declared && context.lattice.meet(state.declared, declared);
    context.flow.set(term.variable, { kind: "free", declared: both && both !== EMPTY ? both : declared });
  } else if (term.kind === "structure" || term.kind === "list") {
    const domain = domainAt(term, declared, context);
    if (domain) forEachPart(term, domain, (part, type) => declareOutput(part, type, context));
  }
}

function matchValue(term: Term, type: Type, expected: Type, position: Position, context: ClauseContext): Term {
  const { lattice } = context;
  const compatible = lattice.areCompatible(type, expected);
  if (compatible && lattice.isSubtype(type, expected)) return term;
  const isComputed = term.kind === "application" || term.kind === "arithmetic";
  if (!compatible || (position.strict && !isComputed)) {
    context.reportMismatch(term.span, expected, type);
    return term;
  }
  // Between two numbers or strings a comparison that is bound to fail is ordinary, and deserves no warning.
  if (
    term.kind === "structure" &&
    context.flow.reachable &&
    expected !== EMPTY &&
    !lattice.isSubtype(type, upperOf(expected))
  )
    context.warnDisjoint(term.span, type, expected);
  return position.output ? tested(term, expected) : term;
}

function matchVariable(occurrence: Occurrence, expected: Type, position: Position, context: ClauseContext): Term {
  const { variable, span } = occurrence;
  const { flow, lattice } = context;
  const state = context.stateAt(occurrence);
  const held = typeIn(state);
  if (held && !lattice.areCompatible(held, expected)) {
    context.reportMismatch(
      span,
      ...(state.kind === "free" ? ([held, expected] as const) : ([expected, held] as const)),
    );
    flow.setType(variable, INVALID);
    return occurrence;
  }
  const isWider = held !== undefined && !lattice.isSubtype(held, expected);
  if (held && (state.kind === "typed" || state.kind === "open")) {
    if (lattice.areDisjoint(held, expected)) context.warnDisjoint(span, held, expected);
    flow.setType(variable, asVariableType(lattice.meet(held, expected)));
    return position.output && isWider ? tested(occurrence, expected) : occurrence;
  }
  flow.setType(variable, asVariableType(expected));
  const produced: Occurrence = { kind: "variable", variable, produced: true, span };
  // Should it be bound to something outside the type, a call just fails, which only a total relation would notice.
  return position.output?.total && isWider ? tested(produced, expected) : produced;
}

export function tested(term: Term, type: Type): Term {
  return { kind: "restricted", term, type, span: term.span };
}
