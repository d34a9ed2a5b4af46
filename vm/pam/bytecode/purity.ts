/** Proves from its bytecode that a procedure only computes, by a search of the call graph that visits each callee once. */
import type { PrimitiveName, ProcedureName } from "../declarations/builtins.ts";
import { ALL_PRIMITIVES } from "../declarations/builtins.ts";
import { BUILTIN_MODULE, isParameterName, localName, moduleOf } from "../names.ts";
import type { PamModule, Procedure, ProcedureId } from "./module.ts";
import { procedureKey } from "./module.ts";
import { isCall } from "./operands.ts";

/** The built-in procedures that touch nothing outside their run. Any other may read or change the world. */
const PURE_PROCEDURES: ReadonlySet<string> = new Set<ProcedureName>([
  "between",
  "error",
  "search_facts",
  "find_table",
  "complete_table",
  "table_answers",
  "stored_term",
  "numbered_term",
]);

/** These call a guard by its name, so the search cannot follow them. */
const GUARD_PRIMITIVES: ReadonlySet<string> = new Set<PrimitiveName>(["check_guard", "require_guard", "open_guarded"]);

/** Whether the same inputs always give the same solutions. A foreign or a database relation has no bytecode, and so fails. */
export function isPure(start: ProcedureId, moduleNamed: (name: string) => PamModule | undefined): boolean {
  const reached = new Map([[procedureKey(start), start]]);
  for (const [key, { name }] of reached) {
    if (isParameterName(name)) continue;
    if (moduleOf(name) === BUILTIN_MODULE) {
      if (PURE_PROCEDURES.has(localName(name))) continue;
      return false;
    }
    const unit = moduleNamed(moduleOf(name))?.unit;
    const procedure = unit?.procedures.find((each) => each.name === name && procedureKey(each) === key);
    if (!unit || !procedure || usesImpurePrimitive(procedure)) return false;
    for (const instruction of procedure.code.filter(isCall)) {
      const callee = unit.callees[instruction.callee];
      reached.set(procedureKey(callee), callee);
    }
  }
  return true;
}

function usesImpurePrimitive({ code }: Procedure): boolean {
  const isImpure = (name: PrimitiveName): boolean => ALL_PRIMITIVES[name].isImpure || GUARD_PRIMITIVES.has(name);
  return code.some((instruction) => "primitive" in instruction && isImpure(instruction.primitive));
}
