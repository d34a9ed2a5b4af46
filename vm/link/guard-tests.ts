/**
 * Finds the guards that `waking.ts` may copy into the code that builds their terms: short ones that only compare and
 * compute with integers. Such a guard has no effect, leaves no choice, and raises no error of its own, so it needs
 * neither a choice point nor a frame.
 */
import type { Constructor } from "../machine/terms/symbols.ts";
import type { Instruction, Value } from "../pam/bytecode/instructions.ts";
import { constantIndex, isRegister } from "../pam/bytecode/instructions.ts";
import type { CodeUnit, Constant, Procedure } from "../pam/bytecode/module.ts";
import { SORTS } from "../pam/declarations/builtins.ts";
import type { QualifiedName } from "../pam/names.ts";
import { moduleOf, withoutInstance } from "../pam/names.ts";

export interface GuardTest {
  /** The one constructor that has this guard. */
  readonly functor: Constructor;
  readonly code: readonly Instruction[];
  readonly constants: readonly Constant[];
}

const MOST_INSTRUCTIONS = 24;
const INTEGER_SORTS: readonly QualifiedName[] = [SORTS.int, SORTS.nat, SORTS.posint, SORTS.negint];

export function guardTestOf(
  { code, arity, name }: Procedure,
  { constants }: CodeUnit,
  guarded: readonly Constructor[],
): GuardTest | undefined {
  const [functor] = guarded;
  // In another module, the imports of the type's module decide which instance of the guard is meant.
  const isOwn = guarded.length === 1 && moduleOf(functor.name) === moduleOf(withoutInstance(name));
  if (!isOwn || arity !== functor.arity || code.length > MOST_INSTRUCTIONS) return undefined;

  const integerIn = (value: Value): bigint | undefined => {
    const constant = isRegister(value) ? undefined : constants[constantIndex(value)];
    return constant?.kind === "integer" ? constant.value : undefined;
  };
  const arePlain = (...values: Value[]): boolean =>
    values.every((value) => isRegister(value) || integerIn(value) !== undefined);
  const hasOnlyIntegers = functor.declaredDomain.every(
    (type) => type.kind === "sort" && INTEGER_SORTS.includes(type.name),
  );
  const isSimple = (instruction: Instruction): boolean => {
    switch (instruction.op) {
      case "less":
      case "less_equal":
      case "differ":
      case "get_value":
        return arePlain(instruction.left, instruction.right);
      case "get_constant":
        return arePlain(instruction.term, instruction.constant);
      case "compute": {
        const { operator, args } = instruction;
        const mayDivideByZero = (operator === "//" || operator === "mod") && !integerIn(args[1]);
        return hasOnlyIntegers && arePlain(...args) && operator !== "/" && !mayDivideByZero;
      }
      default:
        return instruction.op === "jump" || instruction.op === "proceed";
    }
  };
  return code.every(isSimple) ? { functor, code, constants } : undefined;
}
