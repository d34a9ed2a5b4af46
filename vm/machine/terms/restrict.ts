/**
 * Membership, `Term : Type`: the half of order-sorted unification that checks a term against a type, and passes the
 * type down to the variables inside the term. A variable's restriction is narrowed to the meet (greatest common
 * subtype).
 *
 * For example, `[1, X] : list(nat)` checks that 1 is a `nat`, and narrows an `X : int` to `X : nat`. `[-1] : list(nat)`
 * fails. `Visits` remembers pairs of a term and a type, so the walk ends on a cyclic term.
 */

import { SORTS } from "../../pam/declarations/builtins.ts";
import type { Machine } from "../machine.ts";
import { addressOf, CELL, isCompound, isPattern, isVariable, type Term } from "../memory/cells.ts";
import { MAX_TYPE_CODE, type RuntimeType } from "./type-table.ts";
import { Visits } from "./visits.ts";

/**
 * The program is well typed, so most of the term need not be visited: none of it for a type that excludes no value
 * (`RuntimeType.excludes`), and only the principal symbol for a monomorphic type. A pattern is always visited, because
 * its variables have no restriction yet.
 */
export function restrict(machine: Machine, root: Term, type: RuntimeType): boolean {
  const term = machine.store.deref(root);
  if (isVariable(term)) return narrow(machine, term, type);
  if (isCompound(term)) return restrictCompound(machine, term, type);
  return !type.excludes || admitsSymbol(machine, type, term);
}

function restrictCompound(machine: Machine, root: Term, rootType: RuntimeType): boolean {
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
    if (type.excludes && !admitsSymbol(machine, type, term)) return false;
    if (!isCompound(term) || type === types.any) continue;
    if (!isPattern(term) && !constrainsArguments(type)) continue;
    const termAndType = (addressOf(term) / CELL) * MAX_TYPE_CODE + type.code;
    if (visits.isRepeated(termAndType)) continue;
    const domain = types.domainOf(terms.constructorOf(term), type);
    for (let index = domain.length - 1; index >= 0; index--) {
      pendingTerms.push(terms.argumentOf(term, index));
      pendingTypes.push(domain[index]);
    }
  }
  return true;
}

/** The term that stands for a type belongs to `type(T)` for each supertype `T`. Arrays and streams hold such a term. */
export function admitsSymbol(machine: Machine, type: RuntimeType, term: Term): boolean {
  const { types, terms } = machine;
  if (!types.admits(type, terms.sortOf(term))) return false;
  return type.sort?.name !== SORTS.type || types.meet(machine.typeOf(term), type.args[0]) === machine.typeOf(term);
}

/**
 * Checks the term to which a variable has just been bound. `code` is what its restriction field held: a type or an
 * attribute.
 */
export function satisfies(machine: Machine, term: Term, code: number): boolean {
  const attribute = machine.attributes.withCode(code);
  return attribute ? machine.attributes.bound(attribute, term) : restrict(machine, term, machine.types.withCode(code));
}

export function constrainsArguments(type: RuntimeType): boolean {
  return type.excludes && type.args.length > 0;
}

export function narrow(machine: Machine, variable: Term, type: RuntimeType): boolean {
  const attribute = machine.attributes.of(variable);
  if (attribute) return machine.attributes.narrow(attribute, type);
  const current = machine.restrictionOf(variable);
  const narrowed = machine.types.meet(current, type);
  if (narrowed === current) return true;
  if (narrowed.inhabited) machine.store.setRestrictionCode(variable, narrowed.code);
  return narrowed.inhabited;
}
