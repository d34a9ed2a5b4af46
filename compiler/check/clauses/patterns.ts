/** Terms that are matched against a value: they produce their new variables, and narrow the others. */
import { labelAt } from "../../diagnostics/diagnostic.ts";
import type { Goal, Occurrence, Term } from "../checked-tree.ts";
import { constructorOf, forEachPart, isPolymorphic, leastType, mapParts } from "../types/least-type.ts";
import { asVariableType, EMPTY, INVALID, known, type Type, upperOf } from "../types/types.ts";
import type { ClauseContext } from "./clause-context.ts";
import { type Negation, typeIn } from "./flow.ts";
import { domainAt, ownType, restricted } from "./inputs.ts";
import { asExpected } from "./literals.ts";

export interface MatchMode {
  /** Each constructor must be of the expected type, as in a clause head. Elsewhere one that is not just fails. */
  readonly strict: boolean;
  /** An output of a call. The callee relies on the declared type, so whatever is wider is tested first. */
  readonly output?: boolean;
}

export function matchPattern(term: Term, expected: Type, mode: MatchMode, context: ClauseContext): Term {
  if (term.kind === "variable") return matchVariable(term, expected, mode, context);
  if (term.kind !== "structure" && term.kind !== "list") {
    const value = asExpected(term, expected, context);
    return matchValue(value, leastType(value, context), expected, mode, context);
  }
  const shape = known(expected).kind === "parameter" ? upperOf(expected) : expected;
  const domain = domainAt(term, shape, context);
  if (!domain) context.reportMismatch(term.span, expected, leastType(term, context));
  const declared = context.environment.constructorNamed(constructorOf(term)).domain;
  const parts = declared.map((formal, index) => ({
    type: domain?.[index] ?? INVALID,
    mode: isPolymorphic(formal) ? mode : { strict: true, output: mode.output },
  }));
  const matched = mapParts(term, parts, (part, wanted) => matchPattern(part, wanted.type, wanted.mode, context));
  return matchValue(matched, ownType(term, shape, context), expected, mode, context);
}

/**
 * Notes the declared type of each variable in an output of the clause's head. The body has yet to produce it.
 * A variable that stands in two outputs of different types could be bound through the wider one to a value outside the
 * narrower, so membership tests for it are added to `tests`.
 */
export function declareOutput(term: Term, declared: Type, tests: Goal[], context: ClauseContext): void {
  const { flow, lattice } = context;
  if (term.kind === "variable") {
    const state = flow.stateOf(term.variable);
    // An input of a wider type is in the output from the start, long before the body narrows it.
    if (state.kind === "typed" && !lattice.isSubtype(state.type, declared))
      tests.push({ kind: "membership", term, type: declared, span: term.span });
    if (state.kind !== "free") return;
    const other = state.declared ?? declared;
    const both = lattice.meet(other, declared);
    flow.set(term.variable, { kind: "free", declared: both === EMPTY ? declared : both });
    const areSame = lattice.isSubtype(other, declared) && lattice.isSubtype(declared, other);
    if (both !== EMPTY && !areSame)
      for (const type of [other, declared]) tests.push({ kind: "membership", term, type, span: term.span });
  } else if (term.kind === "structure" || term.kind === "list") {
    const domain = domainAt(term, declared, context);
    if (domain) forEachPart(term, domain, (part, type) => declareOutput(part, type, tests, context));
  }
}

function matchValue(term: Term, type: Type, expected: Type, mode: MatchMode, context: ClauseContext): Term {
  const { lattice } = context;
  const compatible = lattice.areCompatible(type, expected);
  if (compatible && lattice.isSubtype(type, expected)) return term;
  const isComputed = term.kind === "application" || term.kind === "arithmetic";
  const isWithinBound = lattice.isSubtype(type, upperOf(expected));
  if (!compatible || (mode.strict && !isComputed && !isWithinBound)) {
    context.reportMismatch(term.span, expected, type);
    return term;
  }
  // Between two numbers or strings a comparison that is bound to fail is ordinary, and deserves no warning.
  if (term.kind === "structure" && context.flow.reachable && expected !== EMPTY && !isWithinBound)
    context.warnDisjoint(term.span, type, expected);
  return mode.output ? restricted(term, expected) : term;
}

function matchVariable(occurrence: Occurrence, expected: Type, mode: MatchMode, context: ClauseContext): Term {
  const { variable, span } = occurrence;
  const { flow, lattice } = context;
  const state = context.stateAt(occurrence);
  const held = typeIn(state);
  if (held && !lattice.areCompatible(held, expected)) {
    if (state.kind === "free") context.reportMismatch(span, held, expected);
    else context.reportMismatch(span, expected, held);
    flow.setType(variable, INVALID);
    return occurrence;
  }
  const isWider = held !== undefined && !lattice.isSubtype(held, expected);
  if (held && (state.kind === "typed" || state.kind === "open")) {
    if (lattice.areDisjoint(held, expected)) context.warnDisjoint(span, held, expected);
    flow.setType(variable, asVariableType(lattice.meet(held, expected)));
    return mode.output && isWider ? restricted(occurrence, expected) : occurrence;
  }
  flow.setType(variable, asVariableType(expected));
  const produced: Occurrence = { kind: "variable", variable, produced: true, span };
  if (state.kind === "free" && state.negation && context.localDepth <= state.negation.depth)
    warnOfEarlyNegation(occurrence, state.negation, context);
  // The caller of this clause may have bound it, to anything of the wider type.
  const isTested = mode.output && isWider;
  return isTested ? { kind: "restricted", term: produced, type: expected, unlessFree: true, span } : produced;
}

function warnOfEarlyNegation(
  { variable: { name }, span }: Occurrence,
  negation: Negation,
  context: ClauseContext,
): void {
  context.diagnostics.report(
    "early-negation",
    negation.span,
    `\`${name}\` has no value yet, so this \`naf\` asks whether there is any \`${name}\` at all`,
    `move it after the goal that produces \`${name}\`, or use another name inside it`,
    labelAt(span, "produced here"),
  );
}
