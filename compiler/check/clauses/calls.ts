/** Calls of relations and functions: the choice of their type variables, then their inputs and their outputs. */
import type { Span } from "../../diagnostics/source.ts";
import type { Call, Term, Variable } from "../checked-tree.ts";
import { withinBound } from "../types/bounds.ts";
import type { Callable } from "../types/environment.ts";
import { InputBounds } from "../types/input-bounds.ts";
import { close, LowerBounds, leastType } from "../types/least-type.ts";
import {
  contains,
  countLiterals,
  HOLE,
  type Instance,
  instantiate,
  mapType,
  sortType,
  type Type,
  unknown,
  withinLimit,
} from "../types/types.ts";
import type { ClauseContext } from "./clause-context.ts";
import { typeIn } from "./flow.ts";
import { fitInput, isIntegerForReal, restricted } from "./inputs.ts";
import { matchPattern } from "./patterns.ts";

export interface CheckedCall {
  readonly call: Call;
  readonly result: Type | undefined;
}

export function checkCall(callee: Callable, args: readonly Term[], span: Span, context: ClauseContext): CheckedCall {
  const { signature } = callee;
  const instance = chooseInstance(callee, args, span, context);
  const expected =
    instance.size === 0 ? callee.domain : callee.domain.map((type) => withinLimit(instantiate(type, instance)));
  const outputs = signature.parameters.map(
    ({ output }, index) =>
      output &&
      !(context.isDeclaredInput?.(signature.name, index) && isIntegerForReal(args[index], expected[index], context)),
  );
  const isOutput = (index: number): boolean => outputs[index];

  const fitted = args.map((arg, index) => (isOutput(index) ? arg : fitInput(arg, expected[index], context, true)));
  const matched = fitted.map((arg, index) =>
    isOutput(index) ? matchPattern(arg, expected[index], { strict: false, output: true }, context) : arg,
  );
  return {
    call: { callee, args: restrictShared(matched, expected), typeArguments: [...instance.values()], span },
    result: callee.result && withinLimit(instantiate(callee.result, instance)),
  };
}

/** Each type variable takes the least type that fits the arguments. */
function chooseInstance(callee: Callable, args: readonly Term[], span: Span, context: ClauseContext): Instance {
  const instance = new Map<string, Type>();
  if (callee.typeParameters.length === 0) return instance;
  const inputs = new InputBounds(context);
  const outputs = new LowerBounds(context);
  const typeOf = (term: Term): Type => countLiterals(leastType(term, context));
  args.forEach((arg, index) => {
    const { output } = callee.signature.parameters[index];
    (output ? outputs : inputs).collectTerm(callee.domain[index], arg, typeOf, output);
  });
  for (const parameter of callee.typeParameters) {
    if (!isMerelyWider(outputs.of(parameter), inputs.of(parameter), context)) {
      inputs.add(parameter, outputs.of(parameter), span);
    }
    const bound = context.environment.boundOf(callee.signature, parameter);
    const least = close(
      withDeclaredTimes(inputs.of(parameter), parameter, callee, args, context),
      span,
      context,
      HOLE,
      bound,
    );
    const type = least.kind === "empty" ? context.undecidedType(false, span) : leaveRestOpen(least, context);
    instance.set(parameter, withinBound(type, parameter, callee.signature, span, context));
  }
  return instance;
}

/** In `member(D, ["2026-03-14"])` the literal is a date, if the head of the clause has declared `D` as one. */
function withDeclaredTimes(
  type: Type,
  parameter: string,
  { domain }: Callable,
  args: readonly Term[],
  { flow, lattice }: ClauseContext,
): Type {
  return args.reduce((guided, arg, index) => {
    const formal = domain[index];
    const isOfParameter = arg.kind === "variable" && formal.kind === "parameter" && formal.name === parameter;
    const declared = isOfParameter && typeIn(flow.stateOf(arg.variable));
    return declared ? lattice.withTimesAt(guided, declared) : guided;
  }, type);
}

/**
 * An output of a wider type than the inputs need does not widen the type variable. It is restricted before the call.
 */
function isMerelyWider(output: Type, input: Type, { lattice }: ClauseContext): boolean {
  const isVague = (part: Type): boolean => (part.kind === "sort" ? part.widens === true : part.kind !== "parameter");
  return !contains(input, isVague) && !contains(output, isVague) && lattice.isSubtype(input, output);
}

/** Puts an unknown wherever no argument constrains the type, for the later uses of the result to settle. */
function leaveRestOpen(type: Type, { flow, lattice }: ClauseContext): Type {
  const open = mapType(type, (part) => {
    if (part.kind === "sort") return sortType(part.name, part.args);
    if (part.kind === "parameter") return { ...part, narrowed: undefined };
    return part.kind === "empty" ? unknown(false, flow.branchesBegun) : part;
  });
  return lattice.confine(open);
}

/**
 * A callee takes two outputs to be separate until it has produced them. If they share a new variable,
 * both are restricted beforehand, so that the callee cannot bind that variable outside the type of either.
 */
function restrictShared(args: readonly Term[], expected: readonly Type[]): readonly Term[] {
  const producedAt = new Map<Variable, number>();
  const sharing = new Set<number>();
  args.forEach((arg, index) => {
    someVariable(arg, (variable, isProduced) => {
      const first = producedAt.get(variable) ?? index;
      if (isProduced) producedAt.set(variable, first);
      if (first !== index) sharing.add(first).add(index);
      return false;
    });
  });
  return args.map((arg, index) => (sharing.has(index) ? restricted(arg, expected[index]) : arg));
}

/** Whether `test` holds for a variable of the pattern. Those inside function calls are no part of it. */
export function someVariable(term: Term, test: (variable: Variable, produced: boolean) => boolean): boolean {
  const inPart = (part: Term): boolean => someVariable(part, test);
  switch (term.kind) {
    case "variable":
      return test(term.variable, term.produced === true);
    case "structure":
      return term.args.some(inPart);
    case "list":
      return term.items.some(inPart) || inPart(term.tail);
    case "restricted":
      return inPart(term.term);
    default:
      return false;
  }
}
