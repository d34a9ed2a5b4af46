/** Pairs each declaration in `pam/declarations/builtins.ts` with its implementation. The types ensure that none is missing. */

import type { HostDefinition } from "../machine/run/code.ts";
import type { HostProcedure, Primitive } from "../machine/run/host.ts";
import { ALL_PROCEDURES, type PrimitiveName, type ProcedureName } from "../pam/declarations/builtins.ts";
import { builtin } from "../pam/names.ts";
import { NUMBER_PRIMITIVES } from "./arithmetic.ts";
import { ARRAY_PRIMITIVES } from "./arrays.ts";
import { DEBUG_PRIMITIVES } from "./debugger-notes.ts";
import { DIFFERENCE_PRIMITIVES } from "./difference.ts";
import { EQUATION_PRIMITIVES } from "./equations.ts";
import { ERROR_PRIMITIVES, ERROR_PROCEDURES } from "./errors.ts";
import { FACT_PRIMITIVES } from "./facts.ts";
import { FD_PRIMITIVES } from "./fd/builtins.ts";
import { GOAL_PRIMITIVES, GOAL_PROCEDURES } from "./goals.ts";
import { GUARD_PRIMITIVES, GUARD_PROCEDURES } from "./guards.ts";
import { JSON_PRIMITIVES } from "./json/builtins.ts";
import { ORDER_PRIMITIVES } from "./order.ts";
import { REGEX_PRIMITIVES } from "./regex.ts";
import { GROUP_PRIMITIVES } from "./solutions/groups.ts";
import { ORDERING_PRIMITIVES } from "./solutions/ordering.ts";
import { STREAM_PRIMITIVES, STREAM_PROCEDURES } from "./streams/builtins.ts";
import { STRING_PRIMITIVES } from "./strings.ts";
import { TABLING_PRIMITIVES, TABLING_PROCEDURES } from "./tabling/builtins.ts";
import { TERM_DATABASE_PRIMITIVES, TERM_DATABASE_PROCEDURES } from "./term-databases/builtins.ts";
import { TEXT_PRIMITIVES } from "./text.ts";
import { TIME_PRIMITIVES } from "./time.ts";
import { TOTAL_PRIMITIVES } from "./totals.ts";
import { BAG_PRIMITIVES, VARIABLE_PRIMITIVES } from "./variables.ts";
import { WINDOW_PROCEDURES } from "./windows/builtins.ts";

export const PRIMITIVE_CODE: Readonly<Record<PrimitiveName, Primitive>> = {
  ...VARIABLE_PRIMITIVES,
  ...BAG_PRIMITIVES,
  ...TOTAL_PRIMITIVES,
  ...GROUP_PRIMITIVES,
  ...ORDERING_PRIMITIVES,
  ...ORDER_PRIMITIVES,
  ...DIFFERENCE_PRIMITIVES,
  ...TABLING_PRIMITIVES,
  ...FD_PRIMITIVES,
  ...TEXT_PRIMITIVES,
  ...REGEX_PRIMITIVES,
  ...JSON_PRIMITIVES,
  ...TIME_PRIMITIVES,
  ...ARRAY_PRIMITIVES,
  ...TERM_DATABASE_PRIMITIVES,
  ...FACT_PRIMITIVES,
  ...NUMBER_PRIMITIVES,
  ...STRING_PRIMITIVES,
  ...STREAM_PRIMITIVES,
  ...ERROR_PRIMITIVES,
  ...DEBUG_PRIMITIVES,
  ...GOAL_PRIMITIVES,
  ...GUARD_PRIMITIVES,
  ...EQUATION_PRIMITIVES,
};

/** `between`, `each_row` and `search_facts` are in `link/system-code.ts`, and transactions are in `database/databases.ts`. */
const PROCEDURE_CODE: Readonly<
  Record<Exclude<ProcedureName, "between" | "each_row" | "search_facts" | `${string}_transaction`>, HostProcedure>
> = {
  ...STREAM_PROCEDURES,
  ...TABLING_PROCEDURES,
  ...TERM_DATABASE_PROCEDURES,
  ...ERROR_PROCEDURES,
  ...GOAL_PROCEDURES,
  ...GUARD_PROCEDURES,
  ...WINDOW_PROCEDURES,
};

export const BUILTIN_PROCEDURES: readonly HostDefinition[] = Object.entries(PROCEDURE_CODE).map(([name, call]) => ({
  name: builtin(name),
  arity: ALL_PROCEDURES[name as ProcedureName].parameters.length,
  call,
  isQuiet: name in TABLING_PROCEDURES || name in TERM_DATABASE_PROCEDURES || name in GUARD_PROCEDURES,
}));
