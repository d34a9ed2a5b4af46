import { SORTS } from "../../../vm/pam/declarations/builtins.ts";
import type { Operator } from "../../../vm/pam/operators.ts";
import type { Span } from "../../diagnostics/source.ts";
import type { Term } from "../checked-tree.ts";
import { leastType } from "../types/least-type.ts";
import { INT, isLoose, isSort, isTime, loose, NAT, REAL, STRING, type Type, upperOf } from "../types/types.ts";
import type { ClauseContext } from "./clause-context.ts";
import { fitInput } from "./inputs.ts";

export function checkOperation(
  operator: Operator,
  operands: readonly Term[],
  span: Span,
  context: ClauseContext,
): Term {
  if (operator === "++") {
    const args = operands.map((operand) => fitInput(operand, STRING, context));
    return { kind: "arithmetic", operator, args, type: STRING, span };
  }
  const picksOne = operator === "min" || operator === "max";
  const time = picksOne ? timeAmong(operands, context) : undefined;
  if (time) return { kind: "arithmetic", operator, args: fitOrdered(operands, context), type: time, span };
  const args = fitNumbers(operands, context);
  const types = args.map((arg) => leastType(arg, context));
  return { kind: "arithmetic", operator, args, type: resultType(operator, types, context), span };
}

/** The operands of `<` and its kin: numbers, or else times of one kind. */
export function fitOrdered(operands: readonly Term[], context: ClauseContext): Term[] {
  const time = timeAmong(operands, context);
  return time ? operands.map((operand) => fitInput(operand, time, context)) : fitNumbers(operands, context);
}

/** The type of the first operand that is a date or a timestamp. */
function timeAmong(operands: readonly Term[], context: ClauseContext): Type | undefined {
  return operands.map((operand) => upperOf(leastType(operand, context))).find(isTime);
}

/** Each operand is an integer or a real. One that has no type yet is a real only beside a real. */
export function fitNumbers(operands: readonly Term[], context: ClauseContext): Term[] {
  const types = operands.map((operand) => upperOf(leastType(operand, context)));
  const hasReal = types.some((type) => isSort(type, SORTS.real));
  return operands.map((operand, index) => {
    const isInteger = !hasReal || (types[index].kind === "sort" && !isSort(types[index], SORTS.real));
    return fitInput(operand, isInteger ? INT : REAL, context);
  });
}

function resultType(operator: Operator, operands: readonly Type[], { lattice }: ClauseContext): Type {
  const invalid = operands.find((type) => type.kind === "invalid");
  if (invalid) return invalid;
  if (operator === "/" || operands.some((type) => isSort(type, SORTS.real))) return REAL;
  const areNatural = operands.map((type) => lattice.isSubtype(type, NAT));
  if (operator === "abs" || (operator === "max" && areNatural.includes(true))) return NAT;
  if (operator === "-") return INT;
  if (!areNatural.includes(false)) return NAT;
  return operands.every((type, index) => areNatural[index] || isLoose(type)) ? loose(INT) : INT;
}
