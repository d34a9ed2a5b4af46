/** Pairs each declaration in `pam/builtins.ts` with its implementation. The types see to it that none is missing. */
import type { HostDefinition } from "../link/program.ts";
import type { HostProcedure, Primitive } from "../machine/host.ts";
import { ALL_PROCEDURES, type PrimitiveName, type ProcedureName } from "../pam/builtins.ts";
import { builtin } from "../pam/names.ts";
import { NUMBER_PRIMITIVES } from "./arithmetic.ts";
import { ERROR_PRIMITIVES, ERROR_PROCEDURES } from "./errors.ts";
import { FACT_PRIMITIVES } from "./facts.ts";
import { ORDER_PRIMITIVES } from "./order.ts";
import { OUTPUT_PROCEDURES, STREAM_PRIMITIVES } from "./output.ts";
import { STRING_PRIMITIVES } from "./strings.ts";
import { TOTAL_PRIMITIVES } from "./totals.ts";
import { BAG_PRIMITIVES, VARIABLE_PRIMITIVES } from "./variables.ts";

export const PRIMITIVE_CODE: Readonly<Record<PrimitiveName, Primitive>> = {
  ...VARIABLE_PRIMITIVES,
  ...BAG_PRIMITIVES,
  ...TOTAL_PRIMITIVES,
  ...ORDER_PRIMITIVES,
  ...FACT_PRIMITIVES,
  ...NUMBER_PRIMITIVES,
  ...STRING_PRIMITIVES,
  ...STREAM_PRIMITIVES,
  ...ERROR_PRIMITIVES,
};

/** `between` and `search_facts` are in `link/system-code.ts`, and transactions are in `dbi/databases.ts`. */
const PROCEDURE_CODE: Readonly<
  Record<Exclude<ProcedureName, "between" | "search_facts" | `${string}_transaction`>, HostProcedure>
> = {
  ...OUTPUT_PROCEDURES,
  ...ERROR_PROCEDURES,
};

export const BUILTIN_PROCEDURES: readonly HostDefinition[] = Object.entries(PROCEDURE_CODE).map(([name, call]) => ({
  name: builtin(name),
  arity: ALL_PROCEDURES[name as ProcedureName].parameters.length,
  call,
}));
