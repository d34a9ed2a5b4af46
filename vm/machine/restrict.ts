/** Membership: a term must belong to a type, which passes down to the variables inside it. */
import { MAX_TYPE_CODE, type RuntimeType } from "../link/type-table.ts";
import { addressOf, CELL, isCompound, isPattern, isVariable, type Term } from "./cells.ts";
import type { Machine } from "./machine.ts";
import { Visits } from "./visits.ts";

/**
 * The program is well typed, so little has to be looked at: nothing for a type that excludes none of its relatives,
 * and only the principal symbol for a monomorphic one. A pattern is the exception, for the sake of its variables.
 */
export function restrict(machine: Machine, root: Term, rootType: RuntimeType): boolean {
  const { store, terms, types } = machine;
  const pendingTerms = [root];
  const pendingTypes = [rootType];
  const visits = new Visits();
  for (let type = pendingTypes.pop(); type; type = pendingTypes.pop()) {
    const term = store.deref(pendingTerms.pop() as Term);
    if (isVariable(term)) {
      if (!narrow(machine, term, type)) return false;
      continue;
    }
    if (type.excludes && !types.admits(type, terms.sortOf(term))) return false;
    if (!isCompound(term) || type === types.any) continue;
    if (!isPattern(term) && !constrainsArguments(type)) continue;
    if (visits.isRepeated((addressOf(term) / CELL) * MAX_TYPE_CODE + type.code)) continue;
    const domain = types.domainOf(terms.constructorOf(term), type);
    for (let index = domain.length - 1; index >= 0; index--) {
      pendingTerms.push(terms.argumentOf(term, index));
      pendingTypes.push(domain[index]);
    }
  }
  return true;
}

export function constrainsArguments(type: RuntimeType): boolean {
  return type.excludes && type.args.length > 0;
}

export function narrow(machine: Machine, variable: Term, type: RuntimeType): boolean {
  const current = machine.restrictionOf(variable);
  const narrowed = machine.types.meet(current, type);
  if (narrowed === current) return true;
  if (narrowed.inhabited) machine.store.setRestrictionCode(variable, narrowed.code);
  return narrowed.inhabited;
}
